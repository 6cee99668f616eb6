"""The distribution of one side's valuations, learned from intervals, with visibility as a feature.

The model is proportional odds for interval-censored data. With t a share of the top price,

    P(valuation ≤ t | x) = expit(cosh(b) · H(logit t) − sinh(b) · x)

H is any rising, piecewise linear function with a knot at each posted price, so no family is assumed; the identity
gives the uniform distribution. x is a standardised feature, and tanh(b) is like a correlation: it goes to ±1 where
visibility settles the valuation. There is one fit for each feature and one for none. Each draw takes one of them,
by how well it explains the answers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, log_ndtr, logit, ndtri_exp, softmax

from socvis_graph.support.arrays import Floats

_Function = Callable[[Floats], Floats]

_MOST_KNOTS = 24
_MOST_STEPS = 150
_LOGISTIC_SD = np.pi / np.sqrt(3)
# Standard deviations of the priors: of b, of H's first height, of its log slopes, and of their changes at a knot.
_DEPENDENCE_SD = 4.0
_HEIGHT_SD = 5.0
_SLOPE_SD = 3.0
_BEND_SD = 1.0
_LARGEST_LOGARITHM = 6.0
# A feature must raise the log posterior by this much to be as likely as none.
_FEATURE_COST = 2.0
# Beyond the outer knots nothing was observed: H goes on for this far, at a slope with this logarithmic spread.
_TAIL_LENGTH = 14.0
_TAIL_SD = 0.4
# The slope there is guessed from the knots within some distance, which each draw picks from this range.
_SPANS = (0.03, 1.0)
# A gap between knots is drawn in this many parts. The slopes within this share of its width hint at its shape.
_PARTS = 8
_NEARBY = 0.3
_MOST_TRUST = 2.0
_ROUGHNESS = 1.5
# The worst fit is taken to be at most this much less likely than the best, as a logarithm.
_DECISIVE = 6.0


class _Fit(NamedTuple):
    """P(valuation ≤ t) = expit(h − shift), where h runs through `heights` at the knots and each user has a shift."""

    heights: Floats
    shifts: Floats
    log_posterior: float


def sample_valuations(low: Floats, high: Floats, visibility: Floats, count: int, random: np.random.Generator) -> Floats:
    """Draw from the distribution that best explains everyone's interval.

    Args:
        low: The least that each valuation can be, as a share of the top price.
        high: The most, which is above `low`. An interval from 0 to 1 says nothing.
        visibility: Each user's visibility.
        count: How many draws.
        random: The source of chance.

    Returns:
        A row of valuations for each draw, each within its user's interval.
    """
    lower = logit(low)
    upper = logit(high)
    knots = _knots(np.concatenate((lower, upper)))
    if not len(knots):
        return random.random((count, len(low)))
    fits = [_fit(lower, upper, feature, knots) for feature in _features(visibility)]
    evidence = np.array([fit.log_posterior - (_FEATURE_COST if number else 0) for number, fit in enumerate(fits)])
    # The features rank users alike and differ most where nobody was asked, so a narrow lead must not settle it.
    temperature = max(1, np.ptp(evidence) / _DECISIVE)
    counts = random.multinomial(count, softmax(evidence / temperature))
    drawn = [_draw(fit, knots, lower, upper, times, random) for fit, times in zip(fits, counts, strict=True) if times]
    return random.permutation(np.concatenate(drawn)).clip(low, high)


def sample_estimates(
    low: Floats, high: Floats, mean: Floats, deviation: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Rows of draws around stated estimates: normal errors, cut to each user's interval."""
    chances = random.random((count, len(low)))
    errors = _truncated(log_ndtr, ndtri_exp, (low - mean) / deviation, (high - mean) / deviation, chances)
    return (mean + deviation * errors).clip(low, high)


def _knots(ends: Floats) -> Floats:
    knots = np.unique(ends[np.isfinite(ends)])
    if len(knots) > _MOST_KNOTS:
        return knots[np.linspace(0, len(knots) - 1, _MOST_KNOTS).astype(int)]
    return knots


def _features(visibility: Floats) -> list[Floats]:
    """No feature; then the visibility and its logarithm, with the spread of the model's noise."""
    features = [np.zeros(len(visibility))]
    if np.ptp(visibility):
        for feature in (visibility, np.log1p(visibility)):
            features.append((feature - feature.mean()) / feature.std() * _LOGISTIC_SD)
    return features


