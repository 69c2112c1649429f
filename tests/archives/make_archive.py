"""make_archive.py VERSION: writes vVERSION.tar.gz and vVERSION.txt beside this file.

Run it once, with the first release that writes that format version, and never again: the point of
the files is that an older program made them. The tar holds an archive that uses every feature, as
a killed daemon left it, the objects of its push to S3, and an archive that has dropped files there.
"""

import hashlib
import math
import os
import random
import re
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "mount"))
from conftest import Mount, seriesfs, wait_until  # noqa: E402
from mock_s3 import REMOTE, rows, serving  # noqa: E402

START = 1577836800  # 2020, so that rows with a short lifetime have expired

# What is asked of each series besides its rows.
QUERIES = {
    "site/long": ["agg/summary", "agg/mean,argmax@2020-01-02T03:00..2020-01-05", "range/450..550",
                  "every/1d/agg/count,median", "at/2020-01-03", "when/900..@2020-01-01",
                  "every/1d/agg/integral,increase,changes"],
    "site/mixed": ["agg/summary", "where/station:s3/range/temp:21..", "by/station/agg/sum:serial",
                   "every/1d/agg/first:note,stddev", "range/note:Zürich", "data.jsonl"],
    "eager": ["sample/10%", "sample/1%", "sampled/10%/agg/mean"],
    "hybrid": ["sample/10%", "sample/1%", "part/2-of-3/agg/count"],
    "history": ["every/1h/agg/count,min,max,mean", "by/station/agg/count", "model/segments",
                "model/when/20.5..", "model/at/2020-01-01T01:00",
                "every/1h/by/station/agg/integral,increase,changes"],
    "tickets": ["agg/count", "where/station:s7/data.csv", "by/station/agg/max"],
    "wells": ["where/site:s1,probe:2/agg/summary", "by/probe/agg/last,count", "by/area/agg/sum",
              "where/site:s0/every/6h/agg/max@2020-01-01T01:00..", "part/2-of-3/data.csv"],
    "tagged": ["by/host/agg/count:user,sum:idle"],
    "corrected": ["agg/summary", "rejected"],
    "unsealed": ["agg/summary"],
    "sparse": ["agg/sum:f7,count:f399", "where/f7:../data.jsonl"],
    "pruned": ["agg/summary"],
    "uploaded": ["agg/summary"],
    "followed": ["agg/summary"],
    "paired": ["by/site,probe/every/1h/agg/count,mean,integral,duration", "model/segments",
               "where/site:s1/agg/max:twice"],
    "negated": ["agg/summary"],
    "rebuilt": ["agg/summary"],
}


def digest(path, answer):
    """Short answers stay readable. How rows are grouped may move an aggregate's last digits."""
    if "agg/" in path:
        answer = re.sub(r"\d+\.\d{10,}", lambda found: f"{float(found[0]):.11g}", answer)
    return repr(answer) if len(answer) < 200 else "sha256 " + hashlib.sha256(
        answer.encode()).hexdigest()


def stamp(second):
    return time.strftime("%FT%TZ", time.gmtime(START + second))


def table(header, count, cells, step=1):
    return header + "\n" + "".join(f"{stamp(n * step)},{cells(n)}\n" for n in range(count))


def wave(n):
    return f"{20 + math.sin(n / 200):.2f}".rstrip("0").rstrip(".")


LOG = table("time,level", 3000, lambda n: 100 + n)


def send_part_of_log(mount, lines):
    """Every way that leaves a receipt, with the last line cut."""
    part = "".join(LOG.splitlines(keepends=True)[:lines])
    (mount / "uploaded/inbox/log.csv").write_text(part[:-2])
    path = mount.archive.parent / "log.csv"
    path.write_text(part[:-2])
    mount.command("follow", "followed", path, "--once")


