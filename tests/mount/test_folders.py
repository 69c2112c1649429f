"""Queries of folders, and the names that they must leave free for series."""

import errno
import os
import signal

import pytest
from conftest import PATIENCE, fails_with, run, seriesfs
from manual import sections_of
from mock_s3 import REMOTE

LATEST = "series,last\nkitchen,21\nup/bath,24\n"
BLIND = ("setpriv", "--bounding-set=-sys_ptrace")
ROOT_NAMES = ["agg", "time", "raw", "live", "top", "hist", "data", "errors", "info"]


def furnish(mount):
    mount.create("home/kitchen", "time,temp\n1704067200,20\n1704067202,21\n")
    mount.create("home/up/bath", "time,temp,wet\n1704067201,24,1\n")
    return mount


@pytest.fixture
def house(mount):
    return furnish(mount)


def test_the_recipes(reader):
    reader.follow(*sections_of("docs/tutorial.md")["Mount an archive"].blocks("console"))
    for heading in ("The latest reading in every room", "Asking about an answer"):
        reader.follow(*sections_of("docs/across.md")[heading].blocks("console"))


def test_answers_follow_the_series_and_the_tree(house):
    assert house.read("home/by/series/agg/last") == LATEST
    assert house.read("by/series/agg/count") == "series,count\nhome/kitchen,2\nhome/up/bath,1\n"
    assert (house / "home/data.csv").stat().st_size == len(house.read("home/data.csv"))
    house.shell("""echo 1704067203,22 >> home/kitchen/data.csv; mv home/up/bath home/up/tub
                   mkdir home/hall; echo 1704067200,5 >> home/hall/data.csv""")
    assert house.read("home/by/series/agg/last") == "series,last\nhall,5\nkitchen,22\nup/tub,24\n"
    assert house.properties("home/info")["series"] == "3"
    assert "by/series/" in house.read("home/help")
    assert "model/" not in house.read("home/help") and "model/" in house.read("home/hall/help")
    assert "max" in os.listdir(house / "home/agg")
    with fails_with(errno.ENOENT):
        house.read("home/agg/max:heat")
    assert "wet" in house.read("home/errors")


def test_rolling_never_follows_a_series_by_the_key_of_another(mount):
    for name, key in ("keyed", "k"), ("single", "single"):
        mount.create(f"f/{name}", "time,k,v\n10,x,1\n20,y,5\n30,x,1\n")
        mount.configure(f"f/{name}", f"key = {key}")
    for sensor in "by/series,k", "by/series/where/k:x":
        with fails_with(errno.ENOENT):
            mount.read(f"f/{sensor}/rolling/1h/agg/duration:v")
        assert "in single: 'k' varies" in mount.read("f/errors").splitlines()[-1]
    assert mount.read("f/where/series:keyed,k:x/rolling/1h/agg/duration:v").endswith(",20\n")


def test_crawlers_meet_no_query_and_none_can_be_changed(house, tmp_path):
    house.read("home/data.csv")
    house.shell(f"cp home/data.csv home/by/series/agg/last {tmp_path}")
    assert (tmp_path / "last").read_text() == LATEST
    assert sorted(os.listdir(house / "home")) == ["kitchen", "up"]
    assert house.shell("tar -cf - . | tar -xOf - | grep -c ,24,1") == "1\n"
    house.create("home/max")
    for path in ("data.csv", "time/2024", "range/20", "agg/max", "errors"):
        for change in (os.unlink, lambda name: os.truncate(name, 0), lambda name: open(name, "r+")):
            with fails_with(errno.EPERM):
                change(house / "home" / path)
    for change in (os.rmdir, os.mkdir):
        with fails_with(errno.EPERM):
            change(house / "home/agg")
    house.shell("cd home/agg; ! mv max ../other 2>/dev/null && ! chmod 0 . 2>/dev/null")
    assert sorted(os.listdir(house / "home")) == ["kitchen", "max", "up"]
    assert (house / "home").stat().st_mode & 0o700 == 0o700
    assert house.read("home/agg/count") == "3\n"


@pytest.mark.parametrize("wrapper", [(), BLIND], ids=["tracing", "blind"])
def test_tools_still_give_series_the_names_of_queries(mounts, as_root, tmp_path, wrapper):
    mount = furnish(mounts(wrapper=wrapper))
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy/data.csv").write_text("time,value\n1,7\n")
    mount.shell(f"""cd {tmp_path}; mkdir tree; cp -r copy tree/raw; cp -r copy tree/errors
                    mkdir tarred; cp -r copy tarred/live; cp -r copy tarred/data.csv""")
    mount.shell(f"""mkdir time data; echo 1,7 | tee -a time/data.csv data/data.csv
                    mkdir -p where/x home/gaps; cp -r {tmp_path}/copy hist
                    rsync -a {tmp_path}/copy/ home/hist; rsync -a {tmp_path}/tree/ .
                    tar -C {tmp_path}/tarred -cf - . | tar -xf -
                    cp -r {tmp_path}/copy new; mv new home/rolling""")
    for name in ("time", "data", "hist", "home/hist", "raw", "errors", "live", "data.csv",
                 "home/rolling"):
        assert mount.read(f"{name}/agg/max") == "7\n", name
    assert mount.shell("cat agg/count") == "12\n"
    assert mount.read("by/value/agg/count") == "value,count\n7,9\n,3\n"
    mount.shell("rm -r time")
    assert mount.shell("cat time/2024 | wc -l") == "4\n"


