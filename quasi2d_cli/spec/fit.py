"""The `fit:` block of a spec, and the options that override it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from quasi2d_cli.inputs.names import normalize_name, quote, split
from quasi2d_cli.schema.keys import Conflict, Keys, keys_of
from quasi2d_cli.schema.kinds import Choice, File, Kind, Several, Text, Whole
from quasi2d_cli.schema.yaml_reader import where_of
from quasi2d_cli.spec.axes import entries
from quasi2d_cli.spec.document import FIT, Document
from quasi2d_cli.spec.overrides import Override, split_option
from quasi2d_cli.spec.parsing import Problems, Vocabulary, name_keys
from quasi2d_cli.spec.paths import Path, dotted, locate, plain, resolve
from quasi2d_cli.spec.ranges import Range, read_range
from quasi2d_cli.swimmers.common.physical import metres
from quasi2d_cli.wording import option

#: Profiling costs the square of the number of keys, and few tables determine even this many.
MOST_KEYS = 12
MOST_COLUMNS = 500


@dataclass(frozen=True)
class _Ranges(Kind):
    """The value of `fit.vary`. It depends on the swimmer, so `read_ranges` checks it later."""

    def accepts(self) -> str:
        return f"up to {MOST_KEYS} keys, each with [low, high] or [low, high, log]"

    def _parse(self, raw: Any) -> Any:
        if not isinstance(raw, Mapping):
            raise ValueError(f"expected lines such as `bq: [0.5, 3]` under it, found {quote(raw)}")
        return raw

    def _schema(self) -> dict[str, Any]:
        return {"type": "object", "additionalProperties": {"type": ["array", "object", "string"]}}


@dataclass(frozen=True)
class _Heading(Text):
    def _parse(self, raw: Any) -> str:
        return "" if raw is None else super()._parse(raw)


class Fit(Keys):
    data: Annotated[str | None, File(about="the table of measurements")] = None
    columns: Annotated[
        list[str] | None,
        Several(_Heading(), 1, MOST_COLUMNS, about="its headings by position; `skip` skips one"),
    ] = None
    vary: Annotated[dict[str, Any] | None, _Ranges(about="the keys to fit, with their bounds")] = (
        None
    )
    errors: Annotated[
        str | None,
        Choice(
            ("absolute", "relative"),
            about="relative takes a column of errors as shares of the measured values",
        ),
    ] = None
    pixel_size: Annotated[float | None, metres("for the table's columns in pixels", "")] = None


@dataclass(frozen=True)
class FitOptions:
    """The options of a fit that are given outside the spec.

    Attributes:
        data: A table's file, relative to the working folder; or a script's columns by heading.
        vary: Texts of the form KEY=LOW:HIGH or KEY=LOW:HIGH:log.
        targets: Texts of the form RESULT=VALUE.
        overrides: Changes to the spec's keys, those under `fit:` included.
    """

    data: str | os.PathLike[str] | Mapping[str, Any] | None = None
    vary: Sequence[str] = ()
    targets: Sequence[str] = ()
    overrides: Sequence[Override] = ()


def is_of_fit(override: Override) -> bool:
    return normalize_name(split(override.key)[0]) == FIT


def read_block(document: Document, request: FitOptions, problems: Problems) -> dict[str, Any]:
    """Return the parsed values of `fit:`, with overrides applied. Each key keeps its location."""
    kinds: Mapping[str, Any] = keys_of(Fit)
    layers = [(document.top.get(FIT) or {}, locate(document.top, FIT))]
    layers += [
        ({o.key.partition(".")[2]: o.raw}, o.where) for o in filter(is_of_fit, request.overrides)
    ]
    block: dict[str, Any] = {}
    for layer, where in layers:
        for key, raw in name_keys(layer, kinds, f"{FIT}.", where, problems).items():
            block.pop(key, None)
            try:
                block |= {} if raw is None else {key: kinds[key].parse(raw)}
            except ValueError as error:
                problems.add(where_of(key), f"{FIT}.{key}", str(error))
    return block


def plain_block(block: dict[str, Any]) -> dict[str, Any]:
    """Return the `fit:` block as it would be written in a spec."""
    kinds: Mapping[str, Any] = keys_of(Fit)
    return plain({key: kinds[key].plain(value) for key, value in block.items()})


def find_key(name: str, vocabulary: Vocabulary) -> tuple[Path, Kind]:
    """Return the path and kind of a single-valued key, whose `physical.` may be left out.

    Raises Conflict if there is no such key.
    """
    try:
        path, holds = resolve(name, vocabulary)
    except Conflict as conflict:
        try:
            path, holds = resolve(f"physical.{name}", vocabulary)
        except Conflict:
            raise conflict from None
    if not isinstance(holds, Kind):
        raise Conflict(name, "holds further keys; give one of them by its dotted name")
    return path, holds


def read_ranges(
    block: Mapping[str, Any], request: FitOptions, vocabulary: Vocabulary, problems: Problems
) -> list[Range]:
    """Return the ranges of the keys to fit.

    A range from `--vary` replaces that of `fit.vary`, and `--set` holds a key of `fit.vary` fixed.
    """
    written = entries(block.get("vary", {}), "", problems)
    own = _ranges(written, f"{FIT}.vary.", vocabulary, problems)
    options = (split_option("vary", text, "bq=0.5:3") for text in request.vary)
    added = _ranges(list(options), "", vocabulary, problems)
    fixed = {normalize_name(override.key) for override in request.overrides}
    for name in added:
        if normalize_name(name) in fixed:
            problems.add(added[name].where, name, f"is fixed by {option('set')} too; keep one")
    ranges = {name: span for name, span in own.items() if normalize_name(name) not in fixed} | added
    if not problems.found and not 0 < len(ranges) <= MOST_KEYS:
        example = option("vary", {"physical.membrane_viscosity": ("1e-11 Pa s m", "1e-6 Pa s m")})
        problems.add(
            "",
            f"{FIT}.vary",
            f"give 1 to {MOST_KEYS} keys to fit, each with its bounds, there or as in {example}",
        )
    return list(ranges.values())


def _ranges(
    written: list[tuple[str, Any, str]], prefix: str, vocabulary: Vocabulary, problems: Problems
) -> dict[str, Range]:
    ranges: dict[str, Range] = {}
    for name, raw, where in written:
        try:
            path, kind = find_key(name, vocabulary)
            span = read_range(path, kind, raw, where)
            if isinstance(span.kind, Whole):
                raise ValueError("is a whole number, and a fit needs smooth keys; set it instead")
            if dotted(path) in ranges:
                raise ValueError("is given twice; keep one")
            ranges[dotted(path)] = span
        except Conflict as conflict:
            problems.add(where, prefix + conflict.key, conflict.message)
        except ValueError as error:
            problems.add(where, prefix + name[:80], str(error))
    return ranges
