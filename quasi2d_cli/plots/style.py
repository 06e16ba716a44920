"""A figure's colours and fonts, and the text of its labels."""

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
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.store.tables import Table, is_text

# The fonts that Linux, Windows and macOS have for Chinese, Japanese and Korean.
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
    """Return the fonts in order of preference. Each letter comes from the first that has it."""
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
    """Return one warning that sums up Matplotlib's warnings about missing glyphs, or none."""
    letters = dict.fromkeys(chr(int(m[1])) for m in map(_MISSING.match, warnings) if m)
    if not letters:
        return []
    named = " ".join(list(letters)[:_MOST_NAMED])
    return [f"no font here has {named}, so they are drawn as boxes; give another title or label"]


def escape(text: str) -> str:
    """Return a user's text, escaped so that Matplotlib draws it literally."""
    return printable(text).replace("$", r"\$")


def result_name(name: str) -> str:
    """Return a name in words, without its prefix or `_si`: "membrane viscosity"."""
    head, *index = name.removeprefix("physical.").removeprefix("stroke.constants.").split(".")
    return ".".join([head.removesuffix("_si"), *index]).replace("_", " ")


def _name(about: Output) -> str:
    return about.symbol or escape(result_name(about.name))


def _unit(about: Output) -> str:
    """Return the unit for a label, or "" if a symbol already shows how the result is scaled."""
    is_needed = is_si(about.units) or (about.units != "1" and not about.symbol)
    return display_unit(about.units)[0] if is_needed else ""


def time_colours(duration: float) -> ScalarMappable:
    """Return the colours of the times from 0 to `duration`, without the palest of the map."""
    shades = ListedColormap(mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.9, 64)))
    return ScalarMappable(Normalize(0, duration), shades)


def colour_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """Add a colour bar that is as tall as the panel, whatever the panel's proportions."""
    bar = axes.inset_axes((1.03, 0, 0.035, 1))
    axes.figure.colorbar(colours, cax=bar, label=label)


def axis_label(about: Output, unit: str = "") -> str:
    """Return a label such as "λ (µm)". `unit` replaces the usual display unit."""
    usual = _unit(about)
    return f"{_name(about)} ({escape(unit or usual)})" if usual else _name(about)


def number_label(value: float, about: Output) -> str:
    """Format a value that is already in its display unit."""
    return _number(value, about.units).replace("-", "−")


def _number(value: float, units: str) -> str:
    """Format a value as it was probably written: 0.25 and 298.15, but 1/12 and an angle of 3π/4."""
    if not isfinite(value) or isclose(float(f"{value:.6g}"), value, rel_tol=1e-12):
        return f"{value:.6g}".replace("inf", "∞")
    factor, symbol = (pi, "π") if units == "rad" else (1, "")
    fraction = Fraction(value / factor).limit_denominator(24)
    # Even steps often land on fractions such as 17/15, which nobody wrote.
    is_likely = units == "rad" or (units == "1" and abs(value) < 1)
    if not (is_likely and isclose(fraction * factor, value, rel_tol=1e-12)):
        return f"{value:.4g}"
    top = f"{fraction.numerator}{symbol}"
    bottom = f"/{fraction.denominator}" if fraction.denominator > 1 else ""
    return re.sub(r"\b1π", "π", top) + bottom


def value_label(about: Output, value: Any) -> str:
    """Return a label such as "λ = 10 µm", from a value in its stored unit."""
    if isinstance(value, str):
        return f"{_name(about)} = {escape(value)}"
    number = number_label(value / display_unit(about.units)[1], about)
    return f"{_name(about)} = {number} {escape(_unit(about)) * isfinite(value)}".rstrip()


def displayed(table: Table, name: str) -> Array:
    """Return a result or a swept key over the whole grid, in its display unit."""
    values = table.grid(name)
    return values if is_text(values) else values / display_unit(table.describe(name).units)[1]


def missed_label(table: Table) -> str:
    """Return the legend's label for status 1, which a path that ends in contact has too."""
    return "missed its tolerance" + " or ended early" * bool(table.clocks)


def point_label(table: Table, point: int) -> str:
    """Return the values of the swept keys at one point, for a title."""
    return ", ".join(value_label(table.describe(n), table.flat(n)[point]) for n in table.swept)
