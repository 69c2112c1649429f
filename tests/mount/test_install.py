"""make install and make deb, with the program that is under test."""

import os
import re
import shutil

import pytest
from conftest import PROGRAM, ROOT, is_mounted, run, seriesfs


def make(*words):
    """Builds nothing: -o takes the program as it is."""
    outer = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return run("make", "-C", ROOT, "-o", PROGRAM, f"BUILD={PROGRAM.parent}", *words, env=outer)


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    tree = tmp_path_factory.mktemp("install") / "debian/seriesfs"
    make("install", "PREFIX=/usr", f"DESTDIR={tree}")
    return tree


def test_the_package_holds_a_program_that_runs_by_itself(staged, tmp_path):
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("dpkg-dev is not installed")
    shutil.copytree(staged, tmp_path / "work/debian/seriesfs")
    run(ROOT / "tools/package/build-deb", tmp_path / "work", "1.2.3", tmp_path / "it.deb",
        env={**os.environ, "DPKG_DEB_COMPRESSOR_TYPE": "none"})
    depends = run("dpkg-deb", "--field", tmp_path / "it.deb", "Depends").stdout
    assert "libfuse3" in depends and "liblz4" in depends and ", fuse3" in depends
    run("dpkg-deb", "--extract", tmp_path / "it.deb", tmp_path / "root")
    assert (tmp_path / "root/usr/share/man/man1/seriesfs.1.gz").exists()
    program = tmp_path / "root/usr/bin/seriesfs"
    run(program, "append", "archive", "s", input="1,10\n", cwd=tmp_path)
    assert run(program, "cat", "archive", "s/agg/max", cwd=tmp_path).stdout == "10\n"


def test_mount_t_runs_the_installed_program(staged, tmp_path, as_root):
    helper = shutil.which("mount.fuse3", path="/sbin:/usr/sbin")
    example = (staged / "usr/share/doc/seriesfs/fstab.example").read_text()
    kind, options = re.search(r"^/\S+ +\S+ +(\S+) +(\S+)", example, re.MULTILINE).groups()
    try:
        run(helper, tmp_path / "archive", tmp_path / "mnt", "-o", options, "-t", kind,
            env={**os.environ, "PATH": f"{staged}/usr/bin:{os.environ['PATH']}"})
        assert is_mounted(tmp_path / "mnt")
    finally:
        seriesfs("unmount", tmp_path / "mnt")


def test_the_manual_and_the_completion_know_every_command(staged):
    commands = re.findall(r"^  seriesfs (\w+) [A-Z]", seriesfs("--help").stdout, re.MULTILINE)
    manual = (staged / "usr/share/man/man1/seriesfs.1").read_text()
    assert "mount" in commands and "@VERSION@" not in manual
    assert [name for name in commands if f'.BI "{name} "' not in manual] == []

    def complete(*words):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '_seriesfs "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
        file = staged / "usr/share/bash-completion/completions/seriesfs"
        return run("bash", "-c", script, file, PROGRAM, *words).stdout.split()

    assert complete("") == commands + ["--help", "--version"]
    assert complete("compact", "a", "--p") == ["--purge"]
    assert complete("mount", "a", "b", "-o", "ro,allow_o") == ["ro,allow_other"]


def test_uninstall_leaves_no_file(tmp_path):
    make("install", f"PREFIX={tmp_path}")
    unit = (tmp_path / "lib/systemd/system/seriesfs@.service").read_text()
    assert f"ExecStart={tmp_path}/bin/seriesfs mount" in unit
    make("uninstall", f"PREFIX={tmp_path}")
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == []
