"""Directories, and a series' own files."""

import errno
import os
import shutil

import pytest
from conftest import HEADER, fails_with, readings


def test_a_directory_becomes_a_series_or_a_folder(mount):
    for name in ("site", "series", "made"):
        (mount / name).mkdir()
        assert os.listdir(mount / name) == []
    assert mount.read("site/agg/count") == "0\n"
    (mount / "site/buoy").mkdir()
    mount.append("series", "1,10\n")
    mount.shell("mkdir made/agg")
    mount.remount()
    assert os.listdir(mount / "site") == ["buoy"]
    assert not (mount / "site/config").exists()
    for name in ("series", "made"):
        assert {"data.csv", "config", "inbox", "info", "errors", "rejected", "help", "agg",
                "time"} <= set(os.listdir(mount / name))
    for refused in ("series/inner", "series/inbox/inner", "site/config"):
        with fails_with(errno.EPERM):
            (mount / refused).mkdir()
    with fails_with(errno.EPERM):
        (mount / "site/data.csv").touch()
    with fails_with(errno.EINVAL):
        (mount / "a=b").mkdir()


@pytest.mark.parametrize("attempt", [
    "echo 9,9 > data.csv", ": <> data.csv", "truncate -s 0 data.csv", "truncate -s 20 data.csv",
    "echo 9,9 > .new && mv .new data.csv", "sort data.csv > sorted.csv", "mv data.csv other.csv",
    "mv data.csv .old", "mv config data.csv", "ln data.csv .link", "ln -s config other",
    "mkfifo pipe", "echo 9 > agg/max", "echo 9,9 >> time/1..", "echo 9 > info",
    "echo 9,9 >> rejected", "echo 9,9 > .new && mv .new new.csv",
])
def test_history_cannot_be_overwritten(mount, attempt):
    mount.create("s", HEADER + readings(3))
    assert "not permitted" in mount.shell(f"cd s; if ({attempt}) 2>&1; then exit 1; fi")
    assert mount.read("s/data.csv") == HEADER + readings(3)
    assert mount.read("s/errors")


def test_rows_are_written_in_sequence(mount):
    (mount / "s").mkdir()
    with open(mount / "s/data.csv", "wb", buffering=0) as file:
        file.write(readings(2).encode())
        file.truncate()
        file.seek(3)
        with fails_with(errno.EPERM):
            file.write(b"9")
    assert mount.read("s/data.csv") == HEADER + readings(2)


def test_a_line_may_straddle_writes_and_closes_of_duplicates(mount):
    mount.create("s", "1,10\n")
    mount.shell("{ printf 2,2; env printf 5; env printf '.5\n3,3'; } >> s/data.csv")
    assert mount.read("s/agg/count,sum") == "count,sum\n3,38.5\n"


def test_each_open_file_has_its_own_partial_line(mount):
    path = mount.create("s", HEADER + readings(1)) / "data.csv"
    one, two = readings(1, 1).encode(), readings(1, 2).encode()
    with open(path, "ab", buffering=0) as first, open(path, "ab", buffering=0) as second:
        first.write(one[:7])
        second.write(two[:12])
        assert mount.shell("cat s/agg/count") == "1\n", "a child's close ended a line"
        first.write(one[7:])
        assert mount.read("s/agg/count") == "2\n"
        second.write(two[12:])
    assert mount.read("s/data.csv") == HEADER + readings(3)


def test_bad_lines_fail_the_close_and_are_kept(mount):
    mount.create("s", HEADER + readings(2))
    with fails_with(errno.EINVAL):
        mount.append("s", readings(1, 2) + "2024-13-45,7\n" + readings(1, 3))
    assert "Invalid argument" in mount.shell("! echo 2024-13-46,8 2>&1 >> s/data.csv")
    assert "line 2" in mount.read("s/errors")
    mount.remount()
    assert mount.read("s/data.csv") == HEADER + readings(4)
    assert mount.read("s/rejected") == "2024-13-45,7\n2024-13-46,8\n"
    assert mount.properties("s/info")["rejected"] == "2"
    assert mount.shell(": > s/rejected; cat s/rejected") == ""


