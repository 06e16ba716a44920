"""The form in which an input file's content travels.

Content is always a str, so that fingerprints, journals, result files, tasks and `embedded:` treat
every file alike. A text file's is its text, and a binary file's is a data URL.
"""

import base64
import binascii
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from quasi2d_cli.errors import Conflict, SpecError
from quasi2d_cli.inputs.decoding import NotText, decode
from quasi2d_cli.inputs.names import quote

# The largest recording, 50,000 frames of 50 points, is 40 MB as doubles and about 60 MB as text.
MOST_BYTES = 64_000_000
# A spreadsheet of a million rows unpacks to about 150 MB of XML.
MOST_UNPACKED_BYTES = 256_000_000

ZIP, HDF5, NUMPY, MATLAB = b"PK\x03\x04", b"\x89HDF\r\n\x1a\n", b"\x93NUMPY", b"MATLAB "
#: The start of an ImageJ selection: a mark, and the high byte of its version.
ROI = b"Iout\0"
_OLD_EXCEL, _GZIP = b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
# Some of these would pass for UTF-16 or a Windows code page.
_SIGNATURES = (ZIP, HDF5, NUMPY, ROI, _OLD_EXCEL, _GZIP, *PICKLES)
_DATA_URL = "data:application/octet-stream;base64,\n"


def content_of(data: bytes, name: str) -> str:
    """The content of a file with these bytes. `name` is for messages."""
    if not data.startswith(_SIGNATURES) and not (data.startswith(MATLAB) and 0 in data[:128]):
        try:
            return decode(data, name)
        except NotText:
            pass
    return _DATA_URL + base64.encodebytes(data).decode()


def is_binary(content: str) -> bool:
    return content.startswith(_DATA_URL)


def bytes_of(content: str, name: str) -> bytes:
    """A binary file's own bytes, or a text in UTF-8."""
    if not is_binary(content):
        return content.encode(errors="replace")
    try:
        return base64.b64decode(content[len(_DATA_URL) :])
    except (binascii.Error, ValueError):
        raise SpecError(
            f"{name}: its copy under embedded: is damaged; write it again with `show --spec`"
        ) from None


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Refuse the file if a library fails on it. What they raise for damage is undocumented."""
    try:
        yield
    except (SpecError, Conflict):
        raise
    except BaseException as error:
        # A reader written in Rust panics with no Exception. Any other such stops the program.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise SpecError(
            f"{name}: is damaged, or is not {kind} ({quote(error)}); copy or export it again"
        ) from None


def require_unpacked(size: float, name: str) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise SpecError(
            f"{name}: unpacks to over the limit of {MOST_UNPACKED_BYTES // 10**6} MB; save only "
            "the part that you need"
        )


def open_zip(data: bytes, name: str) -> zipfile.ZipFile:
    """Call it within `reading`. zipfile never gives more of a member than its stated size."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    require_unpacked(sum(member.file_size for member in archive.infolist()), name)
    return archive
