"""Pieces of messages: users' text made safe to show, and counts."""

from collections.abc import Sequence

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
