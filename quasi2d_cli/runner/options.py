"""What the caller asks of a run, and what it hears back."""

from dataclasses import dataclass
from pathlib import Path

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.wording import option


@dataclass(frozen=True)
class Options:
    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None
    command: str = ""
    extend: bool = False


class Observer:
    """Hears how a run is going. This one ignores it."""

    def note(self, text: str) -> None:
        """Something to know."""

    def warn(self, text: str) -> None:
        """Something to know even when all else is quiet."""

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
        """Points so far, with the finished parts of long ones."""


def progress_text(done: float, total: int | None) -> str:
    """With a share, where long points have got part of the way."""
    if total is None:
        return plural(int(done), "point")
    if total == 1 and done:
        return f"{int(100 * done)}% of the point"
    return f"{f'{done:,.2f}'.removesuffix('.00')} of {plural(total, 'point')}"


def duration(seconds: float) -> str:
    """A forecast, no more exact than it is."""
    for size, unit in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second")):
        if seconds >= (2 * size if size > 1 else 1):
            return "about " + plural(round(float(f"{seconds / size:.2g}")), unit)
    return "under a second"
