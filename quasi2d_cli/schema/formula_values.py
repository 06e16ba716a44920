"""A formula's value on arrays, with its exact derivative by one of its variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, NamedTuple, Self

import numpy as np

from quasi2d_cli.inputs.decoding import unpaste
from quasi2d_cli.inputs.names import nearest, quote
from quasi2d_cli.schema.formula import FormulaError, Node, parse


class Dual(NamedTuple):
    """A value and its derivative. A `rate` of None is nil, even times an infinite slope."""

    value: Any
    rate: Any = None


def _chain(value: Any, *links: tuple[Dual, Callable[[], Any]]) -> Dual:
    """The chain rule, given each argument with the value's slope by it."""
    rates = [argument.rate * slope() for argument, slope in links if argument.rate is not None]
    return Dual(value, reduce(np.add, rates) if rates else None)


def _of_one(function: Callable[[Any], Any], slope: Callable[[Any], Any]) -> Callable[[Dual], Dual]:
    return lambda x: _chain(function(x.value), (x, lambda: slope(x.value)))


def _add(a: Dual, b: Dual) -> Dual:
    return _chain(a.value + b.value, (a, lambda: 1), (b, lambda: 1))


def _multiply(a: Dual, b: Dual) -> Dual:
    return _chain(a.value * b.value, (a, lambda: b.value), (b, lambda: a.value))


def _raise(a: Dual, b: Dual) -> Dual:
    value = np.power(a.value, b.value)
    # The slopes of x⁰ and of 0ˣ are nil, though their general forms are 0 × ∞.
    by_base = a, lambda: b.value * np.power(a.value, np.where(b.value == 0, 1, b.value - 1))
    return _chain(value, by_base, (b, lambda: value * np.log(np.where(value == 0, 1, a.value))))


def _choose(better: np.ufunc) -> Callable[[Dual, Dual], Dual]:
    def choose(a: Dual, b: Dual) -> Dual:
        value = better(a.value, b.value)
        return _chain(value, (a, lambda: value == a.value), (b, lambda: value != a.value))

    return choose


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


def _sech(x: Any) -> Any:
    return 1 / np.cosh(x)


_OF_ONE = {
    "sin": _of_one(np.sin, np.cos),
    "cos": _of_one(np.cos, lambda x: -np.sin(x)),
    "tan": _of_one(np.tan, lambda x: np.cos(x) ** -2),
    "asin": _of_one(np.arcsin, lambda x: (1 - x**2) ** -0.5),
    "acos": _of_one(np.arccos, lambda x: -((1 - x**2) ** -0.5)),
    "atan": _of_one(np.arctan, lambda x: 1 / (1 + x**2)),
    "sinh": _of_one(np.sinh, np.cosh),
    "cosh": _of_one(np.cosh, np.sinh),
    "tanh": _of_one(np.tanh, lambda x: _sech(x) ** 2),
    "sech": _of_one(_sech, lambda x: -_sech(x) * np.tanh(x)),
    "exp": _of_one(np.exp, np.exp),
    "log": _of_one(np.log, np.reciprocal),
    "sqrt": _of_one(np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "erf": _of_one(_erf, lambda x: 2 / math.sqrt(math.pi) * np.exp(-(x**2))),
    "abs": _of_one(np.abs, np.sign),
}
_OF_SEVERAL = {"min": _choose(np.minimum), "max": _choose(np.maximum)}
_ALSO_WRITTEN = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}

FUNCTIONS = (*_OF_ONE, *_OF_SEVERAL)
_UNARY = _OF_ONE | {alias: _OF_ONE[name] for alias, name in _ALSO_WRITTEN.items()}
_CALLED = {*_UNARY, *_OF_SEVERAL}
_UNARY |= {
    "neg": _of_one(np.negative, lambda x: -1),
    "/": _of_one(np.reciprocal, lambda x: -(x**-2)),
}
_BINARY = _OF_SEVERAL | {"+": _add, "*": _multiply, "^": _raise}
_NUMBERS = {"pi": math.pi, "π": math.pi, "Pi": math.pi, "PI": math.pi, "e": math.e}
_NUMBERS |= dict.fromkeys(("°", "deg"), math.pi / 180)


def is_taken(name: str) -> bool:
    """Whether a formula could not tell a variable of this name from a function, or from π."""
    return name.lower() in _CALLED or _NUMBERS.get(name) == math.pi or "π" in name


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node

    @classmethod
    @lru_cache(maxsize=64)
    def read(cls, text: str) -> Self:
        """Raises ValueError with the place of a mistake. Names are left to `check_names`."""
        formula = cls(unpaste(text), parse(text, _CALLED))
        for node in formula.tree.walk():
            if node.symbol in _UNARY and len(node.arguments) > 1:
                raise formula.error(node, f"{node.symbol} takes one value; write a decimal point")
            if node.symbol in _OF_SEVERAL and len(node.arguments) < 2:
                raise formula.error(node, f"{node.symbol} takes two values or more")
        return formula

    def error(self, node: Node, message: str) -> FormulaError:
        return FormulaError(self.text, node.place, message)

    def names(self) -> dict[str, Node]:
        """Each name with its first use."""
        leaves = [node for node in self.tree.walk() if not node.arguments]
        return {node.symbol: node for node in leaves[::-1] if isinstance(node.symbol, str)}

    def check_names(self, variables: list[str], remedy: str) -> None:
        """Raise ValueError for the first name that is unknown."""
        for name, node in sorted(self.names().items(), key=lambda item: item[1].place):
            if name in variables or name in _NUMBERS:
                continue
            if product := _as_product(name, {*variables, "pi"}):
                remedy = f"did you mean {product}? If not, {remedy}"
            elif close := nearest(name, [*variables, "pi", *FUNCTIONS]):
                remedy = f"did you mean {close}? If not, {remedy}"
            elif self.text[node.place :].partition(name)[2].startswith("("):
                remedy = f"the functions are {', '.join(FUNCTIONS)}"
            raise self.error(node, f"{quote(name)} is unknown; {remedy}")

    def evaluate(self, variables: Mapping[str, Dual]) -> Dual:
        """Variables broadcast together. What is undefined or overflows is NaN or infinite."""
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, variables)

    def culprit(self, variables: Mapping[str, Dual]) -> Node:
        """For variables that give no finite value: the innermost part that has none."""
        node = self.tree
        with np.errstate(all="ignore"):
            while inner := [a for a in node.arguments if not _is_finite(_evaluate(a, variables))]:
                node = inner[0]
        return node


def _as_product(name: str, known: set[str]) -> str:
    """Two names that were run together, as in ks, with a sign between them; or else empty."""
    halves = ((name[:cut], name[cut:]) for cut in range(1, len(name)))
    return next(("*".join(pair) for pair in halves if known.issuperset(pair)), "")


def _is_finite(dual: Dual) -> bool:
    return all(np.isfinite(part).all() for part in dual if part is not None)


def _evaluate(node: Node, variables: Mapping[str, Dual]) -> Dual:
    symbol = node.symbol
    if not isinstance(symbol, str):
        return Dual(np.float64(symbol))
    if not node.arguments:
        return variables[symbol] if symbol in variables else Dual(np.float64(_NUMBERS[symbol]))
    arguments = (_evaluate(argument, variables) for argument in node.arguments)
    return _UNARY[symbol](*arguments) if symbol in _UNARY else reduce(_BINARY[symbol], arguments)
