"""Checks the source against the table of layers in docs/architecture.md.

Calls need no check of their own: a file can only call what it includes, since a header declares
only what its own folder defines, and a .c file declares nothing of another's.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from c_source import external_names, function_types, includes

TABLE = "docs/architecture.md"
TOP_FOLDERS = ("index", "store", "fs", "tools")
PRIVATE_SUFFIX = "_private.h"
# Folders that may see the private headers of another.
FRIENDS = {"store/series": {"store/upkeep"}}
# All of the store that the layers above it may include.
STORE_INTERFACE = ("store", "store/base", "store/rows")
# Those layers see these types only as pointers.
OPAQUE_TYPES = re.compile(r"^struct (archive|series|view|manifest) \{", re.M)
# Text with arguments reaches a terminal or the log only from here, where it is made printable.
MESSAGES = "tools/messages.c"
RAW_MESSAGE = re.compile(r"\b(v?fprintf\(\s*stderr|v?dprintf\(\s*STDERR|v?syslog\(|perror\()")

Sources = dict[str, str]


def folder_of(path: str) -> str:
    return str(PurePosixPath(path).parent)


def read_layers(page: str) -> list[str]:
    """The folders in the first column of the table under "Layers", lowest first."""
    section = page.partition("\n## Layers\n")[2].partition("\n## ")[0]
    first_cells = re.findall(r"^\|([^|]*)\|", section, re.M)
    return [name for cell in first_cells for name in re.findall(r"`([\w/]+)/`", cell)]


def check_table(layers: list[str], sources: Sources) -> Iterator[str]:
    folders = {folder_of(path) for path in sources}
    for folder in sorted(folders - set(layers)):
        yield f"{folder}/ is not in the table of layers; add it to {TABLE}"
    for folder in sorted(set(layers) - folders):
        yield f"{folder}/ has no C files; take it out of the table in {TABLE}"


def include_fault(layers: list[str], path: str, header: str) -> str | None:
    own, other = folder_of(path), folder_of(header)
    if own in layers and other in layers and layers.index(other) > layers.index(own):
        return "which is in a higher layer; move what is needed down, or have it handed in"
    if header.endswith(PRIVATE_SUFFIX):
        if own != other and own not in FRIENDS.get(other, ()):
            return f"which is private to {other}/; add a function to one of its other headers"
        if path.endswith(".h") and not path.endswith(PRIVATE_SUFFIX):
            return "which would make it public; include it in the .c files instead"
    if header.startswith("store/") and not path.startswith("store/"):
        if other not in STORE_INTERFACE:
            return "which is inside the store; include one of store/*.h"
    return None


def check_includes(layers: list[str], sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        for header in includes(text, TOP_FOLDERS):
            fault: str | None = "which is no header's path from the top of the project"
            if header in sources and header.endswith(".h"):
                fault = include_fault(layers, path, header)
            if fault:
                yield f"{path} includes {header}, {fault}"


def check_opaque_types(sources: Sources) -> Iterator[str]:
    waiting = [path for path in sources if folder_of(path) == "store" and path.endswith(".h")]
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        if match := OPAQUE_TYPES.search(sources[path]):
            yield f"{path} shows struct {match[1]} outside the store, by way of store/*.h"
        headers = set(includes(sources[path], TOP_FOLDERS)) & sources.keys() - seen
        seen |= headers
        waiting += sorted(headers)


def check_declarations(sources: Sources) -> Iterator[str]:
    types = set().union(*map(function_types, sources.values()))
    names = {path: external_names(text, types) for path, text in sources.items()}
    defined = {(folder_of(path), name) for path in sources for name in names[path].defined}
    for path in sources:
        for name in sorted(names[path].declared - names[path].defined):
            if path.endswith(".c"):
                yield f"{path} declares {name}; include the header that does"
            elif (folder_of(path), name) not in defined:
                yield f"{path} declares {name}, which its folder does not define; move one of them"


def check_messages(sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        if path != MESSAGES and folder_of(path) != "tools/bench" and RAW_MESSAGE.search(text):
            yield f"{path} prints a message by itself; use say() of {MESSAGES}"


def find_faults(root: Path) -> list[str]:
    files = sorted(path for top in TOP_FOLDERS for path in (root / top).rglob("*.[ch]"))
    sources = {path.relative_to(root).as_posix(): path.read_text() for path in files}
    layers = read_layers((root / TABLE).read_text())
    return [
        *check_table(layers, sources),
        *check_includes(layers, sources),
        *check_opaque_types(sources),
        *check_declarations(sources),
        *check_messages(sources),
    ]


if __name__ == "__main__":
    sys.exit("\n".join(find_faults(Path())) or 0)
