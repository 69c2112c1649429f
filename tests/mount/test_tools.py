"""Standard tools on a mounted tree."""

import json
import os
import shutil
import subprocess

import pytest
from conftest import HEADER, ROOT, readings, run

BUOY = HEADER + readings(9000)
NOTES = 'time,note,depth\n2024-06-01T12:00:00+02:00,"a, ""b""",1.5\n2024-06-01T13:00:00+02:00,c,\n'
SERIES = ("site/buoy", "site/notes", "empty")


@pytest.fixture
def tree(mount):
    mount.create("site/buoy", BUOY).chmod(0o750)
    mount.create("site/notes", NOTES, config="timezone = Europe/Paris\nstrict = no")
    mount.create("empty", config="duplicates = last")
    return mount


def contents(root):
    return {f"{series}/{name}": (root / series / name).read_text()
            for series in SERIES for name in ("config", "data.csv")}


def regular_files(root):
    return sorted(run("find", root, "-type", "f", "-printf", "%P\n").stdout.split())


@pytest.mark.parametrize("copy", [
    "tar -C {0} --sparse -cf - . | tar -C {1} -xf -",
    "rsync -a {0}/ {1}/",
    "cp -r {0}/* {1}/",
    "cp -a {0}/. {1}/",
], ids=["tar", "rsync", "cp-r", "cp-a"])
def test_a_copy_is_plain_files_and_restores_the_series(tree, mounts, tmp_path, copy):
    plain, restored, direct = tmp_path / "plain", mounts(), mounts()
    plain.mkdir()
    for source, target in ((tree.root, plain), (plain, restored.root), (tree.root, direct.root)):
        assert tree.shell(copy.format(source, target) + " 2>&1") == ""
        assert contents(target) == contents(tree.root)
        assert (target / "site/buoy").stat().st_mode & 0o777 == 0o750
    assert regular_files(plain) == sorted(contents(tree.root))
    assert (plain / "site/buoy/data.csv").read_text() == BUOY
    assert restored.read("site/buoy/agg/count") == "9000\n"
    assert restored.read("site/buoy/errors") == ""


@pytest.mark.parametrize("order", ["config data.csv", "data.csv config"])
@pytest.mark.parametrize("copy", ["tar -C {0} -cf - inbox info {1} agg | tar -C again -xf -",
                                  "for f in {1}; do cp -r {0}/$f again/; done",
                                  "for f in {1}; do rsync -a {0}/$f again/; done"],
                         ids=["tar", "cp", "rsync"])
def test_files_can_be_restored_in_either_order(tree, copy, order):
    tree.shell("mkdir again; " + copy.format("site/notes", order))
    for name in ("config", "data.csv"):
        assert tree.read(f"again/{name}") == tree.read(f"site/notes/{name}")


def test_later_query_words_name_series_in_a_new_folder(mount, tmp_path):
    mount.shell("mkdir tank; cat tank/gaps/1h; test ! -e tank/hist; mkdir -p tank/hist tank/gaps/a;"
                "echo 1,5 >> tank/hist/data.csv; echo 1,6 >> tank/gaps/a/data.csv;"
                f"cp -r tank {tmp_path}; cp -r {tmp_path}/tank copied;"
                "mkdir tarred; tar -C tank -cf - . | tar -C tarred -xf -")
    for folder in ("tank", "copied", "tarred"):
        assert sorted(os.listdir(mount / folder)) == ["gaps", "hist"]
        assert mount.shell(f"cat {folder}/hist/agg/sum {folder}/gaps/a/agg/sum") == "5\n6\n"
    mount.shell("mkdir -p new/hist; ! mkdir new/agg 2>&1")
    assert os.listdir(mount / "new") == ["hist"]
    mount.shell("rm -r tank/*")  # undelete needs it to stay a folder
    (mount / "tank/hist").mkdir()
    with pytest.raises(PermissionError):
        (mount / "tank/agg").mkdir()


@pytest.mark.parametrize("copy", ["tar -C {0} -cf - {1} | tar -C again -xf -",
                                  "cd {0}; cp -a {1} ../../again"], ids=["tar", "cp"])
@pytest.mark.parametrize("own", ["agg config data.csv", "config data.csv", "data.csv config"])
def test_a_copy_of_a_series_may_start_with_those_words(tree, copy, own):
    names = f"hist rolling {own} gaps"
    assert tree.shell(f"mkdir again; ({copy.format('site/notes', names)}) 2>&1") == ""
    assert tree.read("again/data.csv") == NOTES
    assert tree.read("again/hist/depth:1") == "from,to,count\n1,2,1\n"


def test_copies_that_follow_links_and_copytree_restore_too(tree, tmp_path):
    tree.shell(f"cp -rL site/notes {tmp_path}/followed 2>/dev/null || true")
    assert (tmp_path / "followed/agg/count").read_text() == "2\n"
    tree.shell(f"cp -r {tmp_path}/followed followed")
    shutil.copytree(tree / "site/notes", tree / "tree", symlinks=True)
    for name in ("followed", "tree"):
        assert tree.read(f"{name}/data.csv") == NOTES
        assert tree.read(f"{name}/agg/count") == "2\n"


def test_restoring_works_where_the_daemon_may_not_trace_its_callers(tree, mounts, as_root):
    blind = mounts(wrapper=("setpriv", "--bounding-set=-sys_ptrace"))
    blind.shell(f"cp -r {tree.root}/site {tree.root}/empty .; mkdir tarred; "
                f"tar -C {tree.root} -cf - . | tar -C tarred -xf -")
    assert contents(blind.root) == contents(blind / "tarred") == contents(tree.root)
    shutil.copy2(tree / "site/buoy/data.csv", blind / "empty/inbox")
    assert blind.read("empty/data.csv") == BUOY


