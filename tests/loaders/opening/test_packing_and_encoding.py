import bz2
import gzip
import io
import lzma
import os
import threading
import zipfile

import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.opening import limits
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import edges, pairs

TEXT = "from,to\nZoë,José\nJosé,ann\n"
EXPECTED = edges("Zoë>José José>ann")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda b: zipped({"e.csv": b}),
}


@pytest.mark.parametrize("pack", [*PACKERS.values(), lambda b: zipped({"e.csv.gz": gzip.compress(b)})])
def test_packing_is_told_by_content(saved, pack):
    assert pairs(read_graph(saved(pack(TEXT.encode()), "download"))) == EXPECTED


@pytest.mark.parametrize("kind", PACKERS)
def test_an_archive_cut_anywhere_is_refused(saved, kind):
    packed = PACKERS[kind](TEXT.encode())
    for length in range(1, len(packed)):
        with pytest.raises(InputError, match=f"e.{kind}"):
            read_graph(saved(packed[:length], f"e.{kind}"))


@pytest.mark.parametrize("kind", ["gz", "bz2", "zip"])
def test_a_bomb_is_refused_before_it_is_parsed(saved, monkeypatch, kind):
    monkeypatch.setattr(limits, "PACKING_GRACE", 1 << 20)
    with pytest.raises(InputError, match="more than 200 times its size"):
        read_graph(saved(PACKERS[kind](b"\n" * (3 << 20))))


def test_a_plain_start_hides_no_bomb(saved, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_GRACE", 1 << 20)
    start = "".join(f"{k},{k * k}\n" for k in range(100_000))
    with pytest.raises(InputError, match="more than 200 times its size"):
        read_graph(saved(gzip.compress(start.encode() + b"1,2\n" * (2 << 20), 6)))


def test_the_unpacked_size_is_limited(saved, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        read_graph(saved(gzip.compress(b"1,2\n" * 1000)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3," + "4" * (1 << 20) + "\n", "line 2: longer than the limit"),
        ("from,to\n1," + "x" * 1001, "line 2: an id is longer than the limit"),
        ("a," * 20_000, "line 1: more than the limit of 16,384 columns"),
    ],
    ids=["line", "id", "columns"],
)
def test_lengths_are_limited(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(text))


def test_a_zip_gives_its_one_data_file_or_asks(saved):
    clutter = {"__MACOSX/g/._e.csv": "x", "g/.DS_Store": "x", "g/README.txt": "x", "g/": ""}
    assert pairs(read_graph(saved(zipped(clutter | {"g/e.csv": TEXT})))) == EXPECTED
    two = saved(zipped({"g/e.csv": TEXT, "g/nodes.csv": "id\n"}))
    with pytest.raises(InputError, match=r"'g/e.csv', 'g/nodes.csv'; name one with sheet="):
        read_graph(two)
    assert pairs(read_graph(two, sheet="e.csv")) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(saved, tiny_chunks, encoding):
    assert pairs(read_graph(saved((TEXT * 3).replace("\n", "\r\n").encode(encoding)))) == EXPECTED


def test_utf16_that_is_cut_in_a_character_is_refused(saved):
    with pytest.raises(InputError, match="cut short"):
        read_graph(saved(TEXT.encode("utf-16")[:-3]))


@pytest.mark.parametrize("content", [TEXT.encode("cp1252"), TEXT.encode().replace("ë".encode(), b"\xeb")])
def test_western_bytes_are_read_with_a_warning(saved, caplog, content):
    assert pairs(read_graph(saved(content))) == EXPECTED
    assert "read as cp1252, as in 'Zoë,José'" in caplog.text


@pytest.mark.parametrize(
    ("name", "encoding"), [("Иван", "cp1251"), ("王小明", "gbk"), ("サクラ", "cp932"), ("김민준", "cp949")]
)
def test_other_code_pages_must_be_named_where_they_matter(saved, name, encoding):
    path = saved(f"from,to\nann,bob\n{name},ann\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 3: not UTF-8 text; .* encoding="):
        read_graph(path)
    assert pairs(read_graph(path, encoding=encoding)) == edges(f"ann>bob {name}>ann")
    assert pairs(read_graph(saved(f"from,to,note\n1,2,{name}\n".encode(encoding)))) == edges("1>2")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(zipped({"e.csv": TEXT}))))
    assert pairs(read_graph("-")) == EXPECTED


def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TEXT.encode()], daemon=True).start()
    assert pairs(read_graph(pipe)) == EXPECTED


@pytest.mark.parametrize(("name", "message"), [("missing.csv", "cannot read"), (".", "holds no data files")])
def test_a_path_that_is_no_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_graph(tmp_path / name)
