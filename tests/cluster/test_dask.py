"""The same answers from a local archive, from S3, and from two Dask workers."""

import json
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas
import pytest
from mock_s3 import BUCKET, point_at
from mount.conftest import PROGRAM, seriesfs, wait_until
from seriesfs_dask import QueryError, query

REMOTE = f"s3://{BUCKET}/dask"
SERIES = ["north/buoy", "south"]


def readings(seed):
    """Out of order, with gaps, text, and integers that a double cannot hold."""
    chance = random.Random(seed)
    for second in chance.sample(range(seed, 400000, 2), 20000):
        yield json.dumps({"time": 1700000000 + second, "Temp (C)": round(chance.gauss(1e6, 1), 3),
                          "site": chance.choice(["007", "east", "a,b", None]),
                          "n": chance.choice([None, 2**60 + chance.randrange(1000)])}) + "\n"


@pytest.fixture(scope="module")
def archive(gateway, tmp_path_factory):
    """Each series is pushed from an archive of its own. This one has them all, and their union."""
    folder = tmp_path_factory.mktemp("archives")
    with pytest.MonkeyPatch.context() as patch:
        point_at(patch, gateway.endpoint)
        for seed, name in enumerate(SERIES):
            text = "".join(readings(seed))
            for place, series in (("all", name), ("all", "union"), (str(seed), name)):
                seriesfs("append", folder / place, series, input=text)
            seriesfs("push", folder / str(seed), REMOTE)
    return folder / "all"


def local_lines(archive, series, path):
    return [json.loads(line)
            for line in seriesfs("cat", archive, f"{series}/{path}.jsonl").stdout.splitlines()]


def assert_same(table, lines):
    assert lines and list(table.columns) == list(lines[0])
    for name in table.columns:
        found = [None if pandas.isna(cell) else cell for cell in table[name].astype(object)]
        expected = [line[name] for line in lines]
        if name == "time" or name.startswith(("arg", "start", "end", "first_time", "last_time")):
            expected = [cell and pandas.Timestamp(cell) for cell in expected]
        elif name.startswith(("mean", "avg", "var", "stddev", "sum")):
            expected = [pytest.approx(cell, rel=1e-9) if isinstance(cell, float) else cell
                        for cell in expected]
        assert found == expected, name


@pytest.mark.parametrize("path, parts", [
    ("agg/count,sum,min,max,mean,var,stddev,first,last,argmin,argmax", 3),
    ("agg/count:n,sum:n,max:n,first:site,avg:temp_c@2023-11-16", 4),
    ("where/n,,5..,/agg/count,max,,n,first,,site@2023-11-16T10,,30..,", 2),
    ("agg/count,mean@1999", 2),
    ("agg/summary", 3),
    ("by/site/agg/first_time,last_time:n,last_time:site", 3),
    ("agg/last_time:n,first_time:site", 1),
    ("where/1000001../every/1d/by/site/agg/count,argmax,last:n", 2),
    ("fields/n,site/every/6h/agg/min,count:site", 2),
    ("ago/1h/fields/n/every/1d/agg/min,max:ago.n,count:ago.site", 2),
    ("time/2023-11-16", 3),
    ("range/1000002..", 2),
    ("every/1d/agg/median,p99", 1),
    ("when/1000002..", 1),
    ("by/site/lasting/1s/when/1000001..", 1),
    ("by/site/gaps/5m@2023-11-16", 1),
    ("rolling/1h/agg/mean,argmax@2023-11-16T00..2023-11-16T01", 1),
    ("every/1d+9h/by/site/hist/0.5", 3),
    ("by/site,time.weekday/agg/count,max", 2),
    ("every/1d/by/site/reduce/max,argmax/top/3", 1),
    ("by/time.weekday/where/not,site:east/agg/count,max", 2),
])
def test_answers_agree(client, archive, path, parts):
    table = query(client, REMOTE, SERIES, path, parts=parts, program=str(PROGRAM))
    assert list(table.index.unique()) == SERIES
    for series in SERIES:
        lines = local_lines(archive, series, path)
        assert local_lines(REMOTE, series, path) == lines
        assert_same(table.loc[[series]], lines)


