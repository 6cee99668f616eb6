"""A market and options in, a plan out."""

import logging
import time
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice
from socvis_graph.market.terms import terms_of, terms_to_apply
from socvis_graph.model.money import written
from socvis_graph.model.options import Options
from socvis_graph.model.plan import Baseline, Plan, TermCounts, TermsEffect, changed
from socvis_graph.pricing.choose import Chosen, choose
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.core.payments import settle
from socvis_graph.pricing.estimates import uncertain
from socvis_graph.support.arrays import Floats
from socvis_graph.support.errors import UsageError
from socvis_graph.support.text import counted

log = logging.getLogger(__name__)

TOLERANCE = 1e-9
"""Welfare is searched on valuations rounded up to at most 12 decimals. A plan is `optimal` only if that rounding
lifts its value by no more than this share."""

_NO_TERMS = TermCounts(max_spend=0, max_follows=0, blocks=0)


def solve(market: Market, options: Options) -> Plan:
    """Price a market. The plan's `seconds` hold the time spent here on visible sets and on the search."""
    options = options.fitted_to(market.currency, market.top_price)
    if options.shapley == "sampled" and terms_to_apply(market, options):
        raise UsageError("under terms, Shapley values are always exact; leave out --shapley sampled")
    start = time.perf_counter()
    expanded_before = market.expanding.seconds
    clock = Clock(options.time_limit)
    spread = uncertain.deviations(market, options)
    with clock.catching_interrupts() if options.method == "optimal" else nullcontext():
        if spread is None:
            plan = _plan(market, options, choose(market, options, clock), clock)
        else:
            plan = _plan_for_estimates(market, options, spread, clock)
    plan = _with_broken_terms(market, plan)
    _warn_of_rounding(plan)
    expanding = market.expanding.seconds - expanded_before
    seconds = {"visible_sets": expanding, "search": time.perf_counter() - start - expanding}
    return changed(plan, seconds=seconds, stopped="interrupt" if clock.interrupted else plan.stopped)


def _plan(market: Market, options: Options, chosen: Chosen, clock: Clock) -> Plan:
    cut_short = options.method == "optimal" and not chosen.proved
    stopped = (clock.cause if clock.over() else "gap") if cut_short else None
    plan = _settled(market, options, chosen)
    if chosen.choice is None:
        reason = "the search stopped before it found a plan" if cut_short else _why_no_deal(market, options, chosen)
        plan = changed(plan, reason=reason, upper_bound=chosen.bound)
    elif chosen.bound is not None:
        proved = chosen.proved and chosen.bound <= plan.value * (1 + TOLERANCE)
        bound = plan.value if proved else max(chosen.bound, plan.value)
        plan = changed(plan, status="optimal" if proved else "feasible", upper_bound=bound)
    baseline = _baseline(chosen.paper, plan) if options.method == "optimal" else None
    return changed(plan, stopped=stopped, surface=chosen.surface, baseline=baseline)


def _settled(market: Market, options: Options, chosen: Chosen) -> Plan:
    """The plan of what was chosen. Under terms it says what they cost."""
    choice = chosen.choice
    under = chosen.under_terms
    if under is None:
        return settle(market, options, choice) if choice else Plan(options=options, status="no_deal")
    from socvis_graph.pricing.campaigns.settling import empty_plan, settle_edges

    plan = empty_plan(options)
    binding = _NO_TERMS.copy()
    if choice is not None:
        plan, binding = settle_edges(market, options, under.terms, choice.p, under.edges)
    # Any plan under terms is at least as good without them, even if that search was stopped before it got so far.
    without = under.without if under.without.value >= plan.value else plan
    effect = TermsEffect(
        applied=True,
        value_without=without.value,
        revenue_without=without.revenue,
        binding=binding,
        broken=_NO_TERMS.copy(),
    )
    return changed(plan, terms=effect)


