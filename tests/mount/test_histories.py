"""Seeded histories that mix every feature through a mount, against a plain list of rows.

A new feature adds a function under @step, which changes both the series and the PlainSeries, or one
under @check, which compares them after every step. A failure prints the steps that led to it.
"""

import csv
import errno
import os
import random
import shutil
import time
from collections import Counter

import pytest
from conftest import seriesfs
from plain_series import DAY, DEFAULTS, Deletion, PlainSeries, Refused, Row

ROUNDS = int(os.environ.get("SERIESFS_ROUNDS", "1"))
SEEDS = range(3 * ROUNDS)
STEP_COUNT = 30 if ROUNDS == 1 else 60
AGES = 24  # rows are from 0 to 23 days old, and half a day from the end of any lifetime
STEPS, CHECKS = {}, []


def step(weight):
    def register(function):
        STEPS[function] = weight
        return function
    return register


def check(function):
    CHECKS.append(function)
    return function


def stamp(seconds):
    return time.strftime("%FT%TZ", time.gmtime(seconds))


def exact(text):
    """A printed time with all nine digits, so that times compare as text."""
    return text[:19] + text[20:-1].ljust(9, "0")


def line_of(row):
    return (f"{stamp(row.time)},{row.sensor},{row.value},{row.ttl}d,{row.number},{row.site},"
            f"{row.extra}\n")


