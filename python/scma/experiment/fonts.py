"""Finds fonts for the characters that matplotlib's own font lacks, such as Chinese ones."""

import logging
import re
from contextlib import suppress
from typing import Any

_log = logging.getLogger("scma")
_CJK = re.compile("[\u2e80-\ud7af\uf900-\ufaff\uff00-\uffef]")
# The start of matplotlib's warning, once for each character, which ours replaces.
MISSING_GLYPH = r"Glyph \d+ .*missing from"


def add_fallbacks(figure: Any) -> None:
    """Give the figure's texts the installed fonts that they need, or name a font to install."""
    from matplotlib import font_manager, patheffects
    from matplotlib.text import Text

    texts, missing = [], set()
    for text in figure.findobj(Text):
        if wanted := {c for c in text.get_text() if not c.isascii() and c.isprintable()}:
            own = font_manager.findfont(text.get_fontproperties())
            if lacking := wanted - _among(own, wanted):
                texts.append(text)
                missing |= lacking
    families = {}
    for family, path in _installed() if missing else ():
        if found := _among(path, missing):
            families[family] = path
            missing -= found
        if not missing:
            break
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        if not all(map(_is_truetype, families.values())):
            # matplotlib could embed the font only as Type 3, so the text becomes outlines.
            text.set_path_effects([patheffects.Normal()])
    if missing:
        characters = "".join(sorted(missing))
        _log.warning(
            "no installed font has %s, which will be drawn as boxes; install %s",
            characters[:20],
            "Noto Sans CJK or WenQuanYi Micro Hei (on Debian: apt install fonts-wqy-microhei)"
            if _CJK.search(characters)
            else "the Noto font for them (on Debian: apt install fonts-noto-core)",
        )


def _is_truetype(path: str) -> bool:
    from matplotlib.ft2font import FT2Font

    # The table `maxp` has version 0.5 in a font with PostScript outlines.
    return FT2Font(path).get_sfnt_table("maxp")["version"][0] == 1


def _among(path: str, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(path)
    return {character for character in characters if font.get_char_index(ord(character))}


def _installed() -> list[tuple[str, str]]:
    """Each family and the file that matplotlib takes for it. TrueType and sans-serif go first."""
    from matplotlib import font_manager

    manager = font_manager.fontManager
    # matplotlib lists the fonts once and for all, and so misses those installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # The Last Resort font has a box for every character.
    names = {font.name for font in manager.ttflist if "Last Resort" not in font.name}
    fonts = []
    for name in names:
        with suppress(OSError, RuntimeError, ValueError, TypeError):  # Gone, or unreadable.
            wanted = font_manager.FontProperties(family=[name])
            path = manager.findfont(wanted, fallback_to_default=False)
            fonts.append((not _is_truetype(path), "Mono" in name, "Sans" not in name, name, path))
    return [font[-2:] for font in sorted(fonts)]
