"""The check of layers passes a sound tree, and names each kind of fault."""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "tools" / "lint"))
from layers import find_faults  # noqa: E402

SOUND = {
    "docs/architecture.md": """# Architecture
## Layers
| Folder | Owns |
|---|---|
| `store/base/` | Unlike `fs/` |
| `store/series/`, `store/upkeep/` | |
| `store/check/`, `store/`, `fs/` | |
## Other
| `tools/` | |
""",
    "store/base/bytes.h": """/* int in_comment(void); */
#define IN_MACRO(x) \\
    int x(void);
struct buffer { int (*member)(void); };
enum { ONE, TWO };
typedef int step(int);
extern const int SIZES[2], COUNT;
extern void (*hook)(int);
step first, second;
struct buffer *put(const char *format, ...) __attribute__((format(printf, 1, 2)));
static inline int twice(int x) { return 2 * x; }
""",
    "store/base/bytes.c": """#include "store/base/bytes.h"
#include <sys/stat.h>
const int SIZES[2] = {1, 2}, COUNT = '}';
void (*hook)(int);
static int ahead(void);
int first(int x) { if (x) { return 1; } return 0; }
int second(int x) { return x; }
struct buffer *put(const char *format, ...) { return puts("{"); }
""",
    "store/series/series.h": "struct series;\n",
    "store/series/series_private.h": "struct series {\n    int id;\n};\n",
    "store/series/series.c": '#include "store/series/series_private.h"\nint load(void) {}\n',
    "store/upkeep/seal.c": '#include "store/series/series_private.h"\n',
    "store/check/check.c": '#include "store/series/series.h"\n',
    "store/series.h": '#include "store/series/series.h"\n',
    "fs/file.c": '#include "store/base/bytes.h"\n#include "store/series.h"\n',
}


def faults_with(root, additions):
    for name in SOUND.keys() | additions.keys():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(SOUND.get(name, "") + additions.get(name, ""))
    return find_faults(root)


def test_a_sound_tree_passes(tmp_path):
    assert faults_with(tmp_path, {}) == []


@pytest.mark.parametrize(
    "name, addition, words",
    [
        ("store/base/bytes.c", '#include "store/series/series.h"\n', "higher layer"),
        ("store/series/series.c", '#include "store/series.h"\n', "higher layer"),
        ("store/base/bytes.c", '#include "../series/series.h"\n', "no header's path"),
        ("store/check/check.c", '#include "store/series/series_private.h"\n', "is private"),
        ("store/upkeep/seal.h", '#include "store/series/series_private.h"\n', "make it public"),
        ("fs/file.c", '#include "store/series/series.h"\n', "inside the store"),
        ("store/series/series.h", "struct view {\n};\n", "shows struct view"),
        ("store/base/bytes.h", "int load(void);\n", "declares load, which its folder"),
        ("store/base/bytes.h", "step load;\n", "declares load, which its folder"),
        ("store/base/bytes.h", "int ahead(void);\n", "declares ahead, which its folder"),
        ("store/series/series_private.h", "extern const int SIZES[2];\n", "declares SIZES"),
        ("store/base/bytes.c", "int load(void);\n", "declares load; include"),
        ("store/base/bytes.c", "#include <store/series.h>\n", "higher layer"),
        ("store/series.h", "struct series {\n};\n", "shows struct series"),
        ("store/base/bytes.h", "int load(void) MUST_CHECK;\n", "declares load, which its folder"),
        ("fs/file.c", 'void tell(char *s) { fprintf(stderr, "%s", s); }\n', "use say()"),
        ("fs/new/file.c", "", "fs/new/ is not in the table"),
    ],
)
def test_each_fault_is_named(tmp_path, name, addition, words):
    (fault,) = faults_with(tmp_path, {name: addition})
    assert words in fault


def test_a_folder_that_is_gone_is_named(tmp_path):
    faults_with(tmp_path, {})
    (tmp_path / "fs/file.c").unlink()
    (fault,) = find_faults(tmp_path)
    assert "fs/ has no C files" in fault
