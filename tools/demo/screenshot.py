"""screenshot.py PROGRAM PNG: takes the manual's picture of view.html, on made-up readings."""

import math
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from browser import Browser

DAY = 86400
SHEDS = ["east", "north", "south"]


def readings(now: int) -> str:
    """A week of three sheds, of which one has stopped."""
    noise = random.Random(1)
    lines = ["time,shed,temp,humidity\n"]
    for age in range(7 * DAY, -1, -600):
        day = math.sin(age / DAY * 2 * math.pi) * (1 + 0.3 * math.sin(age / DAY))
        for number, shed in enumerate(SHEDS):
            temp = 13 + 3 * number + (2 + number) * day + noise.gauss(0, 0.04)
            humidity = 80 - 11 * number - 6 * day + age / DAY + noise.gauss(0, 0.1)
            if number or age > 1.2 * DAY:
                lines.append(f"{now - age},{shed},{temp:.1f},{humidity:.1f}\n")
    return "".join(lines)


def main(program: str, picture: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        mount = Path(scratch, "mnt")
        subprocess.run([program, "mount", Path(scratch, "archive"), mount], check=True)
        try:
            series = mount / "farm/sheds"
            series.mkdir(parents=True)
            (series / "config").write_text("key = shed\n")
            (series / "data.csv").write_text(readings(int(time.time()) - 130))
            browser = Browser("chromium", Path(scratch, "profile"))
            try:
                browser.become(1000, 2000)
                browser.open((series / "view.html").as_uri() + "#span=1w")
                browser.become(1000, round(browser.box("#cards")["bottom"]) + 14)
                browser.settle()
                Path(picture).write_bytes(browser.screenshot())
            finally:
                browser.close()
        finally:
            subprocess.run([program, "unmount", mount], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
