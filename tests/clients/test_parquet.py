"""DuckDB and hyparquet read from .parquet what .csv holds."""

import json
import math
import subprocess
import threading
from random import Random

import pytest

from conftest import HEADER, ROOT, need, readings, skip_without
from typed_tables import PATHS, ROUNDS, make_yard, nanos_of, read_csv

DUCKDB_TYPES = {"DOUBLE": "DOUBLE", "INT64": "BIGINT", "STRING": "VARCHAR",
                "MICROS": "TIMESTAMP WITH TIME ZONE", "NANOS": "TIMESTAMP WITH TIME ZONE"}


@pytest.fixture
def ask(mount, spawn):
    """ask(sql=...) or ask(file=...): see read_parquet.mjs."""
    for package in ("peers/node_modules/@duckdb/node-api", "hyparquet/node_modules/hyparquet"):
        if not (ROOT / "build" / package).is_dir():
            skip_without(package.rpartition("node_modules/")[2])
    node = spawn(need("node"), ROOT / "tests/clients/read_parquet.mjs", ROOT / "build",
                 stdin=subprocess.PIPE, encoding="utf-8")

    def answer(**request):
        print(json.dumps(request, default=str), file=node.stdin, flush=True)
        reply = json.loads(node.stdout.readline())
        assert "error" not in reply, (request, reply["error"])
        return reply

    return answer


def written_double(cell):
    assert not cell.lstrip("-").isdigit() or float(cell) == int(cell), f"no double holds {cell}"
    return read_double(cell)


def read_double(cell):
    """With its sign, since -0 equals 0."""
    return float(cell), math.copysign(1, float(cell))


WRITTEN = {"DOUBLE": written_double, "INT64": int, "STRING": str, "MICROS": nanos_of,
           "NANOS": nanos_of}
READ = {"DOUBLE": read_double, "INT64": int, "STRING": str, "MICROS": int, "NANOS": int}


def columns_of(rows, types, parsers):
    return [[row[i] if row[i] is None else parsers[kind](row[i]) for row in rows]
            for i, kind in enumerate(types)]


def check_statistics(chunk, kind, cells):
    values = [cell for cell in cells if cell is not None]
    assert chunk["nulls"] == len(cells) - len(values)
    if not values:
        assert chunk["min"] is None and chunk["max"] is None
        return
    least, most = READ[kind](chunk["min"]), READ[kind](chunk["max"])
    assert least <= min(values) and most >= max(values)
    assert not chunk["exact"][0] or least == min(values)
    assert not chunk["exact"][1] or most == max(values)
    if kind == "STRING":
        assert len(least.encode()) <= 64 and len(most.encode()) <= 64
    elif kind == "DOUBLE":
        assert (least[0], most[0]) == (min(values)[0], max(values)[0])
    else:
        assert all(chunk["exact"])


