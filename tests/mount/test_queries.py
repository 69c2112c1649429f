"""Queries through a mount, against Python's own calendar and statistics."""

import csv
import errno
import io
import json
import os
import random
import statistics
from collections import defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

NEW_YORK = ZoneInfo("America/New_York")


def airport_groups(file, start_of):
    """(bucket start, origin) -> the (time, temp) of its rows."""
    groups = defaultdict(list)
    with open(file, newline="") as lines:
        for row in csv.DictReader(lines):
            time = datetime.fromisoformat(row["time_hour"].replace("Z", "+00:00"))
            start = start_of(time.astimezone(NEW_YORK).replace(hour=0, fold=0))
            groups[start.isoformat(), row["origin"]].append((time, row["temp"]))
    return groups


@pytest.mark.parametrize("width, start_of", [
    ("1d", lambda day: day),
    ("1mo", lambda day: day.replace(day=1)),
])
def test_airports_by_origin(mount, real_data, width, start_of):
    file = real_data / "nyc_airports_weather.csv"
    mount.create("nyc", file.read_text(), "timezone = America/New_York")
    groups = airport_groups(file, start_of)
    functions = "count,min,max,mean,stddev,median,p90,last"
    lines = json.loads(mount.read(f"nyc/by/origin/fields/temp/every/{width}/agg/{functions}.json"))
    assert [(line["time"], line["origin"]) for line in lines] == sorted(groups)
    for line in lines:
        rows = sorted(groups[line.pop("time"), line.pop("origin")])
        temps = [float(temp) for _, temp in rows if temp != "NA"]
        assert line == pytest.approx({
            "count": len(rows), "min": min(temps), "max": max(temps),
            "mean": statistics.fmean(temps), "stddev": statistics.stdev(temps),
            "median": statistics.median(temps), "last": temps[-1],
            "p90": statistics.quantiles(temps, n=10, method="inclusive")[8]}, rel=1e-12)


@pytest.mark.parametrize("path, listed", [
    ("agg/max:tmp", "temp"),
    ("agg/mode", "argmin argmax median"),
    ("where/1../evry/1h/agg/max", "where fields every fill by"),
])
def test_an_unknown_word_lists_the_valid_ones(mount, path, listed):
    mount.create("s", "time,temp\n1,2\n")
    with pytest.raises(FileNotFoundError):
        mount.read(f"s/{path}")
    assert listed in mount.read("s/errors").splitlines()[-1]


def test_a_limit_is_named(mount):
    mount.create("s", "time,temp\n1,2\n2,3\n")
    with pytest.raises(OSError) as refusal:
        mount.read("s/fill/0/every/1ns/agg/mean")
    assert refusal.value.errno == errno.EFBIG
    assert "100 million" in mount.read("s/errors")


def test_formats_agree_and_have_true_sizes(mount):
    texts = ["plain", 'a "b", c', "two\nlines", "12", "é\t"]
    written = io.StringIO()
    csv.writer(written, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [("time", "v", "note"), *((1700000000 + i, i / 8, texts[i % 5]) for i in range(20000))])
    series = mount.create("s", written.getvalue())
    draw = random.Random(1)
    for query in ["data", "range/100-2000", "every/1m/by/note/agg/count,max"]:
        tables = []
        for suffix, parse in [
            ("json", json.loads),
            ("jsonl", lambda text: [json.loads(line) for line in text.splitlines()]),
            ("csv", lambda text: csv.DictReader(io.StringIO(text))),
            ("tsv", lambda text: csv.DictReader(io.StringIO(text), delimiter="\t")),
        ]:
            path = series / f"{query}.{suffix}"
            size, content = path.stat().st_size, path.read_bytes()
            assert size == len(content)
            with open(path, "rb") as file:
                for offset in draw.sample(range(size), 5):
                    assert os.pread(file.fileno(), 99, offset) == content[offset:offset + 99]
            tables.append([{name: str(cell) for name, cell in line.items()}
                           for line in parse(content.decode())])
        assert {line["note"] for line in tables[0]} == set(texts)
        assert all(table == tables[0] for table in tables)


def test_names_that_release_1_allowed_still_name_series(mount):
    for name in ("gaps", "hist", "head", "tail", "top", "bottom", "reduce"):
        mount.command("append", f"lab/{name}", input="time,time.hour\n1700000000,7\n")
    mount.shell("mkdir lab/rolling && echo 1700000000,5 >> lab/rolling/data.csv")
    mount.shell("mv lab/rolling lab/lasting")
    assert mount.read("lab/lasting/hist/2") == "from,to,count\n4,6,1\n"
    assert mount.read("lab/gaps/gaps/1h") == "start,end,seconds\n"
    assert mount.read("lab/hist/by/time.hour/agg/count") == "time.hour,count\n7,1\n"
    assert mount.read("lab/lasting/by/time.hour/agg/count") == "time.hour,count\n22,1\n"
    for name in ("head", "tail", "top", "bottom", "reduce"):
        assert mount.read(f"lab/{name}/reduce/max/top/1") == "time,max\n2023-11-14T22:13:20Z,7\n"


def test_rm_refuses_stages_and_best_rows(mount):
    series = mount.create("s", "time,value\n1700000000,7\n")
    for path in ("head/10", "tail/10", "top/10", "bottom/10", "reduce/max/data.csv",
                 "reduce/max/time/2023", "by/value,time.hour/reduce/count/range/1"):
        with pytest.raises(PermissionError):
            (series / path).unlink()
    assert mount.read("s/agg/count") == "1\n"
