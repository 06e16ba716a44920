"""Legends under the panels, where they hide no data. Panels with like entries share one legend."""

import re
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

# In inches: the drop from a panel's frame to below its x label, the width of an entry's sample
# line, and the width of a letter.
_DROP, _SAMPLE, _LETTER = 0.52, 0.55, 0.075


@dataclass
class _LegendGroup:
    """Neighbouring panels that share a legend, and its entries by label."""

    panels: list[Axes]
    entries: dict[str, Artist]

    def can_add(self, entries: dict[str, Artist]) -> bool:
        """Return whether most entries are shared, and no label or style would mean two things."""
        both = self.entries, entries
        ours, theirs = ({(label, _appearance(h)) for label, h in own.items()} for own in both)
        labels, looks = zip(*(ours | theirs), strict=True)
        own_looks = max(len(pairs) - len({look for _, look in pairs}) for pairs in (ours, theirs))
        is_clear = len(set(labels)) == len(labels) <= len(set(looks)) + own_looks
        return is_clear and 2 * len(ours & theirs) > min(len(ours), len(theirs))

    def arguments(self, inches: float) -> dict[str, Any]:
        """Return Matplotlib's arguments for a legend with as few rows as fit in this width."""
        letters = [
            len(re.sub(r"\\[a-z]+|[$_^{}]", lambda m: "x" * len(m[0][1:2]), label))
            for label in self.entries
        ]
        for rows in range(1, len(letters) + 1):
            widths = [max(letters[i : i + rows]) for i in range(0, len(letters), rows)]
            if sum(_SAMPLE + _LETTER * width for width in widths) <= inches:
                break
        handles, labels = list(self.entries.values()), list(self.entries)
        return {"handles": handles, "labels": labels, "ncols": len(widths), "columnspacing": 1.2}


class _LegendBelow(Legend):
    """A legend centred under some panels.

    It may be wider than the panel that owns it, so it reports only its height to the layout engine.
    """

    def __init__(self, panels: list[Axes], **arguments: Any) -> None:
        super().__init__(panels[0], loc="upper center", borderaxespad=0, **arguments)
        self._panels = panels

    def get_bbox_to_anchor(self) -> Bbox:
        whole = Bbox.union([panel.bbox for panel in self._panels])
        return whole.translated(0, -whole.height - _DROP * self._panels[0].figure.dpi)

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        box, middle = self.get_window_extent(renderer), self._panels[0].bbox.intervalx.mean()
        return Bbox([[middle, box.y0], [middle + 1, box.y1]])


def _appearance(handle: Artist) -> Any:
    if not isinstance(handle, Line2D):
        return type(handle), handle.get_label()
    marker = handle.get_marker() if handle.get_linestyle() == "None" else None
    return to_rgba(handle.get_color()), handle.get_linestyle(), marker


def _entries(axes: Axes) -> dict[str, Artist]:
    """Return a panel's legend entries by label, with those of its additional y axes."""
    cell = axes.get_subplotspec()
    twins = [other for other in axes.figure.axes if other.get_subplotspec() == cell]
    pairs = (zip(*twin.get_legend_handles_labels(), strict=True) for twin in twins)
    return {label: handle for pair in pairs for handle, label in pair}


def _groups(panels: list[Axes]) -> list[_LegendGroup]:
    """Return the runs of panels that can share a legend. A panel without entries ends a run."""
    groups: list[_LegendGroup] = []
    for before, axes in zip([None, *panels], panels, strict=False):
        entries = _entries(axes)
        if entries and groups and groups[-1].panels[-1] is before and groups[-1].can_add(entries):
            groups[-1].panels.append(axes)
            groups[-1].entries |= entries
        elif entries:
            groups.append(_LegendGroup([axes], entries))
    return groups


def add_legends(figure: Figure, rows: list[list[Axes]]) -> None:
    """Add one legend for the whole figure if possible, or else one under each group in a row."""
    width = figure.get_figwidth()
    everywhere = _groups([axes for row in rows for axes in row if _entries(axes)])
    if len(everywhere) == 1 and len(everywhere[0].panels) > 1:
        figure.legend(loc="outside lower center", **everywhere[0].arguments(0.95 * width))
        return
    for group in (group for row in rows for group in _groups(row)):
        share = sum(axes.get_position(original=True).width for axes in group.panels)
        group.panels[0].legend_ = _LegendBelow(group.panels, **group.arguments(1.2 * share * width))
