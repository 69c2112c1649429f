"""A series whose time zone is gone from the machine."""

import errno
import shutil
import time
from pathlib import Path

import pytest
from conftest import HEADER, fails_with

ZONES = Path("/usr/share/zoneinfo")
NOON = HEADER + "2024-07-01T12:00:00-04:00,1\n"


@pytest.fixture
def zones(tmp_path):
    """A zone folder with only New York, under two names."""
    folder = tmp_path / "zones"
    for name in ("America/New_York", "US/Eastern"):
        (folder / name).parent.mkdir(parents=True)
        shutil.copy(ZONES / "America/New_York", folder / name)
    return folder


@pytest.fixture
def mount(mounts, zones):
    return mounts(env={"TZDIR": str(zones)})


def lose_zone(mount, zones):
    mount.stop()
    (zones / "US/Eastern").rename(zones / "gone")
    mount.start()


def regain_zone(mount, zones):
    mount.stop()
    (zones / "gone").rename(zones / "US/Eastern")
    mount.start()


def assert_blames_the_zone(mount):
    assert "time zone US/Eastern" in mount.read("s/errors").splitlines()[-1]


def test_an_old_name_is_found_in_the_list_of_links(mount, zones):
    mount.create("s", NOON, config="timezone = US/Eastern")
    (zones / "tzdata.zi").write_text("R u 1918 1919 - Mar lastSu 2 1 D\n"
                                     "L America/Chicago US/Central\n"
                                     "L America/New_York US/Eastern\n")
    lose_zone(mount, zones)
    mount.append("s", "2024-12-01 12:00:00,2\n")
    assert mount.read("s/time/2024") == NOON + "2024-12-01T12:00:00-05:00,2\n"
    assert "Warning" not in mount.read("s/config")


def test_only_what_needs_the_zone_is_refused(mount, zones):
    mount.create("s", NOON, config="timezone = US/Eastern")
    lose_zone(mount, zones)
    for lines in ("2024-07-01T17:00:00Z,2\n", "1719856800,3\n", "2024-07-01 15:00:00 EDT,4\n"):
        mount.append("s", lines)
    for lines in ("2024-07-01 16:00:00,5\n", "2024-07-02,5\n", "2024-07-01 16:00:00 CST,5\n",
                  "2024-07-01T20:00:00Z,5\n" + "2024-07-01T21:00:00,6\n" * 40):
        with fails_with(errno.EINVAL):
            mount.append("s", lines)
        assert "time zone US/Eastern" in mount.read("s/errors")
    assert mount.read("s/data.csv") == HEADER + "".join(
        f"2024-07-01T{15 + value}:00:00+00:00,{value}\n" for value in range(1, 6))
    for span in ("", "@..now-15m", "@1719800000..", "@2024-07-01T00:00:00Z..2024-07-02T00:00:00Z"):
        assert mount.read(f"s/agg/sum{span}") == "15\n"
    for path in ("agg/sum@2024", "agg/sum@today", "agg/sum@now-1d..", "at/2024-07-01T13:00",
                 "every/1d/agg/sum", "plot/value", "live/time/2024-07.."):
        assert not (mount / "s" / path).exists()
        assert_blames_the_zone(mount)
    with fails_with(errno.ENOENT):
        (mount / "s/time/2024-07-01").unlink()
    assert mount.properties("s/info")["rows"] == "5"
    mount.command("compact")
    mount.command("check")


def test_its_config_can_be_read_and_mended(mount, zones):
    mount.create("s", NOON, config="timezone = US/Eastern")
    lose_zone(mount, zones)
    config = mount.read("s/config")
    assert "# Warning: local time needs" in config and "\ntimezone = US/Eastern\n" in config
    mount.configure("s", config + "strict = no")
    for series in (mount.create("new").name, "s"):
        with fails_with(errno.EINVAL):
            mount.configure(series, "timezone = US/Central")
    mount.configure("s", "timezone = America/New_York")
    assert mount.read("s/time/2024-07-01") == NOON and "Warning" not in mount.read("s/config")


def test_no_row_expires_early(mount, zones):
    """In UTC, the row's own expiry is hours past. In New York it is an hour or two away."""
    now = int(time.time())
    soon = time.strftime("%FT%T", time.gmtime(now - 3 * 3600))
    mount.create("s", f"time,value,until\n{now - 86400},1,{soon}\n",
                 config="timezone = US/Eastern\nlifetime = 2d\nlifetime_column = until")
    for change in (lose_zone, regain_zone):
        change(mount, zones)
        mount.command("compact", "--purge")
        assert mount.read("s/agg/count") == "1\n"
        mount.command("check")


def test_no_rollup_is_made_for_the_wrong_days(mount, zones):
    mount.create("s", HEADER + "".join(f"{1719792000 + 60 * n},1\n" for n in range(9000)),
                 config="timezone = US/Eastern")
    days = mount.read("s/every/1d/agg/sum")
    lose_zone(mount, zones)
    mount.configure("s", "rollup = 1d")
    assert "time zone US/Eastern" in mount.command("compact", status=1).stderr
    assert mount.read("s/agg/sum") == "9000\n"
    regain_zone(mount, zones)
    mount.command("compact")
    assert mount.read("s/every/1d/agg/sum") == days
