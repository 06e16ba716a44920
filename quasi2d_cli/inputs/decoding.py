"""Reading a file's bytes and decoding them as text, in any common encoding."""

import codecs
import re
from pathlib import Path

from quasi2d_cli.errors import SpecError

# UTF-32's marks begin with UTF-16's, so they come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_LOOK_ALIKES = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-"),
    **dict.fromkeys(
        "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u3000", " "
    ),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad\u202a\u202c", ""),
    **dict.fromkeys("\u2028\u2029\x85\x0b\x0c", "\n"),
    "\uff1a": ": ",
    "\uff0e": ".",
    "\u2103": "°C",
    "\ufb01": "fi",
    "\ufb02": "fl",
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
}


class NotText(SpecError):
    """A file that should be text is binary."""


def clean_pasted_text(text: str) -> str:
    """Return text without the look-alike characters and code fences of a PDF or a web page."""
    if not text.isascii():
        for odd, plain in _LOOK_ALIKES.items():
            if odd in text:
                text = text.replace(odd, plain)
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text) if "```" in text else text


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """Return a file's bytes. Raise SpecError if it is unreadable or larger than `most_bytes`."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > most_bytes
            data = b"" if too_large else file.read(most_bytes + 1)
    except FileNotFoundError:
        raise SpecError(f"{path}: no such file; check the name and the folder") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpecError(f"{path}: cannot be read ({reason}); give a readable file") from None
    if too_large or len(data) > most_bytes:
        raise SpecError(f"{path}: larger than the limit of {most_bytes // 10**6} MB; split it")
    return data


def decode(data: bytes, name: str) -> str:
    """Return the text in UTF-8, UTF-16, UTF-32 or Windows-1252 bytes, with Unix line ends.

    `name` is the file's name, for messages. Raises NotText for a binary file.
    """
    encoding = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise SpecError(f"{name}: not valid text; save it as UTF-8 plain text") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise NotText(f"{name}: a binary file, not text; save it as plain text")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
