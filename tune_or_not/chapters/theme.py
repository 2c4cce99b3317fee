"""The look of every figure: type, lines, and one colour and marker per method."""

import logging
import zlib
from collections.abc import Iterable
from importlib.resources import files
from itertools import cycle
from pathlib import Path

from matplotlib import font_manager, style

from analysis.methods import registry

WIDTH = 7.0  # inches: the width of the text in the book
INK = "#22262b"
MUTED = "#6b7280"

# Hues of Okabe and Ito and of Paul Tol. Oracles are neutral, fixed penalties are blue, and
# markers repeat the distinction for readers who cannot rely on hue.
_STYLES = {
    "OEX": ("#000000", "*"),
    "OP": ("#555555", "X"),
    "Optimal": ("#000000", "*"),
    "D": ("#D55E00", "o"),
    "GCV": ("#E69F00", "s"),
    "CE": ("#999933", "P"),
    "RCV50": ("#CC79A7", "^"),
    "RCV95": ("#882255", "v"),
    "AIC": ("#009E73", "D"),
    "IP": ("#0072B2", "s"),
    "WP": ("#56B4E9", "o"),
    "FC": ("#7B3FC4", "p"),
    "FLIC": ("#7B3FC4", "p"),
    "MIX": ("#00845C", "D"),
    "AVG": ("#8FBF3F", "d"),
    "LASSO": ("#C2185B", "v"),
    "ML": ("#999999", "d"),
    "FLAC": ("#44AA99", "h"),
    "EB": ("#AA4499", "<"),
    "D-floor": ("#8C510A", ">"),
    "AIC-2": ("#115533", "d"),
    "GCV-2": ("#A67C00", "h"),
}
_FAMILIES = {
    "oracle": "#555555",
    "tuned": "#B8662E",
    "prior": "#3D8FC4",
    "firth": "#5B4BA8",
    "averaged": "#4FAE8B",
    "ml": "#999999",
}
_SPARE = [("#EE3377", "8"), ("#6644CC", "H"), ("#00838F", "X"), ("#CC3311", "d"), ("#5C7A00", "P")]
_custom: dict[str, tuple[str, str]] = {}  # the styles of a reader's methods


def colour(method: str) -> str:
    """Return the method's own colour, or its family's, or one that depends only on its name."""
    return _style(method)[0]


def marker(method: str) -> str:
    """Return the method's matplotlib marker."""
    return _style(method)[1]


def is_custom(method: str) -> bool:
    """Whether a label is that of a reader's method, though a built-in may have it too."""
    return method in _custom


def _style(method: str) -> tuple[str, str]:
    if known := _custom.get(method) or _STYLES.get(method):
        return known
    hue, shape = _SPARE[zlib.crc32(method.encode()) % len(_SPARE)]
    declared = registry.methods().get(method)
    return _FAMILIES.get(declared.family, hue) if declared else hue, shape


def font_files() -> list[Path]:
    """Return the typefaces shared by the figures, the site and the PDF."""
    return [
        Path(str(files(f"font_source_{kind.lower()}_pro"))) / f"files/Source{kind}Pro-{cut}.ttf"
        for kind in ("Sans", "Serif")
        for cut in ("Regular", "It", "Semibold", "SemiboldIt")
    ]


def use_theme(own_methods: Iterable[str] | None = None) -> None:
    """Set matplotlib to the book's style. A reader's `own_methods` get distinct colours."""
    _custom.clear()
    _custom.update(zip(own_methods or (), cycle(_SPARE)))
    # The fallback font has no semibold, and matplotlib would say so for each figure.
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)
    for path in font_files():
        font_manager.fontManager.addfont(path)
    style.use(Path(__file__).with_name("book.mplstyle"))
    style.use({"text.parse_math": own_methods is None})  # a reader's $ is a dollar
