"""The `physical:` block, which sets a point's dimensionless keys and gives its results in SI."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, isnan, log, nan, pi
from typing import Annotated, Any, NamedTuple

from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.results import Output, Solution
from quasi2d_cli.schema.keys import Conflict, Keys, keys_of
from quasi2d_cli.schema.kinds import Quantity

BOLTZMANN = 1.380649e-23
# In Pa s: a hundred million times water's, and more than any liquid beside a membrane has.
_INCREDIBLE_VISCOSITY = 1e5

#: For each dimensionless key: its value, and the name of the quantity that sets it.
Ratios = dict[str, tuple[float, str]]


class Dimension(NamedTuple):
    """How to convert a dimensionless result to SI.

    Attributes:
        viscosity: The power of the membrane's viscosity η_m by which the result is multiplied.
        length: The power of the body's unit of length.
        speed: The power of the body's unit of speed.
        units: The SI unit of the product.
        diffusion: For a drag ζ, the SI unit of the diffusion coefficient kT/ζ.
    """

    viscosity: int
    length: int
    speed: int
    units: str
    diffusion: str = ""


SPEED = Dimension(0, 0, 1, "m/s")
POWER = Dimension(1, 0, 2, "W")
LENGTH = Dimension(0, 1, 0, "m")
MOBILITY = Dimension(-1, 0, 0, "m/(N s)")
DRAG = Dimension(1, 0, 0, "N s/m", "m^2/s")
ROTATIONAL_DRAG = Dimension(1, 2, 0, "N m s", "rad^2/s")

SAFFMAN_LENGTH = Output("saffman_length_si", "m", "Saffman length", r"$\ell_S$")
#: Results for a point whose units may come from a file or a default, and not from its spec.
LENGTH_UNIT = Output("length_unit_si", "m", "the length L")
TIME_UNIT = Output("time_unit_si", "s", "the time T")


def metres(about: str, symbol: str, *also: float) -> Quantity:
    """Return the kind of a key that holds a length. `also` lists further values, such as inf."""
    return Quantity(1e-12, 1e3, also, units="m", about=about, symbol=symbol)


def _viscosity(about: str, *aliases: str) -> Quantity:
    return Quantity(0, 1e9, units="Pa s", about=about, aliases=aliases)


Frequency = Annotated[
    float | None, Quantity(1e-9, 1e12, units="Hz", about="beat frequency, 1/T", symbol="$f$")
]
Temperature = Annotated[
    float | None,
    Quantity(1, 1e4, units="K", about="temperature, for diffusion coefficients", symbol="$T$"),
]


class Physical(Keys):
    """The fluids' quantities, in SI. A subclass adds the body's, with `body_ratios` and `scales`.

    Wherever a method takes `keys`, they are the point's dimensionless keys.
    """

    membrane_viscosity: Annotated[
        float, Quantity(1e-20, 1e3, units="Pa s m", about="membrane viscosity", symbol=r"$\eta_m$")
    ]
    bulk_viscosity: Annotated[
        float | None, _viscosity("viscosity of both fluids; beside viscosity_ratio, of the lower")
    ] = None
    viscosity_above: Annotated[
        float | None, _viscosity("viscosity of the fluid above", "bulk_viscosity_above")
    ] = None
    viscosity_below: Annotated[
        float | None, _viscosity("viscosity of the fluid below", "bulk_viscosity_below")
    ] = None
    depth_above: Annotated[float | None, metres("distance to a wall above", "", inf)] = None
    depth_below: Annotated[float | None, metres("distance to a wall below", "", inf)] = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        """Return the dimensionless keys that the body's quantities set, given ℓ_S in metres."""
        raise NotImplementedError

    def scales(self) -> tuple[float, float]:
        """Return the body's units of length (m) and speed (m/s). The second is NaN if not given."""
        raise NotImplementedError

    def ratios(self, keys: Mapping[str, Any]) -> Ratios:
        """Return all the dimensionless keys that this block sets."""
        above, below = self._viscosities(keys)
        saffman_length = self.saffman_length(keys)
        ratios = self.body_ratios(keys, saffman_length)
        for side in ("above", "below"):
            if getattr(self, f"viscosity_{side}") is not None:
                ratio = above / below if below else inf if above else 1.0
                ratios["viscosity_ratio"] = (ratio, f"viscosity_{side}")
            if (depth := getattr(self, f"depth_{side}")) is not None:
                ratio = depth / saffman_length if saffman_length < inf else inf
                ratios[f"depth_{side}_over_ls"] = (ratio, f"depth_{side}")
        return ratios

    def likeliest_slip(self, keys: Mapping[str, Any], source: str, reason: str) -> Conflict:
        """Return the Conflict for a ratio out of range. It names the least usual quantity in it."""
        kinds, given = keys_of(type(self)), vars(self)
        viscosities = [key for key in kinds if "viscosity" in key] * (source != "amplitude")
        units = {
            key: kind.units
            for key in (source, *viscosities)
            if isinstance(kind := kinds[key], Quantity) and 0 < (given[key] or 0) < inf
        }
        if not units:
            return Conflict(f"physical.{source}", reason)
        key = max(units, key=lambda key: abs(log(given[key] / display_unit(units[key])[1])))
        length = f"the Saffman length is {self.saffman_length(keys):.3g} m, " * bool(viscosities)
        hint = " (mPa is milli, MPa mega)" if units[key] == "Pa s" else ""
        return Conflict(
            f"physical.{key}",
            f"with {given[key]:.3g} {units[key]}, {length}{reason}; check its value and unit{hint}",
        )

    def notes(self, keys: Mapping[str, Any]) -> list[str]:
        if (most := max(self._viscosities(keys))) < _INCREDIBLE_VISCOSITY:
            return []
        return [f"a bulk viscosity is {most / 1e-3:.3g} times water's; mPa is milli, and MPa mega"]

    def saffman_length(self, keys: Mapping[str, Any]) -> float:
        """Return ℓ_S = η_m / (η_above + η_below), in metres."""
        bulk = sum(self._viscosities(keys))
        return self.membrane_viscosity / bulk if bulk else inf

    def outputs(self, result: Output, dimension: Dimension) -> list[Output]:
        """Describe a result in SI and, for a drag at a known temperature, its diffusion too."""
        names = [(result.name, dimension.units, result.long_name)]
        if dimension.diffusion and getattr(self, "temperature", None):
            name, about = (t.replace("drag", "diffusion") for t in (result.name, result.long_name))
            names.append((name, dimension.diffusion, about))
        return [
            Output(f"{name}_si", units, about, dims=result.dims, shape=result.shape)
            for name, units, about in names
        ]

    def convert(self, solution: Solution, results: list[tuple[Output, Dimension]]) -> None:
        """Add these results in SI to the solution. An array that was not stored is skipped."""
        size, speed = self.scales()
        for result, dimension in results:
            held: dict[str, Any] = solution.arrays if result.dims else solution.values
            if result.name not in held:
                continue
            value = held[result.name] * self.membrane_viscosity**dimension.viscosity
            value *= size**dimension.length * speed**dimension.speed
            in_si, *diffusion = self.outputs(result, dimension)
            held[in_si.name] = value
            for output in diffusion:
                held[output.name] = BOLTZMANN * vars(self)["temperature"] / value
        if isnan(speed) and any(dimension.speed for _, dimension in results):
            missing = "frequency" if "frequency" in vars(self) else "B1"
            solution.notes.append(f"speeds and powers in SI are NaN without physical.{missing}")

    def _viscosities(self, keys: Mapping[str, Any]) -> tuple[float, float]:
        """Return the viscosities of the fluids above and below, in Pa s."""
        above, below, bulk = self.viscosity_above, self.viscosity_below, self.bulk_viscosity
        if above is not None and below is not None:
            if bulk is not None:
                raise Conflict("physical.bulk_viscosity", "both fluids have their own; remove it")
            return above, below
        if bulk is None:
            raise Conflict(
                "physical.bulk_viscosity",
                "is missing; give it, as in '1 mPa s', or both viscosity_above and viscosity_below",
            )
        if above is None and below is None:
            if keys.get("viscosity_ratio") == inf:
                raise Conflict(
                    "viscosity_ratio",
                    "cannot scale bulk_viscosity; use physical.viscosity_below: 0 Pa s",
                )
            return bulk * keys.get("viscosity_ratio", 1.0), bulk
        return (bulk if above is None else above), (bulk if below is None else below)


