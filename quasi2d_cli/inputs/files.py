"""An input file's content, and the limits and checks that every reader applies to it.

"Content" is always a str, so that fingerprints, journals, result files, tasks and `embedded:` treat
every file alike. The content of a text file is its text, and that of a binary file is a data URL.
Throughout the readers, `name` is the file's name, which starts each message.
"""

import base64
import binascii
import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from quasi2d_cli.errors import Conflict, SpecError
from quasi2d_cli.inputs.decoding import NotText, decode
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.legacy import old_names

# The largest recording, 50,000 frames of 50 points, is 40 MB as doubles and about 60 MB as text.
MOST_BYTES = 64_000_000
# A spreadsheet of a million rows unpacks to about 150 MB of XML.
MOST_UNPACKED_BYTES = 256_000_000

ZIP, HDF5, NUMPY, MATLAB = b"PK\x03\x04", b"\x89HDF\r\n\x1a\n", b"\x93NUMPY", b"MATLAB "
#: The start of an ImageJ selection: its signature, and the high byte of its version.
ROI = b"Iout\0"
_OLD_EXCEL, _GZIP = b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
# These files are known by signature, since some would decode as UTF-16 or Windows-1252.
_SIGNATURES = (ZIP, HDF5, NUMPY, ROI, _OLD_EXCEL, _GZIP, *PICKLES)
_DATA_URL = "data:application/octet-stream;base64,\n"


def content_of(data: bytes, name: str) -> str:
    """Return the content of a file with these bytes: its text, or a data URL if it is binary."""
    if not data.startswith(_SIGNATURES) and not (data.startswith(MATLAB) and 0 in data[:128]):
        try:
            return decode(data, name)
        except NotText:
            pass
    return _DATA_URL + base64.encodebytes(data).decode()


def is_binary(content: str) -> bool:
    return content.startswith(_DATA_URL)


def bytes_of(content: str, name: str) -> bytes:
    """Return the bytes of a binary file's content, or a text file's content in UTF-8."""
    if not is_binary(content):
        return content.encode(errors="replace")
    try:
        return base64.b64decode(content[len(_DATA_URL) :])
    except (binascii.Error, ValueError):
        raise SpecError(
            f"{name}: its copy under embedded: is damaged; write it again with `show --spec`"
        ) from None


@contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """Turn any error of a third-party reader into a SpecError that says the file is damaged.

    The libraries do not document what they raise for a damaged file. `kind` is what the file should
    be, such as "an xlsx workbook".
    """
    try:
        yield
    except (SpecError, Conflict):
        raise
    except BaseException as error:
        # A panic in Rust code is not an Exception. Others, such as Ctrl-C, must stop the program.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise SpecError(
            f"{name}: is damaged, or is not {kind} ({quote(error)}); copy or export it again"
        ) from None


def require_unpacked_size(size: float, name: str) -> None:
    """Raise SpecError if `size` bytes are more than a file may unpack to."""
    if size > MOST_UNPACKED_BYTES:
        raise SpecError(
            f"{name}: unpacks to over the limit of {MOST_UNPACKED_BYTES // 10**6} MB; save only "
            "the part that you need"
        )


def open_zip(data: bytes, name: str) -> zipfile.ZipFile:
    """Open a zip archive whose stated sizes are within the limit.

    zipfile never reads more of a member than its stated size. Call this within `refusing_damage`.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    require_unpacked_size(sum(member.file_size for member in archive.infolist()), name)
    return archive


# How the content of a gzip file starts: the signature and the method, in base 64.
_GZIP_CONTENT = content_of(_GZIP + b"\x08", "").rstrip()


def gunzip(content: str, name: str) -> str:
    """Return the content of the file inside a gzip file. Return any other content unchanged.

    pandas, R and NumPy compress a file whose name ends in .gz. The file inside has the same size
    limit as any other.
    """
    if not content.startswith(_GZIP_CONTENT):
        return content
    with refusing_damage(name, "gzip"), gzip.open(io.BytesIO(bytes_of(content, name))) as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise SpecError(f"{name}: unpacks to over the limit of {MOST_BYTES // 10**6} MB; split it")
    return content_of(data, name)


__getattr__ = old_names(File="schema.kinds.File")
