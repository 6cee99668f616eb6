import stat

import pytest

from socvis_graph.server.credentials import MAX_FILE_BYTES, Credentials, read_env_file, write_env_file
from socvis_graph.support.errors import InputError

LOGIN = Credentials("neo4j+s://db.example", "rené", "a=b#c$d", "shop")
AURA = """# Wait a minute before connecting
NEO4J_URI=neo4j+s://db.example
NEO4J_USERNAME=rené
NEO4J_PASSWORD=a=b#c$d
NEO4J_DATABASE=shop
AURA_INSTANCENAME=Instance 01
"""
TYPED = """export NEO4J_URI = "neo4j+s://db.example"

  NEO4J_USERNAME='rené'  # not the default
#NEO4J_PASSWORD=old
NEO4J_PASSWORD=a=b#c$d  # since spring
NEO4J_DATABASE=shop """


@pytest.mark.parametrize("text", [AURA, TYPED])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, text, line_end, encoding):
    (tmp_path / "env").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read_env_file(tmp_path / "env") == LOGIN


def test_a_code_page_is_never_guessed(tmp_path):
    (tmp_path / "env").write_bytes(AURA.encode("cp1252"))
    with pytest.raises(InputError, match="NEO4J_USERNAME is not UTF-8"):
        read_env_file(tmp_path / "env")
    (tmp_path / "env").write_bytes("# für später\nNEO4J_URI=bolt://db.example".encode("cp1252"))
    assert read_env_file(tmp_path / "env") == Credentials("bolt://db.example")


def test_a_written_file_is_private_and_reads_back(tmp_path):
    path = tmp_path / "neo4j.env"
    path.write_text("old")
    path.chmod(0o644)
    write_env_file(path, LOGIN)
    assert read_env_file(path) == LOGIN
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read"),
        ("NEO4J_PASSWORD=secret", "no line NEO4J_URI"),
        ("secret" * MAX_FILE_BYTES, "past the limit"),
    ],
    ids=["missing", "no-uri", "huge"],
)
def test_a_wrong_file_is_refused_without_quoting_it(tmp_path, content, cause):
    if content:
        (tmp_path / "env").write_text(content)
    with pytest.raises(InputError, match=cause) as caught:
        read_env_file(tmp_path / "env")
    assert "secret" not in str(caught.value)


def test_the_password_is_not_in_the_repr():
    assert LOGIN.password not in repr(LOGIN)
