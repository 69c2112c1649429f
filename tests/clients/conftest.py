"""Tests with real clients that are slow to start. They share all fixtures of tests/mount."""

import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path[1:1] = [str(TESTS), str(TESTS / "mount"), str(TESTS.parent / "tools")]
from mount.conftest import *  # noqa: E402, F401, F403
