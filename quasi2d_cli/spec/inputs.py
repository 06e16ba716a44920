"""The files that a spec refers to."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.decoding import read_bytes
from quasi2d_cli.inputs.files import MOST_BYTES, bytes_of, content_of
from quasi2d_cli.schema.collections import Either
from quasi2d_cli.schema.keys import Group, keys_of
from quasi2d_cli.schema.kinds import File, Kind
from quasi2d_cli.spec.parsing import Problems
from quasi2d_cli.spec.paths import locate
from quasi2d_cli.spec.study import Study
from quasi2d_cli.swimmers import SWIMMERS


@dataclass(frozen=True)
class Inputs:
    """Each input file's content and the SHA-256 of its bytes, by the name that the spec uses."""

    texts: dict[str, str] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)


class NamedFile(NamedTuple):
    """A file's `name`, the dotted `key` that gives it, and `where` that was written."""

    name: str
    key: str
    where: str


def read_inputs(
    files: Iterable[NamedFile], embedded: Any, folder: Path, problems: Problems
) -> Inputs:
    """Read the input files. One that the spec holds under `embedded:` is not looked for on disk."""
    embedded = embedded or {}
    if not isinstance(embedded, Mapping) or not all(isinstance(t, str) for t in embedded.values()):
        problems.add(
            "", "embedded", "expected each file's name with its text, as `show --spec` writes"
        )
        problems.raise_any()
    inputs = Inputs()
    for name, key, where in files:
        if name in inputs.texts:
            continue
        try:
            data = (
                bytes_of(embedded[name], name)
                if name in embedded
                else read_bytes(_find(folder, name), MOST_BYTES)
            )
            inputs.texts[name] = content_of(data, name)
            inputs.hashes[name] = hashlib.sha256(data).hexdigest()
        except SpecError as error:
            problems.add(where, key, str(error))
    problems.raise_any()
    return inputs


def named_files(study: Study) -> Iterator[NamedFile]:
    """Yield every file that a study names, including each value of a swept file name."""
    for index in study.representatives():
        keys = study.keys(index)
        for key, name in _file_keys(Group(SWIMMERS[keys["swimmer"]]), keys, ""):
            yield NamedFile(name, key, locate(study.located, key))


def _file_keys(holds: Kind | Group | None, value: Any, key: str) -> Iterator[tuple[str, str]]:
    """Yield (dotted key, file name) for each key at or under `key` that names a file."""
    if isinstance(value, str):
        kind = holds.instead if isinstance(holds, Group) else holds
        kind = kind.other if isinstance(kind, Either) else kind
        if isinstance(kind, File):
            yield key, value
    elif isinstance(holds, Group) and isinstance(value, list):
        for number, item in enumerate(value):
            yield from _file_keys(Group(holds.model), item, f"{key}.{number}")
    elif isinstance(holds, Group) and isinstance(value, dict):
        known = keys_of(holds.model)
        for inner, item in value.items():
            yield from _file_keys(known.get(inner), item, f"{key}.{inner}".lstrip("."))


def _find(folder: Path, name: str) -> Path:
    """Return an input file's path. Backslashes, as written on Windows, work on every system."""
    path = folder / os.path.expanduser(name)
    return path if os.path.exists(path) else folder / os.path.expanduser(name.replace("\\", "/"))
