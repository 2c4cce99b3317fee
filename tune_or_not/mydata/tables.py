"""The results as tables of text, the same for the terminal and the report."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis import penalty_to_prior
from tune_or_not.mydata.compare import Comparison, Estimate
from tune_or_not.mydata.request import declared, ignores_tuning, label
from tune_or_not.mydata.stability import Stability

NONE = "–"


def ratio(log_ratio: float) -> str:
    """Write an odds ratio, given as its logarithm, with two or three digits.

    >>> [ratio(math.log(value)) for value in (0.0123, 1.5, 25.31, 2e7)]
    ['0.012', '1.50', '25.3', '>9999']
    """
    if math.isnan(log_ratio):
        return NONE
    if abs(log_ratio) > math.log(9999):
        return ">9999" if log_ratio > 0 else "<0.0001"
    value = math.exp(log_ratio)
    return f"{value:#.2g}" if value < 0.1 else f"{value:.{2 - (value >= 10) - (value >= 100)}f}"


def ratio_range(low: float, high: float) -> str:
    return f"{ratio(low)} to {ratio(high)}"


def prior_range(penalty: float, sds: float = 1.0) -> str:
    """Return the 95% prior interval for an odds ratio over so many standard deviations."""
    if not penalty:
        return "no prior"
    # The limit is proportional to 1/√λ; scaling it avoids an overflow at the smallest λ.
    limit = sds * math.log(penalty_to_prior(1.0)[1]) / math.sqrt(penalty)
    return ratio_range(-limit, limit)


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


def three_digits(value: float) -> str:
    """
    >>> three_digits(1e-6), three_digits(0.7412), three_digits(2.0), three_digits(2345)
    ('0.000001', '0.741', '2', '2340')
    """
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _odds_ratios(comparison: Comparison, estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return ["not available"] * len(comparison.terms)
    return [
        ratio(coef * term.step)
        + ("" if np.isnan(limits).all() else f" ({ratio_range(*limits * term.step)})")
        for term, coef, limits in zip(
            comparison.terms, estimate.fit.coef, estimate.limits, strict=True
        )
    ]


def _heading(comparison: Comparison, method: str) -> str:
    is_flagged = method in comparison.estimates and ignores_tuning(method)
    return label(method) + ("*" if is_flagged else "")


def _number(value: float) -> str:
    return NONE if math.isnan(value) else f"{value:.2f}".replace("inf", "∞").replace("-", "−")


def reported_table(comparison: Comparison) -> pd.DataFrame:
    """The reported analysis, with the exposure first. Slopes that belong together share a test."""
    estimate, terms = comparison.estimates[comparison.reported], comparison.terms
    heading = "Odds ratio" + (" (95% interval)" if declared(comparison.reported).intervals else "")
    ratios, rows = _odds_ratios(comparison, estimate), []
    has_tests = not estimate.fit.p_value_note
    for at in dict.fromkeys([*comparison.exposure, *range(len(terms))]):
        term, slopes = terms[at], comparison.wholes.get(terms[at].column, [""])
        if has_tests and term.name == slopes[0]:
            overall = p_value(estimate.test(slopes).p_value)
            rows.append([term.column, f"overall ({len(slopes)} df)", "", "", overall])
        counts = " vs ".join(f"{events:,}/{subjects:,}" for events, subjects in term.groups)
        rows.append(
            [term.column, term.contrast, counts, ratios[at], p_value(estimate.p_values[at])]
        )
    table = pd.DataFrame(rows, columns=["Predictor", "Contrast", "Events/subjects", heading, "p"])
    unused = {"Events/subjects": not any(term.groups for term in terms), "p": not has_tests}
    return table.drop(columns=[column for column, is_unused in unused.items() if is_unused])


def odds_ratio_table(comparison: Comparison, methods: Sequence[str] = ()) -> pd.DataFrame:
    """Odds ratios with 95% intervals: a row for each slope and a column for each method."""
    columns = {
        _heading(comparison, method): _odds_ratios(comparison, comparison.estimates.get(method))
        for method in methods or comparison.shown
    }
    names = {
        "Predictor": [term.column for term in comparison.terms],
        "Contrast": [term.contrast for term in comparison.terms],
    }
    return pd.DataFrame(names | columns)


def sensitivity_table(comparison: Comparison, methods: Sequence[str] = ()) -> pd.DataFrame:
    """The odds ratios by method. For an exposure, only its own, in a row for each method."""
    if not comparison.exposure:
        return odds_ratio_table(comparison, methods)
    terms = [comparison.terms[at] for at in comparison.exposure]
    rows = []
    for method in methods or comparison.shown:
        ratios = _odds_ratios(comparison, comparison.estimates.get(method))
        test = comparison.test_of_exposure(method).p_value
        names = [_heading(comparison, method), _shrinks(comparison, method)]
        rows.append([*names, *(ratios[at] for at in comparison.exposure), p_value(test)])
    contrasts = [f"{term.column}, {term.contrast}" for term in terms]
    tested = "p" if len(terms) == 1 else "Overall p"
    return pd.DataFrame(rows, columns=["Method", "Shrinks", *contrasts, tested])


def _shrinks(comparison: Comparison, method: str) -> str:
    if not comparison.request.spares_exposure(method):
        return "nothing" if method == "ml" else "all slopes"
    if comparison.request.exposure_prior_or and not comparison.has_confounders:
        return "own prior"
    return "confounders" + ("; own prior" if comparison.request.exposure_prior_or else " only")


def estimates_frame(comparison: Comparison) -> pd.DataFrame:
    """Every method's estimates as numbers, for the contrasts of the tables."""
    steps = np.array([term.step for term in comparison.terms])
    frames = []
    for method, estimate in comparison.fitted.items():
        logs = np.column_stack([estimate.fit.coef, estimate.limits]) * steps[:, None]
        with np.errstate(over="ignore"):
            ratios = np.exp(logs)
        overall = {name: estimate.test(whole).p_value for name, whole in comparison.wholes.items()}
        columns = {
            "predictor": [term.column for term in comparison.terms],
            "contrast": [term.contrast for term in comparison.terms],
            **dict(zip(("odds_ratio", "lower_95", "upper_95"), ratios.T, strict=True)),
            "p_value": estimate.p_values,
            "p_value_overall": [overall.get(term.column, np.nan) for term in comparison.terms],
            "log_odds_ratio": logs[:, 0],
            "se": estimate.fit.se * steps,
            "method": label(method),
            "analysis": "main" if method == comparison.reported else "sensitivity",
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def prior_table(comparison: Comparison) -> pd.DataFrame:
    """The 95% prior interval that each ridge penalty puts on each odds ratio, as contrasted."""
    terms = comparison.terms
    sizes = [1.0, *(term.step / term.sd for term in terms)]
    columns = {
        "Predictor": ["Any", *(term.column for term in terms)],
        "Contrast": ["per SD", *(term.contrast for term in terms)],
        "SD": ["", *(f"{term.sd:.3g}" for term in terms)],
    }
    for method in filter(comparison.penalties.__contains__, comparison.shown):
        penalty, own = comparison.penalties[method], comparison.data_for(method).own_penalties
        each = np.full(len(sizes), penalty)
        if own is not None:
            each[1:] = np.where(np.isnan(own), penalty, own)
        columns[f"{label(method)}, λ = {penalty:.3g}"] = list(map(prior_range, each, sizes))
    return pd.DataFrame(columns)


def stability_table(stability: Stability) -> pd.DataFrame:
    """The bootstrap's measures: a row for each measure and a column for each method."""
    columns = {
        "Measure": [
            "c-index, apparent",
            "c-index, corrected",
            "Calibration slope, apparent",
            "Calibration slope, corrected",
            "Slope of refits, 5% to 95%",
            "Mean change in risk, % points",
            "λ of refits, 5% to 95%",
            f"Samples fitted, of {stability.samples}",
        ]
    }
    for method, refits in stability.shown.items():
        spread = f"{refits.penalties[0]:.3g}" if declared(method).has_penalty else NONE
        if declared(method).penalty_varies:
            spread = "{:.3g} to {:.3g}".format(*penalty_range(refits.penalties))
        columns[label(method)] = [
            f"{refits.apparent_c_index:.3f}",
            f"{refits.corrected_c_index:.3f}",
            _number(refits.apparent_slope),
            _number(refits.corrected_slope),
            " to ".join(dict.fromkeys(map(_number, refits.slope_range))),
            f"{100 * refits.risk_shift:.1f}",
            spread,
            str(len(refits.risks)),
        ]
    return pd.DataFrame(columns)


def penalty_range(penalties: np.ndarray) -> np.ndarray:
    """The 5th and 95th percentile, as values that tuning did choose."""
    return np.quantile(penalties, [0.05, 0.95], method="nearest")
