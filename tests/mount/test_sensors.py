"""Tags as the key, and `duplicates = merge`, with the writers that only a mount has."""

import os
from concurrent.futures import ThreadPoolExecutor

from conftest import wait_until

MERGE = "duplicates = merge"
AT = "2024-03-05T10:30:00Z"


def assert_quiet(mount):
    assert "replaced" not in mount.read("s/errors")
    assert "replaced" not in mount.command("undelete").stdout


def test_a_held_line_merges_and_survives_a_kill(mount):
    mount.create("s", f"time,a,b\n{AT},1,\n", MERGE)
    mount.command("compact")
    writer = os.open(mount / "s/data.csv", os.O_WRONLY | os.O_APPEND)
    for text, row in (f"time,b\n{AT},2", "1,2"), ("3", "1,23"):
        os.write(writer, text.encode())
        os.close(os.dup(writer))
        mount.command("compact")
        assert mount.read("s/data.csv") == f"time,a,b\n{AT},{row}\n"
    mount.kill()
    try:
        os.close(writer)
    except OSError:
        pass
    mount.start()
    assert mount.read("s/data.csv") == f"time,a,b\n{AT},1,23\n"


def test_uploads_with_some_columns_each_may_be_cut_and_sent_again(mount):
    inbox = mount.create("s", config=f"{MERGE}\nkey = site") / "inbox"
    temps = f"time,site,temp\n{AT},n,1.5\n{AT},s,2.5\n"
    winds = f"time,site,wind\n{AT},n,10\n{AT},s,20\n"
    whole = f"time,site,temp,wind\n{AT},n,1.5,10\n{AT},s,2.5,20\n"
    for name, text in ("t", temps), ("w", winds[:-1]), ("w", winds), ("t", temps), ("w", winds):
        (inbox / f"{name}.csv").write_text(text)
    assert mount.read("s/data.csv") == whole
    assert_quiet(mount)
    rains = f"time,site,rain\n{AT},n,33\n{AT},s,44\n"
    for end in range(len(rains) - 5, len(rains) + 1):
        (inbox / "r.csv").write_text(rains[:end])
        assert set(mount.read("s/fields/site,temp,wind/data.csv").split()) == set(whole.split())
    assert mount.read("s/agg/sum:rain") == "77\n"


def test_writers_that_teach_tags_at_once_lose_none(mount):
    mount.create("s", config=MERGE)

    def write(tag):
        for field in "xy":
            mount.append("s", "".join(f"m,t{tag}={n} {field}=1 1709634600\n" for n in "ab"))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    assert len(mount.properties("s/info")["key"].split(",")) == 9
    assert mount.read("s/agg/count:x,count:y") == "count_x,count_y\n16,16\n"
    assert_quiet(mount)


def test_live_gives_the_merged_row(mount):
    mount.create("s", f"time,a,b\n{AT},1,\n", MERGE)
    reader = os.open(mount / "s/live/data.csv", os.O_RDONLY | os.O_NONBLOCK)
    seen = bytearray()

    def has_read(text):
        try:
            seen.extend(os.read(reader, 4096))
        except BlockingIOError:
            pass
        return seen.decode().replace(".000000000", "") == text

    try:
        wait_until(lambda: has_read(f"time,a,b\n{AT},1,\n"))
        mount.append("s", f"{AT},1,\n{AT},,2\n")
        wait_until(lambda: has_read(f"time,a,b\n{AT},1,\n{AT},1,2\n"))
    finally:
        os.close(reader)