def test_a_second_rsync_neither_erases_nor_doubles(tree, tmp_path):
    tree.shell(f"rsync -a site/buoy/ {tmp_path}/copy/")
    assert tree.shell(f"rsync -ai site/buoy/ {tmp_path}/copy/") == ""
    assert run("rsync", "-aI", f"{tmp_path}/copy/", tree / "site/buoy", status=23).stderr
    assert tree.read("site/buoy/data.csv") == BUOY


def test_crawlers_meet_only_config_and_data(tree):
    assert regular_files(tree.root) == sorted(contents(tree.root))
    assert len(tree.shell("find").split()) < 82 * len(SERIES)
    assert tree.shell("grep -r 'Z,8999$' .") == "./site/buoy/data.csv:" + readings(1, 8999)
    assert "max -> max@.." in tree.shell("ls -lR")
    size = sum(len(text) for text in contents(tree.root).values())
    assert size <= int(tree.shell("du -s --block-size=1").split()[0]) < size + 6 * 512
    assert tree.shell("df --output=fstype,size . | tail -n 1").split() == [
        "fuse.seriesfs", tree.shell(f"df --output=size {tree.archive} | tail -n 1").strip()]
    assert tree.shell("cat site/*/errors empty/errors") == ""


@pytest.mark.parametrize("path", ["data.csv", "time/2024"])
def test_text_tools(tree, tmp_path, path):
    script = ("head -n 2 {0}; tail -n 3 {0}; tail -c 7 {0}; wc < {0}; wc -c < {0}; "
              "tac {0} | md5sum; awk -F, '{{ sum += $2 }} END {{ print sum }}' {0}")
    (tmp_path / "plain").write_text(BUOY)
    assert tree.shell(script.format(f"site/buoy/{path}")) == tree.shell(
        script.format(tmp_path / "plain"))
    shutil.copyfile(tree / "site/buoy" / path, tmp_path / "copy")
    assert (tmp_path / "copy").read_text() == BUOY


@pytest.mark.parametrize("rows_before", [0, 3])
def test_tail_follows_data_csv(mount, rows_before):
    path = mount.create("s", readings(rows_before)) / "data.csv"
    command = ["timeout", "30", "tail", "-v", "-f", "-s", "0.01", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as tail:
        try:
            assert str(path) in tail.stdout.readline()
            seen = ""
            for n in range(rows_before, rows_before + 3):
                mount.append("s", readings(1, n))
                expected = HEADER + readings(n + 1)
                seen += tail.stdout.read(len(expected) - len(seen))
                assert seen == expected
        finally:
            tail.terminate()


def test_tail_follows_when_times_gain_fraction_digits(mount):
    path = mount.create("s", readings(3)) / "data.csv"
    command = ["timeout", "30", "tail", "-n", "1", "-f", "-s", "0.01", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as tail:
        try:
            assert tail.stdout.readline() == readings(1, 2)
            for fraction in ("500", "750", "750000001", "750000002"):
                line = f"2024-01-01T00:00:03.{fraction}Z,7\n"
                mount.append("s", line)
                assert tail.stdout.readline() == line
        finally:
            tail.terminate()


def test_mv_renames_series_and_folders(tree):
    with open(tree / "site/buoy/data.csv", "a") as writer:
        tree.shell("mv site harbour; mkdir -p new/place; mv harbour/buoy new/")
        tree.shell("mv -T new/buoy empty")
        writer.write(readings(1, 9000))
    for refused in ("mv -T harbour/notes empty", "mv harbour/notes empty/", "mv new new/place/"):
        tree.shell(f"if {refused}; then exit 1; fi")
    tree.remount()
    assert sorted(os.listdir(tree.root)) == ["empty", "harbour", "new"]
    assert tree.read("empty/data.csv") == BUOY + readings(1, 9000)
    assert tree.read("harbour/notes/data.csv") == NOTES


def test_pandas_reads_queries_and_writes_to_inbox(tree):
    pandas = pytest.importorskip("pandas")
    frame = pandas.read_csv(tree / "site/buoy/range/10-19", index_col="time", parse_dates=True)
    assert list(frame["value"]) == list(range(10, 20))
    assert len(pandas.read_json(tree / "site/buoy/time/2024.jsonl", lines=True)) == 9000
    (tree / "new").mkdir()
    frame.to_csv(tree / "new/inbox/frame.csv")
    assert tree.read("new/data.csv") == HEADER + readings(10, 10)


def test_duckdb_reads_queries(tree):
    peers = ROOT / "build/peers"
    if not (peers / "node_modules/@duckdb/node-api").is_dir():
        pytest.skip("DuckDB is not installed; make bench puts it in build/peers")
    script = """
        import { DuckDBInstance } from "@duckdb/node-api";
        const database = await (await DuckDBInstance.create()).connect();
        for (const source of process.argv.slice(1)) {
            const query = `SELECT count(*), sum(value) FROM ${source}`;
            const answer = await database.runAndReadAll(query);
            console.log(JSON.stringify(answer.getRows()[0].map(Number)));
        }"""
    buoy = tree / "site/buoy"
    sources = [f"read_csv('{buoy}/data.csv')", f"read_csv('{buoy}/where/value:10-19/time/2024')",
               f"read_json('{buoy}/range/10-19.jsonl')"]
    done = run("node", "--input-type=module", "-e", script, *sources, cwd=peers)
    assert [json.loads(line) for line in done.stdout.split()] == [
        [9000, sum(range(9000))], [10, 145], [10, 145]]
