import io
import warnings

from matplotlib import font_manager
from matplotlib.figure import Figure

from harness.report.fonts import fonts_for
from tests.support import unavailable


def missing_glyphs(text, notices):
    """What Matplotlib itself says that it could not draw."""
    with fonts_for(text, notices.append), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(1, 1))
        figure.text(0, 0, text)
        figure.savefig(io.BytesIO(), format="pdf")
    return [warning for warning in caught if "missing from" in str(warning.message)]


def test_an_installed_font_draws_chinese_names():
    if not any("wqy" in path or "CJK" in path for path in font_manager.findSystemFonts()):
        unavailable("this needs a Chinese font; `make test` installs one")
    assert missing_glyphs("Zürich 北京", notices := []) == notices == []


def test_without_one_a_notice_says_which_to_install(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    assert missing_glyphs("Zürich 北京", notices := [])
    assert len(notices) == 1 and "'京北'" in notices[0] and "fonts-noto-cjk" in notices[0]
