"""Bad files get one clear line, and nothing is harmed."""

import errno
import io
import os
import struct
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msoffcrypto.format.ooxml import OOXMLFile

from tests.support import ROOT
from tests.workbooks.books import analyst_book, edit_part, one_error, parts, zipped
from workbooks.cli import run

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    sheet = {"A1": 10, "A2": "=ERLANG_B(A1,8)", "B1:B2": "{=A1:A2*2}", "C1": ["words"] * 400}
    return analyst_book(tmp_path_factory.mktemp("good") / "a.xlsx", {"S": sheet}, {"out_a": "S!$A$2"})


def edited(good, part, old, new):
    contents = parts(good)
    edit_part(contents, part, old, new)
    return zipped(contents)


def encrypted(good):
    output = io.BytesIO()
    OOXMLFile(io.BytesIO(good.read_bytes())).encrypt("secret", output)
    return output.getvalue()


def claiming_600_mb(good):
    content = bytearray(good.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 600 * 2**20)
    return content


def with_entities_in_utf16(good):
    contents = parts(good)
    text = (
        contents[SHEET]
        .decode()
        .replace("UTF-8", "UTF-16")
        .replace("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet')
    )
    return zipped(contents | {SHEET: text.encode("utf-16")})


BAD = {
    "it is empty": lambda good: b"",
    "not a zip": lambda good: b"date,census\n",
    "cut short": lambda good: good.read_bytes()[:-200],
    "is password-protected": encrypted,
    "old .xls": lambda good: bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600),
    "not an .xlsx workbook": lambda good: zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
    ),
    "limit is 50 MB": lambda good: good.read_bytes() + bytes(50 * 2**20),
    "500 MB unpacked": claiming_600_mb,
    "declares XML entities": lambda good: edited(
        good, SHEET, "<worksheet", '<!DOCTYPE a [<!ENTITY b SYSTEM "absent.txt">]><worksheet'
    ),
    "XML entities": with_entities_in_utf16,
    "not valid XML": lambda good: edited(good, SHEET, "</sheetData>", ""),
    "is missing": lambda good: zipped({name: part for name, part in parts(good).items() if name != SHEET}),
    "cannot be read": lambda good: edited(good, SHEET, 'ref="B1:B2"', 'ref="B1:XFD1048576"'),
}


@pytest.mark.parametrize("told", BAD)
def test_one_clear_line(good, tmp_path, capsys, told):
    path = tmp_path / "bad.xlsx"
    path.write_bytes(BAD[told](good))
    for arguments in (
        ["recalc", path, "-o", tmp_path / "out.xlsx"],
        ["share", path],
        ["compare", good, path],
        ["fit", path],
    ):
        assert told in one_error(capsys, *arguments)
    assert os.listdir(tmp_path) == ["bad.xlsx"]


def test_absent_files_and_folders(good, tmp_path, capsys):
    assert "no file" in one_error(capsys, "recalc", tmp_path / "absent.xlsx")
    assert "not a file" in one_error(capsys, "recalc", tmp_path)
    assert "does not exist" in one_error(capsys, "recalc", good, "-o", tmp_path / "absent" / "a.xlsx")


def test_a_part_larger_than_it_claims_is_not_unpacked(good, tmp_path, capsys):
    content = bytearray(zipped({"filler": bytes(10**8)} | parts(good)))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 10)
    assert zipfile.ZipFile(io.BytesIO(content)).getinfo("filler").file_size == 10
    (tmp_path / "bomb.xlsx").write_bytes(content)
    assert "damaged" in one_error(capsys, "recalc", tmp_path / "bomb.xlsx")


@settings(max_examples=150)
@given(st.sampled_from([SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]), st.data())
def test_no_garbled_value_gives_a_traceback(good, part, data):
    contents = parts(good)
    pieces = contents[part][:2600].split(b'"')
    pieces[data.draw(st.sampled_from(range(7, len(pieces) - 1, 2)))] = data.draw(
        st.sampled_from([b"", b"x", b"-1", b"9" * 12, b"A0", b"s"])
    )
    path = good.with_name("garbled.xlsx")
    path.write_bytes(zipped(contents | {part: b'"'.join(pieces) + contents[part][2600:]}))
    assert run(["recalc", str(path)]) in (0, 1, 3)
    assert run(["share", str(path), "--force"]) in (0, 1)


@pytest.mark.parametrize("marker", ["~$a.xlsx", ".~lock.a.xlsx#"])
def test_a_workbook_that_is_open_is_not_replaced(good, tmp_path, capsys, marker):
    (tmp_path / "a.xlsx").write_bytes(b"mine")
    (tmp_path / marker).touch()
    assert "is open" in one_error(capsys, "recalc", good, "-o", tmp_path / "a.xlsx", "--force")
    assert (tmp_path / "a.xlsx").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("step", "error", "told"),
    [
        ("fsync", OSError(errno.ENOSPC, "full"), "no room"),
        ("replace", PermissionError(errno.EACCES, "locked"), "is open"),
    ],
)
def test_a_full_disk_or_a_windows_lock_leaves_the_original(
    good, tmp_path, capsys, monkeypatch, step, error, told
):
    def fail(*_):
        raise error

    (tmp_path / "a.xlsx").write_bytes(b"mine")
    monkeypatch.setattr(os, step, fail)
    assert told in one_error(capsys, "recalc", good, "-o", tmp_path / "a.xlsx", "--force")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_a_kill_in_mid_write_leaves_the_original_whole(good, tmp_path):
    path = tmp_path / "a.xlsx"
    path.write_bytes(good.read_bytes())
    script = "import os; os.fsync = lambda _: os._exit(9); from workbooks.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "recalc", path, "-o", path, "--force"], cwd=ROOT)
    assert done.returncode == 9
    assert path.read_bytes() == good.read_bytes()
