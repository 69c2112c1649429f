"""Only a signal that ends the caller ends its query."""

import os
import shutil
import signal
import sys
from pathlib import Path

import pytest
from conftest import HEADER, PATIENCE, cpu_ticks, readings, wait_until

YEARS = HEADER + "2021-01-01T00:00:00Z,1.1\n2024-01-01T00:00:00Z,7.3\n"
SLOW = "s/every/1s/fill/linear/agg/max"
# os.stat does not try again after EINTR.
STAT = """import os, signal, sys
signal.signal(signal.SIGALRM, lambda *_: None)
signal.signal(signal.SIGINT, signal.default_int_handler)
print(flush=True)
try:
    print(os.stat(sys.argv[1]).st_size)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture
def job(spawn):
    """As a shell starts it. In an orphaned process group it would ignore Ctrl-Z."""
    return lambda *command: spawn("env", "--default-signal", *command, preexec_fn=os.setpgrp)


def values(reader, lines):
    return [reader.stdout.readline().rpartition(b",")[2].strip() for _ in range(lines)]


def status(process):
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


def await_work(mount, ticks):
    before = cpu_ticks(mount.daemon)
    wait_until(lambda: cpu_ticks(mount.daemon) >= before + ticks)


def interrupt(mount, process, number):
    """Signals a process that waits for the daemon, and returns once the daemon has been told."""
    wait_until(lambda: status(process)["State"][0] == "S")
    process.send_signal(number)
    wait_until(lambda: status(process)["State"][0] != "S")
    os.statvfs(mount.root)


@pytest.mark.parametrize("names", [["s"], ["s/a", "s/b"]], ids=["series", "folder"])
def test_a_slow_query_outlasts_harmless_signals_but_not_ctrl_c(mount, job, names):
    for name in names:
        mount.create(name, YEARS)
    caller = job(sys.executable, "-c", STAT, mount / SLOW)
    caller.stdout.readline()
    await_work(mount, 2)
    for number in (signal.SIGALRM, signal.SIGTSTP, signal.SIGWINCH):
        caller.send_signal(number)
    # The watchdog looks ten times a second.
    await_work(mount, os.sysconf("SC_CLK_TCK") * 3 // 10)
    caller.send_signal(signal.SIGCONT)
    caller.send_signal(signal.SIGINT)
    assert caller.communicate(timeout=PATIENCE)[0] == b"stopped\n"
    assert cpu_ticks(mount.daemon) < 2 * os.sysconf("SC_CLK_TCK"), "it ran to its end"


@pytest.mark.parametrize("stop, end", [(signal.SIGTSTP, signal.SIGINT),
                                       (signal.SIGSTOP, signal.SIGKILL)])
def test_awk_outlives_a_stop_on_a_live_file(mount, job, stop, end):
    if not shutil.which("gawk"):
        pytest.skip("gawk is not installed")
    series = mount.create("s", readings(1))
    awk = job("gawk", "{ print; fflush() }", series / "live/data.csv")
    assert values(awk, 2) == [b"value", b"0"]
    interrupt(mount, awk, stop)
    mount.append("s", readings(1, 1))
    wait_until(lambda: status(awk)["State"][0] == "T")
    awk.send_signal(signal.SIGCONT)
    assert values(awk, 1) == [b"1"]
    interrupt(mount, awk, stop)
    awk.send_signal(signal.SIGCONT)
    mount.append("s", readings(1, 2))
    assert values(awk, 1) == [b"2"]
    interrupt(mount, awk, stop)
    awk.send_signal(signal.SIGCONT)
    awk.send_signal(end)
    assert awk.wait(PATIENCE) == -end


def test_cat_stops_at_once_on_a_live_file(mount, job):
    cat = job("cat", mount.create("s", readings(1)) / "live/time/2024-01-01T00:00:01..")
    assert values(cat, 1) == [b"value"]
    interrupt(mount, cat, signal.SIGTSTP)
    wait_until(lambda: status(cat)["State"][0] == "T")
    cat.send_signal(signal.SIGCONT)
    mount.append("s", readings(1, 1))
    assert values(cat, 1) == [b"1"]
