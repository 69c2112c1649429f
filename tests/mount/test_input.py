"""Files as users bring them: through cp and the shell, and the mending that docs/input.md shows."""


def test_a_refused_file_is_mended_as_the_manual_says(mount, tmp_path):
    source = tmp_path / "january.csv"
    source.write_text("Buoy 7\nTemp °C;Date;Time\n1,5;02/01/2024;10:00\n2;03/01/2024;10:00\n",
                      encoding="utf-16")
    mount.create("buoy")
    assert mount.shell(f"cp {source} buoy/inbox/ || echo $?") == "1\n"
    assert "line 3: the dates are ambiguous" in mount.read("buoy/errors")
    mount.shell(f"""echo 'date_order = dmy' >> buoy/config
                    cp buoy/rejected {tmp_path}/again.csv && : > buoy/rejected
                    cp {tmp_path}/again.csv buoy/inbox/""")
    assert mount.read("buoy/data.csv") == (
        "time,Temp °C\n2024-01-02T10:00:00Z,1.5\n2024-01-03T10:00:00Z,2\n")
    assert mount.read("buoy/rejected") == ""
    assert mount.properties("buoy/config")["decimal"] == "comma"


def test_a_header_and_its_rows_may_come_from_separate_commands(mount):
    mount.create("s")
    mount.shell("""echo 'temp,Date,Time' >> s/data.csv
                   echo '21.5,2024-03-05,10:30' >> s/data.csv
                   { echo 'hum,time'; /bin/printf '40,2024-03-05 11:00'; } >> s/data.csv""")
    assert mount.read("s/data.csv") == (
        "time,temp,hum\n2024-03-05T10:30:00Z,21.5,\n2024-03-05T11:00:00Z,,40\n")


def test_a_followed_file_keeps_what_its_preamble_said(mount, tmp_path):
    starts = {
        "paged": "tz: EST\ntime,a\n2024-03-05 09:00,1\ntime,a\n2024-03-05 10:00,2\n",
        "report": "A report\nwith\na\nlong\nhead\nand\ntwo\ntables\ntz: EST\nkind,from,n\n"
                  + "x,2020-01-01,1\n" * 3 + "\ntime,a\n" + "2024-03-05 10:00,2\n" * 70,
    }
    for name, start in starts.items():
        log = tmp_path / f"{name}.csv"
        log.write_text(start)
        mount.command("follow", name, str(log), "--once")
        log.write_text(start + "2024-03-05 11:00,3\n")
        mount.command("follow", name, str(log), "--once")
        assert mount.read(f"{name}/data.csv").endswith(
            "2024-03-05T15:00:00Z,2\n2024-03-05T16:00:00Z,3\n")


def test_the_header_setting_counts_from_the_start_of_each_file(mount, tmp_path):
    top = "Pond\nWann,a\nDate,x\n"  # Left alone, the reader takes line 3.
    restart = "Boot\nWhen,up\nWann,a\n"
    rows = [f"2024-03-05T1{n}:00:00Z,{n}\n" for n in range(6)]
    log = tmp_path / "log.csv"
    for name in ("followed", "uploaded"):
        mount.create(name, config="header = 2")
    text = ""
    for piece in (top + rows[0], rows[1], restart + rows[2], rows[3]):
        text += piece
        log.write_text(text)
        mount.command("follow", "followed", str(log), "--once")
        with open(mount / "uploaded/inbox/log.csv", "a") as file:
            file.write(piece)
    assert mount.read("uploaded/data.csv") == "time,a\n" + "".join(rows[:4])
    for text in (top + rows[4], top + rows[4] + rows[5]):
        log.write_text(text)
        mount.command("follow", "followed", str(log), "--once")
    assert mount.read("followed/data.csv") == "time,a\n" + "".join(rows)
