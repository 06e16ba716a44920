"""Matching names however they are spelt, and quoting them in messages."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

_SPELT_OUT = str.maketrans(
    {"λ": "lambda", "φ": "phi", "δ": "delta", "ε": "epsilon", "η": "eta", "/": "over", "∕": "over"}
)


@lru_cache(maxsize=4096)
def normalize_name(name: str) -> str:
    """Return a name's form for comparisons: no case or separators, and Greek letters spelt out."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_SPELT_OUT)
    return re.sub(r"[\s_\-]+", "", plain)


def split(dotted: str) -> list[str]:
    """Return the parts of a dotted key such as modes.0.phase or modes[0].phase."""
    return [part.strip() for part in re.sub(r"\[(-?[0-9]+)\]", r".\1", dotted).split(".")]


def match(name: str, options: Iterable[str]) -> str | None:
    """Return the option that equals `name` but for case and separators, or None."""
    return next(
        (option for option in options if normalize_name(option) == normalize_name(name)), None
    )


def match_key(name: str, options: Collection[str]) -> str | None:
    """Return the key that matches `name`, in which `physical.` may be left out; or None."""
    return match(name, options) or match(f"physical.{name}", options)


def nearest(name: str, options: Iterable[str]) -> str | None:
    """Return the option that `name` is most likely a misspelling of, or None if none is close."""
    squashed = {normalize_name(option): option for option in options}
    close = difflib.get_close_matches(normalize_name(name[:80]), squashed, n=1, cutoff=0.66)
    return squashed[close[0]] if close else None


def suggest(name: str, options: Iterable[str]) -> str:
    """Return the end of a message about an unknown name: the nearest option, or all of them."""
    options = list(options)
    close = nearest(name, options)
    return f"did you mean {close}?" if close else f"use one of: {', '.join(options)}"


def quote(value: object) -> str:
    """Return a user's value for a message: quoted, shortened, and without control characters."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return f"'{printable(text[:57] + '...' if len(text) > 60 else text)}'"


def printable(text: str) -> str:
    """Return the text with control characters, line ends included, written as escapes."""
    return re.sub(
        "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]",
        lambda found: found[0].encode("unicode_escape").decode(),
        text,
    )


def join_first(items: Sequence[str], most: int) -> str:
    """Join up to `most` items with commas, and count the rest: "a, b and 3 more"."""
    more = len(items) - most
    return ", ".join(items[:most]) + f" and {more:,} more" * (more > 0)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
