"""docs/recipes.md, with the real clients. tests/mount/install-clients installs them."""

import fcntl
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import termios
import time
from xml.etree import ElementTree

import pytest
from conftest import HEADER, PATIENCE, ROOT, need, readings, run, skip_without, wait_until
from manual import end_group, sections_of

TUTORIAL = sections_of("docs/tutorial.md")
RECIPES = sections_of("docs/recipes.md")
NODE_MODULES = ROOT / "build/peers/node_modules"


@pytest.fixture
def lab(reader):
    """The reader, with the tutorial's archive mounted at ~/lab."""
    for heading in ("Mount an archive", "Store some readings"):
        reader.follow(*TUTORIAL[heading].blocks("console"))
    reader.type("rm range/40.. && cd")
    return reader


def wait_for_rows(lab, series, count):
    wait_until(lambda: int(lab.read(f"lab/{series}/agg/count")) >= count)


def rows_of(lab, series):
    return [json.loads(line) for line in lab.read(f"lab/{series}/data.jsonl").splitlines()]


def arrived_since(lab, series, start):
    return int(lab.read(f"lab/{series}/agg/count@{int(start)}..{int(time.time()) + 1}"))


@pytest.mark.parametrize("ending", ["\r\n", "\n", "\r"], ids=["crlf", "lf", "cr"])
def test_a_serial_logger(lab, ending):
    start = time.time()
    sender, receiver = os.openpty()
    with open(sender, "wb", buffering=0) as device, open(receiver, "rb") as port:
        recipe = RECIPES["A serial logger"].replacing("/dev/ttyUSB0", os.ttyname(receiver))
        lab.follow(recipe.block("console"))
        logger = lab.start(recipe.block("sh"))
        wait_until(lambda: not termios.tcgetattr(port)[3] & termios.ICANON)
        device.write(ending.join(["1.5,45", "hello, world", "21.5,45", "21."]).encode())
        wait_for_rows(lab, "bench", 1)
        device.write(ending.join(["6,46", "21.7,4"]).encode())
        wait_for_rows(lab, "bench", 2)
        wait_until(lambda: not any(fcntl.ioctl(port, termios.FIONREAD, bytes(4))))
    logger.wait(PATIENCE)
    assert [(row["temp"], row["humidity"]) for row in rows_of(lab, "bench")] == [
        (21.5, 45), (21.6, 46)]
    assert arrived_since(lab, "bench", start) == 2
    assert lab.read("lab/bench/rejected") == "hello, world\n"


