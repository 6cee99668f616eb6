"""Where a Neo4j is and how to log in, and the `NEO4J_…=value` file that holds both, as Aura hands it out."""

import codecs
import os
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from socvis_graph.support.errors import InputError

MAX_FILE_BYTES = 1 << 20

_KEYS = {
    "NEO4J_URI": "uri",
    "NEO4J_USERNAME": "username",
    "NEO4J_PASSWORD": "password",
    "NEO4J_DATABASE": "database",
}
_ASSIGNMENT = re.compile(r"(?:export\s+)?(\w+)\s*=\s*(.*)")
_QUOTED = re.compile(r"""(["'])(.*?)\1(?:\s+#.*)?""")


@dataclass(frozen=True)
class Credentials:
    """One login. A `database` of None is the server's default."""

    uri: str
    username: str = "neo4j"
    password: str = field(default="", repr=False)
    database: str | None = None

    def to_env(self) -> dict[str, str]:
        """The `NEO4J_…` variables that stand for this login."""
        return {key: value for key, name in _KEYS.items() if (value := getattr(self, name))}


def read_env_file(path: str | os.PathLike[str]) -> Credentials:
    """Read a credentials file. Other keys are ignored, and no message quotes what the file holds."""
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the credentials file {path}: {error.strerror}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path} is past the limit of 1 MB for a credentials file")
    found: dict[str, str] = {}
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    for line in re.split(r"[\r\n]+", raw.decode(encoding, errors="replace")):
        match = _ASSIGNMENT.fullmatch(line.strip())
        if match and match[1] in _KEYS and (value := _unquote(match[2])):
            if "\ufffd" in value:
                raise InputError(f"{path}: the value of {match[1]} is not UTF-8; save the file as UTF-8")
            found[_KEYS[match[1]]] = value
    if "uri" not in found:
        raise InputError(f"{path} has no line NEO4J_URI=…, so it is not a Neo4j credentials file")
    return Credentials(**found)


def write_env_file(path: str | os.PathLike[str], credentials: Credentials) -> None:
    """Replace a credentials file in one step. Only its owner can read it, from the first byte on."""
    handle, draft = tempfile.mkstemp(dir=Path(path).parent, prefix=".neo4j-env-")
    with os.fdopen(handle, "w", encoding="utf-8") as file:
        file.writelines(f"{key}={value}\n" for key, value in credentials.to_env().items())
        file.flush()
        os.fsync(handle)
    Path(draft).replace(path)


def _unquote(value: str) -> str:
    quoted = _QUOTED.fullmatch(value)
    return quoted[2] if quoted else re.split(r"\s#", value)[0].rstrip()
