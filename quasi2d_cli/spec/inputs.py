"""The files that a spec refers to."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quasi2d_cli.centreline.table import MOST_BYTES
from quasi2d_cli.errors import SpecError
from quasi2d_cli.spec.cleaning import Problems
from quasi2d_cli.spec.paths import locate
from quasi2d_cli.spec.study import Study
from quasi2d_cli.text.decoding import decode, read_bytes

_KEY = "stroke.centreline"


@dataclass(frozen=True)
class Inputs:
    """By the name that the spec uses: each file's text, and the SHA-256 of its bytes."""

    texts: dict[str, str] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)


def read_inputs(studies: list[Study], embedded: Any, folder: Path, problems: Problems) -> Inputs:
    """A file that the spec's `embedded:` holds is not looked for on disk."""
    embedded = embedded or {}
    if not isinstance(embedded, Mapping) or not all(isinstance(t, str) for t in embedded.values()):
        problems.add(
            "", "embedded", "expected each file's name with its text, as `show --spec` writes"
        )
        problems.raise_any()
    inputs = Inputs()
    for study in studies:
        swept = [name for column in study.columns if column.name == _KEY for name in column.values]
        for name in swept or [study.fixed.get("stroke", {}).get("centreline")]:
            if name is None or name in inputs.texts:
                continue
            try:
                data = (
                    embedded[name].encode(errors="replace")
                    if name in embedded
                    else read_bytes(_find(folder, name), MOST_BYTES)
                )
                inputs.texts[name] = decode(data, name)
                inputs.hashes[name] = hashlib.sha256(data).hexdigest()
            except SpecError as error:
                problems.add(locate(study.located, _KEY), _KEY, str(error))
    problems.raise_any()
    return inputs


def _find(folder: Path, name: str) -> Path:
    """A path written on Windows is understood everywhere."""
    path = folder / os.path.expanduser(name)
    return path if os.path.exists(path) else folder / os.path.expanduser(name.replace("\\", "/"))
