"""Samples and rollups, as a user meets them."""

import errno
import os
import random
import time

import pytest

START = 1_704_067_200  # 2024-01-01
ROWS = 40_000


def readings(rows=ROWS, step=1):
    chance = random.Random(1)
    return "time,value\n" + "".join(f"{START + row * step},{chance.randrange(10**6)}\n"
                                    for row in range(rows))


def test_a_lazy_sample_is_cheap_from_the_second_query(mount):
    mount.create("s", readings())
    sample = mount.read("s/sample/10%")
    mount.remount()
    cost, whole = (int(mount.properties(f"s/explain/{query}")["bytes_read"])
                   for query in ("sample/10%", "data.csv"))
    assert cost < whole / 4
    assert mount.command("cat", "s/sample/10%").stdout == sample
    assert set(mount.read("s/sample/1%").splitlines()) < set(sample.splitlines())
    for layout in ("hybrid", "eager"):
        mount.configure("s", f"sampling = {layout}")
        mount.command("compact")
        assert "samples" in mount.properties("s/explain/sample/10%")["index"]
        assert mount.read("s/sample/10%") == sample


def test_an_auto_sample_has_a_true_size_while_rows_come(mount):
    text = readings()
    mount.create("s", text)
    with open(mount / "s/sample/auto", "rb") as file:
        size = os.fstat(file.fileno()).st_size
        mount.append("s", text)
        lines = file.read()
    assert len(lines) == size
    header, *rows = lines.decode().splitlines()
    assert header == "time,value,weight"
    assert sum(float(row.split(",")[2]) for row in rows) == pytest.approx(ROWS, rel=0.25)


def test_hourly_for_ever(mount):
    mount.create("s", readings(2000, 60), "rollup = 1h")
    hours = mount.read("s/every/1h/agg/count,mean,max")
    mount.configure("s", "lifetime = 30d")
    mount.append("s", f"{int(time.time())},7\n")
    mount.command("compact", "--purge")
    assert mount.properties("s/info")["rows"] == "1"
    assert mount.read("s/every/1h/agg/count,mean,max@2024") == hours
    assert mount.read("s/agg/count") == "2001\n"
    assert mount.read("s/raw/agg/median") == "7\n"
    with pytest.raises(FileNotFoundError):
        mount.read("s/agg/median")
    assert "rows up to 2024-01-02T09:19:00Z have expired" in mount.read("s/errors")
    with pytest.raises(PermissionError):
        os.remove(mount / "s/time/2024-01-01T10:30..")
    os.remove(mount / "s/time/2024-01-02")
    assert mount.read("s/agg/count@2024") == "1440\n"
    mount.command("check")


def test_a_repeated_import_of_expired_rows_counts_once(mount):
    text = readings(200, 60)
    mount.create("s", text, "rollup = 1h\nlifetime = 30d\nduplicates = last")
    mount.command("compact")
    with pytest.raises(OSError) as refusal:
        mount.append("s", text + f"{START + 200 * 60},1\n")
    assert refusal.value.errno == errno.EINVAL
    assert "cannot tell whether" in mount.read("s/errors")
    assert mount.properties("s/info")["rejected"] == "200"
    assert mount.read("s/agg/count") == "201\n"
