"""Files that were saved through gzip, as pandas, R and NumPy do for a name that ends in .gz."""

import gzip
import io

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.files import MOST_BYTES, bytes_of, content_of, reading

# gzip's signature and method, as a binary file's content starts with them.
_START = content_of(b"\x1f\x8b\x08", "").rstrip()


def unpacked(content: str, name: str) -> str:
    """The content of the file within, which has any file's limit; or else the content itself."""
    if not content.startswith(_START):
        return content
    with reading(name, "gzip"), gzip.open(io.BytesIO(bytes_of(content, name))) as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise SpecError(f"{name}: unpacks to over the limit of {MOST_BYTES // 10**6} MB; split it")
    return content_of(data, name)
