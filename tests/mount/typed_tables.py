"""Seeded series with awkward values, and paths of every kind of table, for .parquet and .xlsx."""

import json
import os
import re
from datetime import datetime

ROUNDS = int(os.environ.get("SERIESFS_ROUNDS", 1))
START = 1711670400  # two days before Europe's clocks went forward in 2024
TEXTS = ["calm", "=1+1", "+49 30", "-x", "@home", "'q", " lead", "trail ", "a,b", 'say "hi"',
         "two\nlines", "cr\r", "tab\t", "\x01bell\x07", "_x000D_", "_x005f_x0041_", "_x0041\x02",
         "<&>]]>", "007", "Zürich", "\U0001f600", "\uffff", "é" * 70, "z" * 63 + "\x7f" * 9]
REALS = [0.0, -0.0, 0.1, 1e-7, 5e-324, 1.7976931348623157e308, 2.0**63, -1e300, 1 / 3]
INTEGERS = [0, -1, 2**53 + 1, 2**63 - 1, -2**63]
CONFIG = "key = site\nmodel.temp = linear 0.5\ndefine.twice = 2 * temp"

# Each is of the series yard/a.
PATHS = [
    "data", "time/2024-03-29", "time/1999", "range/temp:20..21", "range/note:calm@2024",
    "where/site:s1/fields/wide,note/data", "fields/twice,never/data", "part/1-of-2/data",
    "at/2030", "by/site/at/2030", "head/5", "by/site/tail/2", "top/3:real", "sample/30%",
    "sample/age:1d", "agg/count", "agg/summary", "agg/state", "agg/max@1999",
    "agg/sum:wide,min:wide,first:note,argmax:temp,median:temp,var:temp",
    "every/6h/agg/count,mean:temp,last:note", "by/site,level/every/1d/agg/max:real",
    "every/7m/fill/linear/agg/max:level", "by/site/agg/twmean:temp,changes:level",
    "by/site/rolling/1h/agg/mean:temp", "sampled/50%/agg/count,mean:temp,argmax:temp",
    "when/temp:20..", "by/site/gaps/20m", "by/site/hist/temp:0.5", "model/grid/3h@2024-03-30",
    "model/segments", "model/when/20..", "model/at/2024-03-30T12", "with/b/data",
    "ago/1h/fields/temp,ago.temp/data", "every/1d/reduce/mean:temp,argmin:temp/data",
    "../data", "../by/series/agg/last:temp,count",
]


def stamp(nanos):
    seconds, fraction = divmod(nanos, 10**9)
    return f"{datetime.utcfromtimestamp(seconds).isoformat()}.{fraction:09}Z"


def seeded_rows(random, count, tick):
    """JSON lines over some three days, whose times are multiples of `tick` nanoseconds."""
    time, temp, lines = START * 10**9, 20.0, []
    for row in range(count):
        time += random.randrange(2 * 3 * 86400 * 10**9 // count) // tick * tick * (row % 9 > 0)
        temp += random.uniform(-0.3, 0.3)
        cells = {
            "temp": round(temp, random.choice((1, 2))),
            "site": f"s{random.randrange(3)}",
            "level": row // 100 % 4,
            "real": random.choice(REALS) if random.random() < 0.2 else random.gauss(0, 1e6),
            "wide": random.choice(INTEGERS) if random.random() < 0.2 else random.getrandbits(40),
            "note": random.choice(TEXTS) if row else "calm",
            "label": f"n{random.getrandbits(30)}",
            "mixed": 2**60 + 1 if row == count - 2 else row / 4 + 0.5,
            "rare": random.choice((1e999, -1e999, 2.5)),
        }
        gone = {"real": 0.3, "note": 0.5, "wide": row // 70 % 2, "rare": 0.97}
        cells = {name: value for name, value in cells.items()
                 if row == 0 or random.random() >= gone.get(name, 0)}
        lines.append(json.dumps({"time": stamp(time), **cells}).replace("Infinity", "1e999") + "\n")
    return lines


def make_yard(mount, random, count, tick, zone="UTC"):
    """The folder `yard` with the series a and b. Returns a's directory."""
    series = mount.create("yard/a", "".join(seeded_rows(random, count, tick)))
    mount.configure("yard/a", f"{CONFIG}\ntimezone = {zone}\nfield.never = number")
    mount.create("yard/b", "".join(seeded_rows(random, count // 4, tick)),
                 f"key = site\ntimezone = {zone}")
    return series


def read_csv(path):
    """The header and the lines. A missing cell is None, and so differs from an empty text."""
    lines = [[]]
    for quoted, bare, end in re.findall(r'(?:("(?:[^"]|"")*")|([^,\n]*))([,\n])',
                                        path.read_bytes().decode()):
        lines[-1].append(quoted[1:-1].replace('""', '"') if quoted else bare or None)
        if end == "\n":
            lines.append([])
    return lines[0], lines[1:-1]


def nanos_of(cell):
    clock, fraction, offset = re.fullmatch(r"(.{19})\.?(\d*)(.+)", cell).groups()
    seconds = datetime.fromisoformat(clock + offset.replace("Z", "+00:00")).timestamp()
    return int(seconds) * 10**9 + int(fraction.ljust(9, "0"))
