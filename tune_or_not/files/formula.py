"""A model's terms, from a formula by formulaic.

The formula is the reader's own code and is run. The file's headers, cells and labels only ever
reach it as values. formulaic is slow to import, so that waits until there is a formula.
"""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analysis.models.design import Encoding
from tune_or_not.files.cells import MAX_COLUMNS, fold, row_list
from tune_or_not.files.columns import Context
from tune_or_not.files.table import pick_one

_QUOTED = r"`[^`]+`"
_AS_CATEGORY = re.compile(rf"(?<![\w.`])(?:C|factor)\(\s*({_QUOTED}|[\w.]+)\s*\)")
_CURVE = re.compile(r"\b(bs|ns|cr|cs|cc|poly)\(|\*\*")
PART = re.compile(r"\)\[(\d+)\]")  # of a curve, in a slope's name such as bs(age, df=3)[2]


@dataclass(frozen=True)
class Factor:
    """One of the things that a term multiplies, as `text` in the formula.

    It is plain if it is a column of the file as it stands, whose name `text` may spell otherwise.
    """

    text: str = field(compare=False)
    name: str
    variables: tuple[str, ...]
    is_plain: bool
    is_category: bool

    @property
    def is_recoded(self) -> bool:
        """Whether the formula codes the levels, as in C(stage, contr.sum), and not the file."""
        return self.is_category and not self.is_plain


@dataclass(frozen=True)
class ModelTerm:
    """A predictor, a category, an interaction or a spline: the slopes that are tested together.

    `columns` are its columns in `X`, `slopes` their names in a fit (a category is one column
    with several slopes), and `variables` the file's columns that it is made from. A plain term is
    such a column as it stands; a curve is a spline or a power.
    """

    columns: tuple[str, ...]
    slopes: tuple[str, ...]
    variables: tuple[str, ...]
    is_plain: bool = True
    is_curve: bool = False
    factors: tuple[Factor, ...] = ()

    @property
    def has_parts(self) -> bool:
        """Whether the slopes are those of a spline's or a polynomial's basis."""
        return self.is_curve and any(map(PART.search, self.slopes))


def plain_term(values: pd.Series) -> ModelTerm:
    name = str(values.name)
    levels = tuple(values.cat.categories) if values.dtype == "category" else None
    factor = Factor(name, name, (name,), is_plain=True, is_category=levels is not None)
    return ModelTerm((name,), Encoding((name,), (levels,)).names, (name,), factors=(factor,))


@dataclass(frozen=True)
class Parsed:
    """A formula, the file's column for each name in it, and how to read those columns."""

    text: str
    terms: Any
    columns: dict[str, str]
    context: Context


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula with the knots, means and levels that it learnt from the rows in `variables`."""

    text: str
    variables: pd.DataFrame
    terms: dict[str, ModelTerm]
    _columns: dict[str, str]
    _spec: Any

    @property
    def learnt(self) -> dict[str, dict[str, Any]]:
        """What each call, such as "center(age)", took from the data, under formulaic's names."""
        learnt = {}
        for call, state in self._spec.transform_state.items():
            for name in self._columns:  # formulaic respells a name that is in backticks
                if not name.isidentifier():
                    call = call.replace(re.sub(r"\W", "_", name), f"`{name}`")
            learnt[call] = state
        return learnt

    def encode(self, variables: pd.DataFrame) -> pd.DataFrame:
        """Return the columns of `X` for complete rows that have the dtypes of `variables`."""
        names = _names(self._spec)
        matrix = np.empty((0, len(names)))
        if len(variables):
            matrix = np.asarray(_evaluate(self._spec, self._columns, variables), float)
            _require_finite(matrix, names, variables.index)
        return pd.DataFrame(
            {
                name: variables[name].array if term.is_plain else matrix[:, names.index(name)]
                for term in self.terms.values()
                for name in term.columns
            },
            index=variables.index,
        )


