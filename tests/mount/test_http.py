"""What `seriesfs serve` answers, beside what the mount does."""

from conftest import HEADER, readings


def test_rows_are_posted_and_read_with_and_without_a_mount(server, mounts):
    assert server.post("site/room", HEADER + readings(3)).status == 204
    mount = mounts(archive=server.archive)
    assert server.post("site/room", HEADER + readings(3, 3)).status == 204
    assert server.read("site/room/data.csv") == mount.read("site/room/data.csv")
    mount.stop()
    assert server.read("site/room/data.csv") == HEADER + readings(6)
