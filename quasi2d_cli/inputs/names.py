"""Matching names however they are spelt."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

_SPELT_OUT = str.maketrans(
    {"λ": "lambda", "φ": "phi", "δ": "delta", "ε": "epsilon", "η": "eta", "/": "over", "∕": "over"}
)


@lru_cache(maxsize=4096)
def squash(name: str) -> str:
    """The name without case or separators, and with the paper's symbols spelt out."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_SPELT_OUT)
    return re.sub(r"[\s_\-]+", "", plain)


def split(dotted: str) -> list[str]:
    """The parts of a name such as modes.0.phase, or modes[0].phase."""
    return [part.strip() for part in re.sub(r"\[(-?[0-9]+)\]", r".\1", dotted).split(".")]


def match(name: str, options: Iterable[str]) -> str | None:
    """The option that the name is a spelling of."""
    return next((option for option in options if squash(option) == squash(name)), None)


def match_key(name: str, options: Collection[str]) -> str | None:
    """As `match`, where `physical.` may be left out."""
    return match(name, options) or match(f"physical.{name}", options)


def nearest(name: str, options: Iterable[str]) -> str | None:
    squashed = {squash(option): option for option in options}
    close = difflib.get_close_matches(squash(name[:80]), squashed, n=1, cutoff=0.66)
    return squashed[close[0]] if close else None


def suggest(name: str, options: Iterable[str]) -> str:
    """A remedy for a name that is none of the options."""
    options = list(options)
    close = nearest(name, options)
    return f"did you mean {close}?" if close else f"use one of: {', '.join(options)}"


def quote(value: object) -> str:
    """A user's value for a message: short, and with nothing that a terminal would obey."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return f"'{printable(text[:57] + '...' if len(text) > 60 else text)}'"


def printable(text: str) -> str:
    """The text with control characters, line ends included, written as escapes."""
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]",
        lambda found: found[0].encode("unicode_escape").decode(),
        text,
    )


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
