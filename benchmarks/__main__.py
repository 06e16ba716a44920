"""python -m benchmarks [NAME ...], for some of the modules in `ALL`."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from quasi2d_cli.runner.threads import ONE_THREAD

ALL = (
    *("release", "recipe", "points", "strokes", "recordings", "rigid_bodies", "scenes"),
    *("fits", "searches", "commands", "sweeps"),
)

# This must come before NumPy is imported.
os.environ.update(ONE_THREAD)

with tempfile.TemporaryDirectory() as folder:
    import_module("benchmarks.measure").row("", "measured", "target")
    for name in sys.argv[1:] or ALL:
        import_module(f"benchmarks.{name}").main(Path(folder))
