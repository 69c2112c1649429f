"""What a series should hold, as a plain list of rows. It knows nothing of the mount."""

from dataclasses import dataclass, field, replace
from itertools import groupby

DAY = 86400
DEFAULTS = {"lifetime": "forever", "lifetime_column": "none", "key": "none", "duplicates": "keep"}


@dataclass(eq=False)
class Deletion:
    kind: str  # removed, replaced or shortened
    id: str = ""
    old_settings: dict = field(default_factory=dict)
    successors: set = field(default_factory=set)


@dataclass(eq=False)
class Row:
    time: int
    sensor: str
    value: int
    ttl: int  # days
    number: int  # in order of arrival, but a row that was given another field keeps it
    site: str  # this and the next may be empty
    extra: str
    holder: Deletion | None = None
    expired: bool = False
    purged: bool = False

    @property
    def shown(self):
        return not (self.holder or self.expired or self.purged)


class Refused(Exception):
    """The rule forbids an undo. The argument is some words of the reason."""


class PlainSeries:
    def __init__(self, now):
        self.now = now
        self.rows = []
        self.deletions = []  # that can be undone, oldest first
        self.settings = dict(DEFAULTS)

    def shown(self):
        return sorted((row for row in self.rows if row.shown), key=lambda row: row.time)

    def has_outlived(self, row, settings=None):
        settings = settings or self.settings
        days = [row.ttl] if settings["lifetime_column"] != "none" else []
        return row.time + min([lifetime_days(settings), *days]) * DAY <= self.now

    def identity(self, row):
        return row.time, *(getattr(row, name, "") for name in self.settings["key"].split(","))

    @property
    def replaces(self):
        return self.settings["duplicates"] != "keep"

    def complete(self, row, extra):
        """Under merge, a value for an empty field leaves nothing to undo."""
        self.rows.append(replace(row, extra=extra))
        row.purged = True

    def hold(self, rows, deletion):
        for row in rows:
            row.holder = deletion
        if deletion not in self.deletions:
            self.deletions.append(deletion)

    def append(self, rows):
        """Returns the replacement, if any. The caller enters it with `hold`."""
        replacement, replaced = Deletion("replaced"), []
        for row in rows:
            row.expired = self.has_outlived(row)
            if self.replaces:
                old = [other for other in self.shown()
                       if self.identity(other) == self.identity(row) and other not in replaced]
                replaced += old
                for other in reversed(old if self.settings["duplicates"] == "merge" else []):
                    row.site, row.extra = row.site or other.site, row.extra or other.extra
                replacement.successors |= {row} if old else set()
            self.rows.append(row)
        replacement.successors -= set(replaced) & set(rows)
        return replacement, replaced

    def remove(self, matches):
        rows = [row for row in self.shown() if matches(row)]
        if rows:
            self.hold(rows, Deletion("removed"))

    def configure(self, changes):
        old, self.settings = self.settings, {**self.settings, **changes}
        news = {name: value if value != old[name] else DEFAULTS[name]
                for name, value in self.settings.items()}
        if lifetime_days(news) > lifetime_days(old):
            news["lifetime"] = "forever"
        cut = [row for row in self.rows
               if not row.expired and not row.purged and self.has_outlived(row, news)]
        if cut:
            changed = {name: old[name] for name in changes if changes[name] != old[name]}
            self.hold([row for row in cut if row.shown], Deletion("shortened", "", changed))

    def purge(self):
        for row in self.rows:
            if row.holder:
                row.expired |= row.holder.kind == "shortened"
                row.purged, row.holder = not row.expired, None
        self.deletions = []

    def settings_after(self, deletion):
        """An undo only ever lengthens a lifetime."""
        settings, old = dict(self.settings), deletion.old_settings
        if "lifetime" in old and lifetime_days(old) > lifetime_days(settings):
            settings["lifetime"] = old["lifetime"]
        if old.get("lifetime_column") == "none":
            settings["lifetime_column"] = "none"
        return settings

    def groups_of(self, deletion):
        """Its rows by time and key, each group oldest first."""
        rows = sorted((row for row in self.rows if row.holder is deletion), key=self.identity)
        return [list(group) for _, group in groupby(rows, self.identity)]

    def returning(self, deletion):
        one_each = deletion.kind == "replaced" and self.replaces
        return [row for group in self.groups_of(deletion)
                for row in (group[:1] if one_each else group)]

    def check_undo(self, deletion):
        if any(self.has_outlived(row, self.settings_after(deletion))
               for group in self.groups_of(deletion) for row in group):
            raise Refused("lengthen the lifetime")
        if (self.replaces and deletion.kind != "replaced"
                and any(len(group) > 1 for group in self.groups_of(deletion))):
            raise Refused("set duplicates = keep")

    def undo(self, deletion):
        self.settings = self.settings_after(deletion)
        shown, returning = self.shown(), self.returning(deletion)
        displaced, winners = [], set()
        for group in self.groups_of(deletion):
            rivals = [row for row in shown if self.identity(row) == self.identity(group[0])
                      and (self.replaces or row in deletion.successors)]
            displaced += rivals
            winners |= {group[0]} if rivals or len(group) > 1 else set()
        for row in returning:
            row.holder = None
        self.deletions.remove(deletion)
        if self.groups_of(deletion):
            deletion.successors = set(winners)
            self.deletions.append(deletion)
        if displaced:
            self.hold(displaced, Deletion("replaced", successors=winners))


def lifetime_days(settings):
    return float("inf") if settings["lifetime"] == "forever" else int(settings["lifetime"][:-1])
