"""Pieces of messages: users' text made safe to show, and counts."""

import difflib
from collections.abc import Iterable, Sequence

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def printable(text: str) -> str:
    """`text` with its control characters spelt out, so that they are seen and never obeyed."""
    return text.translate(_CONTROLS)


def shown(text: str) -> str:
    """A user's text in quotes, on one line and cut to a readable length."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    """The first few of `texts`, and how many more there are."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(shown, texts[:most])) + rest


def counted(count: int, noun: str) -> str:
    """Such as "1 user" or "2,672 follows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` most likely misspells, if any is close. Case and a leading @ count for nothing.

    >>> nearest("@Sue", ["sam", "sue"]), nearest("sma", ["sam", "rae"]), nearest("xyz", ["sam"])
    ('sue', 'sam', None)
    """
    wanted = word.strip().casefold().removeprefix("@")
    letters = set(wanted)
    close: dict[str, str] = {}
    for candidate in candidates:
        folded = candidate.casefold().removeprefix("@")
        if folded == wanted:
            return candidate
        # difflib is slow on millions of ids, and a slip or two changes few letters.
        if abs(len(folded) - len(wanted)) <= 2 and len(letters.symmetric_difference(folded)) <= 4:
            close.setdefault(folded, candidate)
    found = difflib.get_close_matches(wanted, close, n=1)
    return close[found[0]] if found else None
