""".parquet and .xlsx as files of a mount. tests/clients reads them with other programs."""

import errno
import itertools
import json
import mmap
import os
import threading
import zipfile
from random import Random

from conftest import HEADER, fails_with, readings, run, wait_until
from typed_tables import CONFIG, PATHS, make_yard, read_csv, seeded_rows

MAGIC = {"parquet": b"PAR1", "xlsx": b"PK\3\4"}


def last_error(series):
    return (series / "errors").read_text().splitlines()[-1]


def test_every_kind_of_table_is_a_whole_file(mount):
    series = make_yard(mount, Random(0), 120, 1)
    for path in PATHS:
        parquet = (series / f"{path}.parquet").read_bytes()
        assert parquet[:4] == parquet[-4:] == MAGIC["parquet"], path
        with zipfile.ZipFile(series / f"{path}.xlsx") as workbook:
            sheet = workbook.read("xl/worksheets/sheet1.xml")
        assert sheet.count(b"<row ") == 1 + len(read_csv(series / f"{path}.csv")[1]), path


def test_the_bytes_depend_on_the_rows_alone(mount):
    lines = seeded_rows(Random(1), 3000, 10**6)
    # So many fields make short groups, and so several.
    lines[0] = lines[0].replace("}", "".join(f', "f{n}": 1' for n in range(40)) + "}")
    later = "time,level\n" + readings(17_000, 10**7)
    whole = mount.create("whole", "".join(lines), CONFIG)
    mount.append("whole", later)
    unsealed = {path: (whole / path).read_bytes()
                for path in ("data.parquet", "fields/note,wide/data.xlsx")}
    pieces = mount.create("pieces", lines[0], CONFIG)
    mount.append("pieces", later)
    for start in range(1, len(lines), 1000):
        mount.command("compact")
        mount.append("pieces", "".join(lines[start:start + 1000]))
    for path, first in unsealed.items():
        assert len(first) == (whole / path).stat().st_size
        assert (pieces / path).read_bytes() == first
        assert mount.command("cat", f"whole/{path}", text=False).stdout == first


def test_a_wide_and_sparse_table_equals_its_rows(mount):
    """tail/ is a computed table, and this one goes to the format in several blocks."""
    random = Random(3)
    series = mount.create("s", "".join(
        json.dumps({"time": 1700000000 + n, **{
            f"f{i}": (f"t{n}", n, n / 8)[i % 3] for i in random.sample(range(700), 5)}}) + "\n"
        for n in range(300)))
    for suffix in MAGIC:
        assert ((series / f"tail/300.{suffix}").read_bytes()
                == (series / f"data.{suffix}").read_bytes())


def test_a_workbook_loads_back(mount):
    source = make_yard(mount, Random(2), 300, 10**6, "Europe/Paris")
    fields = "fields/temp,site,level,real,wide,note,rare"
    mount.command("append", "copy", source / fields / "data.xlsx")
    mount.configure("copy", "timezone = Europe/Paris")
    # Blanks around a cell of any workbook are dropped.
    names, lines = read_csv(source / fields / "data.csv")
    copied_names, copied = read_csv(mount / "copy/data.csv")
    assert copied_names == names and len(copied) == len(lines)
    for copy, line in zip(copied, lines):
        assert copy == [cell and cell.strip(" ") for cell in line]


def test_a_process_keeps_its_snapshot_while_it_has_the_file_open(mount):
    series = mount.create("s", HEADER + readings(10))
    for count, path in enumerate(("data.parquet", "time/..now.xlsx", "../data.parquet")):
        file, opened = series / path, []
        opener = threading.Thread(target=lambda: opened.append(open(file, "rb")))
        opener.start()
        opener.join()
        with opened[0] as held:
            before = held.read()
            mount.append("s", readings(1, 100 + count))
            after = run("cat", file, text=False).stdout
            assert after != before
            assert file.read_bytes() == before and file.stat().st_size == len(before)
        assert file.read_bytes() == after


def test_a_read_by_the_index_of_an_older_snapshot_fails(mount):
    def part(file, offset, size):
        with open(file, "rb", buffering=0) as opened:
            return os.pread(opened.fileno(), size, offset)

    def values(first, count):
        return "".join(f"{1700000000 + n},{Random(n).random()}\n" for n in range(first, count))

    for name, rows in ("cached", 10), ("direct", 20000):
        file = mount.create(name, HEADER + values(1, rows)) / "data.parquet"
        assert part(file, file.stat().st_size - 4, 4) == MAGIC["parquet"]
        before = part(file, 4, 200)
        mount.append(name, values(0, 1))
        with fails_with(errno.ESTALE):
            part(file, 4, 200)
        assert "old index" in last_error(file.parent)
        assert part(file, 4, 200) != before, "a second try works"
        for number, from_end in enumerate((8, 256)):
            mount.append(name, values(rows + number, rows + number + 1))
            assert len(part(file, file.stat().st_size - from_end, 4)) == 4
            assert part(file, 4, 200) == file.read_bytes()[4:204]
        mount.append(name, values(rows + 2, rows + 3))
        with open(file, "rb") as opened, mmap.mmap(opened.fileno(), 0, mmap.MAP_PRIVATE) as mapped:
            assert mapped[-4:] == MAGIC["parquet"] and mapped[:] == opened.read()


