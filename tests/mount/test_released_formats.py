"""Archives that earlier releases wrote must open whole, and give the same answers."""

import stat
import sys

import pytest
from conftest import ROOT, run, seriesfs
from mock_s3 import REMOTE

ARCHIVES = ROOT / "tests/archives"
sys.path.insert(0, str(ARCHIVES))
from make_archive import LOG, digest  # noqa: E402


class Release:
    def __init__(self, tar, folder):
        run("tar", "-xf", tar, "--no-same-owner", "-C", folder)
        self.folder, self.archive = folder, folder / "archive"
        lines = (ARCHIVES / tar.name.replace(".tar.gz", ".txt")).read_text().splitlines()
        self.answers = dict(line.split(" ", 1) for line in lines)

    def check(self, mount):
        assert {path: digest(path, mount.read(path)) for path in self.answers} == self.answers
        assert stat.S_IMODE((mount / "site/long").stat().st_mode) == 0o750
        assert mount.properties("site/mixed/config")["timezone"] == "Europe/Zurich"

    def upload(self, s3):
        bucket = self.folder / "bucket"
        for path in filter(lambda path: path.is_file(), bucket.rglob("*")):
            s3.bucket.objects[str(path.relative_to(bucket))] = path.read_bytes()


@pytest.fixture(params=[1, 2], ids="v{}".format)
def release(request, tmp_path):
    return Release(ARCHIVES / f"v{request.param}.tar.gz", tmp_path)


def test_it_opens_unchanged_with_all_its_indexes(release, mounts):
    seriesfs("check", release.archive)
    mount = mounts("ro", archive=release.archive)
    release.check(mount)
    for path, index in (("site/long/explain/agg/max", "pisa"),
                        ("site/long/explain/range/450..550", "cr"),
                        ("tickets/explain/where/station:s7/data.csv", "keys"),
                        ("eager/explain/sample/1%", "samples"),
                        ("hybrid/explain/sample/1%", "samples"),
                        ("history/explain/every/1h/agg/max", "rollup"),
                        ("history/explain/model/segments", "model")):
        assert index in mount.properties(path)["index"], path


def test_it_can_be_written_to_and_compacted(release, mounts):
    mount = mounts(archive=release.archive)
    mount.command("compact", "--purge")
    release.check(mount)
    mount.append("unsealed", "2021-01-01T00:00:00Z,1\n")
    mount.remount()
    assert mount.read("unsealed/agg/count") == "3\n"
    mount.command("check")


def test_it_knows_what_was_sent_to_it(mounts, tmp_path):
    mount = mounts(archive=Release(ARCHIVES / "v2.tar.gz", tmp_path).archive)
    *others, last = LOG.splitlines(keepends=True)
    (mount / "uploaded/inbox/log.csv").write_text("".join(others))
    mount.append("uploaded", last[12:])
    (tmp_path / "renamed.csv").write_text(LOG)
    mount.command("follow", "followed", tmp_path / "renamed.csv", "--once")
    assert mount.read("uploaded/data.csv") == mount.read("followed/data.csv") == LOG


def test_its_push_to_s3_opens(release, s3, mounts):
    release.upload(s3)
    release.check(mounts(archive=REMOTE))
    assert seriesfs("cat", release.folder / "tiered", "s/agg/count").stdout == "3000\n"