class WavePhysical(Physical):
    wavelength: Annotated[float, metres("wavelength", r"$\lambda$")]
    amplitude: Annotated[float | None, metres("amplitude, in place of bq", "$b$", 0.0)] = None
    frequency: Frequency = None

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        ratios = {"lambda_over_ls": (self.wavelength / saffman_length, "wavelength")}
        if self.amplitude is not None:
            ratios["bq"] = (2 * pi * self.amplitude / self.wavelength, "amplitude")
        return ratios

    def scales(self) -> tuple[float, float]:
        return self.wavelength, self.wavelength * (self.frequency or nan)


class LengthPhysical(Physical):
    length: Annotated[float, metres("length", "$L$")]

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        return {"length_over_ls": (self.length / saffman_length, "length")}

    def scales(self) -> tuple[float, float]:
        return self.length, nan


class UnitPhysical(Physical):
    """The block for shapes whose sizes are multiples of `length`, or have units of their own."""

    length: Annotated[
        float | None,
        replace(
            metres("the unit L of plain numbers, such as a pixel's size; otherwise 1 µm", "$L$"),
            aliases=("pixel_size",),
        ),
    ] = None

    @property
    def unit(self) -> float:
        """L in metres."""
        return self.length or 1e-6

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        source = "length" if self.length else "membrane_viscosity"
        return {"length_over_ls": (self.unit / saffman_length, source)}

    def scales(self) -> tuple[float, float]:
        return self.unit, nan


class RadiusPhysical(Physical):
    radius: Annotated[float, metres("radius", "$a$")]

    def body_ratios(self, keys: Mapping[str, Any], saffman_length: float) -> Ratios:
        return {"a_over_ls": (self.radius / saffman_length, "radius")}

    def scales(self) -> tuple[float, float]:
        return self.radius, nan
