"""Control characters stay in the data, and never reach a terminal through a message."""

import errno
import json
import re

import pytest
from conftest import fails_with, seriesfs

CONTROLS = "".join(map(chr, [*range(1, 0x20), *range(0x7f, 0xa0)]))
STEERING = "\x1b[2J\x07\x9b2J"


def assert_harmless(text):
    """Decoding has shown already that it is UTF-8, and so has no bare C1 byte."""
    assert text and not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f]", text), text


def test_a_series_own_files_are_harmless(mount):
    mount.create("s", json.dumps({"time": 1704067200, "v": 1, f"a{CONTROLS}b": 2}) + "\n",
                 config=f'missing = "{STEERING}"')
    for cell in (STEERING.encode(), b"\x9b2J", "é".encode() * 200):
        with fails_with(errno.EINVAL):
            mount.append("s", b"time,v\n1704067201,x" + cell + b"\n")
    assert not (mount / f"s/agg/max:{STEERING}").exists()
    assert "?[2J???2J" in mount.read("s/errors")
    for name in ("errors", "config", "info", "help"):
        assert_harmless(mount.read(f"s/{name}"))


@pytest.mark.parametrize("arguments", [
    [STEERING], ["cat", f"-{STEERING}"], ["cat", "archive", f"s/agg/max:{STEERING}"],
    ["append", "archive", "s", STEERING], ["append", "archive", "s"],
    ["mount", "archive", "mnt", "-o", STEERING], ["mount", "archive", f"{STEERING}/mnt"],
])
def test_the_messages_of_commands_are_harmless(tmp_path, arguments):
    seriesfs("append", "archive", "s", input="time,v\n1704067200,1\n", cwd=tmp_path)
    said = seriesfs(*arguments, input=f"1704067201,x{STEERING}\n", cwd=tmp_path, status=None).stderr
    assert_harmless(said)
    assert "2J" in said


def test_the_list_of_deletions_is_harmless(mount):
    (mount.create(STEERING, "time,v\n1704067200,1\n") / "data.csv").unlink()
    listed = mount.command("undelete").stdout
    assert_harmless(listed)
    assert "2J" in listed


def test_names_and_texts_with_controls_are_read_back(mount):
    for number, control in enumerate(["\x07", "\x01", "\x9b", "\x7f", CONTROLS]):
        mount.create(f"s{number}", "".join(
            json.dumps({"time": 1704067200 + row, f"a{control}b": row, "t": f"c{control}d"}) + "\n"
            for row in range(20)))
        text, config = (mount.read(f"s{number}/{name}") for name in ("data.csv", "config"))
        assert text.count(f"c{control}d") == 20 and f"a{control}b" in text
        for copy, settings in ((f"bare{number}", ""), (f"copy{number}", config)):
            mount.create(copy, text, config=settings)
            assert mount.read(f"{copy}/data.csv") == text
            assert mount.read(f"{copy}/config") == config
