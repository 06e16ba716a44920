"""Letters that Matplotlib's own fonts lack, as in a title in Chinese, Japanese or Korean."""

import re
from collections.abc import Iterable

from matplotlib.font_manager import get_font_names

# What Linux, Windows and macOS have for those scripts.
_SPARE = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Arial Unicode MS", "Hiragino Sans GB", "Apple SD Gothic Neo"),
)
_MISSING = re.compile(r"Glyph (\d+) .*missing from")
_MOST_NAMED = 8


def font_families() -> list[str]:
    """Each letter is taken from the first of these that has it."""
    installed = set(get_font_names())
    return ["STIXGeneral", "DejaVu Sans", *(name for name in _SPARE if name in installed)]


def missing_letters(warnings: Iterable[str]) -> list[str]:
    """One warning of ours for all of Matplotlib's about letters, or none."""
    letters = dict.fromkeys(chr(int(m[1])) for m in map(_MISSING.match, warnings) if m)
    if not letters:
        return []
    named = " ".join(list(letters)[:_MOST_NAMED])
    return [f"no font here has {named}, so they are drawn as boxes; give another title or label"]
