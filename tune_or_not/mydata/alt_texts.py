"""What each figure of the report shows, in plain text for a reader who cannot see it."""

from itertools import compress

import numpy as np

from analysis.text import counted, listing
from tune_or_not.mydata import recommendation
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.performance import RiskGroups
from tune_or_not.mydata.request import label
from tune_or_not.mydata.stability import Stability
from tune_or_not.mydata.tables import penalty_range, ratio_range, three_digits
from tune_or_not.mydata.terms import in_words


def forest(comparison: Comparison, slopes: list[int], logs: dict[str, np.ndarray]) -> str:
    """`logs` has, by method, a row for each of `slopes`: its log odds ratio and two limits."""
    terms = [comparison.terms[at] for at in slopes]
    if len(terms) == 1 and len(logs) > 1:
        estimates, lower, upper = np.concatenate(list(logs.values())).T
        with_interval = int((~np.isnan(lower)).sum())
        unit = "" if terms[0].is_binary else " per SD"
        return (
            f"The odds ratio{unit} for {in_words(terms)} runs from "
            f"{ratio_range(estimates.min(), estimates.max())}. Its interval excludes 1 under "
            f"{((lower > 0) | (upper < 0)).sum()} of {counted(with_interval, 'method')}."
        )
    estimates, lower, upper = logs[comparison.reported].T
    by = f"By {recommendation.title(comparison)}"
    if np.isnan(lower).all():
        return f"{by}, the estimates run from {ratio_range(estimates.min(), estimates.max())}."
    sides = {"above": lower > 0, "below": upper < 0}
    found = [f"{s} 1 for {in_words(compress(terms, on))}" for s, on in sides.items() if on.any()]
    if not found:
        return f"{by}, no interval excludes 1."
    return f"{by}, the interval lies wholly {', and '.join(found)}."


def calibration(groups: RiskGroups) -> str:
    ends = {"lowest group": 0, "highest": -1} if len(groups.subjects) > 1 else {"one group": 0}
    pairs = ", and ".join(
        f"{groups.observed[at]:.1%} against a predicted {groups.predicted[at]:.1%} in the {name}"
        for name, at in ends.items()
    )
    inside = (groups.low <= groups.predicted) & (groups.predicted <= groups.high)
    return (
        f"The observed risk is {pairs}. The interval holds the prediction in "
        f"{inside.sum()} of {counted(len(inside), 'group')}."
    )


def choices(penalties: dict[str, float]) -> str:
    chosen = listing(f"{three_digits(penalty)} for {name}" for name, penalty in penalties.items())
    return f"The minimum is at λ = {chosen}."


def instability(stability: Stability) -> str:
    shifts = listing(
        f"{100 * refits.risk_shift:.1f} for {label(method)}"
        for method, refits in stability.shown.items()
    )
    return f"The mean change in a risk, in percentage points, is {shifts}."


def penalty_spread(on_all_rows: float, in_samples: np.ndarray) -> str:
    ends = " to ".join(dict.fromkeys(map(three_digits, penalty_range(in_samples))))
    return (
        f"The central 90% of the samples choose λ = {ends}, against {three_digits(on_all_rows)} on "
        "all rows."
    )
