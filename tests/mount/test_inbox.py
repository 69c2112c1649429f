"""The system calls of uploads: temporary names, staged files, and writes out of order."""

import errno
import os
import random
import re
import shlex

import pytest
from conftest import HEADER, PROGRAM, fails_with, need, readings, run

TEXT = HEADER + readings(100)
BYTES = TEXT.encode()


@pytest.fixture
def inbox(mount):
    return mount.create("s") / "inbox"


def assert_stored(mount, text=TEXT):
    assert mount.read("s/data.csv") == text
    assert os.listdir(mount / "s/inbox") == []
    assert mount.read("s/rejected") == ""


@pytest.mark.parametrize("script", [
    "cp $k k.csv.filepart; test ! -e k.csv.filepart; mv k.csv.filepart k.csv",
    "t=$(mktemp tmp.XXXXXX); cat $k > $t; chmod 644 $t; mv -f $t k.csv",
    "cp $k one; mv one two; mv -n two k.csv; test ! -e two",
    "cp $k part; ln part k.csv; unlink part",
    ": > k.csv; cp $k .part; mv -n .part k.csv",
    "cp $k .part; ln .part k.csv; rm .part",
    "mkdir -p .a/b; cp $k .a/b/k.csv; ! rmdir .a/b; mv .a/b/k.csv .; rm -r .a",
    "install -m 600 $k k.csv",
])
def test_a_file_may_come_under_a_temporary_name(mount, inbox, tmp_path, script):
    (tmp_path / "k").write_text(TEXT)
    mount.shell(f"cd s/inbox; k={tmp_path}/k; {script}; test ! -e k.csv")
    assert_stored(mount)
    assert mount.read("s/errors") == ""
    mount.shell(f"cd s/inbox; k={tmp_path}/k; {script}; cp $k k.csv")
    assert_stored(mount)


def test_a_closed_file_is_gone_even_for_the_script_that_wrote_it(mount, inbox):
    (inbox / "part").write_text(TEXT)
    os.utime(inbox / "part")
    assert not os.path.lexists(inbox / "part")
    os.replace(inbox / "part", inbox / "k.csv")
    for name in ("part", "k.csv"):
        assert not os.path.lexists(inbox / name)
        with fails_with(errno.ENOENT):
            os.unlink(inbox / name)
    with fails_with(errno.ENOENT):
        os.replace(inbox / "part", inbox / "again.csv")
    assert_stored(mount)


@pytest.mark.parametrize("target", ["s/data.csv", "s/config", "s/inbox/.hidden", "t/inbox/k.csv"])
def test_a_stored_file_cannot_be_moved_out_of_its_inbox(mount, inbox, target):
    mount.create("t")
    (inbox / "part").write_text(TEXT)
    with fails_with(errno.EPERM):
        os.rename(inbox / "part", mount / target)
    assert "in this series already" in mount.read("s/errors")
    assert_stored(mount)


def test_mv_works_where_the_daemon_may_not_trace_its_callers(mounts, as_root, tmp_path):
    blind = mounts(wrapper=("setpriv", "--bounding-set=-sys_ptrace"))
    blind.create("s")
    (tmp_path / "k.csv").write_text(TEXT)
    (tmp_path / "part").write_text(HEADER + readings(1, 100))
    blind.shell(f"cp {tmp_path}/k.csv s/inbox/part; test ! -e s/inbox/part; "
                f"mv s/inbox/part s/inbox/k.csv; : > s/inbox/part; "
                f"mv -n {tmp_path}/part s/inbox; test ! -e {tmp_path}/part")
    assert_stored(blind, TEXT + readings(1, 100))


@pytest.mark.parametrize("first, last", [(".t", "k.csv"), (".t", "../data.csv"), ("t", "k.csv")])
@pytest.mark.parametrize("cut", [0, len(BYTES) - 2, len(BYTES)])
def test_bytes_written_after_a_rename_are_stored(mount, inbox, first, last, cut):
    with open(inbox / first, "wb", buffering=0) as file:
        file.write(BYTES[:cut])
        os.rename(inbox / first, inbox / last)
        assert TEXT.startswith(mount.read("s/data.csv")), "half a line became a row"
        file.write(BYTES[cut:])
    if last == "k.csv":
        (inbox / last).write_text(TEXT)
    assert_stored(mount)


def test_a_renamed_staged_file_reports_what_it_cannot_store(mount, inbox):
    file = os.open(inbox / ".t", os.O_WRONLY | os.O_CREAT)
    os.write(file, BYTES)
    os.rename(inbox / ".t", inbox / "k.csv")
    with fails_with(errno.EPERM):
        os.pwrite(file, b"9", 20)
    os.write(file, b"2024-13-45,7\n")
    with fails_with(errno.EINVAL):
        os.close(file)
    assert mount.read("s/data.csv") == TEXT


