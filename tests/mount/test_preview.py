"""`seriesfs preview`, and what `seriesfs append` says at its end."""

import gzip
import os
import pty
import signal
import subprocess

import pytest

from conftest import PROGRAM, seriesfs, wait_until

LOGGER = "Buoy 7\nTime zone: UTC+1\nDate;Time;Temp\n;;degC\n" + "".join(
    f"{day}/01/2024;10:00;{day},5\n" for day in range(11, 21))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, which must be left empty."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    yield folder
    assert not list(folder.iterdir())


def test_preview_says_how_a_file_is_read_and_agrees_with_a_load(tmp_path, scratch):
    source = tmp_path / "buoy.csv.gz"
    source.write_bytes(gzip.compress(LOGGER.encode()))
    shown = seriesfs("preview", source).stdout
    for words in ["semicolons and decimal commas", "in line 3", "lines 1 to 2, above the table",
                  "line 4, of units", "Date+Time", "in the order dmy",
                  "+01:00, from the lines above the table", "Temp: number, the main field",
                  "Rows: 10, from 2024-01-11T09:00:00Z to 2024-01-20T09:00:00Z", "Bad lines: 0"]:
        assert words in shown
    seriesfs("append", tmp_path / "archive", "s", source)
    rows = seriesfs("cat", tmp_path / "archive", "s/data.csv").stdout.splitlines()
    assert "".join(f"  {row}\n" for row in rows[:4] + ["..."] + rows[-3:]) in shown


def test_the_span_covers_rows_that_are_read_in_bulk(scratch):
    text = "time,a\n" + "".join(f"{1709632800 + n},{n}\n" for n in range(20000))
    assert ("Rows: 20000, from 2024-03-05T10:00:00Z to 2024-03-05T15:33:19Z"
            in seriesfs("preview", "-", input=text).stdout)


def test_settings_can_be_tried(scratch):
    text = "time,a\n01/02/2024 10:00,1\n"
    refused = seriesfs("preview", "-", input=text, status=1).stdout
    assert "Rows: 0" in refused and "line 2: the dates are ambiguous" in refused
    shown = seriesfs("preview", "-", "date_order=dmy", "timezone=Europe/Paris", input=text).stdout
    assert "Europe/Paris, from the timezone setting" in shown
    assert "2024-02-01T10:00:00+01:00,1\n" in shown
    assert "date_order" in seriesfs("preview", "-", "date_order=x", input=text, status=1).stderr
    assert "SETTING=VALUE" in seriesfs("preview", "-", "other.csv", input=text, status=2).stderr


def test_an_interrupted_preview_leaves_nothing(scratch):
    with subprocess.Popen([PROGRAM, "preview", "-"], stdin=subprocess.PIPE) as preview:
        wait_until(lambda: list(scratch.glob("*/*")))
        preview.terminate()
        assert preview.wait() == -signal.SIGTERM


@pytest.mark.parametrize("is_mounted", [False, True])
def test_append_sums_up_only_for_a_terminal(mounts, tmp_path, is_mounted):
    archive = mounts().archive if is_mounted else tmp_path / "archive"
    assert seriesfs("append", archive, "quiet", input=LOGGER).stderr == ""
    screen, terminal = pty.openpty()
    subprocess.run([PROGRAM, "append", archive, "s"], input=LOGGER.encode(), stderr=terminal,
                   check=True)
    os.close(terminal)
    shown = b""
    while not shown.endswith(b"\n"):
        shown += os.read(screen, 4096)
    os.close(screen)
    assert shown.decode().endswith(
        "standard input: 10 rows, from 2024-01-11T09:00:00Z to 2024-01-20T09:00:00Z; "
        "zone: +01:00, from the lines above the table\r\n")