@pytest.mark.parametrize("wrapper", [(), BLIND], ids=["tracing", "blind"])
def test_programs_find_those_names_free(mounts, as_root, wrapper):
    house = furnish(mounts(wrapper=wrapper))
    for name in ROOT_NAMES:
        assert not (house / name).exists()
        with fails_with(errno.ENOENT):
            house.append(name, "1,7\n")
        house.create(f"{name}/inner", "1,7\n")
    assert house.read("where/value:7/data.csv").count("/inner,") == len(ROOT_NAMES)


def test_ls_sees_by_at_the_root_and_leaves_the_name_free(house):
    assert house.shell("ls by where/ every; ls agg 2>/dev/null || echo free") == (
        "by:\n\nevery:\n\nwhere/:\nfree\n")
    house.shell("""ls by every where; test ! -d by; mkdir by; echo 1,7 >> by/data.csv
                   cp -r by every; cp -r by old; mv old where""")
    for name in ("by", "every", "where"):
        assert house.shell(f"ls {name}/config; cat {name}/agg/max") == f"{name}/config\n7\n"


@pytest.mark.parametrize("wrapper", [(), BLIND], ids=["tracing", "blind"])
def test_scripts_find_series_by_their_files(mounts, as_root, tmp_path, wrapper):
    house = furnish(mounts(wrapper=wrapper))
    script = tmp_path / "series-of"
    script.write_text("#!/bin/bash\necho home/*/data.csv home/*/info\n"
                      "[ -e home/data.csv ] || env test -f home/up/data.csv || echo folders\n")
    script.chmod(0o755)
    assert run(script, cwd=house.root).stdout == (
        "home/kitchen/data.csv home/kitchen/info\nfolders\n")
    assert house.shell("cat home/up/data.csv | wc -l") == "2\n"


@pytest.mark.parametrize("wrapper", [(), BLIND], ids=["tracing", "blind"])
def test_the_first_series_of_a_folder_may_be_called_data(mounts, as_root, tmp_path, wrapper):
    mount = mounts(wrapper=wrapper)
    mount.shell(f"""mkdir -p f/data t r; echo 1704067200,5 >> f/data/data.csv
                    tar cf {tmp_path}/f.tar f; timeout {PATIENCE} tar xf {tmp_path}/f.tar -C t
                    rsync -a f r; cp -r f c""")
    assert mount.read("by/series/agg/sum") == (
        "series,sum\nc/data,5\nf/data,5\nr/f/data,5\nt/f/data,5\n")


def test_live_follows_series_that_are_made_later(house, spawn):
    reader = spawn("env", "--default-signal=INT", "cat",
                   house / "home/live/fields/series,temp/range/temp:22..")
    assert [reader.stdout.readline()[-11:] for _ in range(2)] == [b"eries,temp\n", b"up/bath,24\n"]
    house.create("home/attic", "time,dust,temp\n1,1,1\n2,1,30\n")
    assert reader.stdout.readline() == b"1970-01-01T00:00:02.000000000Z,attic,30\n"
    reader.send_signal(signal.SIGINT)
    assert reader.wait(PATIENCE) == -signal.SIGINT


def test_commands_and_object_storage(s3, house, mounts):
    assert house.command("cat", "home/by/series/agg/last").stdout == LATEST
    house.stop()
    assert "is a folder" in house.command("cat", "home", status=1).stderr
    assert "named attic" in house.command("cat", "home/attic/agg/max", status=1).stderr
    seriesfs("push", house.archive, REMOTE)
    assert mounts(archive=REMOTE).read("home/by/series/agg/last") == LATEST
    for archive in (house.archive, REMOTE):
        assert seriesfs("cat", archive, "home/by/series/agg/last").stdout == LATEST
        assert run("wc", "-l", input=seriesfs("cat", archive, "data.csv").stdout).stdout == "4\n"


def test_an_upload_may_have_the_name_of_a_join(house):
    house.shell("""cd home/kitchen; echo 1704067300,7 > inbox/with; mkdir -p .staged/with
                   echo 1704067301,8 > .staged/with/x; mv .staged/with/x inbox/x""")
    assert house.read("home/kitchen/agg/count") == "4\n"
