"""The recipes for `seriesfs follow`, with the real logrotate, collectd and Python."""

import sys

from conftest import need, wait_until
from manual import end_group
from test_recipes import RECIPES, lab, rows_of, wait_for_rows  # noqa: F401


def start_following(lab, recipe, series):  # noqa: F811
    lab.start(recipe.block("sh"))
    wait_until((lab.home / "lab" / series).exists)


def test_logrotate(lab):  # noqa: F811
    recipe = RECIPES["logrotate"]
    logrotate = need("logrotate")
    lab.type("mkdir logs")
    settings = recipe.replacing("~", lab.home).block("text")
    start_following(lab, recipe, "pump")
    text = "flow,time\n" + "".join(f"{n}.25,{1717200000 + n}\n" for n in range(600))
    with open(lab.home / "logs/pump.csv", "ab", buffering=0) as log:
        # The logger's buffer ends in mid-line, and it writes its header only once.
        for start in range(0, len(text), 1000):
            log.write(text[start:start + 1000].encode())
            if start % 3000 == 1000:
                wait_for_rows(lab, "pump", text[:start].count("\n"))
            (lab.home / "rotate.conf").write_text(settings)
            lab.type(f"{logrotate} -f -s state rotate.conf")
    wait_for_rows(lab, "pump", 600)
    assert [row["flow"] for row in rows_of(lab, "pump")] == [n + 0.25 for n in range(600)]
    assert (lab.home / "logs/pump.csv.3.gz").exists() and lab.read("lab/pump/rejected") == ""


def test_collectd(lab):  # noqa: F811
    recipe = RECIPES["collectd"].replacing("/var/lib/collectd", lab.home)
    collectd = need("collectd")
    (lab.home / "collectd.conf").write_text(
        f'BaseDir "{lab.home}"\nHostname "pi"\nInterval 0.02\n' + recipe.block("text"))
    logger = lab.start(f"exec {collectd} -f -C collectd.conf >/dev/null 2>&1")
    wait_until((lab.home / "csv/pi/load").exists)
    start_following(lab, recipe, "load")
    wait_for_rows(lab, "load", 10)
    end_group(logger)
    lines = [line.split(",") for path in sorted((lab.home / "csv/pi/load").iterdir())
             for line in path.read_text().splitlines()[1:]]
    wait_for_rows(lab, "load", len(lines))
    assert [row["midterm"] for row in rows_of(lab, "load")] == [float(line[2]) for line in lines]


def test_a_rotating_file_handler(lab):  # noqa: F811
    recipe = RECIPES["Python's RotatingFileHandler"]
    lab.type("mkdir logs")
    script = recipe.replacing("1_000_000", 2000).replacing("backupCount=5", "backupCount=99")
    (lab.home / "log.py").write_text(
        "import itertools, time\nread_sensor = itertools.count().__next__\n"
        + script.block("python").replace("while True", "for _ in range(999)")
        .replace("sleep(10)", "sleep(0.0003)"))
    start_following(lab, recipe, "tank")
    lab.type(f"{sys.executable} log.py")
    wait_for_rows(lab, "tank", 999)
    assert [row["level"] for row in rows_of(lab, "tank")] == list(range(999))
    assert (lab.home / "logs/tank.log.9").exists()
