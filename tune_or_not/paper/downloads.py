"""The CSV files under a table: the table as it is shown, and any data behind it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tune_or_not.paper.prose import UNKNOWN
from tune_or_not.paper.tables import Grid, defuse, label_columns, with_labels_filled

_NUMBER = r"[-+]?(?:∞|(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]\d+)?)"
# How cells hold numbers, and what each number's column adds to the heading.
_SHAPES = {
    "#": ("",),
    "#%": ("%",),
    "# (#)": ("", "in brackets"),
    "# (#, #)": ("", "from", "to"),
    "# (# to #)": ("", "from", "to"),
    "# to #": ("from", "to"),
    "# / # / #": ("wins", "ties", "losses"),
}
_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel would garble every letter beyond ASCII

Column = tuple[str, list[str]]  # a heading and its cells


class Download(NamedTuple):
    file: str
    words: str  # of the link
    content: bytes


def downloads(exhibit: Mapping[str, Any]) -> list[Download]:
    """Return the files to offer under a table that `show_table` has shown."""
    label = exhibit["label"]
    found = [Download(f"{label}.csv", "Download as CSV", _encoded(shown_csv(exhibit["grid"])))]
    if exhibit["csv"] is not None:
        words = exhibit.get("holds") or "The data behind the table"
        found.append(Download(f"{label}-data.csv", f"{words} (CSV)", _encoded(exhibit["csv"])))
    return found


def _encoded(text: str) -> bytes:
    return (_BYTE_ORDER_MARK + text).encode()


def shown_csv(grid: Grid) -> str:
    """Return a table's rows with the digits shown, under one row of headings.

    Where every cell of a column holds several numbers, as in "0.40 (0.02)", each gets a column.
    So do published values. A dash becomes an empty cell.
    """
    columns = [(defuse(heading), *cells) for heading, cells in _columns(grid)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def _columns(grid: Grid) -> Iterator[Column]:
    rows, labels = with_labels_filled(grid["rows"]), label_columns(grid["rows"])
    for at, heading in enumerate(_headings(grid)):
        cells = [row[at] for row in rows]
        if at < labels and not grid["numeric"][at]:
            yield heading, list(map(defuse, cells))
        else:
            yield from _split(heading, cells)
        if any(theirs := [row[at] for row in grid["published"] or []]):
            yield from _split(_joined(heading, "published"), theirs)


def _headings(grid: Grid) -> list[str]:
    levels = [[text for text, span in row for _ in range(span)] for row in grid["header"]]
    return [": ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]


def _joined(heading: str, addition: str) -> str:
    return ", ".join(filter(None, (heading, addition)))


def _split(heading: str, cells: list[str]) -> Iterator[Column]:
    """Yield a column for each number of the cells, or else the cells as text."""
    cells = ["" if cell == UNKNOWN else _in_ascii(cell) for cell in cells]
    shapes = {re.sub(_NUMBER, "#", cell) for cell in cells if cell}
    additions = _SHAPES.get(shapes.pop()) if len(shapes) == 1 else None
    if additions is None or "#" in "".join(cells):
        yield heading, [_bare(c) if re.fullmatch(_NUMBER, c) else defuse(c) for c in cells]
        return
    numbers = [re.findall(_NUMBER, cell) for cell in cells]
    for at, addition in enumerate(additions):
        yield _joined(heading, addition), [_bare(found[at]) if found else "" for found in numbers]


def _in_ascii(cell: str) -> str:
    return cell.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")


def _bare(number: str) -> str:
    return number.removeprefix("+").replace(",", "").replace("∞", "Inf")
