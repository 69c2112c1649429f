"""InfluxDB's routes, with requests shaped as its clients' own source makes them. The reading of
lines is in tests/unit/fs/control/test_points.c, and the real clients are in tests/clients."""

import gzip
import json
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote, urlencode

TEXT = {"Content-Type": "text/plain; charset=utf-8"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
NOON, AT_NOON = 1709640000, "2024-03-05T12:00:00Z"


def basic(token):
    return {"Authorization": "Basic " + b64encode(f"anyone:{token}".encode()).decode()}


def assert_stored(answer):
    assert (answer.status, answer.body) == (204, b"")


def query(server, text, **options):
    answer = server.request("GET", "/query?" + urlencode({"q": text}), **options)
    return answer.status, json.loads(answer.body)


def databases(server):
    series, = query(server, "SHOW DATABASES;", token=server.read_token)[1]["results"][0]["series"]
    assert series["columns"] == ["name"]
    return [name for name, in series["values"]]


def test_telegraf(server):
    """Its output `influxdb` makes the database, then streams gzip in chunks. `influxdb_v2` sends
    the same whole."""
    lines = gzip.compress((
        f"system,host=a load1=0.5,n_cpus=2i {NOON}000000000\n"
        f"system,host=a uptime=7u {NOON}000000000\n"
        f"disk,host=a,path=/my\\ files used=3i {NOON}000000000\n"
        f'system,host=a uptime_format="1 day,  2:03" {NOON}000000000\n').encode())
    old = {**basic(server.token), "User-Agent": "Telegraf/1.36.0 Go/1.25"}
    packed = {**TEXT, "Content-Encoding": "gzip"}
    answer = server.request("POST", "/query", urlencode({"q": 'CREATE DATABASE "telegraf"'}),
                            {**old, **FORM}, token=None)
    assert (answer.status, json.loads(answer.body)) == (200, {"results": [{"statement_id": 0}]})
    assert databases(server) == ["telegraf"]
    assert_stored(server.request("POST", "/write?db=telegraf", iter([lines[:9], lines[9:]]),
                                 {**old, **packed}, token=None))
    assert_stored(server.request("POST", "/api/v2/write?bucket=telegraf%2Fautogen&org=", lines,
                                 packed))
    assert server.read("telegraf/system/data.csv") == (
        f'time,host,load1,n_cpus,uptime,uptime_format\n{AT_NOON},a,0.5,2,7,"1 day,  2:03"\n')
    assert server.read("telegraf/disk/data.csv") == (
        f"time,host,path,used\n{AT_NOON},a,/my files,3\n")
    assert "key = host,path\n" in server.read("telegraf/disk/info")


def test_home_assistant(server):
    """It starts by writing no points: a newline under version 1, and nothing under version 2."""
    old = {**basic(server.token), "Content-Type": "application/octet-stream",
           "Accept": "application/x-msgpack"}
    assert_stored(server.request("POST", "/write?db=home_assistant", "\n", old, token=None))
    assert_stored(server.request("POST", "/api/v2/write?org=o&bucket=ha&precision=ns", "", TEXT))
    units = {"°C": "°C", "%": "%25", "km/h": "km%2Fh", "light.hall": "light.hall"}
    lines = "\n".join(f'{unit},domain=sensor,entity_id=e{n} friendly_name_str="A \\"b\\"",'
                      f"value={n}.0 {NOON}000000000" for n, unit in enumerate(units))
    assert_stored(server.request("POST", "/write?db=home_assistant", lines, old, token=None))
    assert databases(server) == ["home_assistant"]
    for n, name in enumerate(units.values()):
        assert server.read(f"home_assistant/{name}/data.csv") == (
            "time,domain,entity_id,friendly_name_str,value\n"
            f'{AT_NOON},sensor,e{n},"A ""b""",{n}\n')


def test_arduino_client(server):
    """It checks for a 200, keeps its connection, and under version 1 puts the token in the URL."""
    connection, login = server.connect(), f"u=esp&p={server.token}"

    def status(*request, **options):
        response = server.send(connection, *request, **options)
        response.read()
        return response.status

    plain = {"Content-Type": "text/plain", "Connection": "keep-alive"}
    assert status("GET", f"/ping?verbose=true&{login}", token=None) == 200
    assert status("GET", "/health") == 200
    assert status("POST", f"/write?db=iot&{login}&precision=u",
                  f"wifi,SSID=My\\ Net rssi=-60i {NOON}000001\n", plain, token=None) == 204
    assert status("POST", "/api/v2/write?org=o&bucket=iot", "wifi,SSID=b rssi=-70i\n", plain) == 204
    connection.close()
    lines = server.read("iot/wifi/data.csv").splitlines()
    assert lines[1] == "2024-03-05T12:00:00.000001Z,My Net,-60" and lines[2].endswith(",b,-70")


def test_precisions_policies_and_databases(server):
    units = {"": 10**9, "n": 10**9, "ns": 10**9, "u": 10**6, "us": 10**6, "ms": 1000, "s": 1}
    stamps = {**{name: NOON * n for name, n in units.items()}, "m": NOON // 60, "h": NOON // 3600}
    for name, stamp in stamps.items():
        assert_stored(server.request("POST", f"/write?db=d&rp=autogen&precision={name}",
                                     f"m f{name}=1 {stamp}"))
    assert server.read("d/m/data.csv").splitlines()[1:] == [AT_NOON + ",1" * len(stamps)]
    for target in ("/write?db=d&rp=week", "/api/v2/write?bucket=d/week", "/write?db=.."):
        assert_stored(server.request("POST", target, "m v=1 1"))
    assert server.read("d%2Fweek/m/agg/count") == server.read("%2E%2E/m/agg/count") == "1\n"
    assert server.post("lone", "1\n").status == 204
    status, answer = query(server, 'create database a_1 ; CREATE DATABASE "b \\"; c";'
                                   "CREATE DATABASE IF NOT EXISTS d WITH NAME autogen")
    assert (status, len(answer["results"])) == (200, 3)
    assert sorted(databases(server)) == ["..", "a_1", 'b "; c', "d", "d/week"]

    ping = server.request("HEAD", "/ping", token=None)
    assert ping.status == 204 and ping.headers["X-Influxdb-Version"].startswith("1.8")
    assert json.loads(server.request("GET", "/health", token=None).body)["status"] == "pass"


def test_refusals(servers):
    server = servers("-o", "series_limit=3,body_limit=64K")
    many = "".join(f"m{n} v=1\n" for n in range(1001))
    for target, body, options, status, code, words in [
            ("=d", "m v=1 1\nm v=\"<\x01\udcff\" 2\nm v=3 3", {}, 400, "invalid", "partial write"),
            ("=d", "m v=4 4\nn v=1 1\no v=1 1", {}, 400, "invalid", "series_limit"),
            ("=", "m v=9", {}, 400, "invalid", "database is required"),
            ("=d&precision=d", "m v=9", {}, 400, "invalid", "precision"),
            ("=d", "m v=9", {"token": None}, 401, "unauthorized", "token"),
            ("=d", "m v=9", {"token": server.read_token}, 403, "forbidden", "only read"),
            ("=d", many, {}, 413, "request too large", "new measurements")]:
        body = body.encode(errors="surrogateescape")
        old = server.request("POST", "/write?db" + target, body, **options)
        new = server.request("POST", "/api/v2/write?bucket" + target, body, **options)
        assert (old.status, new.status, json.loads(new.body)["code"]) == (status, status, code)
        assert words in json.loads(old.body)["error"] and words in json.loads(new.body)["message"]
    assert server.read("d/m/agg/sum") == "8\n"
    assert server.get("d/m/rejected").body.startswith(b'm v="<\x01\xff" 2\n')

    for text, status, words in [
            ("", 400, "missing"), ("DROP DATABASE d", 400, "only CREATE"),
            ("CREATE DATABASE d; DELETE FROM m", 400, "only CREATE"),
            ('CREATE DATABASE "e', 400, "one name"), ("CREATE DATABASE a-b", 400, "one name"),
            ("CREATE DATABASE e WITH DURATION 1d", 400, "lifetime"),
            ("CREATE DATABASE e", 403, "series_limit")]:
        found, answer = query(server, text)
        assert found == status and words in answer["error"]
    assert query(server, "CREATE DATABASE d", token=server.read_token)[0] == 403
    assert databases(server) == ["d"]


def test_writers_at_once_make_one_series_and_one_row_a_point(server):
    def write(writer):
        for n in range(20):
            assert_stored(server.request("POST", "/write?db=d&precision=s",
                                         f"m,h=a f{writer}={n}i {n}\nm,h=a,t{writer}=x v=1 {n}"))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    assert server.read("d/m/agg/count:v") == "80\n"
    merged = server.read("d/m/where/f0:../fields/f0,f1,f2,f3/data.csv").splitlines()[1:]
    assert merged == [f"1970-01-01T00:00:{n:02}Z" + f",{n}" * 4 for n in range(20)]


def test_acknowledged_points_outlive_a_kill_and_show_in_a_mount(mount, servers):
    server = servers(archive=mount.archive)
    target = "/write?precision=s&db=" + quote("site a")
    assert_stored(server.request("POST", target, f"m,h=a v=1 {NOON}"))
    assert (mount.root / "site%20a/m/data.csv").read_text() == f"time,h,v\n{AT_NOON},a,1\n"
    mount.stop()
    assert_stored(server.request("POST", target, f"m,h=a w=2 {NOON}"))
    server.kill()
    server.start()
    assert_stored(server.request("POST", target, f"m,h=a v=1 {NOON}"))
    assert server.read("site%20a/m/data.csv") == f"time,h,v,w\n{AT_NOON},a,1,2\n"