def test_an_upload_may_be_emptied_and_start_again(mount, inbox):
    """As curl --retry does."""
    with open(inbox / "k.csv", "wb", buffering=0) as file:
        file.write(BYTES[:len(HEADER + readings(25)) - 2])
        file.truncate(file.seek(0))
        assert mount.read("s/data.csv") == HEADER + readings(24)
        file.write(BYTES)
    assert_stored(mount)


@pytest.mark.parametrize("options", [(), ("--delay-updates",)])
def test_rsync_of_a_dot_file_says_that_it_is_not_read(mount, tmp_path, options):
    inbox, sent = mount.create("s") / "inbox", tmp_path / "sent"
    sent.mkdir()
    for name in (".k.csv", "._k.csv", ".DS_Store"):
        (sent / name).write_text(TEXT)
    (sent / "j.csv").write_text("")
    run(need("rsync"), "-r", *options, f"{sent}/", inbox)
    note, = mount.read("s/errors").splitlines()
    assert note.startswith("inbox/.k.csv: it is not read") and mount.read("s/agg/count") == "0\n"
    (inbox / ".k.csv").rename(inbox / "k.csv")
    assert mount.read("s/data.csv") == TEXT


def test_left_over_hidden_files_block_nothing(mounts):
    mount = mounts(wrapper=("prlimit", "--nofile=128"))
    inbox = mount.create("s") / "inbox"
    for n in range(400):
        (inbox / f"._{n}.csv").write_text(f"resource fork {n}")
    (inbox / ".k").write_text(TEXT)
    (inbox / ".k").rename(inbox / "k.csv")
    assert mount.read("s/data.csv") == TEXT
    assert len(os.listdir(inbox)) == 400 and mount.read("s/inbox/._7.csv") == "resource fork 7"
    assert mount.shell("rm -r s; mkdir s; ls -A s/inbox") == ""


@pytest.mark.parametrize("name", ["data.csv", "inbox/k.csv"])
@pytest.mark.parametrize("announce", [None, os.ftruncate, "fallocate"])
def test_pieces_may_come_in_any_order(mount, inbox, name, announce):
    chance = random.Random(1)
    cuts = [0, *sorted(chance.sample(range(1, len(BYTES)), 30)), len(BYTES)]
    pieces = chance.sample(list(zip(cuts, cuts[1:])), 31)
    file = os.open(mount / "s" / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    if announce == "fallocate":
        os.posix_fallocate(file, 0, len(BYTES))
    elif announce:
        announce(file, len(BYTES))
    for start, end in pieces:
        if announce:
            os.close(file)
            assert TEXT.startswith(mount.read("s/data.csv"))
            file = os.open(mount / "s" / name, os.O_WRONLY)
        os.pwrite(file, BYTES[start:end], start)
    os.fsync(file)
    os.close(file)
    assert_stored(mount)


@pytest.mark.parametrize("name", ["data.csv", "inbox/k.csv"])
@pytest.mark.parametrize("announced", [False, True])
def test_bytes_behind_a_gap_are_neither_misread_nor_lost_in_silence(mount, inbox, name, announced):
    head, rest = HEADER + readings(50), readings(48, 52)
    file = os.open(mount / "s" / name, os.O_WRONLY | os.O_CREAT)
    if announced:
        os.posix_fallocate(file, 0, len(BYTES))
    os.write(file, BYTES[:len(head + readings(1, 50)) - 2])
    os.pwrite(file, BYTES[-len(rest) - 2:], len(BYTES) - len(rest) - 2)
    with fails_with(errno.EIO):
        os.fsync(file)
    assert "nothing was written at byte" in mount.read("s/errors")
    if announced:
        os.close(file)
        with fails_with(errno.EPERM if name == "data.csv" else errno.EBUSY):
            os.rename(mount / "s" / name, inbox / "whole.csv")
    else:
        with fails_with(errno.EIO):
            os.close(file)
    mount.remount()
    assert mount.read("s/data.csv") == head
    assert mount.read("s/rejected").endswith(rest)


@pytest.mark.parametrize("command", ["mv", "cp -f", "install"])
def test_replacing_data_csv_says_how_to_undo_it(mounts, tmp_path, command):
    mount = mounts(archive=tmp_path / "the lab's")
    mount.create("s", TEXT)
    (tmp_path / "new").write_text(HEADER + readings(1, 100))
    mount.shell(f"{command} {tmp_path}/new s/data.csv")
    assert mount.read("s/data.csv") == HEADER + readings(1, 100)
    (undo,) = re.findall(r"deleted its 100 rows.*: seriesfs (.*)", mount.read("s/errors"))
    run(PROGRAM, *shlex.split(undo))
    assert mount.read("s/data.csv") == TEXT + readings(1, 100)


def test_a_deliberate_removal_of_data_csv_is_no_error(mount, tmp_path):
    mount.create("s", TEXT)
    (tmp_path / "new").write_text(TEXT)
    mount.shell(f"rm s/data.csv; cp {tmp_path}/new s/data.csv")
    assert mount.read("s/errors") == ""
