"""An optimiser's file: the result against each varied key, at every point tried."""

from typing import Any

from quasi2d_cli.results import TRIALS
from quasi2d_cli.store.tables import Results


def default_panels(results: Results) -> list[dict[str, Any]] | None:
    if not (goal := results.optimization):
        return None
    shared = {
        "study": TRIALS,
        "y": goal.get("maximize") or goal["minimize"],
        "style": "circles",
        "label": "points tried",
    }
    best = {"study": "", "style": "dotted", "colour": "black", "label": "best"}
    return [
        shared | {"x": key, "xscale": span["scale"], "overlays": [best]}
        for key, span in goal["vary"].items()
    ]
