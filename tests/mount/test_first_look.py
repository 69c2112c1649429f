"""The examples that a new user starts with, on real files."""

import csv
import math

import pytest

LOOK = """
cat machine/agg/count
cat machine/agg/max@2014-01-01-2014-01-31
cat machine/range/2-6.5
"""
ANSWERS = """22695
105.59477079999999
time,value
2013-12-16T17:15:00Z,6.440237831
2013-12-16T17:20:00Z,4.117241297
2013-12-16T17:25:00Z,2.0847212059999998
"""


def test_first_look_and_again_after_a_remount(mount, real_data):
    mount.shell(f"mkdir machine && cat {real_data}/nab_machine_temperature.csv >> machine/data.csv")
    assert mount.shell(LOOK) == ANSWERS
    mount.remount()
    assert mount.shell(LOOK) == ANSWERS
    assert mount.shell("echo 71.3 >> machine/data.csv; cat machine/agg/{count,last}") == (
        "22696\n71.3\n")


@pytest.mark.parametrize("name", ["nab_ambient_temperature.csv", "ETTh1.csv"])
def test_every_value_reads_back_to_the_same_double(mount, real_data, name):
    text = (real_data / name).read_text()
    mount.create("s", text)
    mount.remount()

    def columns(table):
        rows = sorted(list(csv.reader(table.splitlines()))[1:], key=lambda row: row[0])
        return list(zip(*([float(cell) for cell in row[1:]] for row in rows)))

    assert columns(mount.read("s/data.csv")) == columns(text)
    assert float(mount.read("s/agg/sum")) == pytest.approx(math.fsum(columns(text)[0]), rel=1e-14)
