"""Finding the study, axis and result that a user names, or the ones they would want."""

from quasi2d_cli.errors import SpecError
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.names import match, quote, suggest


def _find(name: str, options: list[str], what: str) -> str:
    found = match(name, options) or match(f"physical.{name}", options)
    if found is None:
        remedy = suggest(name, filter(None, options)) if any(options) else "leave the option out"
        raise SpecError(f"the file has no {what} {quote(name)}; {remedy}")
    return found


def pick_study(results: Results, name: str | None) -> str:
    return _find(name, list(results.tables), "study") if name else next(iter(results.tables))


def pick_table(results: Results, name: str | None) -> Table:
    return results.tables[pick_study(results, name)]


def pick_y(table: Table, name: str | None) -> str:
    """By default the first result, in SI if the spec gave what that needs."""
    if name:
        return _find(name, table.columns, "result")
    first, in_si = table.columns[0], f"{table.columns[0]}_si"
    return (
        in_si
        if in_si in table.variables and (table.flat(in_si) == table.flat(in_si)).any()
        else first
    )


def pick_x(table: Table, name: str | None) -> str:
    """By default the longest numeric axis, and of equals the last."""
    if not table.swept:
        raise SpecError("this study is one point, so there is no curve to draw; sweep a key")
    if name:
        return _find(name, [*table.swept, *table.columns], "swept key")

    def merit(key: str) -> tuple[bool, bool, int, int]:
        coordinate = table.coordinates[key]
        values, place = coordinate.values, table.dims.index(coordinate.about.dims[0])
        return values.size > 1, values.dtype.kind not in "OU", values.size, place

    return max(table.swept, key=merit)
