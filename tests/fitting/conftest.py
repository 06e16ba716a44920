import h5py
import numpy as np
import pytest

from quasi2d_cli import solve

WATER = {"bulk_viscosity": "1 mPa s", "temperature": "293 K"}
DOMAINS = """
swimmer: disk
physical: {bulk_viscosity: 1 mPa s, temperature: 293 K}
fit:
  data: data.csv
  vary: {physical.membrane_viscosity: [1e-10 Pa s m, 1e-6 Pa s m]}
"""


class Fitted:
    """A fit's output, and its file as h5py reads it. `fitted["value"]` is of the group `fit`."""

    def __init__(self, outcome, path):
        self.out, self.err, self.path = outcome.out, outcome.err, path

    def __getitem__(self, name):
        with h5py.File(self.path) as file:
            dataset = file["fit"][name]
            return dataset.asstr()[()] if dataset.dtype == object else dataset[()]


@pytest.fixture
def fit(cli, spec):
    """Fit a table, which is text, bytes, or a header and rows; by default as domains in water."""

    def run(table, *options, text=DOMAINS, status=0):
        if isinstance(table, tuple):
            table = "\n".join([table[0], *(",".join(map(str, row)) for row in table[1])])
        if table is not None:
            spec(table, "data.csv")
        outcome = cli("fit", spec(text), "-o", "a.h5", "--overwrite", *options, status=status)
        return Fitted(outcome, "a.h5")

    run.text = DOMAINS
    return run


@pytest.fixture(scope="session")
def diffusion():
    """Of a disk or rod in water, in SI. The viscosity is in nPa s m, and other keys have units."""

    def of(viscosity, result="diffusion_si", swimmer="disk", **keys):
        physical = WATER | {"membrane_viscosity": f"{viscosity} nPa s m"} | keys
        return getattr(solve(swimmer=swimmer, physical=physical), result)

    return of


@pytest.fixture(scope="session")
def domains(diffusion):
    """Rows of radius in µm, and of diffusion and its error in µm²/s, at 20 nPa s m with noise."""
    radii, noise = np.array([0.25, 0.5, 1.5, 4.0]), np.array([1.03, 0.95, 1.04, 0.99])
    exact = 1e12 * np.array([diffusion(20, radius=f"{radius} um") for radius in radii])
    return np.column_stack([radii, exact * noise, 0.05 * exact]).round(6).tolist()
