"""When rows are synced, as the marks of their log tell (docs/format.md)."""

import struct

from conftest import HEADER, readings, wait_until


def synced_logs(mount):
    """How many logs have a mark that covers all their bytes."""
    logs = [path.read_bytes() for path in mount.archive.glob("series/*/*.log")]
    return sum(len(log) in struct.unpack_from("<28xQ52xQ", log) for log in logs)


def test_rows_wait_for_the_sync_interval_or_an_fsync(mounts):
    patient, eager = mounts("sync_interval=1h"), mounts("sync_interval=10ms")
    series = patient.create("s", HEADER + readings(3))
    for count in range(1, 4):
        eager.create(f"s{count}", HEADER + readings(1))
        wait_until(lambda: synced_logs(eager) == count)
    usual = mounts()
    usual.create("s", HEADER + readings(1))
    wait_until(lambda: synced_logs(usual))
    assert not synced_logs(patient)
    patient.shell(f"sync {series}/data.csv")
    assert synced_logs(patient)


def test_the_sync_option_syncs_each_write(mounts):
    mount = mounts("sync,sync_interval=1h")
    with open(mount.create("s", HEADER + readings(3)) / "data.csv", "a") as file:
        print(readings(1, 3), end="", file=file, flush=True)
        assert mount.read("s/agg/count") == "4\n" and synced_logs(mount)
