"""Streaming XML through expat, within the limits on entities, nesting and the length of a tag."""

from collections.abc import Callable, Iterable
from xml.parsers import expat

from socvis_graph.loaders.opening import limits
from socvis_graph.support.errors import InputError


def parse_xml(
    name: str,
    chunks: Iterable[bytes],
    on_start: Callable[[list[str], dict[str, str], int], None] | None = None,
    on_text: Callable[[list[str], str], None] | None = None,
    encoding: str | None = None,
) -> None:
    """Check a document. `on_start` gets each element's path of tags, its attributes and its line."""
    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    path: list[str] = []

    def refuse(reason: str) -> InputError:
        return InputError(f"{name}, line {parser.CurrentLineNumber}: {reason}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        if len(path) > limits.NESTING:
            raise refuse(f"elements are nested deeper than the limit of {limits.NESTING}")
        if on_start:
            on_start(path, attributes, parser.CurrentLineNumber)

    def declare(*_: object) -> None:
        raise refuse("declares or uses an XML entity of its own, which socvis does not expand")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = declare
    if on_text:
        parser.CharacterDataHandler = lambda text: on_text(path, text)
    fed, ended = 0, False
    try:
        for chunk in chunks:
            chunk = chunk if fed else chunk.lstrip()
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > limits.TAG_BYTES:
                raise refuse(f"a tag is longer than the limit of {limits.TAG_BYTES >> 20} MiB")
        ended = True
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        advice = "; is the file cut short?" if ended else ""
        raise InputError(f"{name}, line {error.lineno}: broken XML ({expat.ErrorString(error.code)}){advice}") from None
