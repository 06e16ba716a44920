"""Reading a spec's text and its top-level keys, from a file or a dict."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.decoding import decode, read_bytes
from quasi2d_cli.inputs.files import HDF5
from quasi2d_cli.schema.yaml_reader import read_yaml
from quasi2d_cli.schema.yaml_writer import write_yaml
from quasi2d_cli.spec.parsing import Problems
from quasi2d_cli.spec.python_values import from_python, with_files
from quasi2d_cli.spec.study_builder import named_layer
from quasi2d_cli.wording import command, either

MOST_BYTES = 2_000_000
#: The largest input file, 64 MB, is 90 MB as embedded text.
MOST_EMBEDDED_BYTES = 100_000_000

FIT = "fit"
#: The keys that belong to no study.
WHOLE_SPEC = dict.fromkeys(("title", "figure", "studies", "embedded", FIT))


@dataclass(frozen=True)
class Document:
    """A spec that has been read but not yet checked.

    Attributes:
        name: The stem of the default result file.
        text: The spec as it was written.
        folder: Where its input files are looked for.
        source: Its name in messages.
        top: Its top-level mapping, with the keys in canonical spelling.
        found: The mistakes found while reading it.
    """

    name: str
    text: str
    folder: Path
    source: str
    top: dict[str, Any]
    found: Problems


Source = str | os.PathLike[str] | Mapping[str, Any] | Document


def read_document(source: Source, *, stored: bool = True) -> Document:
    """Read a spec. A dict may hold functions only if it will not be `stored` in a result file."""
    if isinstance(source, Document):
        return source
    if isinstance(source, Mapping):
        problems, folder, name = Problems(""), Path(), "run"
        raw = from_python(with_files(source), functions=not stored)
        text = write_yaml(raw) if stored else ""
    else:
        path = Path(source)
        problems, folder, name = Problems(str(path)), path.parent, path.stem
        data = _read(path)
        text = decode(data, str(path))
        problems.is_guessed = b"\0" not in data and "\ufffd" in data.decode(errors="replace")
        raw = read_yaml(text, str(path), problems.found)
    if not raw:
        raise SpecError(
            f"{problems.source or 'the spec'}: is empty; `quasi2d init` lists examples to start "
            "from"
        )
    top = named_layer(raw, WHOLE_SPEC, "", problems)
    if not isinstance(raw, Mapping):
        problems.raise_any()
    return Document(name, text, folder, problems.source, top, problems)


def _read(path: Path) -> bytes:
    data = read_bytes(path, MOST_EMBEDDED_BYTES)
    if data.startswith(HDF5):
        show = either(command("show"), "load()")
        raise SpecError(f"{path}: is a result file, not a spec; use {show} or {command('plot')}")
    if len(data) > MOST_BYTES and not re.search(rb"(?m)^embedded:", data[:MOST_BYTES]):
        raise SpecError(
            f"{path}: larger than the limit of {MOST_BYTES // 10**6} MB for a spec; split it"
        )
    return data
