"""Owners and modes, and names that try to leave the archive."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from conftest import HEADER, PROGRAM, readings, run

OWNER, MEMBER, STRANGER, GROUP = 61001, 61002, 61003, 61000
READS = [f": < {path}" for path in ("data.csv", "config", "agg/max", "time/2024", "errors",
                                    "rejected", "info", "every/1d/agg/max", "agg")]
CHANGES = ["echo 2024-02-01,1 >> data.csv", "echo 2024-02-01,1 > inbox/x", ": > .staged",
           "echo strict = no > config", "rm -f time/2024-02 range/1", ": > rejected"]


@pytest.fixture
def public(as_root):
    """A folder that other users can reach, with a copy of the program."""
    with tempfile.TemporaryDirectory(prefix="seriesfs-test-", dir="/tmp") as folder:
        os.chmod(folder, 0o755)
        shutil.copy(PROGRAM, folder)
        yield Path(folder)


@pytest.fixture
def shared(public, mounts):
    mount = mounts("allow_other", archive=public / "archive", root=public / "mnt")
    os.chown(mount.create("s", HEADER + readings(10)), OWNER, GROUP)
    return mount


def run_as(user, *command, **options):
    groups = [GROUP] if user == MEMBER else []
    # Sanitizers report on standard error, since other users cannot write in the tests' folders.
    return run(*command, user=user, group=user, extra_groups=groups,
               env={"PATH": os.environ["PATH"]}, **options)


def allowed(user, directory, scripts):
    program = "".join(f"if cd {directory} && {script}; then echo {n}; fi\n"
                      for n, script in enumerate(scripts))
    return [scripts[int(n)] for n in run_as(user, "bash", "-c", program, cwd="/").stdout.split()]


def test_owner_and_mode_govern_everything_in_a_series_and_persist(shared):
    def check(mode, member, stranger):
        assert (shared / "s").stat().st_mode & 0o7777 == mode
        for user, expected in ((MEMBER, member), (STRANGER, stranger), (OWNER, READS + CHANGES)):
            assert allowed(user, shared / "s", READS + CHANGES) == expected, (oct(mode), user)
            (shared / "s/.staged").unlink(missing_ok=True)

    for mode, member, stranger in ((0o775, READS + CHANGES, READS), (0o711, [], []),
                                   (0o750, READS, [])):
        run_as(OWNER, "chmod", f"{mode:o}", shared / "s")
        check(mode, member, stranger)
    shared.remount()
    check(0o750, READS, [])
    assert allowed(MEMBER, shared.root, ["chmod 777 s", "rm -rf s", "mv s t", "mkdir t"]) == []
    assert int(shared.read("s/agg/count")) == 9


def test_a_new_series_belongs_to_its_maker(shared):
    (shared / "team").mkdir()
    os.chown(shared / "team", 0, GROUP)
    (shared / "team").chmod(0o2775)
    run_as(MEMBER, "bash", "-c", "umask 027; cp -r s team/copy; rsync -a s/ team/synced/",
           cwd=shared.root)
    attributes = (shared / "team/copy").stat()
    assert (attributes.st_uid, attributes.st_gid, attributes.st_mode & 0o777) == (
        MEMBER, GROUP, 0o750)
    assert shared.read("team/synced/data.csv") == shared.read("team/copy/data.csv")


def test_the_archive_gives_away_no_more(shared, public):
    for path in (shared.archive, *shared.archive.rglob("*")):
        assert path.stat().st_mode & 0o077 == 0, path
    shared.archive.chmod(0o755)
    for words in (["cat", "s/data.csv"], ["append", "s"], ["compact", "--purge"], ["undelete"]):
        done = run_as(OWNER, public / "seriesfs", words[0], shared.archive, *words[1:],
                      input="1\n", status=1)
        assert not done.stdout and "Sanitizer" not in done.stderr
    assert shared.read("s/agg/count") == "10\n"


def test_a_command_run_by_root_does_not_lock_the_owner_out(public):
    os.chown(public, OWNER, OWNER)
    program, archive = public / "seriesfs", public / "archive"
    run_as(OWNER, program, "append", archive, "s", input="1,10\n")
    run(program, "append", archive, "new", input="1,10\n")
    run(program, "compact", archive)
    run_as(OWNER, program, "append", archive, "new", input="2,20\n")
    assert {path.stat().st_uid for path in archive.rglob("*")} == {OWNER}


def test_without_allow_other_the_mount_is_private(public, mounts):
    mount = mounts(archive=public / "archive", root=public / "mnt")
    mount.create("s", "1,10\n").chmod(0o777)
    assert allowed(STRANGER, "/", [f": < {mount.root}/s/data.csv"]) == []


def test_a_user_mounts_through_fusermount3(public):
    if run_as(OWNER, "test", "-w", "/dev/fuse", status=None).returncode:
        pytest.skip("only root may open /dev/fuse here")
    home = public / "home"
    home.mkdir()
    shutil.chown(home, "nobody")  # fusermount3 wants a user with a name
    script = """../seriesfs mount archive mnt; mkdir mnt/s; echo 1,10 >> mnt/s/data.csv
                cp -r mnt/s copy; cp -r copy mnt/t; cat mnt/t/agg/max; ../seriesfs unmount mnt"""
    try:
        assert run_as(home.stat().st_uid, "bash", "-ec", script, cwd=home).stdout == "10\n"
    finally:
        run("fusermount3", "-uz", home / "mnt", status=None)


def test_no_name_reaches_outside_the_archive(mount, tmp_path):
    names = ["...", "..%2F..%2Fout", "-rf", "a b\tc\nd", "\\..\\x", "lock", "catalog", "é" * 127]
    for name in names:
        mount.create(name, "1,10\n")
    for path in ("../out", "a/../../out", ".", "", "/"):
        mount.command("append", path, input="1,10\n", status=1)
        mount.command("cat", f"{path}/config", status=1)
    mount.command("append", f"{tmp_path}/out", input="1,10\n")
    mount.remount()
    assert sorted(os.listdir(mount.root)) == sorted(names + [tmp_path.parts[1]])
    assert {mount.read(f"{name}/agg/max") for name in names} == {"10\n"}
    assert sorted(os.listdir(tmp_path)) == [mount.archive.name, mount.root.name]


@pytest.fixture
def office(shared):
    """A folder with a series for all, one for the group, and one behind a folder of the owner's."""
    shared.create("office/hall", "time,temp\n1704067200,1\n")
    shared.create("office/lab", "time,temp,secret\n1704067200,10,7\n", "timezone = Asia/Tokyo")
    shared.create("office/safe/inner", "time,temp\n1704067200,100\n")
    for name, mode in (("lab", 0o750), ("safe", 0o711)):
        os.chown(shared / "office" / name, OWNER, GROUP)
        (shared / "office" / name).chmod(mode)
    return shared / "office"


