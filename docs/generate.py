"""`make docs` runs this. It writes keys.md from the code, and copies the figures from results/."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from PIL import Image

from quasi2d_cli.results import MATRIX, Output
from quasi2d_cli.schema.keys import Group, Keys, keys_of
from quasi2d_cli.schema.kinds import Kind
from quasi2d_cli.spec.figure import Figure, Inset, Layer, Panel
from quasi2d_cli.spec.fit import Fit
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.spec.study import build_point, is_picture_key
from quasi2d_cli.swimmers import SWIMMERS, Swimmer
from quasi2d_cli.swimmers.common.base import NODES, Method, Result
from quasi2d_cli.swimmers.common.beating import Beating

DOCS = Path(__file__).parent

#: A key or result, and the rest of its row.
Row = tuple[str, str]

_SHARED = "Every swimmer"
# Each swimmer declares its own values of these keys.
_METHODS = ("solver", "scheme")


def _keys(model: type[Keys], prefix: str = "", nested: bool = True) -> Iterator[Row]:
    for key, holds in keys_of(model).items():
        field = model.model_fields[key]
        if isinstance(holds, Method) and len(holds.options) == 1:
            continue
        if isinstance(holds, Kind):
            value = f"{field.default:.4g}" if isinstance(field.default, float) else field.default
            default = (
                "required" if field.is_required() else "" if value is None else str(value).lower()
            )
            accepts = holds.accepts() + (", or auto" if holds.auto else "")
            yield prefix + key, f"{holds.about} | {accepts} | {default}"
        elif nested:
            yield from _group(holds, prefix + key)


def _group(group: Group, key: str) -> Iterator[Row]:
    if group.about:
        instead = f"; or {group.instead.accepts()}" if group.instead else ""
        yield key, f"{group.about} | a list of up to {group.most:,}{instead} | "
    if key != "physical.bodies":
        yield from _keys(group.model, f"{key}.{'N.' * group.repeated}")


@cache
def _example_points() -> list[Swimmer]:
    paths = sorted(DOCS.parent.glob("configs/*.yaml"))
    specs = [load_spec(p, pictures=False) for p in paths if "\nfit:" not in p.read_text("utf-8")]
    return [
        build_point(study.keys(0), spec.inputs.texts) for spec in specs for study in spec.studies
    ]


def _results(swimmer: type[Swimmer]) -> Iterator[Row]:
    """Yield the swimmer's results, and those that some point of a bundled example adds."""
    outputs: list[Output] = [*swimmer.results]
    for point in _example_points():
        if isinstance(point, swimmer):
            outputs += point.further_results()
            outputs += [a for a in point.arrays() if isinstance(a, Result) or a.dims == MATRIX]
    for output in {output.name: output for output in (*outputs, *swimmer.resolution)}.values():
        dimension = output.dimension if isinstance(output, Result) else None
        along = f", by {' and '.join(output.dims)}" if output.dims else ""
        in_si = dimension.units if dimension else ""
        yield output.name, f"{output.long_name}{along} | {output.units} | {in_si}"


class _Tables:
    """Writes each row once. A later section names the row, and the section that has it."""

    def __init__(self, heading: str) -> None:
        self._heading = heading
        self._homes: dict[Row, str] = {}

    def lines(self, section: str, rows: list[Row]) -> list[str]:
        own: list[Row] = []
        known: dict[str, dict[str, None]] = {}
        for name, rest in rows:
            # A body's stroke and head are a filament's.
            short = name.removeprefix("bodies.N.")
            home = self._homes.get((short, rest))
            if home is None:
                own.append((name, rest))
                self._homes[short, rest] = section
            elif home != _SHARED:
                group = name.partition("stroke.")[0] + "stroke" if "stroke." in name else name
                known.setdefault(home, {})[f"`{group}`"] = None
        lines = [f"| {self._heading} |", "|---|---|---|---|"] if own else []
        lines += [f"| `{name}` | {rest} |" for name, rest in own] + [""] * bool(own)
        lines += [f"- As for `{home}`: {', '.join(names)}." for home, names in known.items()]
        return lines + [""] * bool(known)


def _reading_order(swimmer: type[Swimmer], row: Row) -> tuple[bool, bool, bool, bool]:
    """Put required keys first, then the swimmer's own, then shared ones, and `physical:` last."""
    name, rest = row
    is_optional = "." in name or not rest.endswith("required")
    of_a_beat = issubclass(swimmer, Beating) and name in Beating.model_fields
    return is_optional, name.startswith("physical."), is_picture_key(name), of_a_beat


def keys_page() -> str:
    keys = _Tables("key | meaning | values | default")
    results = _Tables("result | meaning | in units of | its `_si` twin, with `physical:`")
    lines = [
        "# Keys and results",
        "",
        "`make docs` writes this page from the code. [The spec](spec.md) explains the syntax.",
        "With `physical.temperature`, each drag gives a diffusion coefficient too: `drag_rotation`",
        "gives `diffusion_rotation_si`, and so on.",
        "`solver` and `scheme` are listed for the swimmers that have a choice. The others have",
        "`solver: bem` and `scheme: spectral`.",
        "",
        f"## {_SHARED}",
        "",
        *keys.lines(_SHARED, [row for row in _keys(Swimmer) if row[0] not in _METHODS]),
        *results.lines(_SHARED, [(NODES.name, f"{NODES.long_name} | {NODES.units} | ")]),
    ]
    for name, swimmer in SWIMMERS.items():
        own = sorted(_keys(swimmer), key=partial(_reading_order, swimmer))
        lines += [f"## `{name}`", "", swimmer.__doc__ or "", "", *keys.lines(name, own)]
        lines += results.lines(name, [*_results(swimmer)])
    panel = [*_keys(Figure, nested=False), *_keys(Panel, "panels.N.", nested=False)]
    panel += [row for row in _keys(Inset, "panels.N.inset.", False) if row[0].endswith(".box")]
    layer = ", ".join(f"`{key}`" for key in keys_of(Layer))
    lines += ["## `fit`", "", *keys.lines("fit", [*_keys(Fit)])]
    lines += ["## `figure`", "", *keys.lines("figure", panel)]
    lines += [
        f"Each of a panel's `overlays` takes {layer}.",
        "An `inset` takes the keys of a panel of curves.",
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (DOCS / "keys.md").write_text(keys_page(), "utf-8")
    for picture in (DOCS / "figures").glob("*.png"):
        if (source := DOCS.parent / "results" / picture.name).exists():
            image = Image.open(source).convert("RGB")
            image.thumbnail((1400, 700), Image.Resampling.LANCZOS)
            image.quantize(128, Image.Quantize.FASTOCTREE).save(picture, optimize=True)