def check_table(ask, stem):
    """Returns what hyparquet found."""
    names, lines = read_csv(stem.with_name(stem.name + ".csv"))
    found, seen = ask(file=f"{stem}.parquet"), ask(sql=f"FROM '{stem}.parquet'")
    types = found["types"]
    expected = columns_of(lines, types, WRITTEN)
    assert found["names"] == seen["names"] == names, stem
    assert seen["types"] == [DUCKDB_TYPES[kind] for kind in types], stem
    assert columns_of(found["rows"], types, READ) == expected, stem
    # DuckDB has no nanoseconds in a time with a zone, from CSV as from Parquet.
    in_micros = {**WRITTEN, "NANOS": lambda cell: nanos_of(cell) // 1000 * 1000}
    assert columns_of(seen["rows"], types, READ) == columns_of(lines, types, in_micros), stem
    start = 0
    for group in found["groups"]:
        for chunk, kind, cells in zip(group["chunks"], types, expected):
            check_statistics(chunk, kind, cells[start:start + group["rows"]])
        start += group["rows"]
    assert start == len(lines)
    return found


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_every_kind_of_table_has_the_rows_of_its_csv(mount, ask, seed):
    tick = (10**9, 1, 10**3, 10**6)[seed % 4]
    series = make_yard(mount, Random(seed), 700, tick, ("Europe/Paris", "UTC")[seed % 2])
    tables = {path: check_table(ask, series / path) for path in PATHS}
    types = {path: dict(zip(table["names"], table["types"])) for path, table in tables.items()}
    assert types["data"] == {
        "time": "NANOS" if tick == 1 else "MICROS", "temp": "DOUBLE", "site": "STRING",
        "level": "INT64", "real": "DOUBLE", "wide": "INT64", "note": "STRING", "label": "STRING",
        "mixed": "STRING", "rare": "DOUBLE", "never": "DOUBLE"}
    assert types["time/1999"] == {**types["data"], "time": "MICROS", "mixed": "DOUBLE"}
    assert types["agg/max@1999"] == {"max": "DOUBLE"}
    assert list(types["every/6h/agg/count,mean:temp,last:note"].values()) == [
        "MICROS", "INT64", "DOUBLE", "STRING"]
    assert [path for path in PATHS if not tables[path]["rows"]] == ["time/1999"]
    assert {chunk["encoding"] for chunk in tables["data"]["groups"][0]["chunks"]} == {
        "PLAIN", "RLE_DICTIONARY", "DELTA_BINARY_PACKED"}


def test_readers_skip_groups_and_lose_no_row(mount, ask):
    random, count = Random(1), 260_000
    series = mount.create("s", "time,up,noise,few,late\n" + "".join(
        f"{1700000000 + n // 3},{n},{random.random()},{random.randrange(900) / 10},"
        f"{n // 5000 if n > 250_000 else ''}\n" for n in range(count)))
    digest = "SELECT count(*), sum(hash(place, epoch(time), up, noise, few, late)) FROM " \
             "(SELECT row_number() OVER () AS place, * FROM {})"
    written = (f"read_csv('{series}/data.csv', types={{late: 'BIGINT'}})")
    file = f"'{series}/data.parquet'"
    assert ask(sql=digest.format(file))["rows"] == ask(sql=digest.format(written))["rows"]
    assert ask(sql=f"SELECT stats_min_value, stats_max_value FROM parquet_metadata({file}) "
                   "WHERE path_in_schema = 'up'")["rows"] == [
        ["0", "122879"], ["122880", "245759"], ["245760", "259999"]]
    for test, rows in (("up BETWEEN 122879 AND 122880", 2), ("late = 50", 4999),
                       ("late IS NULL", 250_001), ("noise > 1", 0)):
        assert ask(sql=f"SELECT count(*) FROM {file} WHERE {test}")["rows"] == [[str(rows)]]


def test_long_texts_and_many_sparse_fields(mount, ask):
    texts = mount.create("texts", "time,text\n" + "".join(
        f"{1700000000 + n},{'é' * 30_000}{n}x\n" for n in range(150)))
    assert [group["rows"] for group in check_table(ask, texts / "data")["groups"]] == [140, 10]
    sparse = mount.create("sparse", "".join(
        json.dumps({"time": 1700000000 + n, **{f"f{n * 256 + i}": i for i in range(256)}}) + "\n"
        for n in range(16)))
    assert len(check_table(ask, sparse / "data")["names"]) == 4097


def test_far_and_small_times_and_repeated_names(mount, ask):
    far = mount.create("far", HEADER + "1677-09-22T00:00:00Z,1\n1969-12-31T23:59:59.999999Z,2\n"
                                       "2262-04-11T00:00:00Z,3\n")
    check_table(ask, far / "data")
    mount.append("far", HEADER + "2262-04-11T00:00:00.000000001Z,4\n")
    assert check_table(ask, far / "data")["types"][0] == "NANOS"
    small = mount.create("small", HEADER + "0,1\n0.5,2\n", "time_unit = s")
    assert check_table(ask, small / "data")["rows"] == [["0", "1"], ["500000000", "2"]]
    assert ask(file=small / "agg/max,min,max.parquet")["names"] == ["max", "min", "max_2"]


def test_a_name_that_is_not_utf8(mount, ask):
    for name in ("caf\udce9", "caf\udce8", "s"):
        series = mount.create(name, HEADER + readings(1))
    seen = ask(sql=f"FROM '{series}/with/caf%E9/with/caf%E8/data.parquet'")
    assert seen["names"] == ["time", "value", "caf\ufffd.value", "caf\ufffd.value_2"]


def test_duckdb_sees_one_file_while_the_series_grows(mount, ask):
    series = mount.create("s", HEADER + readings(2000))
    done = threading.Event()

    def grow():
        # Each comes before all others, and so moves every byte.
        for early in range(1, 10**6):
            mount.append("s", readings(1, -early))
            if done.wait(0.0005):
                return

    writer = threading.Thread(target=grow)
    writer.start()
    try:
        counts, asked = set(), 0
        while len(counts) < 3 or asked < 25:
            asked += 1
            count, total = map(int, ask(
                sql=f"SELECT count(*), sum(value) FROM '{series}/data.parquet'")["rows"][0])
            assert total == sum(range(2000 - count, 2000))
            counts.add(count)
    finally:
        done.set()
        writer.join()
