"""view.html as a file, and the data in it. tests/clients/test_browser.py opens it."""

import csv
import errno
import json
import os
import random
import re
import time
from urllib.parse import quote, unquote

from conftest import fails_with, readings, run

HOUR, DAY = 3600, 86400


def data_in(page):
    return json.loads(re.search(r'<script id="data"[^>]*>([^<]*)</script>', page)[1])


def data_of(mount, path):
    return data_in(mount.read(f"{path}/view.html"))


def aged(ages, cells="1"):
    now = int(time.time())
    return "".join(f"{now - age},{cells}\n" for age in sorted(ages, reverse=True))


def test_it_is_everywhere_and_in_no_listing(mount):
    mount.create("lab/room", readings(3))
    for place in (".", "lab", "lab/room"):
        path = mount / place / "view.html"
        assert "view.html" not in os.listdir(mount / place)
        assert path.stat().st_size == len(path.read_bytes())
        page = mount.command("cat", os.path.normpath(f"{place}/view.html")).stdout
        assert data_in(page)["path"] == quote(place.strip("."), safe="")
        assert not re.search("https?://", page)
        with fails_with(errno.EPERM):
            path.unlink()
    assert "view.html" in mount.read("lab/room/help") and "view.html" in mount.read("lab/help")
    for path in ("room/view.html@2024", "room/view.html.csv", "room/by/value/view.html",
                 "where/value:1/view.html"):
        with fails_with(errno.ENOENT):
            mount.read(f"lab/{path}")


def test_a_series_or_folder_may_have_the_name(mounts):
    source = mounts()
    names = ["view.html/view.html", "lab/view.html", "lab/size", "deep/view.html/room",
             "typed/data.parquet", "sheets/data.xlsx/room"]
    for name in names:
        source.command("append", name, input="time,view.html\n" + readings(3))
    for command in ("cp -r {}/* .", "rsync -a {}/ .", "tar c -C {} . | tar x"):
        copy = mounts()
        copy.shell(command.format(source.root))
        for name in names:
            assert copy.read(f"{name}/agg/sum") == "3\n", command
    source.shell("mkdir new && mv lab/size new/view.html && mv new/view.html lab/size")
    source.shell("cp deep/view.html/view.html ../saved.html")
    assert data_of(source, "lab/view.html")["rows"] == 3
    assert [series["path"] for series in data_of(source, "lab/where/series:..")["series"]] == [
        "size", "view%2Ehtml"]
    assert "3 rows" in source.read("lab/size/plot/view.html")


def test_serve_gives_only_the_page_as_html(server):
    server.post("s", "time,view.html\n1,1\n")
    types = {"view.html": "html", "s/where/1/view.html": "html", "s/explain/view.html": "plain",
             "s/where/1/plot/view.html": "plain"}
    for path, kind in types.items():
        assert server.get(path).headers["Content-Type"] == f"text/{kind}; charset=utf-8"


