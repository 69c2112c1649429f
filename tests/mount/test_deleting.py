"""rm, undelete, and replacing duplicates."""

import errno
import os
import random

import pytest
from conftest import HEADER, fails_with, readings

TEXT = HEADER + readings(100)


def deletions(mount):
    """(ID, rows) of each, oldest first."""
    lines = (line.split() for line in mount.command("undelete").stdout.splitlines()[1:])
    return [(words[0], int(words[2])) for words in lines]


@pytest.mark.parametrize("target, left", [
    ("time/2024-01-01T00:00:10..2024-01-01T00:00:19", readings(10) + readings(80, 20)),
    ("range/50..", readings(50)),
    ("data.csv", ""),
], ids=["time", "range", "all"])
def test_rm_deletes_the_rows_present_and_undelete_brings_them_back(mount, target, left):
    mount.create("s", TEXT)
    mount.shell(f"rm s/{target}")
    assert mount.read("s/data.csv") == HEADER + left
    assert mount.read("s/agg/count") == f"{left.count('Z')}\n"
    mount.append("s", readings(1, 100))
    mount.remount()
    assert mount.read("s/data.csv") == HEADER + left + readings(1, 100)
    (deletion, rows), = deletions(mount)
    assert rows == 100 - left.count("Z")
    mount.command("undelete", deletion)
    assert (mount / "s/data.csv").stat().st_size == len(TEXT + readings(1, 100))
    assert mount.read("s/data.csv") == TEXT + readings(1, 100)
    assert deletions(mount) == []


def test_rm_r_of_a_folder_is_undone_even_for_someone_still_inside(mount):
    series = mount.create("site/s", TEXT, config="strict = no")
    inside = [os.open(series / name, os.O_RDONLY) for name in (".", "agg")]
    mount.shell("rm -r site")
    assert os.listdir(mount.root) == []
    (deletion, rows), = deletions(mount)
    mount.command("undelete", deletion)
    assert mount.read("site/s/data.csv") == TEXT
    assert mount.read("site/s/agg/count") == f"{rows}\n" == "100\n"
    assert mount.properties("site/s/config")["strict"] == "no"
    for directory in inside:
        os.close(directory)


def test_rm_of_anything_else_loses_nothing(mount):
    series = mount.create("s", TEXT, config="strict = no")
    for refused in ("where/1-5/time/2024", "fields/value/range/1-5", "agg/max@2024", "at/2025"):
        with fails_with(errno.EPERM):
            (series / refused).unlink()
    with fails_with(errno.ENOTEMPTY):
        series.rmdir()
    before = mount.shell("ls -R s; cat s/config")
    mount.shell("cd s; rm -r config info help errors rejected inbox agg time range model;"
                "mkdir agg time; ln -s max@.. agg/max; ln -s info@.. info")
    (series / "help").unlink()
    assert mount.read("s/help")
    (series / "help").symlink_to("help@..")
    assert mount.shell("ls -R s; cat s/config") == before
    assert mount.read("s/data.csv") == TEXT
    assert deletions(mount) == []


def test_tar_x_over_a_series_replaces_its_rows_undoably(mount, tmp_path):
    mount.create("s", TEXT)
    mount.shell(f"tar cf {tmp_path}/s.tar s")
    mount.append("s", readings(5, 100))
    mount.shell(f"tar xf {tmp_path}/s.tar")
    assert mount.read("s/data.csv") == TEXT
    assert [rows for _, rows in deletions(mount)] == [105]


def test_purge_gives_the_space_back_at_once(mount):
    chance = random.Random(1)
    for name in ("kept", "gone"):
        mount.create(name, "".join(f"{1704067200 + n},{chance.random()}\n" for n in range(20000)))

    def size():
        return sum(path.stat().st_size for path in mount.archive.glob("series/*/*"))

    mount.command("compact")
    full = size()
    mount.shell("rm -r gone kept/time/2024-01-01T00:00:10..")
    mount.command("compact")
    assert size() > full * 0.9
    assert mount.read("kept/agg/count") == "10\n"
    mount.command("compact", "--purge")
    assert size() < full / 10
    assert mount.read("kept/agg/count") == "10\n"
    assert deletions(mount) == []


def test_an_import_can_be_repeated_under_duplicates_last(mount):
    mount.create("s", TEXT, config="duplicates = last")
    mount.append("s", TEXT)
    assert mount.read("s/data.csv") == TEXT
    assert mount.read("s/errors") == ""
    mount.append("s", "2024-01-01T00:00:07Z,700\n")
    assert mount.read("s/agg/count,max") == "count,max\n100,700\n"
    assert "replaced" in mount.read("s/errors")
    mount.command("undelete", deletions(mount)[-1][0])
    assert mount.read("s/data.csv") == TEXT
