"""The import paths and names of earlier releases, which users' extensions may still use.

An old path gives the very module that replaced it, so a class is the same class by either path.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any

# Importing importlib.abc would add to the start of every command, and only mypy needs it.
if TYPE_CHECKING:
    from importlib.abc import Loader
else:
    Loader = object

_PACKAGE = "quasi2d_cli."


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    """Return the paths of modules that kept their names and changed their package."""
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


#: Each old package or module, with its new path. The longest path that matches is used.
MOVED = {
    "centreline": "tracking.centrelines",
    "centreline.containers": "inputs.containers",
    "hydro.bodies.lines": "hydro.bodies.line.body",
    "hydro.bodies.round": "hydro.bodies.disk.body",
    "hydro.membranes.kinds": "hydro.membranes.membrane",
    "hydro.motion.closures": "hydro.motion.force_balance",
    "hydro.tip_grid": "numerics.quadrature.tip_grid",
    "ongoing": "solve_context",
    "swimmers.parts": "swimmers.common.base",
    "text": "inputs",
    **_moved("hydro", "hydro.strokes", "curves sine_wave"),
    **_moved("hydro", "numerics", "arrays dense octaves quadrature refinement vectors"),
    **_moved("hydro.bodies", "hydro.bodies.line", "filament head single_layer"),
    **_moved("hydro.scenes", "hydro.scenes.geometry", "gaps layout"),
    **_moved("hydro.scenes", "hydro.scenes.solver", "convergence instant"),
    **_moved("swimmers", "swimmers.common", "base beating circular head means physical"),
    **_moved("swimmers", "swimmers.common", "pictures published slender swimming"),
    **_moved("text", "schema", "collections formula keys kinds picks yaml_reader yaml_writer"),
}


class _OldPaths(Loader):
    """An import hook. It comes first, or a moved package's modules would be loaded twice."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith(_PACKAGE):
            return None
        path = name.removeprefix(_PACKAGE)
        starts = [old for old in MOVED if f"{path}.".startswith(f"{old}.")]
        if not starts:
            return None
        old = max(starts, key=len)
        return ModuleSpec(name, self, origin=_PACKAGE + MOVED[old] + path.removeprefix(old))

    def create_module(self, spec: ModuleSpec) -> None:
        """Ask for the default, empty module, which `exec_module` then replaces."""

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
