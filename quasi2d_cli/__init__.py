"""Swimming and drag in viscous membranes. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from quasi2d_cli import legacy
from quasi2d_cli.errors import FileError, Quasi2dError, RunStopped, SolveError, SpecError
from quasi2d_cli.version import __version__

if TYPE_CHECKING:
    from quasi2d_cli.api import fit, load, optimize, plot, run, solve

legacy.install()

__all__ = [
    "FileError",
    "Quasi2dError",
    "RunStopped",
    "SolveError",
    "SpecError",
    "__version__",
    "fit",
    "load",
    "optimize",
    "plot",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    # NumPy is imported on first use, so that `quasi2d --help` answers at once.
    if name in __all__:
        from quasi2d_cli import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