class History:
    HEADER = "time,sensor,value,ttl,number,site,extra\n"

    def __init__(self, mount, seed):
        self.mount, self.chance = mount, random.Random(seed)
        self.plain = PlainSeries(int(time.time()) // 3600 * 3600)
        self.has_rollups, self.has_model = seed % 3 > 0, seed % 6 in (0, 2)
        # Rollups of these times may differ, by whether their expired rows had left the disk.
        self.unsure_times = set()
        mount.create("s", config="\n".join(["rollup = 1h"] * self.has_rollups + [""]))
        self.others = []  # the time and path of each row in other series
        append(self)
        configure(self, {"key": self.chance.choice(SETTINGS["key"])})
        if self.has_model:
            mount.configure("s", "model.value = constant 0.25")

    def time_at(self, age):
        return self.plain.now - age * DAY - DAY // 2

    def has_expired_rows(self):
        return any(row.expired for row in self.plain.rows)

    def listed(self):
        """The rows and the first word of each deletion, by ID."""
        lines = (line.split() for line in self.mount.command("undelete").stdout.splitlines()[1:])
        return {words[0]: (int(words[2]), words[4]) for words in lines}

    def learn_ids(self):
        """Names the new deletion. One that hides only what rollups knew is entered with no rows."""
        known = {deletion.id for deletion in self.plain.deletions}
        listed = self.listed()
        print(listed)
        new = [name for name in listed if name not in known]
        for deletion in self.plain.deletions:
            if not deletion.id:
                deletion.id, = new
                new = []
        for name in new:
            assert self.has_rollups or self.has_model
            kind = "replaced" if listed[name][1] == "replaced" else "removed"
            self.plain.hold([], Deletion(kind, name))
        return {name: rows for name, (rows, _) in listed.items()}

    def table(self, path):
        return list(csv.DictReader(self.mount.read(f"s/{path}").splitlines()))


def append_once(history, text):
    history.mount.append("s", text)


def copies_of(history, text):
    return text[:-history.chance.choice([1, 2, 9])], text, text


def upload_repeatedly(history, text):
    for copy in copies_of(history, text):
        (history.mount / "s/inbox/log.csv").write_text(copy)


def upload_twice(history, text):
    for _ in range(2):
        (history.mount / "s/inbox/more.csv").write_text(text)


def follow_repeatedly(history, text):
    path = history.mount.archive.parent / "log.csv"
    for copy in copies_of(history, text):
        path.write_text(copy)
        history.mount.command("follow", "s", path, "--once")


@step(10)
def append(history):
    chance, plain = history.chance, history.plain
    retired = {row.time for row in plain.rows if row.expired}
    takes_expired = history.has_rollups and plain.settings["duplicates"] == "keep"
    rows = []
    for _ in range(chance.choice([1, 3, 30])):
        age = chance.randrange(AGES)
        row = Row(history.time_at(age), chance.choice("abc"), chance.randrange(20),
                  age * 7 % 40 + 1, len(plain.rows) + len(rows), chance.choice(["n", "n", ""]),
                  chance.choice(["", "", "x", "y"]))
        is_new_time = all(other.time != row.time for other in plain.rows)
        may_expire = takes_expired and is_new_time
        if row.time not in retired and (may_expire or not plain.has_outlived(row)):
            rows.append(row)
    print(*(line_of(row).strip() for row in rows))
    text = History.HEADER + "".join(map(line_of, rows))
    if rows and plain.settings["duplicates"] == "keep" and not any(map(plain.has_outlived, rows)):
        send = chance.choice([append_once, upload_repeatedly, follow_repeatedly])
    else:
        send = append_once
    send(history, text)
    replacement, replaced = plain.append(rows)
    if replaced:
        # Replacements that follow each other closely are one import, and one deletion.
        if set(history.listed()) == {deletion.id for deletion in plain.deletions}:
            joined = [deletion for deletion in plain.deletions if deletion.kind == "replaced"][-1]
            joined.successors |= replacement.successors
            replacement = joined
        plain.hold(replaced, replacement)


@step(5)
def complete_rows(history):
    plain = history.plain
    if plain.settings["duplicates"] != "merge":
        configure(history, {"duplicates": "merge"})
    points = Counter(map(plain.identity, plain.shown()))
    retired = {row.time for row in plain.rows if row.expired}
    rows = [row for row in plain.shown() if not row.extra and points[plain.identity(row)] == 1
            and row.time not in retired and history.chance.random() < 0.5]
    text = "time,sensor,site,extra\n" + "".join(
        f"{stamp(row.time)},{row.sensor},{row.site},more\n" for row in rows)
    print(text)
    if rows:
        history.chance.choice([append_once, upload_twice])(history, text)
    for row in rows:
        plain.complete(row, "more")


def remove(history, path, matches):
    print("rm", path)
    try:
        (history.mount / "s" / path).unlink()
    except PermissionError:
        assert history.has_expired_rows() and "cannot be split" in history.mount.read("s/errors")
        return
    history.unsure_times |= {row.time for row in history.plain.rows if matches(row) and (
        row.expired or row.holder and row.holder.kind == "shortened")}
    history.plain.remove(matches)


@step(4)
def remove_span(history):
    first, last = sorted(history.time_at(history.chance.randrange(AGES)) for _ in range(2))
    remove(history, f"time/{stamp(first)}..{stamp(last)}", lambda row: first <= row.time <= last)


@step(4)
def remove_range(history):
    low = history.chance.randrange(20)
    high = low + history.chance.randrange(8)
    remove(history, f"range/value:{low}..{high}", lambda row: low <= row.value <= high)


@step(1)
def remove_sensor(history):
    sensor = history.chance.choice("abc")
    remove(history, f"range/sensor:{sensor}", lambda row: row.sensor == sensor)


@step(1)
def remove_site(history):
    remove(history, "range/site:n", lambda row: row.site == "n")


@step(1)
def remove_all(history):
    remove(history, "data.csv", lambda row: True)


def undo(history, deletion):
    print("undelete", deletion.id, deletion.kind)
    done = history.mount.command("undelete", deletion.id, status=None)
    try:
        history.plain.check_undo(deletion)
    except Refused as reason:
        assert done.returncode == 1
        assert str(reason) in done.stderr or "undelete that one first" in done.stderr
        return
    if done.returncode and history.has_expired_rows() and "of expired rows" in done.stderr:
        return
    assert done.returncode == 0, done.stderr
    history.plain.undo(deletion)


@step(10)
def undelete(history):
    if history.plain.deletions:
        undo(history, history.chance.choice(history.plain.deletions))


@step(1)
def remove_the_series_and_undelete(history):
    if history.plain.shown():
        remove_all(history)
        history.learn_ids()
        history.mount.shell("rmdir s")
        undo(history, history.plain.deletions[-1])


def configure(history, changes):
    print(changes)
    try:
        history.mount.configure("s", "\n".join(f"{name} = {changes[name]}" for name in changes))
    except OSError as error:
        assert error.errno == errno.EINVAL and "key" in changes and history.has_expired_rows()
        assert "is all that is left" in history.mount.read("s/errors")
        return
    history.plain.configure({name: changes[name] for name in changes
                             if name in history.plain.settings})


SETTINGS = {
    "lifetime": ["forever", "forever", "5d", "12d", "18d"],
    "lifetime_column": ["none", "none", "ttl"],
    "key": ["none", "single", "sensor", "sensor,site", "site,sensor"],
    "duplicates": ["keep", "keep", "last", "last", "merge"],
    "sampling": ["lazy", "eager", "hybrid"],
}


@step(8)
def change_settings(history):
    names = history.chance.sample(list(SETTINGS), history.chance.choice([1, 1, 2]))
    configure(history, {name: history.chance.choice(SETTINGS[name]) for name in names})


@step(3)
def change_lifetime(history):
    configure(history, {"lifetime": history.chance.choice(SETTINGS["lifetime"])})


@step(1)
def change_zone_and_back(history):
    for zone in ("Europe/Paris", "UTC"):
        configure(history, {"timezone": zone})


@step(2)
def append_to_another_series(history):
    name, when = history.chance.choice(["a", "z/deep"]), history.time_at(len(history.others) % AGES)
    history.mount.command("append", name, input=f"time,number\n{stamp(when)},-1\n")
    history.others.append((when, name))


@step(3)
def compact(history):
    history.mount.command("compact")


@step(1)
def purge(history):
    history.mount.command("compact", "--purge")
    history.plain.purge()


@step(1)
def kill(history):
    history.mount.kill()
    history.mount.start()


@step(1)
def go_on_from_a_snapshot(history):
    archive = history.mount.archive
    history.mount.command("snapshot", f"{archive}.snapshot")
    history.mount.stop()
    seriesfs("check", archive)
    shutil.rmtree(archive)
    os.rename(f"{archive}.snapshot", archive)
    history.mount.start()


@check
def rows_match(history):
    shown = history.plain.shown()
    assert history.mount.read("s/data.csv") == History.HEADER + "".join(map(line_of, shown))
    assert history.mount.read("s/raw/agg/count:number") == f"{len(shown)}\n"


@check
def the_root_has_the_rows_of_all_series(history):
    rows = [(row.time, "s", row.number) for row in history.plain.shown()]
    rows = sorted(rows + [(*other, -1) for other in history.others], key=lambda row: row[:2])
    assert history.mount.read("fields/series,number/data.csv").splitlines()[1:] == [
        f"{stamp(when)},{name},{number}" for when, name, number in rows]
    hourly = "every/1h/agg/count:number"
    assert history.mount.read(f"where/series:s/{hourly}") == history.mount.read(f"s/{hourly}")


@check
def deletions_match(history):
    plain = history.plain
    assert history.learn_ids() == {deletion.id: len(plain.returning(deletion))
                                   for deletion in plain.deletions}


@check
def settings_match(history):
    config = history.mount.properties("s/config")
    for name, default in DEFAULTS.items():
        assert config.get(name, default) == history.plain.settings[name]


@check
def rollups_count_expired_rows_too(history):
    if not history.has_rollups:
        return
    unsure = set(map(stamp, history.unsure_times))
    counted = Counter(stamp(row.time) for row in history.plain.rows if not row.purged
                      and (not row.holder or row.holder.kind == "shortened"))
    found = {line["time"]: int(line["count_number"])
             for line in history.table("every/1h/agg/count:number")}
    assert ({when: found[when] for when in found.keys() - unsure}
            == {when: counted[when] for when in counted.keys() - unsure})


@check
def the_model_holds_every_row(history):
    if not history.has_model:
        return
    segments = history.table("model/segments")
    for row in history.plain.shown():
        assert any(abs(float(line["first_value"]) - row.value) <= 0.25 for line in segments
                   if exact(line["start"]) <= exact(stamp(row.time)) <= exact(line["end"])), row


@pytest.mark.parametrize("seed", SEEDS)
def test_a_history_of_every_feature(mount, seed):
    history = History(mount, seed)
    for number in range(STEP_COUNT):
        action, = history.chance.choices(list(STEPS), list(STEPS.values()))
        print(f"--- step {number}: {action.__name__}")
        action(history)
        for compare in CHECKS:
            compare(history)
    mount.command("check")
