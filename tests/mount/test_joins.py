"""define, with/ and ago/ through a mount."""

import bisect
import csv
import errno
import os
import time

import pytest

from conftest import REAL_DATA, fails_with
from manual import sections_of


def make(mount, name, rows, config=""):
    (mount / name).mkdir(parents=True)
    mount.append(name, rows)
    if config:
        mount.configure(name, config)


def test_the_recipes(reader):
    reader.follow(*sections_of("docs/tutorial.md")["Mount an archive"].blocks("console"))
    reader.follow(*sections_of("docs/across.md")["Recipes for computed fields and joins"].blocks(
        "console"))


def test_joins_on_a_folder_go_by_each_series(mount):
    make(mount, "home/a", "time,temp\n10,1\n20,2\n", "rollup = 1h")
    make(mount, "home/b", "time,temp\n10,5\n20,7\n", "max_gap = 2s")
    make(mount, "sky", "time,temp\n5,-1\n15,-3\n")
    assert mount.read("home/ago/5s/by/series/agg/last:ago.temp") == (
        "series,last_ago.temp\na,1\nb,\n")
    assert mount.read("home/with/sky/agg/sum:sky.temp") == "-8\n"
    assert mount.read("home/with/sky/where/sky.temp:-3/agg/sum") == "9\n"
    assert mount.read("home/with/sky/by/series/agg/integral:sky.temp@..20") == (
        "series,integral_sky.temp\na,-10\nb,-2\n")
    assert "sky.temp" in mount.read("home/with/sky/plot/temp,sky.temp.svg")


def test_one_series_key_never_splits_the_sensors_of_another(mount):
    rows = "time,s,v\n10,a,1\n20,b,2\n30,a,3\n"
    make(mount, "home/keyed", rows, "key = s")
    make(mount, "home/same", "time,s,v\n10,a,5\n20,a,6\n")
    make(mount, "sky", rows)
    assert mount.read("home/ago/1s/agg/sum:ago.v") == "6\n"
    make(mount, "home/single", rows, "key = single")
    make(mount, "home/sparse", "time,s,v\n10,a,1\n20,,2\n", "key = single")
    for name in "single", "sparse":
        for join in "ago/1s", "with/sky":
            with fails_with(errno.ENOENT):
                mount.read(f"home/{join}/where/series:{name}/data.csv")
            assert f"in {name}: 's' varies" in mount.read("home/errors").splitlines()[-1]
    assert mount.read("home/ago/1s/where/series:keyed/agg/sum:ago.v") == "1\n"
    mount.configure("sky", "key = s")
    assert mount.read("home/with/sky/where/series:single/agg/sum:sky.v") == "6\n"
    for name in "ab":
        fields = ",".join(f"{name}{i}" for i in range(33))
        make(mount, f"wide/{name}", f"time,{fields}\n10{',1' * 33}\n", f"key = {fields}")
    with fails_with(errno.ENOENT):
        mount.read("wide/ago/1s/data.csv")
    assert "too many fields" in mount.read("wide/errors")


def test_ago_notices_sensors_in_a_file_that_is_sorted_by_sensor(mount):
    make(mount, "ports", "time,port,v\n" + "".join(
        f"{1700000000 + time},{port},1\n" for port in "abc" for time in range(9000)))
    with fails_with(errno.ENOENT):
        mount.read("ports/ago/1m/agg/mean:ago.v")
    assert "key = port" in mount.read("ports/errors")


def test_each_series_of_a_folder_has_its_own_defines(mount):
    make(mount, "home/a", "time,f\n10,50\n20,68\n", "define.temp = (f - 32) / 1.8\n"
         "define.kw = f * f\ndefine.warmer = temp - sky.temp\ndefine.rise = f - ago.f")
    make(mount, "home/b", "time,temp,w\n10,5,3000\n20,7,1000\n",
         "define.kw = w / 1000\nbetween.kw = linear\ndefine.warmer = temp - sky.temp")
    make(mount, "sky", "time,temp\n5,-1\n")
    assert mount.read("home/time/10") == (
        "time,series,f,temp,w\n1970-01-01T00:00:10Z,a,50,10,\n1970-01-01T00:00:10Z,b,,5,3000\n")
    assert mount.read("home/by/series/agg/max:temp,sum:kw,integral:kw") == (
        "series,max_temp,sum_kw,integral_kw\na,20,7124,25000\nb,7,4,20\n")
    assert mount.read("home/where/kw:2..2500/agg/count") == "2\n"
    assert mount.read("home/with/sky/agg/sum:warmer") == "46\n"
    with fails_with(errno.ENOENT):
        mount.read("home/ago/1s/agg/max:rise")
    assert "a defines 'rise'" in mount.read("home/errors")
    now = int(time.time())
    make(mount, "home/old", f"time,w\n1000,4000\n{now},1000\n",
         "rollup = 1h\ndefine.kw = w / 1000\ndefine.square = w * w")
    mount.configure("home/old", "lifetime = 1d")
    assert mount.read("home/where/series:old/agg/sum:kw") == "5\n"
    for path in "agg/max:square", "where/kw:4/agg/count", "by/kw/agg/count", "plot/square":
        with fails_with(errno.ENOENT):
            mount.read(f"home/{path}")
        assert "expired" in mount.read("home/errors").splitlines()[-1]


