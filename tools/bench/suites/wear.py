"""what one row a second writes to a memory card"""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import plain

DEFAULT = False  # it waits for minutes, and needs root

WARM_SECONDS, SECONDS = 20, 180
SECTOR_BYTES = 512
# The options of the card's filesystem, and those of seriesfs.
SETUPS = [("noatime", "rw"), ("noatime,commit=60", "rw"),
          ("noatime", "sync_interval=1m"), ("noatime,commit=60", "sync_interval=1m")]


@dataclass(frozen=True)
class Card:
    """An ext4 on a loop device of its own, so that nothing else writes to it."""

    root: Path

    def bytes_written(self) -> int:
        device = self.root.stat().st_dev
        counts = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat").read_text()
        return int(counts.split()[6]) * SECTOR_BYTES


def insert_card(bench: Bench, options: str) -> Card:
    folder = bench.folder()
    image, root = folder / "image", folder / "card"
    root.mkdir()
    subprocess.run(["mkfs.ext4", "-q", "-b", "4096", "-E", "lazy_itable_init=0,lazy_journal_init=0",
                    image, "256M"], stdout=subprocess.DEVNULL, check=True)
    subprocess.run(["mount", "-o", f"loop,{options}", image, root], check=True)
    bench.cleanup.callback(lambda: subprocess.run(["umount", root], check=True))
    return Card(root)


def log_slowly(files: list[Path], lines: list[bytes]) -> None:
    start = time.monotonic()
    for second, line in enumerate(lines, 1):
        for path in files:
            with open(path, "ab") as file:
                file.write(line)
        time.sleep(max(0, start + second - time.monotonic()))


def run(bench: Bench) -> None:
    if os.geteuid():
        bench.report.note("Skipped: only root can mount a loop device.")
        return
    header, *lines = bench.buoy(WARM_SECONDS + SECONDS).file().read_bytes().splitlines(True)
    cards = [insert_card(bench, options) for options, _ in SETUPS]
    mounts = [Mount(bench.build / "seriesfs", card.root, ["-o", option])
              for card, (_, option) in zip(cards, SETUPS)]
    for mount in mounts:
        bench.cleanup.callback(mount.stop)
        mount.start()
    files = [mount.create("buoy") for mount in mounts]
    log_slowly(files, [header + lines[0], *lines[1:WARM_SECONDS]])
    subprocess.run(["sync", "-f", *(card.root for card in cards)], check=True)
    before = [card.bytes_written() for card in cards]
    log_slowly(files, lines[WARM_SECONDS:])
    bench.report.table("seriesfs, on ext4 with", "Bytes a row", "MB a day")
    for (disk, option), card, mount, start in zip(SETUPS, cards, mounts, before):
        each = (card.bytes_written() - start) / SECONDS
        expect(mount.read("buoy/agg/count") == f"{len(lines)}\n", "rows are missing")
        bench.report.row(f"`{option}`, `{disk}`", plain(each), plain(each * 86400 / 1e6))
