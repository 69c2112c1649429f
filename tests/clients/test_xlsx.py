"""openpyxl reads from .xlsx what .csv holds."""

import math
import re
from datetime import datetime, timedelta
from random import Random

import pytest

from conftest import HEADER, readings
from typed_tables import PATHS, ROUNDS, make_yard, read_csv

openpyxl = pytest.importorskip("openpyxl")

TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?")


def unescape(text):
    """openpyxl leaves this step of ECMA-376 to its caller."""
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda escape: chr(int(escape[1], 16)), text)


def check_cell(cell, written):
    if written is None:
        assert cell.value is None
    elif cell.is_date:
        # It rounds to the millisecond, as spreadsheets do.
        clock = datetime.fromisoformat(TIME.match(written)[0])
        assert abs(cell.value - clock) <= timedelta(microseconds=502)
    elif cell.data_type == "n":
        assert math.isfinite(cell.value) and cell.value == float(written)
        assert not written.lstrip("-").isdigit() or float(written) == int(written)
    else:
        assert cell.data_type == "s" and unescape(cell.value) == written
        assert cell.quotePrefix == (written[0] in "=+-@'")


def check_table(stem, zone):
    names, lines = read_csv(stem.with_name(stem.name + ".csv"))
    sheet = openpyxl.load_workbook(f"{stem}.xlsx").active
    header, *rows = sheet.iter_rows(max_row=max(sheet.max_row, 1 + len(lines)))
    assert [cell.value.removesuffix(f" ({zone})") for cell in header] == names, stem
    assert len(rows) == len(lines), stem
    for row, line in zip(rows, lines):
        for cell, written in zip(row, line):
            check_cell(cell, written)
    return sheet


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_every_kind_of_table_has_the_rows_of_its_csv(mount, seed):
    zone = ("Europe/Paris", "UTC")[seed % 2]
    series = make_yard(mount, Random(seed), 150, (10**6, 1, 10**9)[seed % 3], zone)
    sheets = {path: check_table(series / path, zone) for path in PATHS}
    kinds = {column[0].value: {cell.data_type for cell in column[1:] if cell.value is not None}
             for column in sheets["data"].iter_cols()}
    assert kinds.pop("rare") <= {"n", "s"}
    assert kinds == {f"time ({zone})": {"d"}, "temp": {"n"}, "site": {"s"}, "level": {"n"},
                     "real": {"n"}, "wide": {"n", "s"}, "note": {"s"}, "label": {"s"},
                     "mixed": {"n", "s"}, "never": set()}
    firsts = {row[0]: row[7] for row in sheets["agg/summary"].iter_rows(values_only=True)}
    assert firsts["note"] == "calm" and firsts["level"] == 0


def test_a_sheet_is_ready_to_use(mount):
    series = mount.create("s", "time,=name,serial,power\n"
                               "1899-12-31T12:00:00Z,@SUM(A1),123456789012345,inf\n"
                               "1900-02-28T22:59:59Z,pos_x2000mm,9007199254740994,-inf\n"
                               "1900-02-28T23:00:00Z,a text of thirty characters....,1,0.5\n",
                          "timezone = +01:00")
    sheet = check_table(series / "data", "UTC+01:00")
    assert list(sheet.values) == [
        ("time (UTC+01:00)", "=name", "serial", "power"),
        ("1899-12-31T13:00:00+01:00", "@SUM(A1)", 123456789012345, "inf"),
        ("1900-02-28T23:59:59+01:00", "pos_x2000mm", "9007199254740994", "-inf"),
        (datetime(1900, 3, 1), "a text of thirty characters....", 1, 0.5)]
    assert sheet["B1"].data_type == "s" and sheet["B1"].quotePrefix and sheet["B1"].font.bold
    assert sheet["C2"].number_format == "0"
    assert sheet.freeze_panes == "A2"
    assert [sheet.column_dimensions[name].width for name in "ABCD"] == [28, 34, 19, 11]


def test_many_groups_and_many_columns(mount):
    names = [f"f{n}" for n in range(730)]
    series = mount.create("wide", f"time,{','.join(names)}\n1700000000{',1' * len(names)}\n")
    assert check_table(series / "data", "UTC")["ABC2"].value == 1
    mount.append("wide", HEADER + readings(17_000))
    sheet = openpyxl.load_workbook(series / "data.xlsx", read_only=True).active
    assert sheet.calculate_dimension() == "A1:ABD17002"
    assert [value for value, in sheet.iter_rows(min_row=3, min_col=732, values_only=True)] == list(
        range(17_000))
