"""What every swimmer and towed body has: a membrane, a method, and results with units."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane, make_membrane
from quasi2d_cli.hydro.motion.closures import Closure, force_free, reciprocal
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.schema.keys import Conflict, Group, Keys, keys_of
from quasi2d_cli.schema.kinds import Choice, Kind, Number
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.physical import SAFFMAN_LENGTH, Dimension, Physical


class Cost(NamedTuple):
    """A rough forecast for one point on one core."""

    seconds: float
    memory: float


def in_turn(*costs: Cost) -> Cost:
    """Of these, one after another."""
    return Cost(sum(cost.seconds for cost in costs), max(cost.memory for cost in costs))


def dense_cost(unknowns: float, solves: float, overhead: float = 1e-3) -> Cost:
    """Of assembling and solving this many dense systems, one after another."""
    return Cost(overhead + solves * (3e-8 * unknowns**2 + 2e-11 * unknowns**3), 28 * unknowns**2)


@dataclass(frozen=True)
class Result(Output):
    """With a `dimension`, a spec in physical units gets this result in SI too."""

    dimension: Dimension | None = None


NODES = Result("nodes", "1", "nodes, segments, blobs or terms in the finest solve")


def _dimensioned(results: Sequence[Output]) -> list[tuple[Output, Dimension]]:
    return [(r, r.dimension) for r in results if isinstance(r, Result) and r.dimension]


def size_ratio(about: str, symbol: str, *aliases: str, towed: bool = False) -> Number:
    """A body's size over the Saffman length."""
    about += "" if towed else "; 0 is the pure 2D fluid"
    return Number(1e-20, 1e8, (0.0,), about=about, symbol=symbol, aliases=aliases)


def solvers(*options: str) -> Choice:
    return Choice(options, about="how the motion is found")


def _depth(side: str) -> Number:
    about = f"distance to a no-slip wall {side} the membrane, over the Saffman length"
    return Number(1e-6, 1e12, (inf,), about=about, symbol=rf"$H_\mathrm{{{side}}}/\ell_S$")


class Swimmer(Keys):
    """A subclass declares its keys as fields and its results in `results`, and writes `solve`.

    What it shares with other swimmers it holds as `parts`, with their keys as annotated types.
    """

    name: ClassVar[str]
    results: ClassVar[tuple[Result, ...]]
    resolution: ClassVar[tuple[Result, ...]] = (NODES,)
    size_key: ClassVar[str]
    paper_keys: ClassVar[tuple[str, ...]]

    solver: Annotated[str, solvers("bem", "lrt")] = "bem"
    scheme: Annotated[
        str,
        Choice(("spectral", "paper"), about="self-refining, or the published discretisation"),
    ] = "spectral"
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

    @abstractmethod
    def solve(self) -> Solution:
        """The dimensionless results and resolution. ArithmeticError means there is no answer."""

    @abstractmethod
    def cost(self) -> Cost: ...

    def parts(self) -> tuple[Part, ...]:
        return ()

    def check(self, files: Mapping[str, str]) -> None:
        """Raise Conflict for keys that do not go together. `files` holds input files' text."""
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
        """Results that only some points have, such as those of a measured stroke."""
        return tuple(result for part in self.parts() for result in part.further_results())

    def arrays(self) -> tuple[Output, ...]:
        """The arrays that `solve` may return."""
        return tuple(array for part in self.parts() for array in part.arrays())

    def stored_bytes(self) -> float:
        """About how much those arrays add to the result file."""
        return sum(part.stored_bytes() for part in self.parts())

    def stored_by_key(self) -> dict[str, float]:
        """Those bytes, by the key that asks for them."""
        stored: dict[str, float] = defaultdict(float)
        for part in self.parts():
            for key, size in part.stored_by_key().items():
                stored[key] += size
        return stored

    def findings(self) -> list[str]:
        """What was found in the point's input files, in lines for `quasi2d check`."""
        return [line for part in self.parts() for line in part.findings()]

    @classmethod
    def build(cls, keys: dict[str, Any], files: Mapping[str, str]) -> Self:
        """A checked point. Raises Conflict, or ValidationError if keys are missing."""
        keys = dict(keys)
        if "scheme" not in keys and not keys.keys().isdisjoint(cls.paper_keys):
            keys["scheme"] = "paper"
        if keys.get("physical") is not None:
            cls._derive_ratios(keys)
        if keys.get("solver") == "local_drag":
            keys.setdefault(cls.size_key, 0.0)
        point = cls.model_validate(keys)
        point.check(files)
        return point

    @classmethod
    def _derive_ratios(cls, keys: dict[str, Any]) -> None:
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
        """The ratios that physical quantities set."""
        return tuple(self.physical.ratios(vars(self))) if self.physical else ()

    def idle_keys(self) -> tuple[str, ...]:
        """Dotted keys whose defaults play no part at this point."""
        idle = tuple(key for part in self.parts() for key in part.idle_keys())
        return idle + (self.paper_keys if self.scheme == "spectral" else ())

    def outputs(self) -> list[Output]:
        """The point's numbers, apart from its error and status."""
        outputs: list[Output] = [*self.results, *self.further_results()]
        if self.physical:
            outputs += self.in_si(outputs)
            outputs.append(SAFFMAN_LENGTH)
            kinds = {key: self._kind(key) for key in self.derived_keys()}
            outputs += [Output(key, "1", kind.about, kind.symbol) for key, kind in kinds.items()]
        return outputs + list(self.resolution)

    def evaluate(self) -> Solution:
        """Solve, add the SI results, and judge the error."""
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
        """The twins in SI of those results, scalars or arrays, that have a dimension."""
        physical = self.physical
        return (
            [si for r in _dimensioned(results) for si in physical.outputs(*r)] if physical else []
        )

    @property
    def size(self) -> float:
        return getattr(self, self.size_key)

    @property
    def has_wall(self) -> bool:
        return min(self.depth_above_over_ls, self.depth_below_over_ls) < inf

    @property
    def closure(self) -> Closure:
        return reciprocal if self.solver == "lrt" else force_free

    def membrane(self, units_in_size: float = 1.0) -> Membrane:
        """For a solver in which the length of `size_key` measures `units_in_size`."""
        depths = (self.depth_above_over_ls, self.depth_below_over_ls)
        return make_membrane(self.size / units_in_size, self.viscosity_ratio, *depths)

    def named(self, values: Array | list[float]) -> dict[str, float]:
        """The results and then the resolution, by name."""
        outputs = self.results + self.resolution
        return {output.name: float(value) for output, value in zip(outputs, values, strict=True)}

    def refuse_paper_scheme(self, what: str) -> None:
        """For a point that has something which the paper does not."""
        if self.scheme == "paper":
            given = [key for key in self.paper_keys if key in self.model_fields_set]
            raise Conflict(
                given[0] if given else "scheme",
                f"scheme: paper does not apply to {what}; use scheme: spectral, without "
                f"{' or '.join(self.paper_keys)}",
            )

    def refuse_plane(self) -> None:
        """For a towed body."""
        if self.size == 0:
            raise Conflict(
                self.size_key,
                "0 is the pure 2D fluid, where a towed body has no drag (Stokes' paradox); "
                "give a ratio above 0",
            )


def distance(value: float, exact: float, exact_error: float) -> float:
    """A fixed discretisation's relative error, found by solving the same point to convergence."""
    return abs(value - exact) / (abs(exact) or 1.0) + exact_error
