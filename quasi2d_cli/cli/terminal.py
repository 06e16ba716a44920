"""Writing to whatever is there: a terminal, a pipe, or something that knows only ASCII."""

import codecs
import io
import re
import shlex
import subprocess
import sys
import unicodedata

from quasi2d_cli.inputs.names import printable

# Greek letters are spelt by their names, and raised or lowered signs as plain ones.
_SPELLINGS = {
    "µ": "u",
    "−": "-",
    "–": "-",
    "°": " deg",
    "×": "x",
    "·": " ",
    "±": "+-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "∞": "inf",
    "∂": "d",
    "√": "sqrt",
    "⁄": "/",
    "⊥": "_perp",
    "∥": "_par",
}


def _spelling(char: str) -> str:
    if char in _SPELLINGS:
        return _SPELLINGS[char]
    name, plain = unicodedata.name(char, ""), unicodedata.normalize("NFKC", char)
    if plain != char:
        return "^" * name.startswith("SUPERSCRIPT") + "".join(map(_spelling, plain))
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].replace("LAMDA", "LAMBDA")
        return letter.lower() if greek[1] == "SMALL" else letter.capitalize()
    return char if char.isascii() else ascii(char)[1:-1]


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = "".join(map(_spelling, error.object[error.start : error.end]))
    return spelt.replace("^-^", "^-"), error.end


def shell_line(words: list[str]) -> str:
    """A command as this system's shell takes it. That of Windows knows no single quotes."""
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return shlex.join(words)


def prepare_streams() -> None:
    codecs.register_error("quasi2d", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="quasi2d")


def print_out(text: str = "") -> None:
    """A line of results, on standard output."""
    print(printable(text))


def print_err(text: str, lead: str = "") -> None:
    """Anything else, on standard error."""
    for line in text.split("\n"):
        print(lead + printable(line), file=sys.stderr, flush=True)


def print_columns(rows: list[list[str]]) -> None:
    """Aligned, and never cut to fit: a cut number is a wrong one."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print_out(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
