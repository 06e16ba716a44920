"""Writing text to a terminal or a pipe, even one whose encoding is ASCII."""

import codecs
import io
import re
import shlex
import subprocess
import sys
import unicodedata

from quasi2d_cli.inputs.names import printable

# ASCII stand-ins. `_spelling` also handles Greek letters, superscripts and subscripts.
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
    """Return a command quoted for this system's shell. Windows does not accept single quotes."""
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return shlex.join(words)


def prepare_streams() -> None:
    codecs.register_error("quasi2d", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="quasi2d")


def print_out(text: str = "") -> None:
    """Print a line of results on standard output."""
    print(printable(text))


def print_err(text: str, lead: str = "") -> None:
    """Print a note, a warning or an error on standard error, with `lead` before each line."""
    for line in text.split("\n"):
        print(lead + printable(line), file=sys.stderr, flush=True)


def print_columns(rows: list[list[str]]) -> None:
    """Print aligned columns. They are never cut to fit, since a cut number is a wrong one."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print_out(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