def test_stat_and_open_agree_while_rows_pour_in(mount, spawn):
    """As unzip, hyparquet and Arrow need, which do not hold the file open in between."""
    series = mount.create("s", HEADER + readings(3000))
    file = series / "data.xlsx"
    add = ("sh", "-c", 'echo "$1" >> "$0"', series / "data.csv")
    logger = spawn("sh", "-c", 'while echo 1600000000,1; do sleep 0.002; done >> "$0"', add[-1])

    def has(cell):
        with zipfile.ZipFile(file) as workbook:
            return f"<v>{cell}</v>".encode() in workbook.read("xl/worksheets/sheet1.xml")

    marks = itertools.count(10**6)

    def keeps_snapshot():
        mark, size = next(marks), file.stat().st_size
        run(*add, f"1700000000,{mark}")
        return len(file.read_bytes()) == size and not has(mark)

    wait_until(keeps_snapshot)
    mount.append("s", "1700000000,-1\n")
    assert has(-1), "a process sees its own rows"
    wait_until(keeps_snapshot)
    run(*add, "1700000000,-2")
    wait_until(lambda: has(-2))

    logger.kill()
    logger.wait()
    mount.append("s", "1700000000,-3\n")
    assert has(-3)
    run(*add, "1700000000,-4")
    assert has(-4), "a series at rest shows each row at once"


def test_a_reader_can_tell_snapshots_of_one_size_apart(mount, tmp_path):
    file = mount.create("s", HEADER + readings(1)) / "agg/last.parquet"
    numbers = set()
    for count in range(1, 4):
        looked_at = file.stat().st_ino
        mount.append("s", readings(1, 2 * count))
        with open(file, "rb") as opened:
            assert os.fstat(opened.fileno()).st_ino == looked_at, "cp would refuse it"
        numbers.add(looked_at)
        mount.append("s", readings(1, 2 * count + 1))
    assert len(numbers) == 3
    run("cp", file, tmp_path)
    looked_at = file.stat().st_ino
    mount.append("s", readings(1, 9))
    assert file.stat().st_ino == looked_at, "a second cp would refuse it"


def test_refusals_name_a_mend(mount):
    series = mount.create("s", "time,value,note\n1700000000,1,ok\n1701048575,2,"
                          + "\U0001f600" * 10 + "x" * 32748 + "\n")
    for path, code, words in (
            ("live/data.parquet", errno.ENOENT, "Follow it as .csv or .jsonl"),
            ("live/every/1h/agg/max.xlsx", errno.ENOENT, "live/ never ends"),
            ("plot/value.parquet", errno.ENOENT, "a chart is .svg"),
            ("agg/max.xls", errno.ENOENT, ".jsonl .parquet .xlsx"),
            ("data.xlsx", errno.EFBIG, "'note' has a text of 32768 characters in row 3"),
            ("every/1s/fill/0/agg/count.xlsx", errno.EFBIG, "holds 1,048,575 rows"),
            ("every/1s/fill/0/reduce/count/data.xlsx", errno.EFBIG, "Take a shorter @SPAN")):
        with fails_with(code):
            (series / path).read_bytes()
        assert words in last_error(series)
    with fails_with(errno.EPERM):
        (series / "data.parquet").unlink()
    assert mount.read("s/agg/count") == "2\n"


def test_names_and_texts_that_end_like_a_format_keep_their_meaning(mount):
    series = mount.create("s", "time,size,size.xlsx,file\n1700000000,1,2,log\n"
                               "1700000001,3,4,log.parquet\n")
    assert mount.read("s/agg/max:size.xlsx") == "4\n"
    assert mount.read("s/fields/size/range/file:log.parquet").endswith("21Z,3\n")
    assert mount.read("s/fields/size/range/file:none.xlsx") == "time,size\n"
    assert "is part of the text" in last_error(series)
    assert ((series / "range/file:log@...parquet").read_bytes()
            == (series / "head/1.parquet").read_bytes())
    (series / "range/file:log.parquet").unlink()
    assert mount.read("s/agg/last:file") == "log\n"
    (mount / "new").mkdir()
    for name in ("data.parquet", "new/data.xlsx", "new/data.parquet"):
        mount.create(name, HEADER + readings(1))
        assert mount.read(f"{name}/data.csv") == HEADER + readings(1)


def test_a_suffix_after_a_text_is_the_format_only_behind_a_span(mount):
    series = mount.create("yard/s", "time,size,site\n1700000000,1,north\n1700000001,3,south\n")
    for path in ("s/range/site:north", "s/when/site,,south", "s/fields/site/range/north",
                 "range/series:s", "s/reduce/last:site/range/last_site:south"):
        header = mount.read(f"yard/{path}").splitlines(keepends=True)[0]
        for suffix, magic in MAGIC.items():
            assert mount.read(f"yard/{path}.{suffix}") == header, path
            assert f"@...{suffix}" in last_error(series if path[0] == "s" else series.parent)
            assert (mount / f"yard/{path}@...{suffix}").read_bytes()[:4] == magic, path
    assert (series / "range/site:north,size:1..2.xlsx").read_bytes()[:4] == MAGIC["xlsx"]


def test_no_walk_meets_them(mount):
    mount.create("yard/s", HEADER + readings(3))
    names = [name for _, _, files in os.walk(mount.root) for name in files]
    assert "data.csv" in names and not [name for name in names if name.endswith(tuple(MAGIC))]
