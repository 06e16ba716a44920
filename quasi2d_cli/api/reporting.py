"""How the Python interface reports: its errors and warnings, and a notebook's tables and bar."""

import functools
import inspect
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from html import escape
from typing import Any, ParamSpec, Self, TypeVar

from quasi2d_cli.errors import Quasi2dError, Quasi2dWarning, SpecError
from quasi2d_cli.inputs.names import printable
from quasi2d_cli.runner.options import Observer, progress_text
from quasi2d_cli.store.listing import Block
from quasi2d_cli.wording import python_spelling

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

# A bar appears only once the work proves long, and is redrawn no faster than can be read.
_BAR_AFTER_SECONDS, _REDRAW_SECONDS = 0.5, 0.2


def _printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def public(call: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Decorate a public function: its messages name keywords, and its errors omit our frames."""

    @functools.wraps(call)
    def wrapped(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        try:
            with python_spelling():
                return call(*arguments, **keywords)
        except Quasi2dError as error:
            error.args = tuple(_printable_lines(str(part)) for part in error.args)
            if isinstance(error, SpecError):
                error.problems = error.args
            # The message says it all, and a notebook would print each of our frames above it.
            raise error.with_traceback(None) from None

    return wrapped


def warn(text: str) -> None:
    """Issue a warning that points to the line of the caller's own code."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("quasi2d_cli."):
        frame, level = frame.f_back, level + 1
    warnings.warn(_printable_lines(text), Quasi2dWarning, stacklevel=level)


def _text(text: str) -> str:
    """Escape text for HTML. A notebook would typeset what lies between two bare dollar signs."""
    return escape(printable(text)).replace("$", "<span>$</span>")


def _row(cells: list[str], tag: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"


def html(blocks: Iterable[Block], remarks: Iterable[str]) -> str:
    parts = []
    for caption, rows, headings in blocks:
        parts += [f"<p>{_text(caption)}</p>"] if caption else []
        head = "".join(_row(cells, "th") for cells in rows[:headings])
        body = "".join(_row(cells, "td") for cells in rows[headings:])
        parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
    parts += [f"<p>{_text(remark)}</p>" for remark in remarks]
    return f"<div>{''.join(parts)}</div>"


def _in_kernel() -> bool:
    """Return whether this is a notebook. IPython is not imported here: a notebook has done so."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


class PythonObserver(Observer):
    """Gives a run's warnings to Python, and in a notebook also shows notes and a progress bar.

    Use it as a context manager, which removes the bar at the end.
    """

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._next = self._started + _BAR_AFTER_SECONDS if _in_kernel() else float("inf")
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.update({"text/html": "", "text/plain": ""}, raw=True)

    def note(self, text: str) -> None:
        if _in_kernel():
            print(_printable_lines(text))

    def warn(self, text: str) -> None:
        warn(text)

    def progress(self, done: float, total: int | None) -> None:
        if (now := time.monotonic()) < self._next:
            return
        self._next = now + _REDRAW_SECONDS
        text = f"{progress_text(done, total)} after {now - self._started:.0f} s"
        share = f' value="{done}" max="{total}"' if total else ""
        bundle = {"text/html": f"<progress{share}></progress> {text}", "text/plain": text}
        if self._bar:
            self._bar.update(bundle, raw=True)
        else:
            self._bar = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