def fill(mount):
    """Returns the rows that some of the series must give, known without asking seriesfs."""
    chance = random.Random(1)
    known = {
        "site/long": table("time,level", 600_000, lambda n: n // 8192 * 7919 % 1000),
        "eager": table("time,temp", 100_000, lambda n: wave(n // 50)),
        "hybrid": table("time,temp", 20_000, lambda n: wave(n // 50)),
    }
    mount.create("long", known["site/long"])
    mount.create("eager", known["eager"], "sampling = eager")
    mount.create("hybrid", known["hybrid"], "sampling = hybrid")
    notes = ["", "calm", "Zürich", '"a, ""quoted"" word"']
    mixed = table(
        "time,station,temp,serial,noise,note", 9000,
        lambda n: f"s{n % 5},{wave(n)},{2**60 + n},{chance.random() if n % 40 == 0 else ''},"
                  f"{notes[n // 700 % 4]}", step=60)
    mount.create("site/mixed", mixed, "key = station\ntimezone = Europe/Zurich\nmissing = -200")
    mount.create("history", table("time,station,temp", 4000, lambda n: f"s{n % 2},{wave(n)}", 30),
                 "key = station\nrollup = 1h,1d\nmodel.temp = linear 0.05\nlifetime = 1d")
    tickets = table(
        "time,station,value,ttl", 12_000,
        lambda n: f"s{n % 20},{n % 9},{'' if n % 50 == 0 else f'{150 + n % 4 * 20}y'}")
    mount.create("tickets", tickets,
                 "key = station\nlifetime_column = ttl\nlifetime_bound = 220y\npartitions = 1x2")
    # Several bands and eras, under a key with a text and a number, and with a label beside it.
    wells = "time,site,probe,area,level\n" + "".join(
        f"{stamp(n // 4 * 10)},s{n % 2},{n // 2 % 2 + 1},a{n % 2},{n % 4 * 100 + n // 4000}\n"
        for n in range(70_000))
    known["wells"] = wells
    mount.create("wells", wells, "key = site,probe")
    mount.create("tagged", "".join(f"cpu,host=h{n % 3} user={n % 7}i {START + n // 3}\n"
                                   for n in range(60)), "duplicates = merge")
    mount.create("corrected", table("time,value", 2000, lambda n: n % 100),
                 "duplicates = last\nstrict = no")
    mount.create("removed", table("time,value", 10, str))
    mount.create("sparse", "".join(f'{{"time":{START + n},"f{n * 7 % 400}":{n}}}\n'
                                   for n in range(3000)))
    mount.create("pruned", table("time,value", 2000, str))
    mount.create("paired", table("time,site,probe,temp", 4000,
                                 lambda n: f"s{n % 2},{n // 2 % 2},{wave(n)}", 30),
                 "key = site,probe\nmax_gap = 100s\ndefine.twice = 2 * temp\nrollup = 1h\n"
                 "model.temp = linear 0.05\nlifetime = 1d")
    mount.create("negated", table("time,value,note", 100, lambda n: f"{n},{'x' * (n % 3 == 0)}"))
    mount.create("uploaded")
    send_part_of_log(mount, 1000)
    mount.command("compact")
    for second in range(0, 700, 10):  # so many that the last ones are only in the log
        (mount / f"pruned/time/{stamp(second)}").unlink()
    send_part_of_log(mount, 2000)
    mount.append("uploaded", LOG.splitlines()[-1][:12])

    mount.shell("""mv long site/long; chmod 750 site/long; mkdir undecided; rm -r removed
                   rm corrected/range/90.. corrected/time/2020-01-01T00:00..2020-01-01T00:01
                   rm history/time/2020-01-02 negated/range/not,10..89 negated/range/note:..""")
    mount.append("tagged", f"cpu,host=h1 idle=97i {START}\n")
    mount.append("corrected", f"{stamp(500)},-1.5\nnot a row\n")
    mount.append("site/mixed", f"time,station,temp,added\n{stamp(30)},s3,25,1e300\n")
    known["negated"] = "time,value,note\n" + "".join(
        f"{stamp(n)},{n},\n" for n in range(10, 90) if n % 3)
    known["unsealed"] = "time,value\n2020-01-01T00:00:00.000000001Z,-0.25\n"
    mount.create("unsealed", known["unsealed"])
    return known


def rebuild_a_series(archive):
    """Leaves one whose manifest a repair has made from nothing."""
    seriesfs("append", archive, "rebuilt", input=table("time,value", 100, str))
    seriesfs("compact", archive)
    for manifest in archive.glob("series/*/manifest*"):
        manifest.unlink()
    seriesfs("check", archive, "--repair")


def make(folder, s3):
    rebuild_a_series(folder / "archive")
    mount = Mount(folder / "archive", folder / "mnt", (), (), {})
    mount.start()
    try:
        known = fill(mount)
        with open(mount / "unsealed/data.csv", "ab", buffering=0) as held:
            last_line = "2020-01-01T00:00:01.000000000Z,7"
            held.write(last_line.encode())
            os.close(os.dup(held.fileno()))
            known["unsealed"] += last_line + "\n"
            os.fsync(held.fileno())
            assert all(mount.read(f"{name}/data.csv") == text for name, text in known.items())
            answers = {f"{name}/{query}": mount.read(f"{name}/{query}")
                       for name, queries in QUERIES.items() for query in ["data.csv", *queries]}
            mount.command("push", REMOTE)
            mount.kill()
            with pytest.raises(OSError):
                held.close()
    finally:
        mount.end()

    tiered = Mount(folder / "tiered", folder / "mnt",
                   (f"remote={REMOTE}-tiered,local_limit=1K,remote_interval=1s",), (), {})
    tiered.start()
    try:
        tiered.create("s", rows(0, 3000))
        tiered.command("compact")
        wait_until(lambda: any(tiered.archive.rglob("*.far")))
    finally:
        tiered.end()
    assert seriesfs("cat", tiered.archive, "s/agg/count").stdout == "3000\n"
    for key, contents in s3.bucket.objects.items():
        (folder / "bucket" / key).parent.mkdir(parents=True, exist_ok=True)
        (folder / "bucket" / key).write_bytes(contents)
    return answers


def main(version):
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        with serving(patch) as s3:
            answers = make(Path(name), s3)
        with tarfile.open(HERE / f"v{version}.tar.gz", "x:gz") as tar:
            for part in ("archive", "tiered", "bucket"):
                tar.add(Path(name) / part, part)
    (HERE / f"v{version}.txt").write_text(
        "".join(f"{path} {digest(path, answer)}\n" for path, answer in answers.items()))


if __name__ == "__main__":
    main(sys.argv[1])
