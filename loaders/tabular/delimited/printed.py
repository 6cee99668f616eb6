"""Tables as psql, mysql, cypher-shell, Spark and Markdown print them: with rules, borders and a count of rows."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from socvis_graph.loaders.opening.patterns import lazy_pattern
from socvis_graph.loaders.opening.text import Block

_BOX = "\u2500-\u257f"
_RULE = lazy_pattern(rf"(?m)^(?=.*(?:--|==|[{_BOX}]{{2}}|\|:?-:?\|))[-=+|:,; \t{_BOX}]+$")
_STROKE = lazy_pattern("[-=─━═]+")
_BORDER = lazy_pattern(r"(?m)^ *+\| *+|\| *+$")
_NULL = lazy_pattern(r"(?m)(?<![^|\n]) *+NULL *+(?![^|\n])")
_COUNT = lazy_pattern(
    r"(?i)\((\d[\d,]{0,24}) rows?( affected)?\)|(\d[\d,]{0,24}) rows?( in set.*| selected.*| available after.*)?"
)
_CHATTER = lazy_pattern(r"Time: [\d.,]+ ms.*|ready to start consuming query after .*|\w+(> ?|=[#>] ?)")
EXCERPT = lazy_pattern(r"only showing top \d+ rows?|.*\d rows? \(\d+ shown\).*")
"""The last line of a table that was printed in part."""


class Ruling(NamedTuple):
    """How a printed table is drawn."""

    header: int | None
    """The line that a rule with columns underlines."""
    piped: bool
    boxed: bool


def find_ruling(lines: list[tuple[int, str]]) -> Ruling | None:
    """How a file with these first lines is drawn, or None if it has no rule."""
    if not any(_RULE.fullmatch(text) for _, text in lines[:30] if not text[0].isalnum()):
        return None
    for (line, text), (_, rule) in pairwise(lines[:30]):
        if _RULE.fullmatch(rule) and not _RULE.fullmatch(text):
            bare = text.strip().replace("│", "|")
            boxed = bare.startswith("|") and bare.endswith("|")
            if boxed:
                # Unless rows follow, this rule is the bottom of a box without a header.
                has_rows = any(number > line and other.lstrip().startswith(("|", "│")) for number, other in lines)
                return Ruling(line if has_rows else None, piped=True, boxed=True)
            if len(_STROKE.findall(rule)) > 1:
                return Ruling(line, piped="|" in bare, boxed=False)
    return Ruling(None, piped=False, boxed=False)


def without_ruling(blocks: Iterator[Block], ruling: Ruling) -> Iterator[Block]:
    """The same lines with the rules left empty, and without the borders."""
    for block in blocks:
        text = _RULE.sub("", block.data.decode()).replace("│", "|")
        if ruling.boxed:
            text = _NULL.sub("", _BORDER.sub("", text))
        yield block._replace(data=text.encode())


def footer_count(line: str) -> int | None:
    """The rows that a footer such as "(5 rows)" declares; 0 for a shell's other remarks; None for any other line."""
    if count := _COUNT.fullmatch(line):
        return int((count[1] or count[3]).replace(",", ""))
    return 0 if _CHATTER.fullmatch(line) else None
