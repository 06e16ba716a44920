"""The base class of every swimmer and towed body, and the declarations that it is built from.

A point is one swimmer with a value for each key. `build` makes and checks a point, `cost`
forecasts its time and memory, and `evaluate` solves it.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane, make_membrane
from quasi2d_cli.hydro.motion.force_balance import Closure, force_free, reciprocal
from quasi2d_cli.inputs.names import match
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.schema.keys import Conflict, Group, Keys, keys_of
from quasi2d_cli.schema.kinds import Choice, Kind, Number
from quasi2d_cli.swimmers.common.costs import Cost as Cost
from quasi2d_cli.swimmers.common.costs import dense_cost as dense_cost
from quasi2d_cli.swimmers.common.physical import SAFFMAN_LENGTH, Dimension, Physical


class Part:
    """A piece of a swimmer, such as its head or its pictures.

    `Swimmer` has a method of the same name as each one here, which combines the answers of its
    `parts`. A subclass overrides only the methods that concern it.
    """

    def check(self, files: Mapping[str, str]) -> None:
        pass

    def idle_keys(self) -> tuple[str, ...]:
        return ()

    def further_results(self) -> tuple[Output, ...]:
        return ()

    def arrays(self) -> tuple[Output, ...]:
        return ()

    def stored_bytes(self) -> float:
        return 0.0

    def stored_by_key(self) -> dict[str, float]:
        return {"shapes": self.stored_bytes()}

    def findings(self) -> list[str]:
        return []


_METHODS = ("bem", "lrt", "local_drag", "spectral", "paper")


@dataclass(frozen=True)
class Result(Output):
    """The description of one result of a swimmer.

    Attributes:
        name: The result's name in tables and files, such as "speed".
        units: What the dimensionless value is a multiple of, such as "L/T", or "1".
        long_name: What the result means, in a few words.
        symbol: Matplotlib's mathtext for an axis label.
        dims: The names of an array's axes. A scalar has none.
        dimension: How to convert the result to SI. With it, a spec that has a `physical:` block
            also gives the result `<name>_si`.
    """

    dimension: Dimension | None = None


NODES = Result("nodes", "1", "nodes, segments, blobs or terms in the finest solve")


def _dimensioned(results: Sequence[Output]) -> list[tuple[Output, Dimension]]:
    return [(r, r.dimension) for r in results if isinstance(r, Result) and r.dimension]


def size_ratio(about: str, symbol: str, *aliases: str, towed: bool = False) -> Number:
    """Return the kind of a key that holds a body's size over the Saffman length.

    Args:
        about: The key's description in the manual.
        symbol: Mathtext for an axis label.
        aliases: Other spellings of the key.
        towed: If true, the description does not offer 0, the pure 2D fluid.
    """
    about += "" if towed else "; 0 is the pure 2D fluid"
    return Number(1e-20, 1e8, (0.0,), about=about, symbol=symbol, aliases=aliases)


@dataclass(frozen=True)
class Method(Choice):
    """The solvers or the schemes that one swimmer has. The manual and the schema list `options`.

    The names in `ignored` are accepted too, and change nothing. Any other swimmer's method is
    read, and refused only by `require`, since a study or `--set` may still replace it.
    """

    ignored: tuple[str, ...] = ()

    def require(self, key: str, value: str, swimmer: str) -> None:
        """Raise Conflict unless the swimmer has this method."""
        if value not in self.options + self.ignored:
            choices = f", or use one of: {self.accepts()}" * (len(self.options) > 1)
            raise Conflict(key, f"{value} does not apply to {swimmer}; remove it{choices}")

    def _parse(self, raw: Any) -> str:
        return (isinstance(raw, str) and match(raw, _METHODS)) or super()._parse(raw)


def solvers(*options: str, ignored: tuple[str, ...] = ()) -> Method:
    """Declare the values of a swimmer's key `solver`."""
    return Method(options, ignored, about="how the motion is found")


def schemes(*options: str) -> Method:
    """Declare the values of a swimmer's key `scheme`."""
    return Method(options, about="self-refining, or the published discretisation")


#: A towed body has no swimming speed to find, so the reciprocal theorem gives the same solve.
TowedSolver = Annotated[str, solvers("bem", ignored=("lrt",))]


def _depth(side: str) -> Number:
    about = f"distance to a no-slip wall {side} the membrane, over the Saffman length"
    return Number(1e-6, 1e12, (inf,), about=about, symbol=rf"$H_\mathrm{{{side}}}/\ell_S$")


