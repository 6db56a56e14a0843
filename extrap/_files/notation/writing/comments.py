"""Users' text as a comment in each syntax, which no system will act on."""

import re

from extrap._files.notation.writing.syntaxes import SYNTAXES as SYNTAXES

# In a comment these would still act: on Python's decoding, on an editor, or on our own reader.
_DIRECTIVE = re.compile(
    r"(?i)(?:coding|\bvim?|\bex|variables)(?=[:=])|-(?=\*-)|^\s*extrap(?= operator| parameters)"
)


def comment_line(line: str, syntax: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in line)
    line = _DIRECTIVE.sub(r"\g<0> ", line)
    if syntax == "mathematica":
        line = line.replace("\\", "\\ ")  # it decodes \.2a\.29 to *) before it looks for the end
        line = line.replace("(*", "( *").replace("*)", "* )")
    elif syntax in ("asir", "maxima"):
        line = line.replace("*/", "* /").replace("/*", "/ *")
    line = enclosed(line, syntax)
    # In Maple, a backslash at the end would draw the next line into the comment.
    return f"{line}." if line.endswith("\\") else line


def enclosed(remark: str, syntax: str) -> str:
    if syntax == "mathematica":
        return f"(* {remark} *)"
    return f"/* {remark} */" if syntax in ("asir", "maxima") else f"# {remark}".rstrip()
