"""The import paths and names of earlier releases, which users' extensions may still use.

An old path gives the very module that replaced it, so a class is the same class by either path.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = "quasi2d_cli."

#: Each old package or module, with its new path. The longest path that matches is used.
MOVED = {
    "centreline": "tracking.centrelines",
    "centreline.containers": "inputs.containers",
    "hydro.bodies.lines": "hydro.bodies.line.body",
    "hydro.bodies.plates": "hydro.bodies.disk.plate",
    "hydro.bodies.round": "hydro.bodies.disk.body",
    "hydro.curves": "hydro.strokes.curves",
    "hydro.sine_wave": "hydro.strokes.sine_wave",
    "hydro.tip_grid": "numerics.quadrature.tip_grid",
    "ongoing": "solve_context",
    "text": "inputs",
    **{
        f"hydro.{name}": f"numerics.{name}"
        for name in ("arrays", "dense", "octaves", "quadrature", "refinement", "vectors")
    },
    **{
        f"swimmers.{name}": f"swimmers.common.{name}"
        for name in ("base", "beating", "means", "physical", "pictures", "slender", "swimming")
    },
    **{
        f"text.{name}": f"schema.{name}"
        for name in ("collections", "formula", "keys", "kinds", "yaml_reader", "yaml_writer")
    },
}


class _OldPaths(Loader):
    """An import hook. It comes first, or a moved package's modules would be loaded twice."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        path = name.removeprefix(_PACKAGE)
        starts = [old for old in MOVED if f"{path}.".startswith(f"{old}.")]
        if not starts or path == name:
            return None
        old = max(starts, key=len)
        return ModuleSpec(name, self, origin=_PACKAGE + MOVED[old] + path.removeprefix(old))

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = import_module(module.__spec__.origin)


def install() -> None:
    """Make the old import paths work."""
    sys.meta_path.insert(0, _OldPaths())


def old_names(**today: str) -> Callable[[str], Any]:
    """Return a module's `__getattr__`, which finds each old name at its dotted path of today."""

    def find(name: str) -> Any:
        if name not in today:
            raise AttributeError(name)
        module, _, attribute = today[name].rpartition(".")
        return getattr(import_module(_PACKAGE + module), attribute)

    return find
