"""The command line, with the archive mounted and not."""

import os
import pty
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import HEADER, PATIENCE, PROGRAM, is_mounted, readings, run, seriesfs, wait_until


@pytest.fixture(params=["mounted", "unmounted"])
def archive(request, mounts, tmp_path):
    return mounts().archive if request.param == "mounted" else tmp_path / "archive"


@pytest.fixture
def directory(tmp_path):
    """A place for a daemon in the background."""
    path = tmp_path / "a mount"
    yield path
    if is_mounted(path):
        run("fusermount3", "-uz", path)


def test_append_cat_compact_and_undelete(archive, tmp_path):
    (tmp_path / "one.csv").write_text(HEADER + readings(50000))
    (tmp_path / "two.csv").write_text(HEADER + readings(3, 50002).rstrip())
    seriesfs("append", archive, "site/s", "one.csv", "-", "two.csv", cwd=tmp_path,
             input=readings(2, 50000))
    seriesfs("compact", archive)
    assert seriesfs("cat", archive, "site/s/data.csv").stdout == HEADER + readings(50005)
    assert seriesfs("cat", archive, "site/s/agg/max").stdout == "50004\n"
    assert "unsealed_rows = 0" in seriesfs("cat", archive, "site/s/info").stdout
    assert seriesfs("undelete", archive).stdout == ""
    for words, complaint in ((["cat", "site/s/agg/maximum"], "maximum"),
                             (["cat", "site/t/agg/max"], "no series or folder named t"),
                             (["cat", "site"], "folder"), (["append", "site"], "folder"),
                             (["append", "site/s/inner"], "is a series"),
                             (["append", "site/s", tmp_path / "two.csv", "missing"], "missing"),
                             (["undelete", "abc"], "no deletion"), (["undelete", "x"], "ID")):
        done = seriesfs(words[0], archive, *words[1:], input="", status=1)
        assert complaint in done.stderr and not done.stdout
    assert seriesfs("cat", archive, "site/s/agg/count").stdout == "50005\n"


def test_append_stores_good_lines_and_names_bad_ones(archive, tmp_path):
    (tmp_path / "bad.csv").write_text(HEADER + readings(2) + "2024-13-45,7\n" + readings(1, 2))
    done = seriesfs("append", archive, "s", tmp_path / "bad.csv", "-", input=readings(1, 3),
                    status=1)
    assert "line 4" in done.stderr and "s/rejected" in done.stderr
    assert seriesfs("cat", archive, "s/data.csv").stdout == HEADER + readings(4)
    assert seriesfs("cat", archive, "s/rejected").stdout == "2024-13-45,7\n"


def test_appends_at_the_same_time_take_turns(archive):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: seriesfs("append", archive, "a/s", input=readings(50, 50 * n)),
                      range(4)))
    assert seriesfs("cat", archive, "a/s/data.csv").stdout == HEADER + readings(200)


def test_an_append_that_is_killed_stores_no_half_line(mount):
    with subprocess.Popen([PROGRAM, "append", mount.archive, "s"], stdin=subprocess.PIPE) as append:
        append.stdin.write((HEADER + readings(124))[:-2].encode())
        append.stdin.flush()
        wait_until(lambda: (mount / "s").exists() and mount.read("s/agg/count") != "0\n")
        append.kill()
    mount.remount()
    assert mount.read("s/data.csv") == HEADER + readings(123)


def test_append_shows_progress_only_on_a_terminal(tmp_path):
    (tmp_path / "in.csv").write_text(HEADER + readings(10))
    command = [PROGRAM, "append", tmp_path / "archive", "s", tmp_path / "in.csv"]
    assert run(*command).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run(command, stderr=terminal, check=True)
    assert b"100%" in os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("form", ["mount {} {}", "{} {} -o rw,nofail,x-systemd.automount,nodev",
                                  "{} {} -o nodiratime,lazytime,comment=systemd,X-mount.mkdir"])
def test_mount_returns_once_it_answers_and_unmount_once_the_lock_is_free(directory, form):
    archive = directory.with_name("a, b\\c")
    words = iter((archive.name, directory.name))
    seriesfs(*(next(words) if word == "{}" else word for word in form.split()), cwd=archive.parent)
    (directory / "s").mkdir()
    (directory / "s/data.csv").write_text("1,10\n")
    assert "already mounted" in seriesfs("mount", archive, archive.parent / "x", status=1).stderr
    assert "already mounted" in seriesfs("mount", archive.parent / "y", directory, status=1).stderr
    seriesfs("unmount", directory)
    run("flock", "--nonblock", archive / "lock", "true")
    assert not is_mounted(directory)
    assert seriesfs("cat", archive, "s/agg/max").stdout == "10\n"


