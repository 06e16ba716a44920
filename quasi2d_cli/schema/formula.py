"""Parsing arithmetic, as people type it, into a tree. The text is never run as code.

A formula is a sum of products of powers, with brackets and the functions that the caller lists. A
product may be written without a sign (`2pi t`), unless that is ambiguous (`t/2pi`, `e^-2s`). A
power is `^` or `**`, and binds from the right. A function's power may follow its name, as in
sin²(s).
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import printable, quote

#: Forty Fourier modes with their coefficients written in full take about 3,000 characters.
MOST_CHARACTERS = 4000
#: Far deeper than any formula that can be read, and far below Python's limit on recursion.
MOST_DEPTH = 40

_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LETTER = r"[^\W\dπ⁰¹²³⁴-⁹]"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?:(?:np|numpy|math)\.)?(?P<name>[π°]|{_LETTER}(?:{_LETTER}|[0-9])*)"
    r"|(?P<raised>⁻?[⁰¹²³⁴-⁹]+)"
    r"|(?P<sign>\*\*|\.[*/^]|\S)"
)
_OPERATOR_SPELLINGS = {
    "**": "^",
    ".^": "^",
    ".*": "*",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "./": "/",
    "÷": "/",
}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_KNOWN_SIGNS = {*"+-*/^,", *_CLOSING, *_CLOSING.values()}


@dataclass(frozen=True, slots=True)
class Node:
    """A node of a formula's tree.

    A sum or a product is one node however long it is. A subtracted term is under a `neg` node, and
    a divisor is under a `/` node.

    Attributes:
        symbol: A number, a name, a function, or one of the operators `+`, `*`, `^`, `neg` and `/`.
        place: The node's position in the text, counted from 0.
        arguments: The arguments of an operator or a function.
    """

    symbol: str | float
    place: int
    arguments: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()


class FormulaError(ValueError):
    """A mistake at a place in the text."""

    def __init__(self, text: str, place: int, message: str) -> None:
        rest = text[place:]
        where = f"at character {place + 1}, {quote(rest[:20])}" if rest else "at its end"
        super().__init__(f"{where}: {printable(message)}")


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse(text: str, functions: Collection[str]) -> Node:
    """Return the tree of a formula that may call these functions.

    Raises:
        ValueError: With the position of the mistake.
    """
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}")
    return _Parser(clean_pasted_text(text), functions).parse_all()


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text):
        kind = str(found.lastgroup)
        word = _OPERATOR_SPELLINGS.get(found[kind], found[kind])
        if kind == "sign" and word not in _KNOWN_SIGNS:
            remedy = (
                "give the right-hand side alone" if word == "=" else "use + - * / ^ and brackets"
            )
            raise FormulaError(text, found.start(), f"{quote(word)} is not arithmetic; {remedy}")
        yield _Token(kind, word, found.start())
    yield _Token("end", "", len(text))


class _Parser:
    """A recursive-descent parser, with one method for each level of precedence."""

    def __init__(self, text: str, functions: Collection[str]) -> None:
        self._text, self._functions = text, functions
        self._remaining = list(_tokens(text))[::-1]
        self._depth = 0

    def parse_all(self) -> Node:
        tree = self._sum()
        if self._next.text == ",":
            raise self._stray_comma()
        if self._next.kind != "end":
            raise self._error("this bracket was never opened")
        return tree

    @property
    def _next(self) -> _Token:
        return self._remaining[-1]

    def _take(self, *signs: str) -> _Token | None:
        return self._remaining.pop() if self._next.text in signs else None

    def _error(self, message: str) -> FormulaError:
        return FormulaError(self._text, self._next.place, message)

    def _stray_comma(self, bracket: int = 0) -> FormulaError:
        """Return the error for a decimal comma, or for an unknown function such as mod(t, 1)."""
        place = self._next.place
        called = re.search(rf"{_LETTER}\w*$", self._text[:bracket][-40:])
        if called and not re.fullmatch("[0-9],[0-9]", self._text[place - 1 : place + 2]):
            message = f"{quote(called[0])} is not a function here; use + - * / ^, min or max"
            return FormulaError(self._text, bracket - len(called[0]), message)
        return self._error("a comma is not arithmetic here; write a decimal point")

    def _sum(self) -> Node:
        terms = [self._product()]
        while self._next.text in ("+", "-"):
            terms.append(self._product())
        return _joined("+", terms)

    def _product(self) -> Node:
        factors = [self._signed()]
        while True:
            if sign := self._take("*", "/"):
                factor = self._signed()
                factors.append(Node("/", sign.place, (factor,)) if sign.text == "/" else factor)
            elif self._next.kind == "number":
                raise self._error("put an operator, such as * or ^, before this number")
            elif self._next.kind != "name" and self._next.text not in _CLOSING:
                return _joined("*", factors)
            elif factors[-1].symbol == "/":
                raise self._error("is this part of the divisor? Add brackets, or * before it")
            elif self._next.kind == "name" and self._follows_an_exponent():
                raise self._error("is this part of the exponent? Add brackets, or * before it")
            else:
                factors.append(self._signed())

    def _follows_an_exponent(self) -> bool:
        """Return whether the next token touches an exponent, as the s of e^-2s does."""
        return bool(re.search(r"(\^|\*\*)[-+ ]*[\w.]+$", self._text[: self._next.place][-40:]))

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise self._error(f"brackets and powers nest deeper than the limit of {MOST_DEPTH}")
        if sign := self._take("+", "-"):
            node = self._signed()
            node = Node("neg", sign.place, (node,)) if sign.text == "-" else node
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._atom()
        if self._next.kind == "raised":
            raised = self._remaining.pop()
            exponent = Node(float(raised.text.translate(_FROM_SUPERSCRIPT)), raised.place)
            return Node("^", raised.place, (base, exponent))
        sign = self._take("^")
        return Node("^", sign.place, (base, self._signed())) if sign else base

    def _atom(self) -> Node:
        kind, text, place = self._next
        if text in _CLOSING:
            return self._bracketed(several=False)[0]
        if kind not in ("number", "name"):
            raise self._error("expected a number, a name or a bracket")
        self._remaining.pop()
        if kind == "number":
            return Node(float(text), place)
        if text.lower() not in self._functions:
            return Node(text, place)
        power = self._function_power(text)
        if self._next.text not in _CLOSING:
            raise self._error(f"put brackets around what {text} acts on, as in {text}(s)")
        call = Node(text.lower(), place, self._bracketed(several=True))
        return Node("^", power.place, (call, power)) if power else call

    def _function_power(self, name: str) -> Node | None:
        """Parse the 2 of sin²(s) or sin^2(s). A power of −1 is refused: it may mean arcsin."""
        if self._next.kind != "raised" and not self._take("^"):
            return None
        digits = self._next.text.translate(_FROM_SUPERSCRIPT)
        if not re.fullmatch("[0-9]+", digits):
            raise self._error(f"put this power after the bracket, as in {name}(s)^-1")
        return Node(float(digits), self._remaining.pop().place)

    def _bracketed(self, several: bool) -> tuple[Node, ...]:
        opening = self._remaining.pop()
        inside = [self._sum()]
        while several and self._take(","):
            inside.append(self._sum())
        if not self._take(_CLOSING[opening.text]):
            if self._next.text == ",":
                raise self._stray_comma(opening.place)
            raise FormulaError(self._text, opening.place, "this bracket is never closed")
        return tuple(inside)


def _joined(symbol: str, nodes: list[Node]) -> Node:
    return nodes[0] if len(nodes) == 1 else Node(symbol, nodes[0].place, tuple(nodes))
