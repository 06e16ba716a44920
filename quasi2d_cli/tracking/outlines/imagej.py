"""ImageJ's selections: a .roi file, or the ROI Manager's zip of one. Both are always in pixels."""

from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.files import ROI, ZIP, bytes_of, is_binary, open_zip, refusing_damage
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.outlines.trace import OPEN_LINE, TracedOutline, ellipse_corners

_CLOSED, _OPEN = ("polygon", "freehand", "traced", "rect", "oval"), ("polyline", "freeline")
_AS_A_TABLE = "save it with File > Save As > XY Coordinates, after Edit > Selection > Interpolate"


def read_roi(content: str, name: str) -> TracedOutline | None:
    """Return the selection's outline, or None for another kind of file. Raises SpecError."""
    data = bytes_of(content, name) if is_binary(content) else b""
    if data.startswith(ZIP):
        data = _only_selection(data, name)
    if not data.startswith(ROI):
        return None
    from roifile import ROI_OPTIONS, ROI_SUBTYPE, ImagejRoi

    with refusing_damage(name, "an ImageJ selection"):
        roi = ImagejRoi.frombytes(data)
        is_text = roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE)
        kind = roi.subtype.name.lower() if is_text else roi.roitype.name.lower()
        if kind not in _CLOSED + _OPEN:
            raise SpecError(
                f"{name}: is a selection of the kind {kind}, which has no area; draw around the "
                "body with the polygon, freehand, oval or wand tool"
            )
        if roi.options & ROI_OPTIONS.SPLINE_FIT or roi.rounded_rect_arc_size:
            raise SpecError(f"{name}: holds a smoothed curve's control points only; {_AS_A_TABLE}")
        corners = _corners(roi, kind, roi.subtype == ROI_SUBTYPE.ELLIPSE, name)
    notes = (f"{name}: {OPEN_LINE}",) if kind in _OPEN else ()
    return TracedOutline(corners, f"{name}: an ImageJ selection ({kind}), in pixels", notes=notes)


def _only_selection(data: bytes, name: str) -> bytes:
    """Return the bytes of the one .roi file in a zip archive, or b"" if it has none."""
    with refusing_damage(name, "a zip file"):
        archive = open_zip(data, name)
        members = [
            member
            for member in archive.namelist()
            if member.lower().endswith(".roi") and not member.startswith("__MACOSX")
        ]
        if members[1:]:
            raise SpecError(
                f"{name}: holds {len(members):,} selections, and a body has one outline; unzip "
                "it, and name one of the .roi files"
            )
        return archive.read(members[0]) if members else b""


def _corners(roi: Any, kind: str, is_ellipse: bool, name: str) -> Array:
    if roi.composite:
        parts = roi.coordinates(multi=True)
        if len(parts) != 1:
            raise SpecError(
                f"{name}: is a selection of {len(parts):,} outlines, and a body has one, with no "
                "holes; use More > Split in the ROI Manager, and save one"
            )
        return _complex(parts[0])
    if kind in ("rect", "oval"):
        box = (roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top)
        x, y, width, height = (roi.xd, roi.yd, roi.widthd, roi.heightd) if roi.subpixelrect else box
        if kind == "rect":
            return complex(x, y) + np.array([0, width, width + 1j * height, 1j * height])
        return ellipse_corners(complex(x + width / 2, y + height / 2), width / 2, 0.5j * height)
    corners = _complex(roi.coordinates())
    if not is_ellipse:
        return corners
    # The ellipse tool saves the ends of the major axis, and points on the rim that give the minor.
    centre, major = complex(roi.x1 + roi.x2, roi.y1 + roi.y2) / 2, complex(roi.x2, roi.y2)
    major -= centre
    scaled = (corners - centre) / major
    aspect = np.sqrt(np.sum(scaled.imag**2) / np.sum(1 - scaled.real**2))
    return ellipse_corners(centre, major, 1j * aspect * major)


def _complex(pairs: Any) -> Array:
    return np.asarray(pairs, float).reshape(-1, 2) @ [1, 1j]