def test_a_daemon_started_with_its_streams_closed_keeps_its_lock(directory):
    archive = directory.with_name("archive")
    run("bash", "-c", '"$@" <&- >&- 2>&-', "-", PROGRAM, "mount", archive, directory)
    run("flock", "--nonblock", archive / "lock", "true", status=1)
    seriesfs("append", archive, "s", input="1,10\n")
    assert (directory / "s/agg/max").read_text() == "10\n"
    seriesfs("unmount", directory)


def test_unmount_refuses_a_mount_in_use(mount):
    with open(mount.create("s", "1,10\n") / "data.csv"):
        assert "in use" in seriesfs("unmount", mount.root, status=1).stderr
    assert mount.read("s/agg/max") == "10\n"


@pytest.mark.parametrize("option, binding", [("rw", "bind"), ("rw", "bind,ro"), ("ro", "bind")])
def test_unmount_fails_while_a_bind_mount_keeps_the_daemon(as_root, mounts, directory, option,
                                                           binding):
    seriesfs("append", directory.with_name("archive"), "s", input="1,10\n")
    mount = mounts(option, archive=directory.with_name("archive"))
    directory.mkdir()
    run("mount", "-o", binding, mount / "s", directory)
    assert f"at {directory}; unmount" in seriesfs("unmount", mount.root, status=1).stderr
    assert not is_mounted(mount.root) and (directory / "agg/max").read_text() == "10\n"
    seriesfs("unmount", directory)
    run("flock", "--nonblock", mount.archive / "lock", "true")
    assert mount.daemon.wait(PATIENCE) == 0


def test_mount_refuses_what_would_do_harm(tmp_path):
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers/thesis").touch()
    for words, complaint in ((["papers", "mnt"], "not an archive"),
                             (["papers/new", "papers"], "inside"),
                             (["new", "papers/thesis"], "Not a directory"),
                             (["new", "mnt", "-o", "ro"], "new")):
        assert complaint in seriesfs("mount", *words, cwd=tmp_path, status=1).stderr
    assert "no archive is mounted" in seriesfs("unmount", tmp_path, status=1).stderr
    assert os.listdir(tmp_path) == ["papers"] and os.listdir(tmp_path / "papers") == ["thesis"]


@pytest.mark.parametrize("line", ["", "frobnicate", "moutn a b", "mount a", "mount a b c",
                                  "mount a b -o", "mount a b -o nonsense", "cat a", "append a",
                                  "mount a b -o sync_interval=0s", "mount a b -o sync_interval",
                                  "mount a b -o rox", "compact a --prune", "unmount"])
def test_wrong_usage_is_status_2(tmp_path, line):
    done = seriesfs(*line.split(), cwd=tmp_path, status=2)
    assert done.stderr and not done.stdout and not os.listdir(tmp_path)


def test_help_and_version():
    assert re.fullmatch(r"seriesfs \d+\.\d+\.\d+\n", seriesfs("--version").stdout)
    assert "seriesfs undelete ARCHIVE [ID]" in seriesfs("--help").stdout
    for words in (["--help"], ["mount", "--help"]):
        assert re.search("sync_interval=DURATION.*allow_other", seriesfs(*words).stdout, re.S)
    assert seriesfs("compact", "--help").stdout.startswith("Usage: seriesfs compact ARCHIVE")


def test_a_command_given_a_mount_names_its_archive(mount, tmp_path):
    mount.create("s", readings(1))
    for words in (["undelete", mount.root], ["undelete", mount / "s", "1"], ["check", mount.root],
                  ["snapshot", mount.root, tmp_path / "copy"]):
        assert f"name its archive, {mount.archive}\n" in seriesfs(*words, status=1).stderr


def test_clock_says_what_the_archive_trusts(archive):
    seriesfs("append", archive, "s", input=readings(1))
    for flags in ([], ["--accept"]):
        report = seriesfs("clock", archive, *flags).stdout
        assert re.fullmatch(r"clock = (\S+)\ntrusted = \1\nstate = trusted\n", report)
