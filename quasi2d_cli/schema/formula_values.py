"""Evaluating a formula on arrays, with its exact derivative with respect to one variable."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, NamedTuple, Self

import numpy as np

from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import nearest, quote
from quasi2d_cli.schema.formula import FormulaError, Node, parse


class Dual(NamedTuple):
    """A dual number: a `value` and its derivative, `rate`.

    A `rate` of None is exactly zero, and stays zero when it is multiplied by an infinite slope.
    """

    value: Any
    rate: Any = None


def _chain(value: Any, *links: tuple[Dual, Callable[[], Any]]) -> Dual:
    """Apply the chain rule. Each link is an argument and a function that gives ∂value/∂argument."""
    rates = [argument.rate * slope() for argument, slope in links if argument.rate is not None]
    return Dual(value, reduce(np.add, rates) if rates else None)


def _unary(function: Callable[[Any], Any], slope: Callable[[Any], Any]) -> Callable[[Dual], Dual]:
    return lambda x: _chain(function(x.value), (x, lambda: slope(x.value)))


def _add(a: Dual, b: Dual) -> Dual:
    return _chain(a.value + b.value, (a, lambda: 1), (b, lambda: 1))


def _multiply(a: Dual, b: Dual) -> Dual:
    return _chain(a.value * b.value, (a, lambda: b.value), (b, lambda: a.value))


def _power(a: Dual, b: Dual) -> Dual:
    value = np.power(a.value, b.value)
    # The slopes of x⁰ and of 0ˣ are zero, though their general forms give 0 × ∞.
    by_base = a, lambda: b.value * np.power(a.value, np.where(b.value == 0, 1, b.value - 1))
    return _chain(value, by_base, (b, lambda: value * np.log(np.where(value == 0, 1, a.value))))


def _extremum(better: np.ufunc) -> Callable[[Dual, Dual], Dual]:
    def choose(a: Dual, b: Dual) -> Dual:
        value = better(a.value, b.value)
        return _chain(value, (a, lambda: value == a.value), (b, lambda: value != a.value))

    return choose


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


def _sech(x: Any) -> Any:
    return 1 / np.cosh(x)


_ONE_ARGUMENT = {
    "sin": _unary(np.sin, np.cos),
    "cos": _unary(np.cos, lambda x: -np.sin(x)),
    "tan": _unary(np.tan, lambda x: np.cos(x) ** -2),
    "asin": _unary(np.arcsin, lambda x: (1 - x**2) ** -0.5),
    "acos": _unary(np.arccos, lambda x: -((1 - x**2) ** -0.5)),
    "atan": _unary(np.arctan, lambda x: 1 / (1 + x**2)),
    "sinh": _unary(np.sinh, np.cosh),
    "cosh": _unary(np.cosh, np.sinh),
    "tanh": _unary(np.tanh, lambda x: _sech(x) ** 2),
    "sech": _unary(_sech, lambda x: -_sech(x) * np.tanh(x)),
    "exp": _unary(np.exp, np.exp),
    "log": _unary(np.log, np.reciprocal),
    "sqrt": _unary(np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "erf": _unary(_erf, lambda x: 2 / math.sqrt(math.pi) * np.exp(-(x**2))),
    "abs": _unary(np.abs, np.sign),
}
_SEVERAL_ARGUMENTS = {"min": _extremum(np.minimum), "max": _extremum(np.maximum)}
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}

FUNCTIONS = (*_ONE_ARGUMENT, *_SEVERAL_ARGUMENTS)
_UNARY = _ONE_ARGUMENT | {alias: _ONE_ARGUMENT[name] for alias, name in _ALIASES.items()}
_FUNCTION_NAMES = {*_UNARY, *_SEVERAL_ARGUMENTS}
_UNARY |= {"neg": _unary(np.negative, lambda x: -1), "/": _unary(np.reciprocal, lambda x: -(x**-2))}
_BINARY = _SEVERAL_ARGUMENTS | {"+": _add, "*": _multiply, "^": _power}
_CONSTANTS = {"pi": math.pi, "π": math.pi, "Pi": math.pi, "PI": math.pi, "e": math.e}
_CONSTANTS |= dict.fromkeys(("°", "deg"), math.pi / 180)


def is_reserved_name(name: str) -> bool:
    """Return whether a variable of this name would be confused with a function or with π."""
    return name.lower() in _FUNCTION_NAMES or _CONSTANTS.get(name) == math.pi or "π" in name


@dataclass(frozen=True)
class Formula:
    """A formula's text and its parsed tree."""

    text: str
    tree: Node

    @classmethod
    @lru_cache(maxsize=64)
    def read(cls, text: str) -> Self:
        """Parse a formula, or raise ValueError at its mistake. `check_names` checks its names."""
        formula = cls(clean_pasted_text(text), parse(text, _FUNCTION_NAMES))
        for node in formula.tree.walk():
            if node.symbol in _UNARY and len(node.arguments) > 1:
                raise formula.error(node, f"{node.symbol} takes one value; write a decimal point")
            if node.symbol in _SEVERAL_ARGUMENTS and len(node.arguments) < 2:
                raise formula.error(node, f"{node.symbol} takes two values or more")
        return formula

    def error(self, node: Node, message: str) -> FormulaError:
        return FormulaError(self.text, node.place, message)

    def names(self) -> dict[str, Node]:
        """Return each name in the formula, with the node of its first use."""
        leaves = [node for node in self.tree.walk() if not node.arguments]
        return {node.symbol: node for node in leaves[::-1] if isinstance(node.symbol, str)}

    def check_names(self, variables: list[str], remedy: str) -> None:
        """Raise ValueError for the first name that is not a variable or a constant."""
        for name, node in sorted(self.names().items(), key=lambda item: item[1].place):
            if name in variables or name in _CONSTANTS:
                continue
            if product := _as_product(name, {*variables, "pi"}):
                remedy = f"did you mean {product}? If not, {remedy}"
            elif close := nearest(name, [*variables, "pi", *FUNCTIONS]):
                remedy = f"did you mean {close}? If not, {remedy}"
            elif self.text[node.place :].partition(name)[2].startswith("("):
                remedy = f"the functions are {', '.join(FUNCTIONS)}"
            raise self.error(node, f"{quote(name)} is unknown; {remedy}")

    def evaluate(self, variables: Mapping[str, Dual]) -> Dual:
        """Return the value and its derivative, with the broadcast shape of the variables.

        A result that is undefined or overflows is NaN or infinite.
        """
        with np.errstate(all="ignore"):
            return _evaluate(self.tree, variables)

    def culprit(self, variables: Mapping[str, Dual]) -> Node:
        """Return the innermost part of the formula that is not finite for these variables."""
        node = self.tree
        with np.errstate(all="ignore"):
            while inner := [a for a in node.arguments if not _is_finite(_evaluate(a, variables))]:
                node = inner[0]
        return node


def _as_product(name: str, known: set[str]) -> str:
    """Return two known names that were run together as a product ("ks" gives "k*s"), or ""."""
    halves = ((name[:cut], name[cut:]) for cut in range(1, len(name)))
    return next(("*".join(pair) for pair in halves if known.issuperset(pair)), "")


def _is_finite(dual: Dual) -> bool:
    return all(np.isfinite(part).all() for part in dual if part is not None)


def _evaluate(node: Node, variables: Mapping[str, Dual]) -> Dual:
    symbol = node.symbol
    if not isinstance(symbol, str):
        return Dual(np.float64(symbol))
    if not node.arguments:
        return variables[symbol] if symbol in variables else Dual(np.float64(_CONSTANTS[symbol]))
    arguments = (_evaluate(argument, variables) for argument in node.arguments)
    return _UNARY[symbol](*arguments) if symbol in _UNARY else reduce(_BINARY[symbol], arguments)
