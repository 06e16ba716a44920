"""The options of a run, and the observer to which a run reports."""

from dataclasses import dataclass
from pathlib import Path

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.wording import option


@dataclass(frozen=True)
class Options:
    """How to run a spec. `command` is stored as provenance; the rest are the options of `run`."""

    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None
    command: str = ""
    extend: bool = False


class Observer:
    """Receives a run's notes, warnings and progress. This base class ignores them."""

    def note(self, text: str) -> None:
        """Report something that a quiet run would leave out."""

    def warn(self, text: str) -> None:
        """Report something that even a quiet run must show."""

    def reused(self, output: Path) -> None:
        overwrite = option("overwrite", True)
        self.note(f"{output} already holds these results; {overwrite} solves them again")

    def damaged_journal(self, output: Path) -> None:
        self.warn(
            f"part of the unfinished run for {output} is damaged; its points are solved again, and "
            "the others are kept"
        )

    def restyled(self) -> None:
        self.note("only the title or figure has changed, so nothing is solved")

    def progress(self, done: float, total: int | None) -> None:
        """Report the number of points done, including the finished fractions of long ones."""


def progress_text(done: float, total: int | None) -> str:
    """Return progress in words. `done` has a fraction while long points are under way."""
    if total is None:
        return plural(int(done), "point")
    if total == 1 and done:
        return f"{int(100 * done)}% of the point"
    return f"{f'{done:,.2f}'.removesuffix('.00')} of {plural(total, 'point')}"


def duration(seconds: float) -> str:
    """Return a forecast time in words, to two significant digits at most."""
    for size, unit in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second")):
        if seconds >= (2 * size if size > 1 else 1):
            return "about " + plural(round(float(f"{seconds / size:.2g}")), unit)
    return "under a second"