def _fit(lower: Floats, upper: Floats, feature: Floats, knots: Floats) -> _Fit:
    """The most probable b and H. The parameters are b, H at the first knot, and the logarithms of H's slopes."""
    (lower, upper, x), users = _distinct(lower, upper, feature)
    widths = np.diff(knots)
    # H(s) is the first height plus ramps(s) @ slopes. An open end stays infinite whatever the parameters are.
    ends = np.stack((lower, upper))
    ramps = (ends[..., None] - knots[:-1]).clip(0, widths)
    open_ends = np.where(np.isinf(ends), ends, 0)
    bends = np.diff(np.eye(len(widths)), axis=0)
    precision = np.zeros((len(knots) + 1, len(knots) + 1))
    precision[0, 0] = _DEPENDENCE_SD**-2
    precision[1, 1] = _HEIGHT_SD**-2
    precision[2:, 2:] = bends.T @ bends / _BEND_SD**2 + np.eye(len(widths)) / (len(knots) * _SLOPE_SD**2)
    uniform = np.concatenate(([0, knots[0]], np.zeros(len(widths))))

    def loss(parameters: Floats) -> tuple[float, Floats]:
        cosh = np.cosh(parameters[0])
        sinh = np.sinh(parameters[0])
        slopes = np.exp(parameters[2:])
        heights = parameters[1] + ramps @ slopes
        below, above = cosh * heights - sinh * x + open_ends
        # expit(above) − expit(below) is a product of three factors, none of which loses digits.
        inside = np.maximum(-np.expm1(below - above), 1e-300)
        likelihood = users @ (log_expit(above) + log_expit(-below) + np.log(inside))
        pull = 1 / inside - 1
        derivatives = users * np.stack((-expit(below) - pull, expit(-above) + pull))
        gradient = np.empty(len(parameters))
        gradient[0] = np.vdot(derivatives, sinh * heights - cosh * x)
        gradient[1] = cosh * derivatives.sum()
        gradient[2:] = cosh * slopes * (derivatives.ravel() @ ramps.reshape(derivatives.size, -1))
        penalty = precision @ (parameters - uniform)
        return penalty @ (parameters - uniform) / 2 - likelihood, penalty - gradient

    limits = [(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM)] * len(uniform)
    limits[1] = (-np.inf, np.inf)
    # Not L-BFGS-B, whose tiny matrices wake BLAS threads: on a busy machine that takes ten times as long.
    settings = {"maxfun": _MOST_STEPS, "ftol": 1e-3}
    best = minimize(loss, uniform, jac=True, method="TNC", bounds=limits, options=settings)
    heights = np.cumsum(np.concatenate((best.x[1:2], widths * np.exp(best.x[2:]))))
    return _Fit(np.cosh(best.x[0]) * heights, np.sinh(best.x[0]) * feature, -best.fun)


def _distinct(*columns: Floats) -> tuple[Floats, Floats]:
    """The distinct rows of these columns, as columns, and how often each occurs."""
    table = np.stack(columns)[:, np.lexsort(columns)]
    firsts = np.flatnonzero(np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0)))
    return table[:, firsts], np.diff(firsts, append=table.shape[1]).astype(float)


def _draw(fit: _Fit, knots: Floats, lower: Floats, upper: Floats, count: int, random: np.random.Generator) -> Floats:
    """Rows of valuations from one fit. Answers fix H only at the knots, so each row has its own H elsewhere."""
    inner = knots[:-1, None] + np.diff(knots)[:, None] * np.arange(_PARTS) / _PARTS
    places = np.concatenate(([knots[0] - _TAIL_LENGTH], inner.ravel(), [knots[-1], knots[-1] + _TAIL_LENGTH]))
    heights = np.empty((count, len(places)))
    heights[:, 1] = fit.heights[0]
    heights[:, 2:-1] = fit.heights[0] + _rises(fit, knots, count, random).cumsum(axis=1)
    mirrored = _Fit(-fit.heights[::-1], -fit.shifts, fit.log_posterior)
    heights[:, 0] = fit.heights[0] - _TAIL_LENGTH * _low_tail_slopes(fit, knots, count, random)
    heights[:, -1] = fit.heights[-1] + _TAIL_LENGTH * _low_tail_slopes(mirrored, -knots[::-1], count, random)
    drawn = random.random((count, len(lower)))
    for row, curve in zip(drawn, heights, strict=True):
        below = np.interp(lower, places, curve) - fit.shifts
        above = np.interp(upper, places, curve) - fit.shifts
        row[:] = np.interp(fit.shifts + _truncated(log_expit, _logit_exp, below, above, row), curve, places)
    return expit(drawn)


