import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from scma.experiment import figures


@pytest.fixture
def installed(monkeypatch):
    """The system's font files: none at first."""
    paths, manager = [], font_manager.fontManager
    own = [font for font in manager.ttflist if font.name.startswith("DejaVu")]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    return paths


def font_of_squares(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in (0, 1000), (1000, 1000), (1000, 0):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "square"))
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def black_pixels(path):
    figure = figures.new_figure(2, 1)
    figure.text(0.1, 0.3, "码コ", fontsize=36)
    figures.save_figure(figure, path)
    return (imread(path)[..., 0] < 0.5).sum()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_missing_font_is_named_and_is_used_once_installed(tmp_path, installed, caplog):
    black_pixels(tmp_path / "a.png")
    assert len(caplog.records) == 1 and "Noto Sans CJK" in caplog.text
    installed.append(font_of_squares(tmp_path / "squares.ttf", "码コ"))
    # 36 points are 100 pixels.
    assert black_pixels(tmp_path / "b.png") == pytest.approx(2 * 100**2, rel=0.05)
    assert len(caplog.records) == 1
