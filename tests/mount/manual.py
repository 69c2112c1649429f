"""Runs the commands on a page of the manual, and compares what they print with what it shows.

In a `console` block a command follows "$ ", and goes on until the shell would take it as whole.
The lines under it are its output. It must succeed and print exactly those, unless it has a comment
after two blanks:

    # ... fails ...             It must fail.
    # ... yours will differ     Numbers and ids in the output may be any.
    # ... Ctrl-C ...            It must keep running, and is interrupted.
    # anything                  If no output is shown, the comment stands in for it.

The `reader` fixture is the person who follows the page.
"""

import os
import re
import select
import shlex
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from conftest import PATIENCE, PROGRAM, ROOT, is_mounted, run, seriesfs

FENCE_OR_HEADING = re.compile(r"^```(\w*)\n(.*?)^```$|^#+ ([^\n]+)", re.MULTILINE | re.DOTALL)
FIGURE = re.compile(r"\b[0-9a-f]{8}\b|\d+(\.\d+)?")
TIMED_OUT = 124


@dataclass
class Command:
    text: str
    output: str = ""

    @property
    def comment(self):
        return self.text.splitlines()[-1].partition("  # ")[2]

    def is_whole(self):
        return not self.text.endswith("\\\n") and not run(
            "bash", "-n", input=self.text, status=None).stderr


@cache
def commands_in(block):
    commands, whole = [], True
    for line in block.splitlines(keepends=True):
        if not whole:
            commands[-1].text += line
        elif line.startswith("$ "):
            commands.append(Command(line[2:]))
        else:
            commands[-1].output += line
            continue
        whole = commands[-1].is_whole()
    assert whole, f"this command has no end: {commands[-1].text}"
    return commands


class Section:
    """The fenced blocks between one heading and the next."""

    def __init__(self, blocks):
        self._blocks = blocks

    def blocks(self, language):
        return [text for kind, text in self._blocks if kind == language]

    def block(self, language):
        (only,) = self.blocks(language)
        return only

    def replacing(self, old, new):
        """The section with a name that only the reader's machine has, such as a port, filled in."""
        assert any(old in text for _, text in self._blocks), f"the page no longer says {old}"
        return Section([(kind, text.replace(old, str(new))) for kind, text in self._blocks])


def sections_of(page):
    """The sections by heading, in order."""
    sections = {}
    for language, text, heading in FENCE_OR_HEADING.findall((ROOT / page).read_text("utf-8")):
        if heading:
            blocks = []
            sections[heading] = Section(blocks)
        else:
            blocks.append((language, text))
    return sections


def end_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Reader:
    """One bash in an empty home directory, with the program under test on its PATH."""

    def __init__(self, folder):
        self.home, self.programs = folder / "home", folder / "bin"
        self._output = folder / "output"
        self.home.mkdir()
        self.programs.mkdir()
        (self.programs / "seriesfs").symlink_to(PROGRAM)
        self.env = {**os.environ, "HOME": str(self.home), "LC_ALL": "C", "TZ": "UTC",
                    "PATH": f"{self.programs}:{os.environ['PATH']}"}
        self._started = []
        self._shell = self._spawn(["bash"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        # In place of a viewer, so that the file must at least be a whole picture.
        self.type('xdg-open() { grep -qE "</(svg|html)>" "$1"; }')

    def _spawn(self, command, **options):
        self._started.append(subprocess.Popen(command, cwd=self.home, env=self.env, text=True,
                                              preexec_fn=os.setpgrp, **options))
        return self._started[-1]

    def _enter(self, text):
        output = shlex.quote(str(self._output))
        print(f"eval {shlex.quote(text)} </dev/null >{output} 2>&1; echo $?",
              file=self._shell.stdin, flush=True)
        assert select.select([self._shell.stdout], [], [], PATIENCE)[0], f"it hangs: {text}"
        return int(self._shell.stdout.readline()), self._output.read_text("utf-8")

    def type(self, text):
        """Runs a command that must succeed, and returns all that it printed."""
        status, output = self._enter(text)
        assert status == 0, (text, output)
        return output

    def _check(self, command):
        if "Ctrl-C" in command.comment:
            status, output = self._enter(f"timeout 0.3 bash -c {shlex.quote(command.text)}")
            assert status == TIMED_OUT, (command.text, output)
        else:
            status, output = self._enter(command.text)
            assert bool(status) == ("fails" in command.comment), (command.text, status, output)
        shown = command.output
        if "yours will differ" in command.comment:
            output, shown = FIGURE.sub("0", output), FIGURE.sub("0", shown)
        if shown or not command.comment:
            assert output == shown, command.text

    def follow(self, *blocks):
        """Types the commands of console blocks, and checks each against the page."""
        commands = [command for block in blocks for command in commands_in(block)]
        assert commands, "there is nothing to follow"
        for command in commands:
            self._check(command)

    def start(self, script):
        """Runs a script that keeps running, as in a second terminal. end_group() stops it."""
        return self._spawn(["sh", "-c", script], stdin=subprocess.DEVNULL)

    def read(self, path):
        return (self.home / path).read_text("utf-8")

    def leave(self):
        """Ends what the reader started, and unmounts what the reader mounted."""
        for process in self._started:
            if process.returncode is None:
                end_group(process)
        self._shell.communicate()
        for path in filter(is_mounted, list(self.home.iterdir())):
            if seriesfs("unmount", path, status=None).returncode:
                run("fusermount3", "-uz", path)
