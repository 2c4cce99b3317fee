"""Giving a column of cells its type: numbers or a category."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import pandas as pd

from tune_or_not.files.cells import (
    RECALCULATE,
    UNCALCULATED,
    Cell,
    Notify,
    as_text,
    first_few,
    fold,
    quoted,
    row_list,
)
from tune_or_not.files.labels import MISSING, in_order, is_yes_no, unify
from tune_or_not.files.layout import Column
from tune_or_not.files.numbers import is_number, marks_shown, split_unit, to_number
from tune_or_not.files.options import ReadOptions

_SHEET_ERROR = re.compile(r"#[A-ZÄÖÜ/0]+[!?]|#{3,}")
_UNKNOWN = {"unknown", "unk", "not known", "not done", "not recorded"}
# 8 and 9, 77, 8888, 998, 999.9 and the like, with either sign, and -1 and -7.
_MISSING_CODE = re.compile(r"-?([89]|([6-9])\2+|9+[5-8]|99+\.9+)|-[17]")
_FAR = 3  # times the largest of the other values


@dataclass(frozen=True)
class Context:
    """What the rest of the file says about how a column is written."""

    options: ReadOptions
    columns: list[Column]
    delimiter: str | None
    notify: Notify
    units: dict[str, str] = field(default_factory=dict)  # of the columns read so far, as in 70 kg


def typed(column: Column, context: Context, categorical: bool = False) -> pd.Series:
    """Return a column as floats or as a Categorical, indexed by the file's row numbers."""
    present = _present(column, context)
    labelled = [cell for cell in present if cell in column.value_labels]
    is_text = not all(isinstance(cell, float) for cell in present)
    if labelled and (categorical or is_text or labelled == present):
        labels = {cell: column.value_labels.get(cell, as_text(cell)) for cell in present}
        codes = sorted(present, key=lambda cell: (isinstance(cell, str), cell))
        return _category(column, labels, [labels[code] for code in codes])
    if labelled:
        pairs = first_few(f"{as_text(cell)} as {column.value_labels[cell]!r}" for cell in labelled)
        context.notify(
            f"Column {column.name!r} labels only {pairs}, so it is read as numbers. "
            "--categorical reads it as categories, and --missing leaves out a code."
        )
    return _unlabelled(column, present, context, categorical)


def _unlabelled(
    column: Column, present: list[Cell], context: Context, categorical: bool = False
) -> pd.Series:
    numbers = [cell for cell in present if is_number(cell)]
    values: dict[Cell, float] | None = None
    if len(numbers) == len(present):
        values = _numbers(column, {cell: cell for cell in present}, context)
    elif column.order:
        pass  # the file declares it a category
    elif not categorical and (unit := split_unit(present)):
        context.notify(
            f"Read column {column.name!r} as numbers in {unit[0]!r}; --categorical reads it as "
            "categories."
        )
        context.units[column.name] = unit[0]
        values = _numbers(column, unit[1], context)
    elif numbers and not categorical and not is_yes_no(map(as_text, present)):
        raise not_a_number(column, next(cell for cell in present if not is_number(cell)))

    if values is not None and not categorical and not column.order:
        _mention_missing_codes(column, set(values.values()), context.notify)
        return _series(column, values, float)
    labels = {cell: as_text(values[cell] if values else cell) for cell in present}
    if not context.options.keep_case:
        spelling = _unified(column, labels, context.notify)
        labels = {cell: spelling[label] for cell, label in labels.items()}
    return _category(column, labels, [labels[cell] for cell in column.order if cell in labels])


def _category(column: Column, labels: dict[Cell, str], declared: list[str]) -> pd.Series:
    return _series(column, labels, pd.CategoricalDtype(in_order(labels.values(), declared)))


def _series(column: Column, values: Mapping[Cell, object], dtype: Any) -> pd.Series:
    index = pd.Index(column.rows, name="row")
    return pd.Series([values.get(cell) for cell in column.cells], index, dtype, column.name)


def numeric(column: Column, role: str, context: Context) -> pd.Series:
    """Return a column that must hold numbers, whatever their labels; `role` begins a refusal."""
    values = _unlabelled(replace(column, order=()), _present(column, context), context)
    if values.dtype == "category":
        raise ValueError(f"{column.locate_first(values.notna())}. {role} takes numbers.")
    return values


def as_written(column: Column) -> pd.Series:
    """Return a column as text, so that an identifier such as 007 or NA stays as it is."""
    return _series(column, {cell: as_text(cell) for cell in column.cells}, object)


def not_a_number(column: Column, cell: Cell) -> ValueError:
    return ValueError(
        f"{column.locate(cell)}, which is not a number. Correct the cell, or give "
        f"--missing {quoted(cell)} to leave out such rows, --categorical {column.name!r} if the "
        f"column holds categories, or --exclude {column.name!r}."
    )


