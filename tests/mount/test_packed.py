"""Compressed files and archives, through each way in."""

import bz2
import gzip
import lzma
import random
import zipfile

import pytest

from conftest import seriesfs

ROWS = "time,a\n" + "".join(f"2024-03-05T10:{n // 60:02}:{n % 60:02}Z,{n}\n" for n in range(3000))


@pytest.mark.parametrize("packer, command", [
    (gzip, "cp {} s/inbox/"),
    (bz2, "cat {} >> s/data.csv"),
    (lzma, "dd if={} of=s/inbox/rows bs=100 conv=fsync status=none"),
])
def test_a_compressed_file_gives_its_rows(mount, tmp_path, packer, command):
    source = tmp_path / "rows"
    source.write_bytes(packer.compress(ROWS.encode()))
    mount.create("s")
    mount.shell(command.format(source))
    assert mount.read("s/data.csv") == ROWS
    assert mount.read("s/errors") == ""


def test_append_names_the_member_with_the_bad_line(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("März.csv", "time,a\n2024-03-06T00:00:00Z,1\nnever,2\n")
        packed.writestr("b.csv", ROWS)
    result = seriesfs("append", tmp_path / "a", "s", tmp_path / "all.zip", status=1)
    assert "all.zip/März.csv: line 3" in result.stderr
    assert "rows stored: 3001" in result.stderr


@pytest.mark.parametrize("packed, words", [
    (gzip.compress(ROWS.encode())[:-500], "cut short"),
    (gzip.compress(random.Random(1).randbytes(400_000)), "binary data"),
], ids=["cut", "binary"])
def test_a_bad_file_gets_one_message_and_stores_nothing(mount, tmp_path, packed, words):
    source = tmp_path / "rows.csv.gz"
    source.write_bytes(packed)
    mount.create("s")
    assert mount.shell(f"cp {source} s/inbox/ || echo $?") == "1\n"
    (message,) = mount.read("s/errors").splitlines()
    assert words in message
    assert mount.read("s/rejected") == ""
    assert mount.read("s/data.csv") == ""


def test_notes_and_hidden_sheets_are_passed_over_with_a_note(mount, tmp_path):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<w><sheet name='Old' state='hidden' id='a'/></w>")
        book.writestr("xl/_rels/workbook.xml.rels", "<Relationships/>")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as packed:
        packed.writestr("README.md", "Rows look like this:\n2020-01-01T00:00:00Z,1\n")
        packed.writestr("notes.txt", "Pond\nmade,2020-01-01\n1. Unzip\n2. Load\n3. Plot\n")
        packed.writestr("field_notes.csv", "time,a\n2024-03-06T00:00:00Z,1\n")
        packed.writestr("b.csv", ROWS)
        packed.write(tmp_path / "book.xlsx", "book.xlsx")
    notes = mount.command("append", "s", tmp_path / "all.zip").stderr
    assert notes == mount.read("s/errors")
    for name in ("README.md", "notes.txt", "book.xlsx/Old"):
        assert f"all.zip/{name}: note: passed over" in notes
    assert mount.read("s/data.csv") == ROWS + "2024-03-06T00:00:00Z,1\n"