class Broker:
    """A mosquitto of the test's own, on a free port of loopback."""

    def __init__(self, program, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"-h 127.0.0.1 -p {port}"
        config, self._log = folder / "mosquitto.conf", folder / "mosquitto.log"
        config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_type all\n")
        with open(self._log, "w") as log:
            self.process = subprocess.Popen([program, "-c", config], stderr=log)

    def wait_for(self, words, times=1):
        wait_until(lambda: self.process.poll() is not None
                   or self._log.read_text().count(words) >= times)
        assert self.process.poll() is None, self._log.read_text()

    def publish(self, topic, payload, *options):
        run("mosquitto_pub", *self.address.split(), "-q", 1, "-t", topic, "-m", payload, *options)


@pytest.fixture
def broker(tmp_path):
    need("mosquitto_sub")
    started = Broker(need("mosquitto"), tmp_path)
    try:
        started.wait_for(" running")
        yield started
    finally:
        started.process.kill()
        started.process.wait()


def test_mqtt(broker, lab):
    start = time.time()
    recipe = RECIPES["MQTT"].replacing("-h broker", broker.address)
    settings, query = recipe.blocks("console")
    lab.follow(settings)
    logger = lab.start(recipe.block("sh"))
    broker.wait_for("Sending SUBACK")
    broker.publish("home/attic/temp", "offline")
    broker.publish("home/attic/temp", 24, "--retain")
    wait_for_rows(lab, "rooms", 1)
    broker.wait_for("Received PUBACK from lab-home", times=2)

    end_group(logger)
    broker.publish("home/cellar/temp", 11)
    lab.start(recipe.block("sh"))
    broker.wait_for("Sending SUBACK", times=2)
    broker.publish("home/attic/temp", 24.5)
    wait_until(lambda: lab.read("lab/rooms/agg/last") == "24.5\n")
    lab.follow(query)
    assert arrived_since(lab, "rooms", start) == 3
    assert lab.read("lab/rooms/rejected").endswith(",home/attic/temp,offline\n")


def test_mqtt_messages_that_come_twice(broker, lab):
    recipe = RECIPES["JSON messages with their own time"].replacing("-h broker", broker.address)
    lab.follow(recipe.block("console"))
    lab.start(recipe.block("sh"))
    broker.wait_for("Sending SUBACK")
    north, south, later = messages = [
        {"time": "2024-06-01T12:00:00Z", "meter": "north", "kwh": 1520.5},
        {"time": "2024-06-01T12:00:00Z", "meter": "south", "kwh": 7},
        {"time": "2024-06-01T12:05:00Z", "meter": "north", "kwh": 1521}]
    for message in (north, north, south, later):
        broker.publish(f"meters/{message['meter']}", json.dumps(message))
    wait_until(lambda: later in rows_of(lab, "meters"))
    assert rows_of(lab, "meters") == messages


def run_as_cron(crontab, home):
    """Runs each job once by the rules of crontab(5), and returns what cron would mail."""
    env = {name: value for name, value in os.environ.items() if name.endswith("SAN_OPTIONS")}
    env.update(HOME=str(home), PATH="/usr/bin:/bin", SHELL="/bin/sh")
    mail = ""
    for line in crontab.splitlines():
        if setting := re.fullmatch(r"(\w+)=(.*)", line):
            env[setting[1]] = setting[2]
            continue
        command, *lines = (part.replace("\\%", "%")
                           for part in re.split(r"(?<!\\)%", line.split(maxsplit=5)[5]))
        done = run(env["SHELL"], "-c", command, input="\n".join(lines), env=env, cwd=home)
        mail += done.stdout + done.stderr
    return mail


def test_cron_with_and_without_the_mount(lab):
    start = time.time()
    recipe = RECIPES["cron"].replacing("/usr/local/bin", lab.programs)
    lab.follow(recipe.block("console"))
    assert run_as_cron(recipe.block("crontab"), lab.home) == ""
    lab.type("seriesfs unmount lab")
    assert run_as_cron(recipe.block("crontab"), lab.home) == ""
    lab.type("seriesfs mount lab.archive lab")
    assert arrived_since(lab, "disk", start) == 2
    for row in rows_of(lab, "disk"):
        assert list(row) == ["time", "used_kb", "free_kb"]
        assert 0 < row["used_kb"] + row["free_kb"] <= shutil.disk_usage("/").total / 1024


def test_rclone_run_again_after_a_log_has_grown(lab):
    need("rclone")
    logs = lab.home / "logs"
    logs.mkdir()
    (logs / "notes.txt").write_text("not for the series")
    (logs / "old.csv").write_text(HEADER + readings(24))
    (logs / "new.csv").write_text(HEADER + readings(24, 24)[:-2])
    block = RECIPES["rclone"].replacing("station:logs", logs).block("console")
    lab.follow(block)
    (logs / "new.csv").write_text(HEADER + readings(30, 24))
    lab.follow(block.partition("\n")[2])
    assert lab.read("lab/weather/data.csv") == HEADER + readings(54)


def test_pandas_run_twice(lab):
    pytest.importorskip("pandas")
    recipe = RECIPES["pandas"]
    script = shlex.quote(recipe.block("python") * 2)
    assert lab.type(f"{sys.executable} -c {script}").split() == recipe.block("text").split() * 2
    day = [row for row in rows_of(lab, "greenhouse") if row["time"].startswith("2024-06-02")]
    smooth = rows_of(lab, "smooth")
    assert [row["time"] for row in smooth] == [row["time"] for row in day]
    assert smooth[-1]["temp"] == pytest.approx(sum(row["temp"] for row in day[-12:]) / 12)


def test_duckdb(lab):
    if not (NODE_MODULES / "@duckdb/node-api").is_dir():
        skip_without("DuckDB")
    queries = [query.rstrip(";\n") for query in RECIPES["DuckDB"].blocks("sql")]
    statements = [f"COPY ({query}) TO '{n}.csv'" for n, query in enumerate(queries)]
    replies = run(need("node"), ROOT / "tools/bench/peer.mjs", "duckdb", NODE_MODULES,
                  input="\n".join(map(json.dumps, statements)), cwd=lab.home, env=lab.env).stdout
    assert '"error"' not in replies
    assert [lab.read(f"{n}.csv") for n in range(len(queries))] == RECIPES["DuckDB"].blocks("csv")


def test_gnuplot_draws_every_bucket_and_breaks_at_an_outage(lab):
    need("gnuplot")
    (lab.home / "band.gp").write_text(RECIPES["gnuplot"].block("gnuplot"))

    def stretches():
        """The number of points in each unbroken part of the line of means."""
        lab.follow(RECIPES["gnuplot"].block("console"))
        line = ElementTree.parse(lab.home / "band.svg").find(".//*[@id='gnuplot_plot_2']")
        moves = "".join(path.get("d") for path in line.iterfind(".//{*}path")).split("M")
        return [move.count(",") for move in moves if "L" in move][1:]  # the first is the key's

    assert stretches() == [7 * 8]
    lab.type("rm lab/greenhouse/time/2024-06-03")
    assert stretches() == [2 * 8, 4 * 8]


@pytest.mark.parametrize("heading, client, restored", [
    ("An exact copy", "rsync", "restored"),
    ("Plain CSV", "tar", "fresh"),
], ids=["snapshot", "tar"])
def test_a_backup_restores_rows_and_settings(lab, tmp_path, heading, client, restored):
    need(client)
    (tmp_path / "backup").mkdir()
    recipe = RECIPES[heading].replacing("/media/backup", tmp_path / "backup")
    backup, restore = recipe.blocks("console")
    lab.follow(backup)
    lab.type("mkdir -p lab/site/door && echo 'timezone = Europe/Paris' > lab/site/door/config")
    lab.type("printf 'time,state\\n2024-06-01 12:00,open\\n' >> lab/site/door/data.csv")
    lab.follow(backup)
    files = [f"{series}/{name}" for series in ("greenhouse", "site/door")
             for name in ("config", "data.csv")]
    before = [lab.read(f"lab/{file}") for file in files]
    lab.type("seriesfs unmount lab && rm -r lab.archive")
    lab.follow(restore)
    assert [lab.read(f"{restored}/{file}") for file in files] == before