def test_an_answer_follows_both_series_and_their_settings(mount):
    make(mount, "home/meter", "time,watts\n10,900\n20,700\n", "define.net = watts - solar.watts")
    make(mount, "home/solar", "time,watts\n5,300\n")
    path = "home/meter/with/solar/agg/sum:net"
    assert mount.read(path) == "1000\n"
    mount.append("home/solar", "time,watts\n15,650.5\n")
    assert mount.read(path) == "649.5\n" and os.stat(mount / path).st_size == 6
    mount.configure("home/solar", "max_gap = 4s")
    assert mount.read(path) == "\n"
    (mount / "home/solar").rename(mount / "home/roof")
    with fails_with(errno.ENOENT):
        mount.read(path)
    assert "no series 'solar'" in mount.read("home/meter/errors")


def test_listing_and_removing(mount):
    make(mount, "a", "time,v\n1,1\n2,2\n", "define.twice = 2 * v")
    make(mount, "b", "time,v\n1,5\n")
    assert {"with", "ago"} <= set(os.listdir(mount / "a"))
    assert os.listdir(mount / "a/with") == os.listdir(mount / "a/ago") == []
    assert "agg" in os.listdir(mount / "a/with/b")
    assert "ago/1d/" in mount.read("a/help")
    for path in "with/b/data.csv", "with/b/time/1..2", "ago/1s/range/1..", "range/twice:0..":
        with fails_with(errno.EPERM):
            os.unlink(mount / "a" / path)
    assert mount.read("a/agg/count") == "2\n" and mount.read("b/agg/count") == "1\n"
    make(mount, "f/with", "time,v\n1,7\n")
    make(mount, "f/ago", "time,v\n1,8\n")
    assert mount.read("f/with/with/ago/agg/max:ago.v") == "8\n"


def test_live_rows_beside_history_and_another_series(mount):
    now = int(time.time())
    make(mount, "cars", f"time,exit,cars\n{now - 604900},ashby,12\n{now - 604900},gilman,3\n",
         "key = exit\ndefine.more = cars - ago.cars")
    make(mount, "sky", f"time,rain\n{now - 50},0\n")
    path = f"cars/live/ago/1w/with/sky/fields/exit,more,sky.rain/time/{now}.."
    with open(mount / path, "rb", buffering=0) as stream:
        assert stream.readline() == b"time,exit,more,sky.rain\n"
        mount.append("cars", f"time,exit,cars\n{now + 1},gilman,5\n")
        assert stream.readline().endswith(b",gilman,2,0\n")
        mount.append("sky", f"time,wind,rain\n{now + 2},9,1.5\n")
        mount.append("cars", f"time,lanes,exit,cars\n{now + 3},4,ashby,10\n")
        assert stream.readline().endswith(b",ashby,-2,1.5\n")
        mount.configure("cars", "define.more = cars / ago.cars")
        mount.append("cars", f"time,exit,cars\n{now + 4},ashby,6\n")
        assert stream.readline().endswith(b",ashby,0.5,1.5\n")


def test_a_join_of_real_series(mount):
    files = {name: REAL_DATA / f"nab_{name}_temperature.csv" for name in ("ambient", "machine")}
    if not all(file.exists() for file in files.values()):
        pytest.skip(f"no real data in {REAL_DATA}")
    rows = {}
    for name, file in files.items():
        make(mount, name, file.read_text())
        rows[name] = sorted(list(csv.reader(file.read_text().splitlines()))[1:],
                            key=lambda row: row[0])
    times = [row[0] for row in rows["machine"]]
    places = [bisect.bisect_right(times, row[0]) for row in rows["ambient"]]
    found = csv.DictReader(mount.read("ambient/with/machine/data.csv").splitlines())
    assert [float(row["machine.value"] or 0) for row in found] == [
        float(rows["machine"][place - 1][1]) if place else 0 for place in places]
