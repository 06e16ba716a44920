"""The options `--set` and `--over`, whose values are parsed as a spec's own are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import normalize_name, printable, split
from quasi2d_cli.schema.yaml_reader import Located, read_yaml
from quasi2d_cli.wording import either, option


@dataclass(frozen=True)
class Override:
    """One change to a spec's keys.

    Attributes:
        study: The study to change, or "" for every study that has the key.
        key: The dotted key.
        raw: Its value, not yet parsed.
        where: The option as it was typed, for messages.
        swept: Whether the value is an axis to sweep.
        several: The `--over` option to suggest, if the value looks like several values.
    """

    study: str
    key: str
    raw: Any
    where: str
    swept: bool
    several: str = ""


def split_option(name: str, text: str, example: str) -> tuple[str, str, str]:
    """Split an option's KEY=VALUE into the key, the value's text and a location for messages.

    `name` is the option without dashes, such as "target". `example` is as typed in a shell.
    """
    key, equals, value = clean_pasted_text(text).partition("=")
    where = printable(either(f"--{name} {text[:60]}", f"{name}[{key[:60]!r}]"))
    if not equals or not key.strip() or not value.strip():
        key, value = example.strip("'").split("=")
        sample = {key: tuple(value.split(":")) if ":" in value else value}
        raise SpecError(f"{where}: write it as in {option(name, sample)}")
    return key.strip(), value.strip(), where


def _value(text: str, where: str) -> Any:
    if not text.startswith(("[", "{", "'", '"')):
        return Located(text, where)
    problems: list[str] = []
    value = read_yaml(text, where, problems, lines=False)
    if problems:
        raise SpecError(*problems)
    return value


def _values(text: str, where: str) -> Any:
    """Parse the values of an axis: 0.1,1,10 or from:to:count or from:to:count:log."""
    if text.startswith(("[", "{")):
        return _value(text, where)
    if ":" not in text:
        return _value(f"[{text}]", where)
    parts = [part.strip() for part in text.split(":")]
    if len(parts) not in (3, 4):
        raise SpecError(f"{where}: write a range as from:to:count, or from:to:count:log")
    return dict(zip(("from", "to", "count", "scale"), parts, strict=False))


def _to_paste(typed: str) -> str:
    """Return an option with its value in double quotes if it needs any. Every shell takes those."""
    flag, _, text = typed.partition(" ")
    return f'{flag} "{text}"' if re.search(r"[\s\[\]*()]", text) else typed


def read_overrides(sets: Sequence[str], overs: Sequence[str]) -> list[Override]:
    overrides = []
    for name, texts, example in (("set", sets, "bq=2"), ("over", overs, "bq=0.1:3:30")):
        for text in texts:
            key, value, where = split_option(name, text, example)
            parts, study, swept = split(key), "", name == "over"
            if normalize_name(parts[0]) == "studies" and len(parts) > 2:
                study, parts = parts[1], parts[2:]
            if normalize_name(parts[0]) == "sweep" and len(parts) > 1:
                swept, parts = True, parts[1:]
            raw = _values(value, where) if swept else _value(value, where)
            several = _to_paste(where.replace(name, "over", 1)) if re.search("[,:]", value) else ""
            overrides.append(Override(study, ".".join(parts), raw, where, swept, several))
    return overrides
