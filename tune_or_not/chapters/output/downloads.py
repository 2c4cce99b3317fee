"""The CSV files under a table: the table as it is shown, and any data behind it."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from analysis.text import level_format
from tune_or_not.chapters.prose import Cell, number_cell
from tune_or_not.grid import Grid, defuse, row_labels, to_grid

Column = tuple[str, list[str]]  # a heading and its cells


def downloads(exhibit: Mapping[str, Any]) -> list[tuple[str, str, bytes]]:
    """Return the name, the link's text and the content of each file to offer under a table."""
    label = exhibit["label"]
    files = [(f"{label}.csv", "Download as CSV", exhibit["shown_csv"])]
    if exhibit["csv"] is not None:
        words = exhibit["holds"] or "The data behind the table"
        files.append((f"{label}-data.csv", f"{words} (CSV)", exhibit["csv"]))
    # Without a byte-order mark, Excel would garble every letter beyond ASCII.
    return [(name, words, text.encode("utf-8-sig")) for name, words, text in files]


def shown_csv(frame: pd.DataFrame, published: pd.DataFrame | None = None) -> str:
    """Return a table's rows with the digits shown, under one row of headings.

    Where cells hold several numbers, as in "0.40 (0.02)", each gets a column.
    So do published values. A dash becomes an empty cell, and blank labels are filled in. Text that
    a spreadsheet would run as a formula gets a leading apostrophe.
    """
    columns = [(defuse(heading), *cells) for heading, cells in _columns(frame, published)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def _columns(frame: pd.DataFrame, published: pd.DataFrame | None) -> Iterator[Column]:
    grid = to_grid(frame, published)
    labels = row_labels(grid)
    for at, heading in enumerate(_headings(grid)):
        texts = list(labels[at]) if at in labels else [row[at] for row in grid["rows"]]
        if at in labels and not grid["numeric"][at]:
            yield heading, list(map(defuse, texts))
        else:
            yield from _split(heading, list(frame.iloc[:, at]), texts)
        if published is not None and any(theirs := [row[at] for row in grid["published"] or []]):
            yield from _split(_joined(heading, "published"), list(published.iloc[:, at]), theirs)


def _headings(grid: Grid) -> list[str]:
    levels = [[text for text, span in row for _ in range(span)] for row in grid["header"]]
    return [": ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]


def _joined(heading: str, addition: str) -> str:
    return ", ".join(filter(None, (heading, addition)))


def _split(heading: str, cells: list[Any], texts: list[str]) -> Iterator[Column]:
    """Yield a column for each number that the cells hold. Words stay in the first."""
    rows = list(map(_parts, cells, texts))
    for name in dict.fromkeys(name for row in rows for name in row) or [""]:
        yield _joined(heading, name), [row.get(name, "") for row in rows]


def _parts(cell: Any, text: str) -> dict[str, str]:
    if isinstance(cell, float) and pd.notna(cell):
        cell = number_cell(cell, level_format(cell))
    if isinstance(cell, Cell):
        return cell.digits()
    return {"": text if isinstance(cell, int) else defuse(text)} if text.strip("–") else {}
