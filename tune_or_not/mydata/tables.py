"""The results as tables of text, the same for the terminal and the report."""

import math

import numpy as np
import pandas as pd

from analysis import penalty_to_prior
from tune_or_not.files import Sample
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.request import label
from tune_or_not.mydata.risks import fitted_risks

NONE = "–"
COLUMNS_CAPTION = (
    "The outcome and the predictors among the subjects used. A level has its number of subjects in "
    "brackets, and the first is the reference. Rows with a missing value were left out."
)


def ratio(log_ratio: float) -> str:
    """Write an odds ratio, given as its logarithm, with two or three digits.

    >>> [ratio(math.log(value)) for value in (0.0123, 1.5, 25.31, 2e7, math.inf)]
    ['0.012', '1.50', '25.3', '>9999', '∞']
    """
    if math.isnan(log_ratio):
        return NONE
    if math.isinf(log_ratio):
        return "∞" if log_ratio > 0 else "0"
    if abs(log_ratio) > math.log(9999):
        return ">9999" if log_ratio > 0 else "<0.0001"
    value = math.exp(log_ratio)
    return f"{value:#.2g}" if value < 0.1 else f"{value:.{2 - (value >= 10) - (value >= 100)}f}"


def ratio_range(low: float, high: float) -> str:
    return f"{ratio(low)} to {ratio(high)}"


def prior_range(penalty: float) -> str:
    """Put in words the range that holds 95% of a ridge penalty's prior."""
    # The limit is proportional to 1/√λ; scaling it avoids an overflow at the smallest λ.
    limit = math.log(penalty_to_prior(1.0)[1]) / math.sqrt(penalty)
    return f"odds ratios per standard deviation within {ratio_range(-limit, limit)}"


def p_value(value: float) -> str:
    """
    >>> [p_value(value) for value in (0.0004, 0.0496, 0.3456, 0.999)]
    ['<0.001', '0.050', '0.35', '>0.99']
    """
    if math.isnan(value):
        return NONE
    if not 0.001 <= value <= 0.99:
        return "<0.001" if value < 0.001 else ">0.99"
    return f"{value:.3f}" if value < 0.1 else f"{value:.2f}"


def _with_interval(logs: np.ndarray) -> str:
    return ratio(logs[0]) + ("" if np.isnan(logs[1:]).all() else f" ({ratio_range(*logs[1:])})")


def reported_table(comparison: Comparison) -> pd.DataFrame:
    """The reported analysis, with the exposure first. Slopes that belong together share a test."""
    estimate = comparison.estimate
    fit = estimate.fit
    rows = []
    for column, places in comparison.slopes_by_term.items():
        terms = [comparison.terms[at] for at in places]
        has_parts = any(term.is_part for term in terms)
        if has_parts or (len(terms) > 1 and not fit.p_value_note):
            overall = p_value(estimate.test([term.name for term in terms]).p_value)
            rows.append([column, f"overall ({len(terms)} df)", "", NONE * has_parts, overall])
        for at, term in zip(places, terms, strict=True):
            if not term.is_part:
                counts = " vs ".join(f"{events:,}/{subjects:,}" for events, subjects in term.groups)
                found = _with_interval(term.log_ratio(fit.coef[at], comparison.limits[at]))
                rows.append([column, term.contrast, counts, found, p_value(estimate.p_values[at])])
    is_shown = {
        "Predictor": True,
        "Contrast": True,
        "Events/subjects": any(row[2] for row in rows),
        "Odds ratio" + ("" if np.isnan(comparison.limits).all() else " (95% interval)"): True,
        "p": not fit.p_value_note,
    }
    return pd.DataFrame(rows, columns=list(is_shown)).loc[:, list(is_shown.values())]


def columns_table(sample: Sample) -> pd.DataFrame:
    """The outcome and the predictors as they were used."""
    rows = [[column.name, str(column), f"{column.missing:,}"] for column in sample.columns]
    return pd.DataFrame(rows, columns=["Column", "Values", "Missing"])


def sensitivity_table(comparison: Comparison) -> pd.DataFrame:
    """A row for each method: its odds ratio for the exposure, or else how far its risks differ.

    Where there are no risks, it has all odds ratios. With many, each has a row instead, so that the
    table fits a page.
    """
    cells = _odds_ratios_by if comparison.exposure or comparison.shift is None else _risks_by
    table = pd.DataFrame({label(key): cells(comparison, key) for key in comparison.fitted})
    return (
        table.reset_index(names="Contrast")
        if len(table) > 3
        else table.T.reset_index(names="Method")
    )


def _odds_ratios_by(comparison: Comparison, method: str) -> dict[str, str]:
    estimate, cells = comparison.estimates[method], {}
    limits = estimate.limits_at(comparison.exposure)
    for at in comparison.exposure or range(len(comparison.terms)):
        if not (term := comparison.terms[at]).is_part:
            logs = term.log_ratio(estimate.fit.coef[at], limits[at])
            cells[f"{term.column}, {term.contrast}"] = _with_interval(logs)
    if not comparison.exposure:
        return cells or {"Odds ratio": NONE}
    tested = "p" if len(comparison.exposure) == 1 else "Overall p"
    return cells | {tested: p_value(comparison.test_of_exposure(method).p_value)}


def _risks_by(comparison: Comparison, method: str) -> dict[str, str]:
    weights = comparison.sample.row_weights
    risk, reported = (100 * fitted_risks(comparison, key) for key in (method, comparison.reported))
    change, is_other = np.abs(risk - reported), method != comparison.reported
    return {
        "Range of risks": f"{risk.min():.1f}% to {risk.max():.1f}%",
        "Mean difference": f"{np.average(change, weights=weights):.1f}" if is_other else NONE,
        "Largest difference": f"{change.max():.1f}" if is_other else NONE,
    }
