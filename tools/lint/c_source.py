"""What a C file includes, declares and defines at its top level, read without a compiler."""

import re
from dataclasses import dataclass, field

NAME = r"[A-Za-z_]\w*"
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)
DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|[^\n])*", re.M)
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*(["<])([^">]+)', re.M)
ATTRIBUTE = re.compile(r"(?:__attribute__|_Alignas|_Atomic) ?\(\)")
ASSEMBLED = re.compile(rf'"\.globl ({NAME})')
# The name, a function's parameters, then past any sizes and attribute macros, a function's body.
DECLARATOR = re.compile(
    rf"({NAME}) ?(?:(\(\))(?: ?[A-Z_]+(?:\(\))?)*|(?: ?\[\])*(?:\(\))?) ?(\{{\}})?$")
OPENING, CLOSING = "([{", ")]}"


@dataclass
class Names:
    """Only names with external linkage."""

    declared: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)


def includes(text: str, own_folders: tuple[str, ...]) -> list[str]:
    """The project's own: those in quotes, and any others that lead into its folders."""
    return [path for mark, path in INCLUDE.findall(text)
            if mark == '"' or path.lstrip("./").partition("/")[0] in own_folders]


def statements(text: str) -> list[str]:
    """The top-level ones, with all brackets emptied. `(*name)` becomes `*name`."""
    text = DIRECTIVE.sub("", COMMENT_OR_LITERAL.sub(" ", text))
    text = re.sub(rf"\(\s*(\*[\s*]*(?:const\s+)?{NAME})\s*(?:\[[^]]*\])?\)\s*\(", r"\1[](", text)
    found, current, depth = [], "", 0
    for character in text:
        depth -= character in CLOSING
        if depth == 0:
            current += character
            ends_function = character == "}" and re.search(r"^[^=]*\)\s*\{\}$", current)
            if character == ";" or ends_function:
                found.append(ATTRIBUTE.sub("", " ".join(current.rstrip(";").split())).strip())
                current = ""
        depth += character in OPENING
    return found


def function_types(text: str) -> set[str]:
    """Typedefs by which a header can declare functions, as in `step_function merge_step;`."""
    pattern = re.compile(rf"typedef .*?({NAME}) ?\(\)$")
    return {match[1] for match in map(pattern.match, statements(text)) if match}


def external_names(text: str, known_function_types: set[str]) -> Names:
    names = Names(defined=set(ASSEMBLED.findall(text)))
    for statement in statements(text):
        words = re.findall(NAME, statement)
        if not words or {"static", "typedef", "_Static_assert", "__asm__"} & set(words):
            continue
        untagged = re.sub(rf"\b(?:struct|union|enum)\b ?(?:{NAME})? ?(?:\{{\}})?", "T ", statement)
        for declarator in untagged.split(","):
            match = DECLARATOR.search(declarator.split("=")[0].strip())
            if not match or match[1] == "T":
                continue
            is_function = bool(match[2]) or words[0] in known_function_types
            only_declares = not match[3] if is_function else "extern" in words
            (names.declared if only_declares else names.defined).add(match[1])
    return names
