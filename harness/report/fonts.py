"""Fonts for the letters that Matplotlib's own lacks, such as Chinese ones."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from topologies.wording import Notify, quoted

_USUAL = "DejaVu Sans"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "FULLWIDTH", "IDEOGRAPHIC")


@contextmanager
def fonts_for(text: str, notify: Notify) -> Iterator[None]:
    """Within this block, plots fall back on installed fonts for `text`. Says what to install for the rest."""
    import matplotlib

    families, missing = _families(
        {letter for letter in text if not letter.isascii() and letter.isprintable()}
    )
    if missing:
        east_asian = any(unicodedata.name(letter, "").startswith(_EAST_ASIAN) for letter in missing)
        notify(
            f"no installed font has {quoted(''.join(sorted(missing)))}, so the plot shows boxes; "
            f"install one, as with `sudo apt-get install {'fonts-noto-cjk' if east_asian else 'fonts-noto'}`"
        )
    logger = logging.getLogger("matplotlib.font_manager")  # It reports each font without a bold face.
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with (
            matplotlib.rc_context({"font.family": [_USUAL, *families]} if families else {}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield
    finally:
        logger.setLevel(level)


def _families(letters: set[str]) -> tuple[list[str], set[str]]:
    """The further fonts that are needed, and the letters that none has."""
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font

    def lacking(path: str) -> set[str]:
        font = FT2Font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    families = []
    letters = lacking(font_manager.findfont(_USUAL)) if letters else letters
    # Matplotlib's own list of fonts is not renewed when one is installed.
    paths = font_manager.findSystemFonts() if letters else []
    for path in sorted(paths, key=lambda path: ("Bold" in path, "Serif" in path, path)):
        with suppress(OSError, RuntimeError, ValueError):
            if (left := lacking(path)) != letters and FT2Font(path).scalable:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.ttfFontProperty(FT2Font(path)).name)
                letters = left
    return families, letters
