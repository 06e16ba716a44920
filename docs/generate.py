"""`make docs`: the page of keys and results from the models, and the figures from results/."""

from pathlib import Path

from PIL import Image

from quasi2d_cli.spec.figure import Figure, Inset, Layer, Panel
from quasi2d_cli.swimmers import SWIMMERS, Swimmer
from quasi2d_cli.text.keys import Group, Keys, keys_of
from quasi2d_cli.text.kinds import Kind

DOCS = Path(__file__).parent


def _rows(model: type[Keys], prefix: str = "", nested: bool = True) -> list[str]:
    rows = []
    for key, holds in keys_of(model).items():
        field = model.model_fields[key]
        if isinstance(holds, Kind):
            value = f"{field.default:.4g}" if isinstance(field.default, float) else field.default
            default = (
                "required" if field.is_required() else "" if value is None else str(value).lower()
            )
            accepts = holds.accepts() + (", or auto" if holds.auto else "")
            rows.append(f"| `{prefix}{key}` | {holds.about} | {accepts} | {default} |")
        elif nested and isinstance(holds, Group):
            rows += _rows(holds.model, f"{prefix}{key}.{'N.' * holds.repeated}")
    return rows


def _table(rows: list[str]) -> list[str]:
    return ["| key | meaning | values | default |", "|---|---|---|---|", *rows, ""]


def keys_page() -> str:
    shared = [row for row in _rows(Swimmer) if "`solver`" not in row]
    lines = [
        "# Keys and results",
        "",
        "`make docs` writes this page from the code. [The spec](spec.md) explains the syntax.",
        "",
    ]
    lines += ["## Every swimmer", "", *_table(shared)]
    for name, swimmer in SWIMMERS.items():
        own = sorted(
            (row for row in _rows(swimmer) if row not in shared),
            key=lambda row: "required" not in row or "physical" in row,
        )
        lines += [f"## `{name}`", "", swimmer.__doc__ or "", "", *_table(own)]
        lines += ["| result | meaning | in units of | with `physical:` |", "|---|---|---|---|"]
        for result in swimmer.results + swimmer.resolution:
            in_si = f"`{result.name}_si`, {result.dimension.units}" if result.dimension else ""
            lines.append(f"| `{result.name}` | {result.long_name} | {result.units} | {in_si} |")
        lines.append("")
    panel = _rows(Figure, nested=False) + _rows(Panel, "panels.N.", nested=False)
    inset = [row for row in _rows(Inset, "panels.N.inset.", nested=False) if ".box`" in row]
    layer = ", ".join(f"`{key}`" for key in keys_of(Layer))
    lines += ["## `figure`", "", *_table(panel + inset)]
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
