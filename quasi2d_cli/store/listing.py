"""Results as rows of text, for a terminal or a notebook."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.inputs.units import display_unit_for_size
from quasi2d_cli.results import BODY, ERROR, STATUS, TRIALS, is_scale
from quasi2d_cli.schema.picks import unpadded
from quasi2d_cli.store.ranking import ranked, varying_items, with_path_speed
from quasi2d_cli.store.tables import Results, Table, is_text
from quasi2d_cli.wording import either

# A sweep's table has columns for this many bodies, and a larger matrix is not printed.
_MOST_BODIES, _MOST_MATRIX = 3, 12


class Block(NamedTuple):
    """A table to print: a caption and rows of cells. The first `headings` rows are headings."""

    caption: str
    rows: list[list[str]]
    headings: int = 0


def _digits(table: Table, point: int) -> int:
    """Return about as many significant digits as the point's estimated error justifies."""
    error = table.flat(ERROR.name)[point]
    return min(max(math.ceil(0.5 - math.log10(error)), 5), 13) if 0 < error < math.inf else 8


def _unit(table: Table, name: str) -> tuple[str, float]:
    """Return the display unit that suits the median over the sweep, and that unit's size."""
    if is_text(table.flat(name)):
        return "1", 1.0
    sizes = np.abs(table.flat(name)) if name in table.coordinates else table.magnitude(name)
    sizes = sizes[(sizes > 0) & (sizes < math.inf)]
    middle = np.quantile(sizes, 0.5, method="lower") if sizes.size else 0
    return display_unit_for_size(table.describe(name).units, float(middle))


def _number(value: float, shown: tuple[str, float], digits: int, largest: float = 0.0) -> str:
    """Format a value in the unit `shown`.

    If `largest` is given, digits are counted from it, since an array's error is relative to its
    largest item.
    """
    units, size = shown
    value, largest = float(value) / size, largest / size
    if units == "degree":
        # The error of an angle is absolute, however small the angle is.
        value = round(value, digits)
    elif 0 < largest < math.inf:
        value = round(value, digits - 1 - math.floor(math.log10(largest)))
    return f"{value + 0.0:.{digits}g}"


def _column(table: Table, name: str, points: Sequence[int]) -> list[str]:
    units, values = _unit(table, name), table.flat(name)
    if is_text(values):
        return [values[point] for point in points]
    if name == ERROR.name:
        return [f"{values[point]:.1e}" for point in points]
    if name in table.coordinates:
        return [_number(values[point], units, 8) for point in points]
    largest = np.zeros(table.size) if name in table.variables else table.magnitude(name)
    return [_number(values[p], units, _digits(table, p), largest[p]) for p in points]


def cell(table: Table, name: str, point: int) -> str:
    return _column(table, name, [point])[0]


def unit(table: Table, name: str) -> str:
    shown = _unit(table, name)[0]
    return "" if shown == "1" else shown


def _abridged(
    count: int, most: int | None, columns: Callable[[list[int]], list[list[str]]]
) -> list[list[str]]:
    """Return at most `most` of `count` rows: the first and the last, with dots between.

    `columns` returns the cells of the given rows, column by column.
    """
    half = most // 2 if most and count > most else 0
    shown = [*range(half), *range(count - half, count)] if half else list(range(count))
    rows = [list(row) for row in zip(*columns(shown), strict=True)]
    return [*rows[:half], ["..."] * len(rows[0]), *rows[half:]] if half else rows


def _headed(caption: str, names: list[str], units: list[str], rows: list[list[str]]) -> Block:
    headings = [names, units] if any(units) else [names]
    return Block(caption, [*headings, *rows], len(headings))


def _grid(table: Table, caption: str, most_rows: int | None, most_results: int | None) -> Block:
    """Return a sweep's table. Results in SI come first, and a scene's are ordered by `ranked`."""
    items, columns = varying_items(table, _MOST_BODIES), table.columns[:-1]
    in_si = [name for name in table.known_in_si(columns) if not is_scale(name)]
    groups = [in_si + table.known_in_si(items), columns[:1] + items]
    leading = chain(*(ranked(table, group) if items else group for group in groups))
    results = list(dict.fromkeys([*leading, *columns]))
    if most_results:
        results = with_path_speed(table, results[:most_results])
    names = [*table.swept, *results, ERROR.name, STATUS.name]
    rows = _abridged(table.size, most_rows, lambda ps: [_column(table, n, ps) for n in names])
    return _headed(caption, names, [unit(table, name) for name in names], rows)


