"""The look of a figure, and the words on it."""

import re
from collections.abc import Iterable
from fractions import Fraction
from math import isclose, isfinite, pi
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.font_manager import get_font_names

from quasi2d_cli.inputs.names import printable
from quasi2d_cli.inputs.units import handy
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.store.tables import Table, is_text

# What Linux, Windows and macOS have for those scripts.
_SPARE = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Arial Unicode MS", "Hiragino Sans GB", "Apple SD Gothic Neo"),
)
_MISSING = re.compile(r"Glyph (\d+) .*missing from")
_MOST_NAMED = 8


#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
COLOUR_MAP = "viridis"


def font_families() -> list[str]:
    """Each letter is taken from the first of these that has it."""
    installed = set(get_font_names())
    return ["STIXGeneral", "DejaVu Sans", *(name for name in _SPARE if name in installed)]


SETTINGS: dict[Any, Any] = {
    "font.family": font_families(),
    "mathtext.fontset": "stix",
    "font.size": 12,
    "axes.titlesize": 12,
    "legend.fontsize": 10.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "savefig.dpi": 180,
    "pdf.fonttype": 42,
}


def missing_letters(warnings: Iterable[str]) -> list[str]:
    """One warning of ours for all of Matplotlib's about letters, or none."""
    letters = dict.fromkeys(chr(int(m[1])) for m in map(_MISSING.match, warnings) if m)
    if not letters:
        return []
    named = " ".join(list(letters)[:_MOST_NAMED])
    return [f"no font here has {named}, so they are drawn as boxes; give another title or label"]


def escape(text: str) -> str:
    """Users' text as matplotlib must get it to draw it as it is."""
    return printable(text).replace("$", r"\$")


def result_name(name: str) -> str:
    """In words, and without what the unit says."""
    head, *index = name.removeprefix("physical.").removeprefix("stroke.constants.").split(".")
    return ".".join([head.removesuffix("_si"), *index]).replace("_", " ")


def _name(about: Output) -> str:
    return about.symbol or escape(result_name(about.name))


def _unit(about: Output) -> str:
    """A symbol already shows how a dimensionless result is scaled."""
    is_needed = is_si(about.units) or (about.units != "1" and not about.symbol)
    return handy(about.units)[0] if is_needed else ""


def time_colours(duration: float) -> ScalarMappable:
    """Return the colours of the times from 0 to `duration`, without the palest of the map."""
    shades = ListedColormap(mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.9, 64)))
    return ScalarMappable(Normalize(0, duration), shades)


def colour_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """As tall as the panel, whatever its proportions."""
    bar = axes.inset_axes((1.03, 0, 0.035, 1))
    axes.figure.colorbar(colours, cax=bar, label=label)


def axis_label(about: Output, unit: str = "") -> str:
    """`unit` is one to name in place of the handy one."""
    usual = _unit(about)
    return f"{_name(about)} ({escape(unit or usual)})" if usual else _name(about)


def number_label(value: float, about: Output) -> str:
    """A value that is already in handy units."""
    return _number(value, about.units).replace("-", "−")


def _number(value: float, units: str) -> str:
    """As it was probably written: 0.25 and 298.15, but a ratio of 1/12 and an angle of 3π/4."""
    if not isfinite(value) or isclose(float(f"{value:.6g}"), value, rel_tol=1e-12):
        return f"{value:.6g}".replace("inf", "∞")
    factor, symbol = (pi, "π") if units == "rad" else (1, "")
    fraction = Fraction(value / factor).limit_denominator(24)
    # Even steps often land on such as 17/15, which nobody wrote.
    is_likely = units == "rad" or (units == "1" and abs(value) < 1)
    if not (is_likely and isclose(fraction * factor, value, rel_tol=1e-12)):
        return f"{value:.4g}"
    top = f"{fraction.numerator}{symbol}"
    return re.sub(r"\b1π", "π", top) + (
        f"/{fraction.denominator}" if fraction.denominator > 1 else ""
    )


def value_label(about: Output, value: Any) -> str:
    """Such as "λ = 10 µm"."""
    if isinstance(value, str):
        return f"{_name(about)} = {escape(value)}"
    number = number_label(value / handy(about.units)[1], about)
    return f"{_name(about)} = {number} {escape(_unit(about)) * isfinite(value)}".rstrip()


def display_values(table: Table, name: str) -> Array:
    """A result or swept key over the whole grid, in handy units."""
    values = table.grid(name)
    return values if is_text(values) else values / handy(table.describe(name).units)[1]


def missed_label(table: Table) -> str:
    """For the points of status 1, which a path that ends in contact has too."""
    return "missed its tolerance" + " or ended early" * bool(table.clocks)


def point_label(table: Table, point: int) -> str:
    return ", ".join(value_label(table.describe(n), table.flat(n)[point]) for n in table.swept)
