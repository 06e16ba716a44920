"""Whole fits of 20 rows, intervals included, and the periodic box that some of them solve."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import CONFIGS, command, duration, point_seconds, row
from quasi2d_cli import solve
from quasi2d_cli.schema.yaml_writer import write_yaml

ROWS = 20


def _boxes(folder: Path) -> Path:
    """A spec for the viscosity and radius of a protein, from noisy simulations in boxes."""
    physical = {"bulk_viscosity": "1 mPa s", "temperature": "300 K", "box_height": "5 nm"}
    truth = physical | {"membrane_viscosity": "0.05 nPa s m", "radius": "1.5 nm"}
    random, lines = np.random.default_rng(0), ["box_width (nm),diffusion_si,diffusion error (%)"]
    for width in np.geomspace(8, 400, ROWS):
        exact = solve(swimmer="disk", physical=truth | {"box_width": f"{width} nm"}).diffusion_si
        lines.append(f"{width},{exact * random.normal(1, 0.03)},3")
    (folder / "boxes.csv").write_text("\n".join(lines))
    vary = {"membrane_viscosity": ["1e-12 Pa s m", "1e-8 Pa s m"], "radius": ["0.1 nm", "3 nm"]}
    keys: dict[str, Any] = {"swimmer": "disk", "physical": physical}
    (spec := folder / "boxes.yaml").write_text(
        write_yaml(keys | {"fit": {"data": "boxes.csv", "vary": vary}})
    )
    return spec


def main(folder: Path) -> None:
    def fit(spec: Path, *options: str) -> str:
        line = ("fit", spec, "-o", folder / "fit.h5", "--overwrite", "--quiet", *options)
        return duration(command(*line).seconds)

    domains, bulk = CONFIGS / "domains.yaml", "physical.bulk_viscosity=0.1 mPa s:10 mPa s"
    row(f"fit of {ROWS} domains, one key", fit(domains))
    row(f"fit of {ROWS} domains, two keys", fit(domains, "--vary", bulk), "10 s")
    row(f"fit of {ROWS} periodic boxes, two keys", fit(_boxes(folder)), "10 s")
    lone = point_seconds(swimmer="disk", a_over_ls=0.1)
    for width in (100, 3, 2.1):
        boxed = point_seconds(swimmer="disk", a_over_ls=0.1, box_width_over_ls=0.1 * width)
        row(
            f"disk in a box {width} radii wide",
            f"{duration(boxed)}, {boxed / lone:.1f}x a lone disk",
        )