def test_series_combine_as_if_they_were_one(client, archive):
    path = "every/1d/by/site/agg/count,var,first,argmin,sum:n,last_time:n"
    table = query(client, str(archive), SERIES, path, parts=2, combine=True, program=str(PROGRAM))
    assert_same(table, local_lines(archive, "union", path))


def test_a_folder_stands_for_its_series_and_combines_any_query(client, archive):
    ask = partial(query, client, REMOTE, program=str(PROGRAM))
    assert list(ask("/", "agg/count", parts=2).index) == SERIES
    assert ask("north/", "agg/count")["count"].to_dict() == {"north/buoy": 20000}
    path = "every/1d/by/site/agg/median,distinct:n,argmax"
    assert_same(ask("/", path, combine=True), local_lines(archive, "union", path))
    with pytest.raises(ValueError, match="FOLDER/"):
        ask("south", "agg/count")


def test_aggregates_over_time_add_up_across_series(client, tmp_path):
    rows = {"a": "0,10\n3600,20\n5400,50\n", "b": "1800,1\n7200,2\n"}
    for name, text in rows.items():
        seriesfs("append", tmp_path / "a", name, input="time,value\n" + text)
    ask = partial(query, client, str(tmp_path / "a"), list(rows), program=str(PROGRAM))
    table = ask("every/1h/agg/integral_h,twmean,increase@..1970-01-01T01:59:59.999999999",
                combine=True)
    assert table.drop(columns="time").to_dict("list") == {
        "integral_h": [10.5, 11], "twmean": [7, 22 / 3], "increase": [10, 31]}
    with pytest.raises(ValueError, match="in one part"):
        ask("agg/integral", parts=2)


def test_times_of_any_form_make_one_column(client, tmp_path):
    for name, time in (("whole", "1700000000"), ("fine", "1700000000.000000001")):
        seriesfs("append", tmp_path / "a", name, input=f"time,time_on\n{time},5\n")
    for parts in (1, 2):
        table = query(client, str(tmp_path / "a"), ["whole", "fine"],
                      "agg/last_time,last:time_on,count,count", parts=parts, program=str(PROGRAM))
        assert table["last_time"].dtype == "datetime64[ns, UTC]"
        assert [time.value for time in table["last_time"]] == [17 * 10**17, 17 * 10**17 + 1]
        assert list(table["last_time_on"]) == [5, 5] and list(table["count"]) == [1, 1]


def test_mistakes_are_named(client, archive):
    with pytest.raises(QueryError, match="salinity"):
        query(client, REMOTE, SERIES, "agg/max:salinity", parts=2, program=str(PROGRAM))
    for path in ("agg/median", "every/1d/fill/0/agg/max", "rolling/1h/agg/max", "live/time/now..",
                 "plot/n", "tail/3", "every/1d/reduce/max/agg/count"):
        with pytest.raises(ValueError):
            query(client, REMOTE, SERIES, path, parts=2)
    assert query(client, REMOTE, SERIES, "time/1999", parts=2, program=str(PROGRAM)).empty


def test_stopping_a_worker_loses_nothing(client, archive, tmp_path):
    """Each task waits at a gate, until one worker has been killed in the middle of its own."""
    program = tmp_path / "gated"
    program.write_text(f"""#!/bin/sh
        touch {tmp_path}/worker.$PPID
        for _ in $(seq 1200); do [ -e {tmp_path}/open ] || sleep 0.05; done
        exec {PROGRAM} "$@"\n""")
    program.chmod(0o755)
    workers = set(client.run(os.getpid).values())
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(query, client, REMOTE, SERIES, "data.csv", parts=3,
                            program=str(program))
        try:
            wait_until(lambda: all((tmp_path / f"worker.{pid}").exists() for pid in workers))
            assert len(workers) == 2
            os.kill(workers.pop(), signal.SIGKILL)
        finally:
            (tmp_path / "open").touch()
        table = asked.result(60)
    for series in SERIES:
        assert_same(table.loc[[series]], local_lines(archive, series, "data"))
