"""InfluxDB's own libraries for Python and JavaScript write to `seriesfs serve`."""

import json
import os
import sys

import pytest

from conftest import ROOT, need, run, skip_without
from manual import sections_of

RECIPES = sections_of("docs/influx.md")
NODE_FOLDER = ROOT / "build/influxdb"
NOON = 1709640000
ODD = 'a "b",\nc=d\\ e\\'


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


def rows(server, series):
    return [json.loads(line) for line in server.read(f"{series}/data.jsonl").splitlines()]


def assert_recipe_ran(server):
    row, = rows(server, "home/air")
    assert (row["room"], row["temp"]) == ("hall", 21.5)


def run_node(server, script):
    if not (NODE_FOLDER / "node_modules/@influxdata/influxdb-client").is_dir():
        skip_without("@influxdata/influxdb-client")
    return run(need("node"), "--input-type=module", "-e", script, cwd=NODE_FOLDER,
               env={**os.environ, "TOKEN": server.token, "URL": server.url}).stdout


def test_curl_recipe(server):
    need("curl")
    section = RECIPES["InfluxDB's clients"]
    run("sh", "-c", section.replacing("8086", server.port).block("sh"),
        env={**os.environ, "TOKEN": server.token})
    assert server.read("home/air/data.csv") == section.block("text")


def test_python_recipe(server):
    pytest.importorskip("influxdb")
    run(sys.executable, "-c", RECIPES["Python"].replacing("8086", server.port).block("python"),
        env={**os.environ, "TOKEN": server.token})
    assert_recipe_ran(server)


@pytest.mark.parametrize("is_packed", [False, True])
def test_python(server, is_packed):
    influxdb = pytest.importorskip("influxdb")
    client = influxdb.InfluxDBClient("127.0.0.1", server.port, "me", server.token, "my db",
                                     gzip=is_packed, retries=1)
    assert client.ping().startswith("1.8")
    assert client.get_list_database() == []
    client.create_database("my db")
    assert client.get_list_database() == [{"name": "my db"}]
    assert client.write_points([])

    fields = {"n": -2**63, "x": 1e-300, "on": True, "s": ODD, "empty": ""}
    point = {"measurement": "k m/h=,", "tags": {"a =,": "C:\\x =,\\"}, "fields": fields,
             "time": "2024-03-05T12:00:00Z"}
    for precision in (None, "n", "u", "ms", "s", "m", "h"):
        assert client.write_points([point], time_precision=precision)
    # This client writes a newline as \n, which line protocol takes for those two characters.
    assert rows(server, "my%20db/k%20m%2Fh%3D,") == [
        {"time": point["time"], **point["tags"], **fields, "on": 1, "s": ODD.replace("\n", "\\n")}]

    with pytest.raises(influxdb.exceptions.InfluxDBClientError, match="field type conflict"):
        client.write_points([{**point, "fields": {"n": "a word"}}])
    with pytest.raises(influxdb.exceptions.InfluxDBClientError, match="only CREATE DATABASE"):
        client.drop_database("my db")
    client.switch_user("me", "wrong")
    with pytest.raises(influxdb.exceptions.InfluxDBClientError, match="401"):
        client.write_points([point])
    client.close()


def test_javascript_recipe(server):
    run_node(server, RECIPES["JavaScript"].replacing("8086", server.port).block("js"))
    assert_recipe_ran(server)


def test_javascript(server):
    """Past 1,000 bytes it sends gzip."""
    printed = run_node(server, f"""
        import {{ InfluxDB, Point, setLogger }} from "@influxdata/influxdb-client";
        setLogger({{ error() {{}}, warn() {{}} }});
        async function write(token, precision, points) {{
            const writer = new InfluxDB({{ url: process.env.URL, token }})
                .getWriteApi("any", "b", precision, {{ batchSize: 700 }});
            writer.writePoints(points);
            await writer.close().then(() => console.log("stored"),
                                      error => console.log(error.statusCode, error.code));
        }}
        const points = () => Array.from({{ length: 2000 }}, (_, n) => new Point("%")
            .tag("id", "a, " + n % 7).intField("n", n).uintField("u", 5).booleanField("on", false)
            .stringField("s", {json.dumps(ODD)}).timestamp(new Date(({NOON} + n) * 1000)));
        for (const precision of ["ns", "us", "ms", "s"])
            await write(process.env.TOKEN, precision, points());
        await write(process.env.TOKEN, "s", [new Point("%").stringField("n", "a word")]);
        await write("wrong", "s", points().slice(0, 1));""")
    assert printed.splitlines() == ["stored"] * 4 + ["400 invalid", "401 unauthorized"]
    found = rows(server, "b/%25")
    assert found[0]["time"] == "2024-03-05T12:00:00Z"
    assert [{**row, "time": None} for row in found] == [
        {"time": None, "id": f"a, {n % 7}", "n": n, "u": 5, "on": 0, "s": ODD} for n in range(2000)]