def test_its_data_is_what_the_paths_answer(mount):
    draw = random.Random(1)
    values = ["", "1", "-0.25", "9007199254740993", "1e300"]
    texts = ["", "</script><!--", "é%2F", "a b"]
    rows = "".join(f"{1704067200 + 10 * n},s{n % 7},{draw.choice(values)},{draw.choice(texts)}\n"
                   for n in range(9000))
    mount.create("s", f"time,key,Level (m),note\n{rows}", "key = key")
    for where in ("", "/where/key:s3"):
        data = data_of(mount, f"s{where}")
        assert data["rows"] == int(mount.read(f"s{where}/agg/count"))
        for field in data["fields"]:
            word = field.get("slug", field["name"])
            [line] = csv.DictReader(
                mount.read(f"s{where}/agg/last:{word},last_time:{word}").splitlines())
            when = time.strftime("%FT%TZ", time.gmtime(int(field["time"]) // 10 ** 9))
            assert [unquote(field["value"]), when] == list(line.values())
        if not where:
            lines = csv.reader(mount.read("s/by/key/agg/last:level_m,last:note").splitlines()[1:])
            assert list(lines) == [
                sensor["values"] + [unquote(field["value"]) for field in sensor["fields"][1:]]
                for sensor in data["latest"]]
        assert (data["spacing"], data["sensorCount"]) == (70, 1 if where else 7)


def test_silence_goes_by_each_series_own_spacing(mount):
    cases = {
        "steady": (range(100, DAY, 60), 0),
        "stopped": (range(600, DAY, 60), 1),
        "daily": (range(2 * DAY, 30 * DAY, DAY), 0),
        "fast": (range(20, 9000), 0),
        "slowed": ([*range(HOUR, 9 * HOUR, HOUR), *range(9 * HOUR, 12 * HOUR)], 0),
        "bursts": ([hour * HOUR + n for hour in range(1, 9) for n in range(100)], 0),
        "had_an_outage": ([*range(HOUR, 2 * HOUR, 60), *range(9 * DAY, 10 * DAY, 60)], 1),
        "stray_row": ([*range(DAY, DAY + 9000), 20 * 365 * DAY], 1),
        "wrong_clock": ([*range(HOUR, 2 * HOUR, 60), -3650 * DAY], 1),
        "forecast": (range(-DAY, DAY, HOUR), 0),
        "all_ahead": (range(-2 * DAY, -DAY, HOUR), 0),
        "one_row": ([DAY], 0),
    }
    for name, (ages, _) in cases.items():
        mount.create(f"lab/{name}", aged(ages))
    mount.create("lab/small", "1,1\n2,2\n3,3\n")
    listed = data_of(mount, "lab")["series"]
    assert {unquote(series["path"]): series["silentCount"] for series in listed} == {
        "small": 0, **{name: silent for name, (_, silent) in cases.items()}}


def test_silence_goes_by_each_sensors_own_spacing(mount):
    rows = [aged(range(0, DAY, 60), "a,1"), aged(range(30, DAY, 60), "b,1"),
            aged(range(HOUR, DAY, 60), "stopped,1"), aged(range(HOUR, DAY, HOUR), "hourly,1"),
            aged([2 * HOUR], "once,1"), aged([-DAY], "stopped,1"), aged([-DAY], "ahead,1")]
    for name, config in (("keyed", "key = id"), ("guessed", "")):
        mount.create(name, "time,id,v\n" + "".join(rows), config)
        data = data_of(mount, name)
        assert data.get("keyIsGuessed", False) == (not config)
        assert {sensor["values"][0] for sensor in data["sensors"] if "isSilent" in sensor} == {
            "stopped", "once"}
        assert data["sensorCount"] == 6
    states = aged(range(99, 999), "off,1") + aged(range(99), "on,1")
    mount.create("states", f"time,state,v\n{states}")
    assert data_of(mount, "states")["key"] == []


def test_rollups_speak_for_expired_rows(mount):
    rows = aged(range(9 * DAY, 10 * DAY, 600), "old,7") + aged(range(0, HOUR, 600), "new,8")
    mount.create("s", f"time,id,v\n{rows}", "key = id\nrollup = 1h\nlifetime = 1d")
    data = data_of(mount, "s")
    assert (data["rows"], data["keptRows"], data["first"]) == (150, 6, rows[:10] + "0" * 9)
    assert [(sensor["values"], sensor["spacing"], "isSilent" in sensor)
            for sensor in data["sensors"]] == [(["old"], 600, True), (["new"], 600, False)]
    assert data_of(mount, "s/where/id:old")["fields"][1]["value"] == "7"


def test_a_folder_has_its_page_when_it_answers_no_query(mount):
    mount.create("broken", readings(3))
    mount.command("compact")
    mount.stop()
    for manifest in mount.archive.rglob("manifest*"):
        manifest.write_bytes(b"spoilt")
    mount.start()
    for name in "ab":
        mount.create(f"wide/{name}", json.dumps({f"{name}{n}": n for n in range(2100)}) + "\n")
    for path, code in (("agg/count", errno.EIO), ("wide/agg/count", errno.EFBIG)):
        with fails_with(code):
            mount.read(path)
    data = data_of(mount, ".")
    assert data["damaged"] == ["broken"] and data["hasTooManyFields"]
    assert [series["fields"][0]["name"] for series in data["series"]] == ["a0", "b0"]


def test_a_reader_sees_only_what_they_may_read(mounts, as_root):
    mount = mounts("allow_other")
    mount.create("lab/open", readings(3))
    mount.create("lab/secret", "time,hidden\n" + readings(3)).chmod(0o700)
    with fails_with(errno.ENOENT):
        mount.read("lab/open/with/secret/agg/max:for_root_alone")
    for path in ("view.html", "open/view.html", "open/where/1../view.html"):
        assert "for_root_alone" in mount.read(f"lab/{path}")
        page = run("cat", path, cwd=mount / "lab", user=1234, group=1234, extra_groups=[]).stdout
        assert not re.search("secret|hidden|for_root_alone", json.dumps(data_in(page)))
        assert data_in(page).get("leftOut") == (1 if path == "view.html" else None)
