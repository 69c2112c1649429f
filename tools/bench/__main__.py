"""Runs the suites that are named, or else the default ones."""

import argparse
import importlib
import os
import pkgutil
import signal
import sys
import tempfile
import traceback
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

from . import suites
from .harness import Bench
from .report import Report, describe_machine


def find_suites() -> dict[str, ModuleType]:
    names = sorted(module.name for module in pkgutil.iter_modules(suites.__path__))
    return {name: importlib.import_module(f"{suites.__name__}.{name}") for name in names}


def parse_options(known: dict[str, ModuleType]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("suites", nargs="*", help=", ".join(known))
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--growth-rows", type=int, help="ten times --rows unless given")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(known):
        parser.error(f"no suite {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    if options.rows < 100_000:
        parser.error("--rows must be at least 100000")
    return options


def main() -> int:
    known = find_suites()
    options = parse_options(known)
    chosen = options.suites or [name for name in known if getattr(known[name], "DEFAULT", True)]
    build = options.build.resolve()
    data = Path(os.environ.get("SERIESFS_DATA", "../shared/data")).resolve()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that mounts are cleaned up

    failed = []
    with tempfile.TemporaryDirectory(prefix="bench-", dir=build) as scratch:
        with open(build / "bench.md", "w", encoding="utf-8") as copy:
            report = Report(copy)
            report.note(describe_machine())
            for name in chosen:
                report.heading(f"{name}: {known[name].__doc__}")
                try:
                    with ExitStack() as cleanup:
                        known[name].run(Bench(build, Path(scratch), data, options.rows,
                                              options.growth_rows or 10 * options.rows,
                                              report, cleanup))
                except Exception:  # one broken suite should not cost the others' figures
                    traceback.print_exc()
                    failed.append(name)
            report.conclude(failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