def _body_columns(table: Table, names: list[str], bodies: list[int]) -> list[list[str]]:
    """Return columns with a row for each body, for one point. A path gives its last frame."""
    columns = [list(map(str, bodies))]
    for name in names:
        last = np.atleast_2d(unpadded(table.flat(name)[0]))[-1:].ravel()
        style = _unit(table, name), _digits(table, 0), table.magnitude(name)[0]
        values = np.append(last, np.nan).take(bodies, mode="clip")
        columns.append([_number(value, *style) for value in values])
    return columns


def _by_units(table: Table, names: list[str], brief: bool) -> list[list[str]]:
    """Group array names into dimensionless and SI. If `brief`, keep only SI where there is any."""
    plain = [name for name in names if not name.endswith("_si")]
    groups = [group for group in (plain, table.known_in_si(names)) if group]
    return groups[-1:] if brief else groups


def _by_body(
    table: Table, which: str, caption: str, most_rows: int | None, brief: bool
) -> Iterator[Block]:
    names = [name for name in table.listed(which) if name not in table.clocks]
    for group in _by_units(table, names, brief):
        count = table.flat(group[0]).shape[-1]
        rows = _abridged(count, most_rows, partial(_body_columns, table, group))
        yield _headed(caption, [BODY, *group], ["", *(unit(table, n) for n in group)], rows)


def _matrices(table: Table, brief: bool) -> Iterator[Block]:
    for name in chain(*_by_units(table, table.listed("matrix"), brief)):
        matrix = table.flat(name)[0]
        caption = f"{name} ({unit(table, name)})".removesuffix(" ()")
        if len(matrix) > _MOST_MATRIX:
            place = either("`show --csv --table matrix`", "its array")
            yield Block(f"{caption} has {len(matrix):,} rows; {place} has them", [])
        else:
            # Entries differ in units, so each keeps its own digits. Rounding noise is shown as 0.
            floor = 1e-14 * np.sqrt(np.abs(np.outer(matrix.diagonal(), matrix.diagonal())))
            style = _unit(table, name), _digits(table, 0)
            kept = np.where(np.abs(matrix) < floor, 0, matrix)
            yield Block(caption, [[_number(value, *style) for value in row] for row in kept])


def blocks(
    tables: dict[str, Table], most_rows: int | None, most_results: int | None
) -> Iterator[Block]:
    """Yield the tables to print for these studies.

    `most_results` limits a sweep's columns, and also omits the dimensionless form of an array in
    SI.
    """
    brief = most_results is not None
    for study, table in tables.items():
        caption = ": ".join(filter(None, [study, plural(table.size, "point")]))
        if table.dims:
            yield _grid(table, caption, most_rows, most_results)
            continue
        names = [*table.columns, STATUS.name]
        yield Block(
            caption if study else "", [[n, cell(table, n, 0), unit(table, n)] for n in names]
        )
        yield from _by_body(table, "bodies", "at the start", most_rows, brief)
        if table.clocks:
            end = " = ".join(f"{cell(table, f'{n}.-1', 0)} {unit(table, n)}" for n in table.clocks)
            yield from _by_body(table, "paths", f"at t = {end}", most_rows, brief)
        yield from _matrices(table, brief)


def optimum(results: Results) -> Block:
    goal, trials = results.optimization, results.tables[TRIALS]
    aim = f"largest {goal['maximize']}" if "maximize" in goal else f"smallest {goal['minimize']}"
    rows = [
        [key, _number(value, _unit(trials, key), 5), unit(trials, key)]
        for key, value in goal["best"].items()
    ]
    return Block(f"the {aim} of {plural(trials.size, 'point')} tried is at", rows)