def parse_formula(text: str, outcome: str, context: Context) -> Parsed:
    """Check a right-hand side, and find its columns in the file."""
    left, tilde, right = text.partition("~")
    if not tilde or left.count("`") % 2 or re.search(r"[({]", re.sub(_QUOTED, "", left)):
        right = text
    elif fold(left.strip("` ")) not in ("", fold(outcome)):
        raise ValueError(f"--formula is only the right-hand side; the outcome is {outcome!r}.")
    terms = _terms(right)
    # C(stage) becomes the category stage, unless the formula has another use for its numbers.
    marked = {name.strip("`") for name in _AS_CATEGORY.findall(right)}
    if marked and marked.isdisjoint(_variables(_terms(_AS_CATEGORY.sub("I(1)", right)))):
        terms = _terms(_AS_CATEGORY.sub(r"\1", right))
        options = replace(context.options, categorical=[*context.options.categorical, *marked])
        context = replace(context, options=options)
    try:
        columns = {name: pick_one(context, name).name for name in _variables(terms)}
    except ValueError as error:
        raise ValueError(
            f"--formula: {error} A name with spaces or signs goes in backticks, as `age (years)`."
        ) from None
    if not columns:
        raise ValueError("--formula names no column.")
    return Parsed(right.strip(), terms, columns, context)


def learn_formula(
    parsed: Parsed, variables: pd.DataFrame, weights: np.ndarray
) -> tuple[Formula, pd.DataFrame]:
    """Fix the formula's knots, means and levels on these rows, and return their `X` too."""
    for name, values in variables.items():
        if values.nunique() == 1:
            raise ValueError(f"Column {name!r} is constant. Leave it out of --formula.")
    _check_width(parsed, variables)
    result = _evaluate(parsed.terms, parsed.columns, variables, weights)
    spec, matrix = result.model_spec, np.asarray(result, float)
    names = _names(spec)
    _require_finite(matrix, names, variables.index)
    varies = np.ptp(matrix, axis=0) > 0
    terms = {}
    for term, places in spec.term_indices.items():
        if term == "1":
            continue
        factors = tuple(_factor(factor, spec, parsed.columns) for factor in term.factors)
        used = tuple(dict.fromkeys(name for factor in factors for name in factor.variables))
        if len(term.factors) == 1 and _is_column(term.factors[0]):
            terms[used[0]] = plain_term(variables[used[0]])
            continue
        for name in (names[at] for at in places if not varies[at]):
            parsed.context.notify(f"Left out {name!r} of the formula: it is constant.")
        if kept := tuple(names[at] for at in places if varies[at]):
            label = ":".join(factor.expr for factor in term.factors)
            terms[label] = ModelTerm(kept, kept, used, False, bool(_CURVE.search(label)), factors)
    _require_row_by_row(spec, parsed.columns, variables, matrix)
    formula = Formula(parsed.text, variables, terms, parsed.columns, spec)
    return formula, formula.encode(variables)


def _factor(factor: Any, spec: Any, columns: dict[str, str]) -> Factor:
    used = tuple(dict.fromkeys(columns[name] for name in _names_in(factor)))
    kind, _ = spec.encoder_state.get(factor.expr, (None, None))  # a bare number has none
    is_plain, is_category = _is_column(factor), kind is not None and kind.value == "categorical"
    return Factor(factor.expr, used[0] if is_plain else factor.expr, used, is_plain, is_category)


def _terms(text: str) -> Any:
    import formulaic
    from formulaic.parser.algos.tokenize import tokenize

    with _explained("cannot be read"):
        tokens = [token.token for token in tokenize(text)]
    if "." in tokens:
        raise ValueError("--formula takes the columns by name, not as a full stop.")
    for base, operator in pairwise(tokens):
        if operator in ("^", "**") and base != ")":  # (a + b)**2 stands for interactions
            raise ValueError(f"In --formula, a power of {base} goes inside I(), as in I(x**2).")
    with _explained("cannot be read"):
        terms = formulaic.Formula(text)
    if not isinstance(terms, formulaic.SimpleFormula):
        raise ValueError("--formula takes one right-hand side, without | or a second ~.")
    if "1" not in list(terms):
        raise ValueError("Every model has an intercept, so --formula cannot remove it.")
    if re.search(r"\boffset\(", text):
        raise ValueError("Give the offset's column to --offset, not to --formula.")
    return terms


