"""Formulas, heads and elastic filaments, each beside the plain stroke that it adds to."""

from pathlib import Path
from typing import Any

from benchmarks.measure import duration, fresh_seconds, row

_BEAT = {"mean_angle": [0, -0.5], "modes": [{"amplitude": [0.3, 0.7], "wavenumber": 1.2}]}
_FORMULA = {"angle": "-0.5 s + (0.3 + 0.7 s) cos(2 pi (t - 1.2 s))"}
_ROUND, _OVAL = {"radius": 0.1}, {"semi_axes": [0.08, 0.05]}

_CASES: dict[str, tuple[dict[str, Any], str]] = {
    "the same as a formula": ({"stroke": _FORMULA}, ""),
    "with a round head": ({"head": _ROUND}, "under 1 s"),
    "with an oval head": ({"head": _OVAL}, "under 1 s"),
    "at stiffness 0.1": ({"stiffness": 0.1}, "under 1 s"),
    "at stiffness 0.003": ({"stiffness": 0.003}, "under 5 s"),
    "at stiffness 0.1, with a round head": ({"stiffness": 0.1, "head": _ROUND}, ""),
}


def main(folder: Path) -> None:
    beat = {"swimmer": "filament", "length_over_ls": 2, "stroke": _BEAT}
    plain = fresh_seconds(beat)
    row("a filament's stroke in modes", duration(plain))
    for what, (keys, aim) in _CASES.items():
        seconds = fresh_seconds(beat | keys)
        row(f"  {what}", f"{duration(seconds)}, {seconds / plain:.3g} times that", aim)