def _present(column: Column, context: Context) -> list[Cell]:
    """Return the distinct cells that are not missing, in order of appearance."""
    keys = {cell: fold(cell) for cell in dict.fromkeys(column.cells)}
    meanings = keys | {
        code: fold(text) for code, text in column.value_labels.items() if code in keys
    }
    missing = MISSING | {fold(cell) for cell in column.declared_missing}
    if "+" in meanings.values():
        missing.remove("-")  # a negative test result
    if all(is_number(key) or key in missing | _UNKNOWN for key in meanings.values()):
        missing |= _UNKNOWN  # among words, "unknown" may well be a level
    missing |= {fold(text) for text in context.options.missing}
    missing -= {fold(text) for text in context.options.not_missing} - {""}
    codes = {to_number(key, ".") for key in missing} - {None}
    marks = context.options.decimal or ".,"
    absent = {
        cell
        for cell, key in keys.items()
        if key in missing
        or (meanings[cell] in missing and not is_number(meanings[cell]))
        or (codes and any(to_number(cell, mark) in codes for mark in marks))
    }
    if spellings := [_with_label(column, cell) for cell in keys if cell in absent and cell != ""]:
        context.notify(f"Read {first_few(spellings)} in column {column.name!r} as missing.")
    present = [cell for cell in keys if cell not in absent]
    _refuse_uncalculated(column)
    for cell in present:
        if isinstance(cell, str) and _SHEET_ERROR.fullmatch(cell):
            raise ValueError(
                f"{column.locate(cell)}, a spreadsheet error. Correct the cell, or give "
                f"--missing {cell!r} to leave out such rows."
            )
    return present


def _with_label(column: Column, cell: Cell) -> str:
    label = column.value_labels.get(cell)
    return f"{quoted(cell)} ({label})" if label else quoted(cell)


def _refuse_uncalculated(column: Column) -> None:
    pending = {
        row: cell.removeprefix(UNCALCULATED)
        for row, cell in zip(column.rows, column.cells, strict=True)
        if isinstance(cell, str) and cell.startswith(UNCALCULATED)
    }
    if pending:
        raise ValueError(
            f"Column {column.name!r} has formulas with no stored result in "
            f"{row_list(list(pending))}, such as {quoted(pending[min(pending)])}. To get "
            f"their values, {RECALCULATE}."
        )


def _numbers(column: Column, bare: dict[Cell, Cell], context: Context) -> dict[Cell, float]:
    """Read the cells, which `bare` maps to their digits, with one decimal mark for all."""
    mark = context.options.decimal or _decimal_mark(column, bare, context)
    values = {}
    for cell, digits in bare.items():
        value = to_number(digits, mark)
        if value is None:
            raise ValueError(
                f"{column.locate(cell)}, but its decimal mark is taken to be {mark!r}. Write the "
                "whole column with one decimal mark, and name it with --decimal."
            )
        values[cell] = value
    other = "," if mark == "." else "."
    for sign in (other, ","):
        if example := next((cell for cell in bare if isinstance(cell, str) and sign in cell), None):
            context.notify(
                f"Read {quoted(example)} in column {column.name!r} as {as_text(values[example])}, "
                "and its other cells likewise."
            )
            break
    return values


def _decimal_mark(column: Column, bare: dict[Cell, Cell], context: Context) -> str:
    """Take the mark from the column or else from the file; 1,234 alone could be either."""
    if shown := marks_shown(bare.values()):
        return max(
            sorted(shown), key=lambda m: sum(to_number(c, m) is not None for c in bare.values())
        )
    doubtful = [cell for cell, text in bare.items() if to_number(text, ".") != to_number(text, ",")]
    if not doubtful:
        return "."
    has_comma = any("," in as_text(cell) for cell in doubtful)
    if not has_comma and context.delimiter == ",":
        return "."
    shown = marks_shown(
        {cell for other in context.columns for cell in other.cells if isinstance(cell, str)}
    )
    if len(shown) == 1:
        return shown.pop()
    if not shown and not has_comma and context.delimiter != ";":
        return "."
    point, comma = (to_number(bare[doubtful[0]], mark) for mark in ".,")
    raise ValueError(
        f"{column.locate(doubtful[0])}, which could be {point:.15g} or {comma:.15g}. "
        "Give --decimal . for the first or --decimal , for the second."
    )


def _mention_missing_codes(column: Column, values: set[float], notify: Notify) -> None:
    def is_code(value: float) -> bool:
        return _MISSING_CODE.fullmatch(as_text(value)) is not None

    # Codes lie beyond a wide gap, or below 0, and leave at least two ordinary values.
    by_size = sorted(values, key=abs, reverse=True)
    suspects = list(takewhile(is_code, by_size[:-2]))
    gaps = [at + 1 for at, code in enumerate(suspects) if abs(code) > _FAR * abs(by_size[at + 1])]
    far = set(suspects[: max(gaps, default=0)])
    negative = {value for value in values if value < 0}
    if all(map(is_code, negative)) and len(values - negative - far) > 1:
        far |= negative
    if codes := [as_text(code) for code in sorted(far)]:
        flags = " ".join(f"--missing={code}" for code in codes)
        notify(
            f"Column {column.name!r} holds {first_few(codes)}, far from its other values. Such a "
            f"code is used as a number; if it stands for a missing value, give {flags}."
        )


def _unified(column: Column, labels: dict[Cell, str], notify: Notify) -> dict[str, str]:
    spelling = unify(Counter(labels[cell] for cell in column.cells if cell in labels))
    if merged := [f"{quoted(old)} as {quoted(new)}" for old, new in spelling.items() if old != new]:
        notify(f"Read {first_few(merged)} in column {column.name!r}; --keep-case keeps them apart.")
    return spelling
