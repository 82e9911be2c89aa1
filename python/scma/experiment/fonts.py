"""Finds fonts for the characters that matplotlib's own font lacks, such as Chinese ones."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_log = logging.getLogger("scma")
_CJK = re.compile("[\u2e80-\ud7af\uf900-\ufaff\uff00-\uffef]")
# The start of matplotlib's warning, once for each character, which ours replaces.
MISSING_GLYPH = r"Glyph \d+ .*missing from"


def add_fallbacks(figure: Any) -> None:
    """Give the figure's texts the installed fonts that they need, or name a font to install."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    texts, missing = [], set()
    for text in figure.findobj(Text):
        if wanted := {c for c in text.get_text() if not c.isascii() and c.isprintable()}:
            own = font_manager.findfont(text.get_fontproperties())
            if lacking := wanted - _among(own, wanted):
                texts.append(text)
                missing |= lacking
    families = []
    for family, path in _installed() if missing else ():
        with suppress(OSError, RuntimeError):  # The font is gone, or unreadable.
            if found := _among(path, missing):
                families.append(family)
                missing -= found
        if not missing:
            break
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        characters = "".join(sorted(missing))
        _log.warning(
            "no installed font has %s, which will be drawn as boxes; install %s",
            characters[:20],
            "Noto Sans CJK (on Debian and Ubuntu: apt install fonts-noto-cjk)"
            if _CJK.search(characters)
            else "the Noto font for them (on Debian and Ubuntu: apt install fonts-noto-core)",
        )


def _among(path: str, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(path)
    return {character for character in characters if font.get_char_index(ord(character))}


def _installed() -> Iterator[tuple[str, str]]:
    """Each family, sans-serif ones first, with the file that matplotlib takes for it."""
    from matplotlib import font_manager

    manager = font_manager.fontManager
    # matplotlib lists the fonts once and for all, and so misses those installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # The Last Resort font has a box for every character.
    names = {font.name for font in manager.ttflist if "Last Resort" not in font.name}
    for name in sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name)):
        with suppress(ValueError):
            wanted = font_manager.FontProperties(family=[name])
            yield name, manager.findfont(wanted, fallback_to_default=False)
