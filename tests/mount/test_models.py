"""Models, through a mount."""

import errno

import pytest
from conftest import fails_with, wait_until

PEAK = "time,temp\n" + "".join(
    f"2024-03-05T10:0{minute}:00Z,{temp}\n" for minute, temp in enumerate([0, 2, 4, 6, 5, 4, 3]))
WHEN_WARM = "start,end\n2024-03-05T10:02:30Z,2024-03-05T10:04:00Z\n"


def test_errors_tell_how_to_set_a_model(mount):
    mount.create("s", PEAK)
    with pytest.raises(FileNotFoundError):
        mount.read("s/model/when/5..")
    command = "echo 'model.temp = linear 0.05' >> config"
    assert command in mount.read("s/errors")
    mount.shell(f"cd s && {command}")
    assert mount.read("s/model/when/5..") == WHEN_WARM


def test_new_and_deleted_rows_show_at_once(mount):
    mount.create("s", PEAK, "model.temp = linear 0.05")
    mount.command("compact")
    mount.append("s", "2024-03-05T10:07:00Z,9\n")
    assert mount.read("s/model/when/8").count("\n") == 2
    (mount / "s/range/9").unlink()
    assert mount.read("s/model/when/5..") == WHEN_WARM


def test_a_model_outlives_its_rows_and_the_removal_of_its_series(mount):
    mount.create("s", PEAK, "model.temp = linear 0.05\nlifetime = 1d")
    mount.command("compact")
    assert mount.read("s/agg/count") == "0\n"
    mount.kill()
    mount.start()
    assert mount.read("s/model/when/5..") == WHEN_WARM
    (mount / "s/data.csv").unlink()
    mount.command("compact")
    assert mount.read("s/model/when/5..") == "start,end\n"
    mount.shell("rm -r s")
    listed = [line.split()[0] for line in mount.command("undelete").stdout.splitlines()[1:]]
    for deletion in listed:
        mount.command("undelete", deletion)
    assert mount.read("s/model/when/5..") == WHEN_WARM


@pytest.mark.parametrize("change", ["model.temp = linear 0.5", "model.temp = constant 0.05",
                                    "field.site = text\nkey = site"])
def test_no_change_of_settings_loses_the_model_of_expired_rows(mount, change):
    mount.create("s", PEAK, "model.temp = linear 0.05\nlifetime = 1d")
    mount.command("compact")
    with fails_with(errno.EINVAL):
        mount.configure("s", change)
    assert "first set model.temp = none" in mount.read("s/errors")
    assert mount.read("s/model/when/5..") == WHEN_WARM
    mount.configure("s", "model.temp = none")
    mount.configure("s", change)


def test_the_background_fits_history(mount):
    mount.create("s", "".join(f"{second},{second % 50}\n" for second in range(5000)))
    mount.command("compact")
    mount.configure("s", "model.value = linear 0.5")
    wait_until(lambda: mount.properties("s/explain/model/segments")["segments_total"] == "100")
