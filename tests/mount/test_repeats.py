"""Lines that are torn, and files that are sent again, through a mount."""

from conftest import HEADER, readings

WIDE = "time,temp,hum\n2024-01-01T00:00:00Z,20.5,40\n"


def test_a_logger_that_is_killed_leaves_no_reading(mount):
    mount.create("s", WIDE)
    mount.shell("""
        for part in 2024-01-01T00:01:00Z,2 2024; do
            sh -c 'printf %s "$0"; kill -9 $$' "$part" >> s/data.csv || true
        done
        for minute in $(seq 10 59); do
            echo -n "2024-01-01T00:$minute:00Z,21.5," >> s/data.csv
            echo 44 >> s/data.csv
        done""")
    assert mount.read("s/data.csv") == WIDE + "".join(
        f"2024-01-01T00:{minute}:00Z,21.5,44\n" for minute in range(10, 60))
    assert mount.read("s/rejected") == "2024-01-01T00:01:00Z,2\n2024\n"
    assert mount.properties("s/info")["cut_lines"] == "0"


def test_an_array_that_is_cut_in_its_first_record_gives_no_row(mount):
    text = '[ {"time":1700000000,"a":21.5'
    for cut in range(3, len(text) + 1):
        mount.create(f"s{cut}", text[:cut])
        mount.append(f"s{cut}", '{"time":1700000001,"a":22}\n')
        assert mount.read(f"s{cut}/data.csv") == "time,a\n2023-11-14T22:13:21Z,22\n"
        assert mount.read(f"s{cut}/rejected").endswith(text[1:cut] + "\n")


def test_append_tells_of_a_cut_line(mount, tmp_path):
    start = WIDE + "2024-01-01T00:01:00Z,2"
    assert "waits for its rest" in mount.command("append", "s", input=start).stderr
    assert mount.properties("s/info")["cut_lines"] == "1"
    mount.command("append", "s", input="1.5,44\n")
    assert mount.read("s/data.csv") == WIDE + "2024-01-01T00:01:00Z,21.5,44\n"
    (tmp_path / "cut.csv").write_text(start)
    assert "looks cut" in mount.command("append", "t", tmp_path / "cut.csv", status=1).stderr
    assert mount.read("t/data.csv") == WIDE


def test_a_growing_log_is_copied_again_and_again(mount):
    inbox = mount.create("s") / "inbox"
    log = HEADER + readings(200)
    for turn, size in enumerate(range(100, len(log), 331)):
        (inbox / "log.csv").write_text(log[:size])
        if turn == 5:
            mount.remount()
    (inbox / "tmp3f9a").write_text(log)
    (inbox / "tmp3f9a").rename(inbox / "log.csv")
    before = int(mount.properties("s/info")["skipped"])
    (inbox / ".log.csv.Xq3f").write_text(log)
    (inbox / ".log.csv.Xq3f").rename(inbox / "log.csv")
    assert int(mount.properties("s/info")["skipped"]) == before + 200
    assert (mount.read("s/data.csv"), mount.read("s/rejected")) == (log, "")
    mount.command("check")
    assert mount.command("undelete").stdout == ""


def test_a_row_is_known_again_whatever_numbers_stand_beside_it(mount):
    rows = [f"{1700000000 + n},{n % 7 - 3},{n / 8 if n % 5 else ''}\n" for n in range(3000)]
    odd = ["1700009000,9007199254740993,4503599627370.497\n", "1700009001,0.1,1e-300\n"]
    series = mount.create("s")
    for number in range(len(odd) + 1):
        lines = rows[:1500] + odd[:number] + rows[1500:]
        (series / "inbox/log.csv").write_text("time,a,b\n" + "".join(lines))
        assert mount.read("s/agg/count:a") == f"{len(lines)}\n"


def test_lines_in_doubt_outlive_the_daemon(mount):
    text = "Date,Temp\n03/04/2024 10:00,21.5\n03/04/2024 10:01,21.6\n"
    file = open(mount.create("s") / "data.csv", "ab", buffering=0)
    file.write(text.encode())
    mount.kill()
    try:
        file.close()
    except OSError:
        pass
    mount.start()
    assert mount.read("s/rejected") == text
    assert "went to `rejected`" in mount.read("s/errors")