def _rises(fit: _Fit, knots: Floats, count: int, random: np.random.Generator) -> Floats:
    """Rows of how much h rises in each part of each gap between knots.

    Within a gap the logarithm of the slope is a random walk, which leans toward the slopes just outside it. So
    after prices that lost nobody, many draws expect the next stretch to be empty too, and the offers take long steps.
    """
    widths = np.diff(knots)
    rises = np.diff(fit.heights)

    def lean(near: Floats, far: Floats) -> Floats:
        """How much steeper h is from `near` to `far` than in each gap, as a logarithm. 0 past the outer knots."""
        far = far.clip(knots[0], knots[-1])
        known = far != near
        rise = np.interp(far, knots, fit.heights) - np.interp(near, knots, fit.heights)
        ratio = np.ones(len(widths))
        ratio[known] = (rise * widths)[known] / ((far - near) * np.maximum(rises, 1e-300))[known]
        return np.log(ratio.clip(np.exp(-_LARGEST_LOGARITHM), np.exp(_LARGEST_LOGARITHM)))

    along = (np.arange(_PARTS) + 0.5) / _PARTS
    left = lean(knots[:-1], knots[:-1] - _NEARBY * widths)[:, None] * (1 - along) ** 2
    right = lean(knots[1:], knots[1:] + _NEARBY * widths)[:, None] * along**2
    trust = random.uniform(0, _MOST_TRUST, (count, 1, 1))
    deviation = _ROUGHNESS * np.minimum(widths, 2)[:, None] / np.sqrt(_PARTS)
    walk = random.normal(0, deviation, (count, len(widths), _PARTS)).cumsum(axis=2)
    shares = softmax(trust * (left + right) + walk, axis=2)
    return (shares * rises[:, None]).reshape(count, -1)


def _low_tail_slopes(fit: _Fit, knots: Floats, count: int, random: np.random.Generator) -> Floats:
    """Random slopes of h below the first knot.

    Each lies between two guesses: the slope that spreads the users there evenly, and that of the nearest knots.
    Many draws trust the second almost wholly. They are the ones that find a bunch just past the last price.
    """
    room = fit.heights[0] - fit.shifts
    median_depth = room - logit(np.maximum(expit(room) / 2, 1e-300))
    typical_depth = softmax(log_expit(room)) @ median_depth.clip(min=np.log(2))
    even = np.log(typical_depth / (knots[0] - logit(expit(knots[0]) / 2)))
    if len(knots) == 1:
        return np.exp(random.normal(even, _TAIL_SD, count))
    wanted = np.exp(random.uniform(np.log(_SPANS[0]), np.log(_SPANS[1]), count))
    far = knots.searchsorted(knots[0] + wanted).clip(max=len(knots) - 1)
    span = knots[far] - knots[0]
    nearby = np.log((fit.heights[far] - fit.heights[0]) / span)
    trust = random.beta(1, 0.5, count)
    return np.exp(random.normal(trust * nearby + (1 - trust) * even, _TAIL_SD))


def _logit_exp(log_chance: Floats) -> Floats:
    """The inverse of `log_expit`."""
    return log_chance - np.log(np.maximum(-np.expm1(log_chance), 1e-300))


def _truncated(log_cdf: _Function, inverse: _Function, below: Floats, above: Floats, chances: Floats) -> Floats:
    """Quantiles of a symmetric distribution that is cut to an interval."""
    # Logarithms keep their digits far into the left tail only, so an interval on the right is mirrored.
    sign = np.where(below + above > 0, -1.0, 1.0)
    start = log_cdf(np.minimum(sign * below, sign * above))
    stop = log_cdf(np.maximum(sign * below, sign * above))
    log_chances = stop + np.log1p(chances * np.expm1(start - stop))
    return (sign * inverse(log_chances)).clip(below, above)
