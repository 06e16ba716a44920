"""Reading YAML as lists, mappings and unparsed text that records its line.

PyYAML only finds the structure. Each scalar is parsed later by its key's kind, so YAML's own rules
never turn `010`, `no` or `1:30` into something else.
"""

import re
from collections.abc import Iterator
from typing import Any, Self

import yaml

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.decoding import clean_pasted_text
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.wording import option

MOST_DEPTH = 20
MOST_VALUES = 100_000

_TOO_DEEP = f"nested beyond the limit of {MOST_DEPTH} levels; check its brackets"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CURLY_QUOTED = re.compile(
    r"(^|[:\-\[{,][ \t]*)[“”„‘’]([^“”„‘’\n]*)[“”‘’](?=[ \t]*(?:$|[,\]}#:]))", re.M
)


class Located(str):
    """Text, with where it was written, such as "spec.yaml, line 3"."""

    where: str

    def __new__(cls, text: str, where: str = "") -> Self:
        self = super().__new__(cls, text)
        self.where = where
        return self


def where_of(written: object) -> str:
    """Return where a key or a value was written, or "" if that is not known."""
    return written.where if isinstance(written, Located) else ""


def read_yaml(text: str, name: str, problems: list[str], *, lines: bool = True) -> Any:
    """Return the YAML document in a text, or None if there is none. Scalars are `Located` text.

    Args:
        text: The YAML.
        name: The file's name, for messages.
        problems: A list to which mistakes are appended if the document can still be read.
        lines: Whether messages give line numbers.

    Raises:
        SpecError: If the document cannot be read.
    """
    text = clean_pasted_text(text)
    if not text.isascii():
        text = _CURLY_QUOTED.sub(lambda m: m[1] + "'" + m[2].replace("'", "''") + "'", text)
    readings, failures = [], []
    # A tab has no fixed width. If tabs and spaces are mixed, all widths that parse must agree.
    mixed = (
        "\t" in text
        and re.search(r"^ *\t[ \t]*[^\s#]", text, re.M)
        and re.search(r"^ +[^\s#]", text, re.M)
    )
    for width in (2, 4, 8) if mixed else (2,):
        reader = _Reader(name, lines)
        try:
            readings.append((reader.document(text.expandtabs(width)), reader.problems))
        except SpecError as error:
            failures.append(error)
    if not readings:
        raise failures[0]
    if any(reading[0] != readings[0][0] for reading in readings):
        raise SpecError(f"{name}: its meaning depends on the width of a tab; indent with spaces")
    problems.extend(readings[0][1])
    return readings[0][0]


class _Reader:
    """Builds a document from PyYAML's events, within the limits of depth and size."""

    def __init__(self, name: str, lines: bool) -> None:
        self.problems: list[str] = []
        self._name, self._lines = name, lines
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._events: Iterator[Any] = iter(())

    def document(self, text: str) -> Any:
        found = []
        try:
            self._events = yaml.parse(text, _LOADER)
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    node = self._node(event, 0)
                    found += [(node, event)] if node else []
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error, text) from None
        except (yaml.YAMLError, UnicodeError):
            raise SpecError(
                f"{self._name}: holds control characters; save it as plain text"
            ) from None
        if len(found) > 1:
            where = self._where(found[1][1].start_mark)
            raise SpecError(f"{where}: a second document; remove the --- or use studies:")
        return found[0][0] if found else None

    def _where(self, mark: Any) -> str:
        return f"{self._name}, line {mark.line + 1}" if self._lines else self._name

    def _syntax_error(self, error: yaml.MarkedYAMLError, text: str) -> SpecError:
        if "nesting depth" in str(error.problem):
            return SpecError(f"{self._name}: {_TOO_DEEP}")
        unfinished = "flow" in str(error.context) or "scanning" in str(error.context)
        mark = (error.context_mark if unfinished else None) or error.problem_mark
        line = "".join(text.split("\n", mark.line + 1)[mark.line :][:1]) if mark else ""
        return SpecError(
            f"{self._where(mark) if mark else self._name}: not valid YAML near "
            f"{quote(line.strip())} "
            f"({error.problem}); write `key: value` with a space after the colon, line up the "
            "indentation, close every bracket, and quote text that holds a colon"
        )

    def _node(self, event: Any, depth: int) -> Any:
        where, before = self._where(event.start_mark), self._values
        self._values += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise SpecError(f"{where}: *{event.anchor} names no anchor; quote it if it is text")
            node, size = self._anchors[str(event.anchor)]
            self._values += size
        if depth > MOST_DEPTH:
            raise SpecError(f"{where}: {_TOO_DEEP}")
        if self._values > MOST_VALUES:
            raise SpecError(
                f"{where}: over the limit of {MOST_VALUES:,} values, with aliases expanded; "
                "write long sweeps as {from, to, count}"
            )
        if isinstance(event, yaml.AliasEvent):
            return node
        if event.tag and not re.fullmatch(
            r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag
        ):
            self.problems.append(f"{where}: the tag {quote(event.tag)} is not supported; remove it")
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value.lower() in ("null", "~")
            node = None if is_null else Located(event.value, where)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(depth, where)
        else:
            node = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - before)
        return node

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _sequence(self, depth: int, where: str) -> list[Any]:
        # One letter for each comma: s if a space follows it, d if it joins two whole numbers as a
        # decimal comma would, and x if it joins anything else. Then [1,5, 2,5] gives "dsd".
        items, commas, last = [], "", None
        for event in self._children():
            items.append(self._node(event, depth + 1))
            if last is not None and event.start_mark.index != last.end_mark.index + 1:
                commas += "s"
            elif last is not None:
                pair = ",".join(item if isinstance(item, str) else "" for item in items[-2:])
                commas += "d" if re.fullmatch(r"[+-]?[0-9]+,[0-9]+", pair) else "x"
            last = event
        if set(commas) == {"d", "s"} and "dd" not in commas:
            self.problems.append(
                f"{where}: this list seems to use decimal commas; write decimal points, and a "
                "space after each comma between values"
            )
        return items

    def _mapping(self, depth: int) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        lines: dict[str, int] = {}
        for event in self._children():
            key, value = self._node(event, depth + 1), self._node(next(self._events), depth + 1)
            where = self._where(event.start_mark)
            parts = value if isinstance(value, list) else [value]
            if not isinstance(key, str):
                self.problems.append(f"{where}: a key must be a name, and this is {quote(key)}")
            elif key == "<<" and all(isinstance(part, dict) for part in parts):
                for part in reversed(parts):
                    merged.update(part)
            elif key in own:
                self.problems.append(
                    f"{where}: {quote(key)} is repeated from line {lines[key]}; keep one, or list "
                    "the values under sweep:"
                )
            else:
                own[key], lines[key] = value, event.start_mark.line + 1
        return merged | own


def read_own_yaml(text: str) -> dict[str, Any]:
    """Read what `write_yaml` wrote, with every scalar as text and no limit on its size."""
    try:
        tree = yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except yaml.YAMLError:
        tree = None
    if not isinstance(tree, dict):
        overwrite = option("overwrite", True)
        raise SpecError(f"the spec that it holds is damaged; run its spec again with {overwrite}")
    return tree
