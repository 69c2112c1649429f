"""join_sources.py FOLDER SOURCE...: writes C files into FOLDER that each include several of the
sources, and prints their names.

Starting the compiler and reading the headers takes about half of a small file's time. Sources are
joined only if no private name of one is a word in another or in its headers, no two of their
headers define the same name, and none has a local name that would shadow one of another's headers.
"""

import re
import sys
from functools import cache
from pathlib import Path

MOST_SOURCES = 16
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//.*?\n|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)
INCLUDE = re.compile(r'^#include "(.+)"', re.M)
# What follows a dot or an arrow is a member, and clashes only with a macro.
WORD = re.compile(r"(?<![\w.])(?<!->)[A-Za-z_]\w*")
DEFINITION = re.compile(r"""
      ^\#define\ (\w+)
    | ^(?:static|typedef)\b (?:__attribute__\(\(.*?\)\)+|\{[^}]*\}|[^=;({])*?
        \b(?!__attribute__)(\w+) [\s)]* [(\[=;]
    | ^(?:static\ )?(?:const\ )?(?:struct|union|enum)\ (\w+)\ \{""", re.M | re.X)
TYPE_OR_VARIABLE = re.compile(r"^(?:typedef|extern)\b[^=;({]*?(\w+) *[(\[;]", re.M)
ENUM = re.compile(r"^enum\b[^{;(]*\{(.*?)\}", re.M | re.S)
ENUMERATOR = re.compile(r"(?:^|,)\s*(\w+)")
# Such a macro changes what the headers after it declare.
MACRO_BEFORE_INCLUDE = re.compile(r"^#define .*^#include ", re.M | re.S)


@cache
def code_of(path: str) -> str:
    return COMMENT_OR_LITERAL.sub(" ", Path(path).read_text())


@cache
def names_defined_in(path: str) -> frozenset[str]:
    code = code_of(path)
    names = frozenset("".join(groups) for groups in DEFINITION.findall(code))
    return names.union(*map(ENUMERATOR.findall, ENUM.findall(code)))


@cache
def shadowable_names_in(path: str) -> frozenset[str]:
    code = code_of(path)
    return frozenset(TYPE_OR_VARIABLE.findall(code)).union(
        *map(ENUMERATOR.findall, ENUM.findall(code)))


@cache
def words_in(path: str) -> frozenset[str]:
    return frozenset(WORD.findall(code_of(path)))


@cache
def files_read_for(path: str) -> frozenset[str]:
    return frozenset([path]).union(*map(files_read_for, INCLUDE.findall(Path(path).read_text())))


class Unit:
    """Sources that are compiled as one."""

    def __init__(self, source: str) -> None:
        files = files_read_for(source)
        self.sources = [source]
        self.private_names = set(names_defined_in(source))
        self.words = set[str]().union(*map(words_in, files))
        self.shadowable = set[str]().union(*map(shadowable_names_in, files))
        self.other_words = self.words - self.shadowable
        self.homes = {name: file for file in files for name in names_defined_in(file)}
        self.stays_alone = bool(MACRO_BEFORE_INCLUDE.search(code_of(source)))

    def fits(self, other: "Unit") -> bool:
        return (len(self.sources) < MOST_SOURCES and not (self.stays_alone or other.stays_alone)
                and self.private_names.isdisjoint(other.words)
                and self.words.isdisjoint(other.private_names)
                and self.shadowable.isdisjoint(other.other_words)
                and self.other_words.isdisjoint(other.shadowable)
                and all(self.homes.get(name, file) == file for name, file in other.homes.items()))

    def take(self, other: "Unit") -> None:
        self.sources += other.sources
        self.private_names |= other.private_names
        self.words |= other.words
        self.shadowable |= other.shadowable
        self.other_words |= other.other_words
        self.homes |= other.homes


def join(sources: list[str]) -> list[Unit]:
    units: list[Unit] = []
    for new in map(Unit, sorted(sources)):
        if unit := next((unit for unit in units if unit.fits(new)), None):
            unit.take(new)
        else:
            units.append(new)
    return units


def main(folder: Path, sources: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, unit in enumerate(join(sources)):
        path = folder / f"{number}.c"
        text = "".join(f'#include "{source}"\n' for source in unit.sources)
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
        print(path.name)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