def ask_as(user, directory, script):
    return run_as(user, "bash", "-c", f"cd {directory}; {script}", cwd="/", status=None).stdout


def test_a_folder_gives_each_caller_only_what_it_may_read(office):
    script = "stat -Lc %s agg/sum; cat agg/sum; head -n 1 data.csv; ls -d by/secret"
    fuller = "time,series,temp,secret\nby/secret\n"
    for _ in range(2):  # so that each follows the others, whose answers the kernel has just seen
        assert ask_as(OWNER, office, script) == "4\n111\n" + fuller
        assert ask_as(STRANGER, office, script) == "2\n1\ntime,series,temp\n"
        assert ask_as(MEMBER, office, script) == "3\n11\n" + fuller
    (office / "lab").chmod(0o700)
    assert ask_as(MEMBER, office, "cat agg/sum; timeout 60 cat live/time/2024 | wc -l") == "1\n2\n"
    office.chmod(0o711)
    assert ask_as(STRANGER, office, "stat -Lc %s agg/sum data.csv; cat hall/agg/sum") == "1\n"


def test_another_caller_s_answer_cannot_be_opened_anew(office):
    handle = os.open(office / "agg/sum@..", os.O_PATH)
    try:
        done = run_as(STRANGER, "cat", f"/proc/self/fd/{handle}", pass_fds=[handle], status=1)
    finally:
        os.close(handle)
    assert not done.stdout and "Stale file handle" in done.stderr


def test_a_folder_s_words_name_nothing_that_its_caller_may_not_read(office):
    assert "secret" in ask_as(OWNER, office, "cat agg/max:nothing errors")
    told = ask_as(STRANGER, office, "cat agg/max:nothing agg/max help info errors")
    assert "agg/max@..: 2 series or folders were left out" in told and "left_out = 2" in told
    assert not any(word in told for word in ("secret", "lab", "safe", "inner", "Tokyo"))


def test_a_join_gives_nothing_of_a_series_that_its_caller_may_not_read(office):
    (office / "hall/config").write_text("define.more = temp + lab.secret\n")
    script = ("stat -Lc %s with/lab/data.csv; cat with/lab/agg/max:more; ls -d with/lab; "
              "cat with/safe%2Finner/agg/max:safe%2Finner.temp; "
              "timeout 60 cat live/with/lab/fields/lab.secret/time/2024 | cut -d, -f2")
    of_lab = "58\n8\nwith/lab\n{}lab.secret\n7\n"
    for _ in range(2):  # so that each follows the others, whose answers the kernel has just seen
        assert ask_as(OWNER, office / "hall", script) == of_lab.format("100\n")
        assert ask_as(STRANGER, office / "hall", script) == "100\n"
        assert ask_as(MEMBER, office / "hall", script) == of_lab.format("100\n")
    assert "secret" in ask_as(OWNER, office / "hall", "cat with/lab/agg/max:lab.nothing errors")
    told = ask_as(STRANGER, office / "hall", "cat with/lab/agg/max:lab.nothing errors")
    assert "no series 'lab'" in told and "secret" not in told
    (office / "lab").chmod(0o700)
    (office / "safe").chmod(0o700)
    assert ask_as(MEMBER, office / "hall", script) == ""