def test_fsync_leaves_a_bad_line_for_close_to_report(mount):
    path = mount.create("s", HEADER + readings(1)) / "data.csv"
    file = os.open(path, os.O_WRONLY | os.O_APPEND)
    os.write(file, (readings(1, 1) + "2024-13-45,7\n").encode())
    os.fsync(file)
    with fails_with(errno.EINVAL):
        os.close(file)


def test_inbox_appends_files_and_forgets_their_names(mount, tmp_path):
    for n in range(6):
        (tmp_path / f"{n}.csv").write_text(HEADER + readings(2, 2 * n))
    inbox = mount / "s/inbox"
    mount.shell(f"mkdir s; cp -p {tmp_path}/[01].csv s/inbox/; mv {tmp_path}/2.csv s/inbox/; "
                f"rsync -a {tmp_path}/3.csv s/inbox/")
    shutil.copy2(tmp_path / "4.csv", inbox / "same.csv")
    shutil.move(tmp_path / "5.csv", inbox / "same.csv")
    assert os.listdir(inbox) == []
    assert mount.shell("for f in s/inbox/{0,3,same}.csv; do test -e $f || echo gone; done") == (
        "gone\n" * 3)
    assert mount.read("s/data.csv") == HEADER + readings(12)


def test_hidden_files_count_only_once_renamed(mount):
    series = mount.create("s")
    (series / ".one").write_text("wrong, and longer than the right text" * 9)
    (series / ".one").write_text(HEADER + readings(2))
    (series / ".one").rename(series / "inbox/.two")
    (series / ".settings").write_text("timezone = UTC\nstrict = no\n")
    (series / ".dropped").write_text(readings(5))
    (series / ".dropped").unlink()
    assert os.listdir(series / "inbox") == [".two"]
    assert mount.read("s/inbox/.two") == HEADER + readings(2)
    assert mount.read("s/agg/count") == "0\n"
    (series / "inbox/.two").rename(series / "data.csv")
    (series / ".settings").rename(series / "config")
    assert not [name for name in os.listdir(series) if name.startswith(".")]
    assert mount.read("s/data.csv") == HEADER + readings(2)
    assert mount.properties("s/config")["strict"] == "no"


def test_config_changes_all_or_nothing(mount):
    mount.create("s", HEADER + readings(1), config="strict = no")
    mount.shell("echo timezone = Asia/Tokyo > s/config")
    before = mount.read("s/config")
    assert {"strict = no", "timezone = Asia/Tokyo"} <= set(before.splitlines())
    assert mount.read("s/data.csv") == HEADER + "2024-01-01T09:00:00+09:00,0\n"
    for attempt in ("echo timezone = Mars", "echo field = nosuch", "echo strict = yes; echo bad",
                    "env printf 'strict = yes\ntimezone = Mars'"):
        assert "Invalid argument" in mount.shell(f"! {{ {attempt}; }} 2>&1 > s/config")
        assert mount.read("s/config") == before
    assert "Mars" in mount.read("s/errors")


def test_info_and_help_describe_the_series(mount):
    mount.create("s", "time,depth\n" + readings(100))
    info = mount.properties("s/info")
    assert (info["rows"], info["first"], info["last"]) == (
        "100", "2024-01-01T00:00:00Z", "2024-01-01T00:01:39Z")
    assert int(info["bytes"]) > 0 and info["replaced"] == info["expired"] == "0"
    assert "depth" in mount.read("s/help")


def test_a_path_with_no_meaning_says_why(mount):
    mount.create("s", HEADER + readings(1))
    with fails_with(errno.ENOENT):
        mount.read("s/agg/maximum")
    assert mount.read("s/errors").startswith("agg/maximum: ")
