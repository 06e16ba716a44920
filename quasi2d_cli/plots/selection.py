"""Finding the study, key or result that a user names, or choosing a default."""

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import match, match_key, quote, split, suggest
from quasi2d_cli.results import is_scale, is_si
from quasi2d_cli.store.ranking import ranked, varying_items
from quasi2d_cli.store.tables import Results, Table, is_text

# A scene's default result is looked for among this many bodies.
_MOST_BODIES = 4


def _find(name: str, options: list[str], what: str) -> str:
    found = name if name in options else match_key(name, options)
    if found is None:
        remedy = suggest(name, filter(None, options)) if any(options) else "leave the option out"
        raise SpecError(f"the file has no {what} {quote(name)}; {remedy}")
    return found


def _find_number(table: Table, name: str, options: list[str], what: str) -> str:
    """Return the full name of one of the options, or of an item of an array."""
    arrays = [key for key, variable in table.variables.items() if variable.about.dims]
    if not match(split(name)[0], arrays):
        return _find(name, [*options, *table.items(1)], what)
    try:
        return table.pick(name).about.name
    except ValueError as error:
        raise SpecError(str(error)) from None


def check_point(table: Table, point: int) -> None:
    if point >= table.size:
        raise SpecError(
            f"there is no point {point}; this study's are numbered 0 to {table.size - 1}"
        )


def pick_study(results: Results, name: str | None) -> str:
    """Return the full name of the study that `name` means, or by default of the first study."""
    return _find(name, list(results.tables), "study") if name else next(iter(results.tables))


def pick_table(results: Results, name: str | None) -> Table:
    return results.tables[pick_study(results, name)]


def pick_y(table: Table, name: str | None) -> str:
    """Return the result that `name` means. The default is the first, in SI if that is known.

    If the first result is constant along a swept axis, as drag is with temperature, the default is
    the first result that is constant along the fewest axes.
    """
    if name:
        return _find_number(table, name, table.columns, "result")
    first, items = table.columns[0], varying_items(table, _MOST_BODIES)
    known = [key for key in table.known_in_si(table.columns) if not is_scale(key)]
    if f"{first}_si" in known:
        known += [key for key in items if is_si(table.describe(key).units)]
    else:
        known = [first, *items]
    return ranked(table, known)[0]


def pick_x(table: Table, name: str | None) -> str:
    """Return the key or result that `name` means. The default is the longest numeric axis.

    Of equally long axes the last is chosen, and a key is preferred to a row's number.
    """
    if not table.swept:
        raise SpecError("this study is one point, so there is no curve to draw; sweep a key")
    if name:
        return _find_number(table, name, [*table.swept, *table.columns], "swept key")

    def rank(key: str) -> tuple[int, ...]:
        coordinate = table.coordinates[key]
        values, dimension = coordinate.values, table.dims.index(coordinate.about.dims[0])
        is_key = key not in table.dims
        return values.size > 1, not is_text(values), values.size, dimension, is_key

    return max(table.swept, key=rank)