def _is_column(factor: Any) -> bool:
    return factor.eval_method.value == "lookup"


def _variables(terms: Any) -> list[str]:
    """Return the names that stand for columns, in order. One may be called `scale` or `C`."""
    factors = (factor for term in terms for factor in term.factors)
    return list(dict.fromkeys(name for factor in factors for name in _names_in(factor)))


def _names_in(factor: Any) -> list[str]:
    if _is_column(factor):
        return [factor.expr]
    return _names_in_code(factor.expr) if factor.eval_method.value == "python" else []


def _names_in_code(code: str) -> list[str]:
    from formulaic.utils.code import sanitize_variable_names

    aliases: dict[str, str] = {}
    nodes = list(ast.walk(ast.parse(sanitize_variable_names(code, {}, aliases), mode="eval")))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    return [
        aliases.get(node.id, node.id)
        for node in nodes
        if isinstance(node, ast.Name) and node not in called and node.id not in ("np", "contr")
    ]


def _check_width(parsed: Parsed, variables: pd.DataFrame) -> None:
    """Refuse interactions of large categories before their columns fill the memory."""
    widths = {
        name: len(plain_term(variables[column]).slopes) for name, column in parsed.columns.items()
    }
    width = sum(np.prod([widths[name] for name in _variables([term])]) for term in parsed.terms)
    if width > MAX_COLUMNS:
        raise ValueError(f"--formula makes more than the limit of {MAX_COLUMNS} columns.")


def _evaluate(
    spec: Any, columns: dict[str, str], variables: pd.DataFrame, weights: np.ndarray | None = None
) -> Any:
    from formulaic.errors import DataMismatchWarning

    from tune_or_not.files.transforms import transforms

    data = pd.DataFrame({name: variables[column].array for name, column in columns.items()})
    with _explained("cannot be computed"), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("error", DataMismatchWarning)
        return spec.get_model_matrix(data, context=transforms(weights), na_action="ignore")


@contextmanager
def _explained(fault: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the reader's code can raise anything
        reason = re.sub(r"\x1b\[[0-9;]*m|[⧛⧚]", "", " ".join(str(error).split()))
        if isinstance(error, Warning):
            reason = "a row has a level that the fitted data lack."
        hint = " Write a power as **, not ^." if re.search(r"xor|for \^", reason) else ""
        raise ValueError(f"--formula {fault}: {reason}{hint}") from None


def _names(spec: Any) -> list[str]:
    """Name the columns as a fit names a category's: arm[B], not arm[T.B]."""
    return [name.replace("[T.", "[") for name in spec.column_names]


def _require_finite(matrix: np.ndarray, names: list[str], rows: pd.Index) -> None:
    for name, values in zip(names, matrix.T, strict=True):
        if wrong := rows[~np.isfinite(values)].unique().tolist():
            raise ValueError(
                f"--formula: {name} has no finite value in {row_list(wrong)}, as with the "
                "logarithm of 0. Change the term, or correct the cells."
            )


def _require_row_by_row(
    spec: Any, columns: dict[str, str], variables: pd.DataFrame, matrix: np.ndarray
) -> None:
    """Refuse a term such as I(x - x.mean()), which would mean something else in new rows."""
    computed = [
        places[0]
        for term, places in spec.term_indices.items()
        if places and any(factor.eval_method.value == "python" for factor in term.factors)
    ]
    size = np.abs(matrix).max(axis=0)
    for row in {*matrix[:, computed].argmin(axis=0), *matrix[:, computed].argmax(axis=0)}:
        alone = np.asarray(_evaluate(spec, columns, variables.iloc[[row]]), float)[0]
        if (differs := ~np.isclose(alone, matrix[row], atol=1e-9 * size)).any():
            raise ValueError(
                f"--formula: {_names(spec)[differs.argmax()]} depends on the other rows, so it "
                "would not hold for new ones. Write the number itself, or use center() or scale()."
            )