class Swimmer(Keys):
    """A swimmer or towed body in a membrane. An instance is one point of a study.

    A subclass sets the attributes below, declares its keys as annotated fields, and writes `solve`
    and `cost`. To have other solvers or schemes than the defaults, it declares the key again, as in
    `solver: Annotated[str, solvers("bem")] = "bem"`. It refuses keys that do not go together in
    `check`. Work that several swimmers share is done by the objects that `parts` returns.

    The solve is dimensionless. Viscosities are in units of the membrane's, η_m, and the Saffman
    length is ℓ_S = η_m / (η_above + η_below).

    Attributes:
        name: The value of `swimmer:` in a spec.
        results: The scalar results. The first is the main one, and must be finite.
        resolution: Further results that record the resolution of the solve.
        size_key: The key that holds the swimmer's unit of length over ℓ_S.
        paper_keys: The keys that only `scheme: paper` uses. Giving one selects that scheme.
    """

    name: ClassVar[str]
    results: ClassVar[tuple[Result, ...]]
    resolution: ClassVar[tuple[Result, ...]] = (NODES,)
    size_key: ClassVar[str]
    paper_keys: ClassVar[tuple[str, ...]]

    solver: Annotated[str, solvers("bem", "lrt")] = "bem"
    scheme: Annotated[str, schemes("spectral", "paper")] = "spectral"
    tolerance: Annotated[float, Number(1e-15, 0.1, about="relative error to reach")] = 1e-6
    viscosity_ratio: Annotated[
        float,
        Number(
            0,
            1e12,
            (inf,),
            about="viscosity above over viscosity below; 0 is a monolayer under air",
            symbol=r"$\eta_\mathrm{above}/\eta_\mathrm{below}$",
        ),
    ] = 1.0
    depth_above_over_ls: Annotated[float, _depth("above")] = inf
    depth_below_over_ls: Annotated[float, _depth("below")] = inf
    physical: Physical | None = None

    _files: Mapping[str, str]

    def model_post_init(self, files: Mapping[str, str] | None, /) -> None:
        self._files = files or {}

    @property
    def input_files(self) -> Mapping[str, str]:
        """The text of each input file by its name, as given to `build`."""
        return self._files

    @abstractmethod
    def solve(self) -> Solution:
        """Return the dimensionless `results` and `resolution`, with the relative error.

        Raises:
            ArithmeticError: The point has no answer. The message is stored with the failed point.
        """

    @abstractmethod
    def cost(self) -> Cost:
        """Return a rough forecast of the time and memory of `solve`, without solving."""

    def parts(self) -> tuple[Part, ...]:
        """Return the objects whose checks, results and arrays this swimmer includes."""
        return ()

    def check(self, files: Mapping[str, str]) -> None:
        """Refuse keys that do not go together. An override calls this too, and changes nothing.

        Args:
            files: The text of each input file, by its name in the spec.

        Raises:
            Conflict: It names the key at fault, and gives a remedy.
        """
        if self.scheme == "spectral":
            for key in self.paper_keys:
                if key in self.model_fields_set:
                    raise Conflict(
                        key, f"belongs to scheme: paper; remove {key} or scheme: spectral"
                    )
        elif self.has_wall:
            raise Conflict(
                "scheme",
                "the paper scheme's self term and blobs hold for deep fluids only, and there is a "
                f"wall; use scheme: spectral, without {' or '.join(self.paper_keys)}",
            )
        for part in self.parts():
            part.check(files)

    def further_results(self) -> tuple[Output, ...]:
        """Return the results that only some points have, such as those of a measured stroke."""
        return tuple(result for part in self.parts() for result in part.further_results())

    def arrays(self) -> tuple[Output, ...]:
        """Describe the arrays that `solve` may return."""
        return tuple(array for part in self.parts() for array in part.arrays())

    def stored_bytes(self) -> float:
        """Return about how many bytes the arrays add to the result file."""
        return sum(part.stored_bytes() for part in self.parts())

    def stored_by_key(self) -> dict[str, float]:
        """Split `stored_bytes` by the key, such as `flow`, that turns each array on."""
        stored: dict[str, float] = defaultdict(float)
        for part in self.parts():
            for key, size in part.stored_by_key().items():
                stored[key] += size
        return stored

    def findings(self) -> list[str]:
        """Return lines for `quasi2d check` that say what the point's input files hold."""
        return [line for part in self.parts() for line in part.findings()]

    @classmethod
    def build(cls, keys: dict[str, Any], files: Mapping[str, str]) -> Self:
        """Return a point that has passed every check.

        Args:
            keys: The point's keys as a spec gives them, without `swimmer`.
            files: The text of each input file, by its name in the spec.

        Raises:
            Conflict: Some keys do not go together.
            pydantic.ValidationError: A key is missing, unknown or out of range.
        """
        keys = dict(keys)
        if "scheme" not in keys and not keys.keys().isdisjoint(cls.paper_keys):
            keys["scheme"] = "paper"
        if keys.get("physical") is not None:
            cls._derive_ratios(keys)
        if keys.get("solver") == "local_drag":
            keys.setdefault(cls.size_key, 0.0)
        point = cls.model_validate(keys, context=files)
        for key in ("solver", "scheme"):
            if isinstance(kind := cls._kind(key), Method):
                kind.require(key, getattr(point, key), cls.name)
        point = point.with_defaults()
        point.check(files)
        return point

    def with_defaults(self) -> Self:
        """Return this point, or a copy with the defaults that depend on its other keys."""
        return self

    @classmethod
    def _derive_ratios(cls, keys: dict[str, Any]) -> None:
        """Add to `keys` the dimensionless ratios that follow from their `physical:` block."""
        group = keys_of(cls)["physical"]
        assert isinstance(group, Group) and issubclass(group.model, Physical)
        physical = keys["physical"] = group.model.model_validate(keys["physical"])
        for ratio, (value, source) in physical.ratios(keys).items():
            if ratio in keys:
                raise Conflict(ratio, f"is given twice, since physical.{source} sets it; keep one")
            try:
                keys[ratio] = cls._kind(ratio).parse(value)
            except ValueError:
                reason = f"{ratio} is {value:.3g}, and its limits are {cls._kind(ratio).accepts()}"
                raise physical.likeliest_slip(keys, source, reason) from None

    @classmethod
    def _kind(cls, key: str) -> Kind:
        kind = keys_of(cls)[key]
        assert isinstance(kind, Kind)
        return kind

    def derived_keys(self) -> tuple[str, ...]:
        """Return the names of the dimensionless keys that `physical:` sets."""
        return tuple(self.physical.ratios(vars(self))) if self.physical else ()

    def idle_keys(self) -> tuple[str, ...]:
        """Return the dotted keys whose defaults have no effect, which the resolved spec omits."""
        idle = tuple(key for part in self.parts() for key in part.idle_keys())
        return idle + (self.paper_keys if self.scheme == "spectral" else ())

    def outputs(self) -> list[Output]:
        """Describe all of the point's scalar results, apart from its error and status."""
        outputs: list[Output] = [*self.results, *self.further_results()]
        if self.physical:
            outputs += self.in_si(outputs)
            outputs.append(SAFFMAN_LENGTH)
            kinds = {key: self._kind(key) for key in self.derived_keys()}
            outputs += [Output(key, "1", kind.about, kind.symbol) for key, kind in kinds.items()]
        return outputs + list(self.resolution)

    def evaluate(self) -> Solution:
        """Solve the point, add its results in SI, and set its status from its error."""
        solution = self.solve()
        if not np.isfinite([solution.error, solution.values[self.results[0].name]]).all():
            raise ArithmeticError("the solve gave no finite number")
        if self.physical:
            results = [*self.results, *self.further_results(), *self.arrays()]
            self.physical.convert(solution, _dimensioned(results))
            solution.values[SAFFMAN_LENGTH.name] = self.physical.saffman_length(vars(self))
            solution.notes += self.physical.notes(vars(self))
            solution.values |= {key: getattr(self, key) for key in self.derived_keys()}
        if self.size == 0 and self.has_wall:
            solution.notes.append("a wall has no effect on the pure 2D fluid")
        if solution.binding and not solution.status and solution.error > self.tolerance:
            solution.status = Status.MISSED_TOLERANCE
            solution.notes.insert(0, "missed its tolerance at the finest resolution; see its error")
        return solution

    def in_si(self, results: Sequence[Output]) -> list[Output]:
        """Describe the SI form of each of these scalars or arrays that has a dimension."""
        physical = self.physical
        return (
            [si for r in _dimensioned(results) for si in physical.outputs(*r)] if physical else []
        )

    @property
    def size(self) -> float:
        """The value of `size_key`: the swimmer's unit of length over the Saffman length."""
        return getattr(self, self.size_key)

    @property
    def has_wall(self) -> bool:
        return min(self.depth_above_over_ls, self.depth_below_over_ls) < inf

    @property
    def closure(self) -> Closure:
        """How the rigid motion is found: by the reciprocal theorem, or by balancing forces."""
        return reciprocal if self.solver == "lrt" else force_free

    def membrane(self, units_in_size: float = 1.0) -> Membrane:
        """Return the membrane with its bulk fluids and walls.

        Args:
            units_in_size: The swimmer's unit of length, measured in the units that the solve uses.
                It is 2π for a wavelength if the solve counts lengths in 1/q.
        """
        depths = (self.depth_above_over_ls, self.depth_below_over_ls)
        return make_membrane(self.size / units_in_size, self.viscosity_ratio, *depths)

    def named(self, values: Array | list[float]) -> dict[str, float]:
        """Return the values by name, given in the order of `results` and then `resolution`."""
        outputs = self.results + self.resolution
        return {output.name: float(value) for output, value in zip(outputs, values, strict=True)}

    def refuse_paper_scheme(self, what: str) -> None:
        """Refuse `scheme: paper` for a feature that it lacks. `what` names it, as in "a head"."""
        if self.scheme == "paper":
            given = [key for key in self.paper_keys if key in self.model_fields_set]
            raise Conflict(
                given[0] if given else "scheme",
                f"scheme: paper does not apply to {what}; use scheme: spectral, without "
                f"{' or '.join(self.paper_keys)}",
            )

    def refuse_pure_2d(self) -> None:
        """Refuse the pure 2D fluid, in which a towed body has no finite drag."""
        if self.size == 0:
            raise Conflict(
                self.size_key,
                "0 is the pure 2D fluid, where a towed body has no drag (Stokes' paradox); "
                "give a ratio above 0",
            )

    refuse_plane = refuse_pure_2d  # its name in earlier releases