def _with_broken_terms(market: Market, plan: Plan) -> Plan:
    """Count the terms that a plan breaks if it was made without them, and warn unless that was asked for."""
    options = plan.options
    terms = None if terms_to_apply(market, options) else terms_of(market, options)
    if terms is None:
        return plan
    from socvis_graph.pricing.campaigns.broken import broken_terms

    broken = broken_terms(market, terms, plan)
    if count := broken["max_spend"] + broken["max_follows"] + broken["blocks"]:
        level = logging.DEBUG if options.ignore_terms else logging.WARNING
        message = "the paper's %s method ignores terms, and its plan breaks %s; the optimal method keeps them"
        log.log(level, message, options.method, counted(count, "term"))
    effect = TermsEffect(
        applied=False, value_without=plan.value, revenue_without=plan.revenue, binding=_NO_TERMS.copy(), broken=broken
    )
    return changed(plan, terms=effect)


def _warn_of_rounding(plan: Plan) -> None:
    """Say so where whole minor units leave less revenue than the search counted on."""
    least = plan.options.min_revenue or 0
    if plan.currency and plan.status != "no_deal" and plan.revenue < least:
        log.warning(
            "with payments rounded down and rewards rounded up, this plan's revenue is %s, which is below %s",
            written(plan.revenue, plan.currency),
            written(least, plan.currency),
        )


def _baseline(paper: Choice | None, plan: Plan) -> Baseline:
    if paper is None:
        return Baseline(value=0.0, p=None, q=None)
    value = float(paper.value)
    return Baseline(value=plan.value if abs(value - plan.value) <= value * 1e-12 else value, p=paper.p, q=paper.q)


def _plan_for_estimates(market: Market, options: Options, spread: tuple[Floats, Floats], clock: Clock) -> Plan:
    """Post the prices that do best over sampled markets, and list who would take part on the estimates."""
    if options.method != "optimal" or options.min_revenue:
        other = "--min-revenue" if options.min_revenue else f"--method {options.method}"
        raise UsageError(f"{other} takes valuations as exact, and these have an uncertainty; add --uncertainty 0")
    sampler = uncertain.Sampler(market, options, spread)
    with clock.limited_to(0.25):
        plain = choose(market, options, clock)
    fixed = (options.p, options.q) if options.p is not None and options.q is not None else None
    posted = fixed if fixed and fixed[0] >= fixed[1] else sampler.best_prices(plain.choice, clock)
    if posted is None:
        reason = "no prices earn anything in any sampled market"
        return changed(_settled(market, options, plain._replace(choice=None)), reason=reason, surface=plain.surface)
    forecast = sampler.forecast(posted, plain.choice, clock)
    at_posted = replace(options, p=posted[0], q=posted[1])
    chosen = choose(market, at_posted, clock)
    if chosen.choice is None and chosen.under_terms is None:
        chosen = chosen._replace(choice=Choice(*posted, np.zeros(0, np.int64), Fraction(0)))
    # On the estimates nobody may accept, and yet these are the prices to post.
    plan = changed(_settled(market, at_posted, chosen), options=options, status="feasible", p=posted[0], q=posted[1])
    return changed(
        plan,
        stopped=clock.cause if sampler.cut_short else None,
        surface=plain.surface,
        baseline=_baseline(plain.paper, plan),
        forecast=forecast,
    )


def _why_no_deal(market: Market, options: Options, chosen: Chosen) -> str:
    requesters, suppliers = market.requesters.values, market.suppliers.values
    if not len(requesters) or not len(suppliers):
        return f"no user has a {'supplier' if len(requesters) else 'requester'} valuation"
    if options.p is not None and options.p > requesters[0]:
        return f"no requester accepts p = {options.p:g}; the highest valuation is {requesters[0]:g}"
    if options.q is not None and options.q < suppliers[0]:
        return f"no supplier accepts q = {options.q:g}; the lowest valuation is {suppliers[0]:g}"
    p = requesters[0] if options.p is None else options.p
    q = suppliers[0] if options.q is None else options.q
    if p < q or (p == q and options.objective == "revenue"):
        return f"p can be at most {p:g} and q must be at least {q:g}, which leaves no margin"
    if options.min_revenue:
        return f"no allowed plan earns a revenue of {options.min_revenue:g}"
    if chosen.under_terms and chosen.under_terms.without.value:
        return "every edge that would earn something breaks a spending cap, a follow limit or a block"
    if any(options.steps):
        return "at no prices on the grid do a requester and a supplier who brings new viewers both take part"
    return "the suppliers who can be afforded bring no new viewer that a requester values"
