"""Parsing a spec's raw tree into canonical keys and values, and collecting its mistakes."""

import re
from collections.abc import Mapping
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import match, nearest, printable, quote, suggest
from quasi2d_cli.schema.collections import Either, Named
from quasi2d_cli.schema.keys import Group, keys_of
from quasi2d_cli.schema.kinds import Kind, Several
from quasi2d_cli.schema.yaml_reader import Located, where_of
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.wording import command, either

#: For each allowed key, its kind of value or its group of keys. None leaves parsing to the caller.
Vocabulary = Mapping[str, Kind | Group | None]

_MOST_PROBLEMS = 20


class Problems:
    """The mistakes found in a spec so far, which are reported together.

    `source` names the spec in the message of a mistake that has no line number.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []
        #: Keys that a mistake was probably meant to set. They are not also reported as missing.
        self.meant: set[str] = set()
        #: Whether the file's encoding had to be guessed.
        self.is_guessed = False

    def add(self, where: str, key: str, message: str) -> None:
        problem = printable(
            ": ".join(part for part in (where or self.source, key, message) if part)
        )
        if self.is_guessed and not "".join(re.findall("'(.*?)'", message)[:1]).isascii():
            problem += "; the file is not UTF-8, so if a symbol looks wrong, save it as UTF-8"
        if problem not in self.found:
            self.found.append(problem)
        if len(self.found) >= _MOST_PROBLEMS:
            raise SpecError(*self.found, "stopped at this many problems; there may be more")

    def raise_any(self) -> None:
        if self.found:
            raise SpecError(*self.found)


def canonical(name: str, vocabulary: Vocabulary) -> str | None:
    """Return the key that this name spells, directly or by an alias; or None."""
    aliased = (k for k, kind in vocabulary.items() if match(name, getattr(kind, "aliases", ())))
    return match(name, vocabulary) or next(aliased, None)


def unknown_key_message(name: str, vocabulary: Vocabulary) -> str:
    """Return the message for a key that is not in the vocabulary, with the likeliest remedy."""
    if name.isdigit():
        return "is not a key; if it follows a decimal comma, write a decimal point"
    if re.search(r"\w(:|\s*=\s*)\S", name):
        return "is not a key; write `key: value`, with a space after the colon"
    head, dot, rest = name.partition(".")
    if dot and canonical(head, vocabulary):
        return f"only a sweep takes dotted keys; write it as {head}: {{{rest}: ...}}"
    groups = ((key, holds) for s in SWIMMERS.values() for key, holds in keys_of(s).items())
    for group, holds in groups:
        if (
            group in vocabulary
            and isinstance(holds, Group)
            and (inner := canonical(name, keys_of(holds.model)))
        ):
            return f"belongs under {group}:; did you mean {group}.{'0.' * holds.repeated}{inner}?"
    if len(vocabulary) > 16 and not nearest(name, vocabulary):
        listing = either(command("schema"), "the manual")
        return f"is not a key; remove it, or see {listing} for all the keys"
    return f"is not a key here; {suggest(name, vocabulary)}"


def name_keys(
    raw: Any, vocabulary: Vocabulary, prefix: str, where: str, problems: Problems
) -> dict[str, Any]:
    """Return the mapping with its keys in canonical spelling. Each key keeps its location."""
    if not isinstance(raw, Mapping):
        found = "nothing" if raw in ("", None) else quote(raw)
        problems.add(
            where_of(raw) or where,
            prefix.rstrip("."),
            f"expected `key: value` lines, found {found}",
        )
        return {}
    named: dict[str, Any] = {}
    for written, value in raw.items():
        key, here = canonical(str(written), vocabulary), where_of(written) or where
        if key is None:
            problems.add(
                here, prefix + str(written)[:60], unknown_key_message(str(written), vocabulary)
            )
            problems.meant.add(prefix + (nearest(str(written), vocabulary) or ""))
        elif key in named:
            problems.add(here, prefix + key, f"is given twice, here as {quote(written)}; keep one")
        else:
            named[Located(key, here)] = value
    return named


def _value_message(kind: Kind, raw: Any, key: str, error: ValueError, several: str) -> str:
    if isinstance(kind, Several | Either | Named) or key.startswith(("sweep", "figure")):
        return str(error)
    if several and not isinstance(raw, dict):
        decimal = (
            ", or write a decimal point for a comma" if re.search("[0-9],[0-9]", several) else ""
        )
        return f"takes one value, not {quote(raw)}; to try several use {several}{decimal}"
    if isinstance(raw, list | dict):
        return f"takes one value, not {quote(raw)}; to try several, move it under sweep:"
    return str(error)


def clean(
    holds: Kind | Group, raw: Any, key: str, where: str, problems: Problems, several: str = ""
) -> Any:
    """Parse a raw value, and return it in canonical form; or report it and return None.

    `several` is the option to suggest if the key takes one value and `raw` looks like several.
    """
    if isinstance(holds, Kind):
        try:
            return holds.plain(holds.parse(raw))
        except ValueError as error:
            problems.add(
                where_of(raw) or where, key, _value_message(holds, raw, key, error, several)
            )
            problems.meant.add(key)
            return None
    if holds.instead and holds.is_replaced(raw):
        return clean(holds.instead, raw, key, where, problems)
    if holds.repeated:
        items = raw if isinstance(raw, list | tuple) else [raw]
        if len(items) > holds.most:
            problems.add(where, key, f"has {len(items):,} items, and the limit is {holds.most:,}")
            problems.raise_any()
        return [
            clean(Group(holds.model), item, f"{key}.{i}", where, problems)
            for i, item in enumerate(items)
        ]
    vocabulary = keys_of(holds.model)
    named = name_keys(raw, vocabulary, f"{key}.", where, problems)
    return {
        name: clean(vocabulary[name], value, f"{key}.{name}", where_of(name), problems)
        for name, value in named.items()
        if value is not None
    }
