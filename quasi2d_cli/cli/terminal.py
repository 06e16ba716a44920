"""Writing to whatever is there: a terminal, a pipe, or something that knows only ASCII."""

import codecs
import io
import sys

from quasi2d_cli.text.names import printable

_SPELLINGS = {
    "µ": "u",
    "η": "eta",
    "λ": "lambda",
    "Λ": "Lambda",
    "ℓ": "l",
    "²": "^2",
    "−": "-",
    "°": " deg",
}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    chars = error.object[error.start : error.end]
    spelt = (_SPELLINGS.get(char) or ascii(char)[1:-1] for char in chars)
    return "".join(spelt), error.end


def prepare_streams() -> None:
    codecs.register_error("quasi2d", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="quasi2d")


def say(text: str = "") -> None:
    """A line of results, on standard output."""
    print(printable(text))


def tell(text: str, lead: str = "") -> None:
    """Anything else, on standard error."""
    for line in text.split("\n"):
        print(lead + printable(line), file=sys.stderr, flush=True)


def columns(rows: list[list[str]]) -> None:
    """Aligned, and never cut to fit: a cut number is a wrong one."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
