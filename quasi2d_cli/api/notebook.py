"""What a notebook shows: tables of results, and a run's progress."""

import sys
import time
from collections.abc import Iterable
from html import escape
from typing import Any, Self

from quasi2d_cli.api.wording import for_python, warn
from quasi2d_cli.inputs.names import printable
from quasi2d_cli.runner.options import Observer, progress_text
from quasi2d_cli.store.listing import Block

# A bar appears only once the work proves long, and is redrawn no faster than can be read.
_BAR_AFTER_SECONDS, _REDRAW_SECONDS = 0.5, 0.2


def _text(text: str) -> str:
    """Escape text for HTML. A notebook would typeset what lies between two bare dollar signs."""
    return escape(printable(text)).replace("$", "<span>$</span>")


def _row(cells: list[str], tag: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"


def html(blocks: Iterable[Block], remarks: Iterable[str]) -> str:
    parts = []
    for caption, rows, headings in blocks:
        parts += [f"<p>{_text(for_python(caption))}</p>"] if caption else []
        head = "".join(_row(cells, "th") for cells in rows[:headings])
        body = "".join(_row(cells, "td") for cells in rows[headings:])
        parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
    parts += [f"<p>{_text(for_python(remark))}</p>" for remark in remarks]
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
            print(printable(for_python(text)))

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
