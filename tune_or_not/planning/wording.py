"""A plan in sentences and tables of plain text, for the command and the notebook alike."""

import math
from collections.abc import Callable

import pandas as pd

from analysis.methods import registry
from analysis.text import counted, listing
from tune_or_not.mydata.recommendation import FEW_EVENTS, TOO_FEW
from tune_or_not.mydata.request import FOR_ONE_EFFECT
from tune_or_not.planning.chance import SLOPES, TARGET, Needed
from tune_or_not.planning.choice import FOR_ODDS_RATIO, FOR_PREDICTION, Choice
from tune_or_not.planning.plan import Plan
from tune_or_not.planning.population import Population

NONE = "–"
IN_RANGE = f"between {SLOPES[0]:g} and {SLOPES[1]:g}"
MEASURES = {
    "chance": f"Chance of a slope of {SLOPES[0]:g} to {SLOPES[1]:g}",
    "rmse_risks": "RMSE of risks",
    "rmse_coefficients": "RMSE of coefficients, per SD",
}
_FIRTH = registry.for_real_data(FOR_ONE_EFFECT)
_MOST_NAMES = 12
_HUGE_ODDS_RATIO = 16
_POOR_COVERAGE = 0.9
_FEW_ROWS_PER_PREDICTOR = 10


def answers(plan: Plan) -> list[str]:
    """Say whether N is enough, what Riley asks for, which method to use, and what to beware of."""
    return [
        _verdict(plan),
        _riley(plan),
        _choice(plan, plan.to_predict, "To predict", "the risks"),
        _choice(plan, plan.for_odds_ratio, "For one odds ratio", f"{_first(plan)}'s effect"),
        *cautions(plan),
    ]


def assumptions(population: Population) -> str:
    """Describe the population, in full enough for a protocol."""
    count = len(population.names)
    if population.is_generic:
        kind = "uncorrelated normal predictor" if count > 1 else "normal predictor"
        predictors = counted(count, kind)
        effects = (
            f"The true odds ratio per standard deviation was {math.exp(population.coef[0]):.3g}"
        )
        effects += (
            " for the first, and the j-th had 1/j of its log odds ratio." if count > 1 else "."
        )
    else:
        predictors = (
            f"{counted(count, 'predictor')} ({listing(population.names, most=_MOST_NAMES)}) "
            f"resampled from {len(population.X):,} rows of data"
        )
        pairs = zip(population.names, population.coef, strict=True)
        values = listing((f"{coef:.3g} for {name}" for name, coef in pairs), most=_MOST_NAMES)
        effects = f"The true log odds {'ratios were' if count > 1 else 'ratio was'} {values}."
    return (
        f"The simulated population had {predictors}, an event rate of "
        f"{100 * population.event_rate:.3g}% and a true c-index of {population.c_index:.3g}. "
        f"{effects}"
    )


def cautions(plan: Plan) -> list[str]:
    """Say what the reader must know before trusting the numbers."""
    population = plan.population
    found = []
    if len(population.X) < _FEW_ROWS_PER_PREDICTOR * len(population.names):
        found.append(
            f"With only {len(population.X)} rows, the file is a poor guide to a population."
        )
    if plan.n * min(population.event_rate, 1 - population.event_rate) < FEW_EVENTS:
        found.append(TOO_FEW)
    if population.redundant:
        found.append(
            f"Other predictors determine {listing(population.redundant, most=_MOST_NAMES)}, so no "
            "study can tell their effects apart. Leave out the redundant columns."
        )
    if not population.is_generic and not population.effects_given:
        found.append("The effects' signs and order are a guess; give coefficients if you can.")
    if (largest := abs(population.coef * population.sd).max()) > math.log(_HUGE_ODDS_RATIO):
        found.append(
            f"The true model has a log odds ratio of {largest:.1f} per standard deviation, which "
            "is rarely seen. Check the c-index and the effects."
        )
    named = plan.at_n.loc[FOR_ODDS_RATIO]
    if named.coverage_beta1 + 2 * named.coverage_beta1_mcse < _POOR_COVERAGE:
        found.append(f"The odds ratio's 95% interval covered only {named.coverage_beta1:.0%}.")
    if left_out := [method for method in plan.needed if method not in plan.at_n.index]:
        found.append(f"Left out at this N, as too slow to simulate: {listing(left_out)}.")
    if failures := [f"{m} in {100 * s:.3g}%" for m, s in plan.at_n.failed.items() if s]:
        found.append(
            f"Some data sets of this size had no fit: {listing(failures)}. They count against "
            "the chance, but are left out of the errors, which flatters those methods."
        )
    return found


def _verdict(plan: Plan) -> str:
    """Say whether the planned size is enough."""
    answer = {
        True: "is enough",
        False: "is not enough",
        None: "may or may not be enough, within Monte Carlo error,",
    }[plan.enough]
    return (
        f"N = {plan.n:,} {answer} for an {TARGET:.0%} chance of a calibration slope {IN_RANGE}. "
        f"With {FOR_PREDICTION} the chance is {_chance(plan)}. {_needed_sentence(plan)}"
    )


def _riley(plan: Plan) -> str:
    if (riley := plan.riley) is None:
        return "No N meets Riley's criteria, since the predictors have no effect."
    return (
        f"Riley's minimum sample size is {riley.n:,}: {riley.shrinkage:,} for shrinkage, "
        f"{riley.optimism:,} for optimism and {riley.overall_risk:,} for the overall risk, at a "
        f"Cox–Snell R² of {riley.r_squared:.3g}. (pmsampsize simulates that R², so its N can "
        "differ slightly.)"
    )


def protocol(plan: Plan) -> str:
    """Return a paragraph for the protocol of a prediction model."""
    population = plan.population
    row = plan.at_n.loc[FOR_PREDICTION]
    events = round(plan.n * population.event_rate)
    text = (
        f"We plan to include {plan.n:,} subjects, and expect {counted(events, 'event')}. For the "
        f"logistic model, with {counted(len(population.names), 'predictor parameter')}, we will "
        f"use {registry.methods()[FOR_PREDICTION].in_full}. We assessed this design on "
        f"{row.data_sets:,.0f} simulated data sets "
        f"(tune-or-not, seed {plan.seed}). {assumptions(population)} The chance of a "
        f"calibration slope {IN_RANGE} in that population was {_chance(plan)}"
    )
    if pd.notna(row.rmse_risks):
        text += f", and the root mean squared error of predicted risks was {row.rmse_risks:.2g}"
    text += f". {_needed_sentence(plan)}"
    if plan.riley:
        text += (
            " The criteria of Riley et al. (2019, doi:10.1002/sim.7992) ask for at least "
            f"{plan.riley.n:,} subjects."
        )
    if not plan.enough or (plan.riley and plan.n < plan.riley.n):
        text += " The model may therefore need recalibration on new data before it is used."
    return text


def odds_ratio_protocol(plan: Plan) -> str:
    """Return the sentences for a study whose aim is the first predictor's odds ratio."""
    row = plan.at_n.loc[FOR_ODDS_RATIO]
    text = (
        f"The odds ratio of {_first(plan)} and its 95% {_FIRTH.interval_kind} interval will come "
        f"from {_FIRTH.in_full}. If it separates the outcomes, we will give no limit on that "
        "side; we simulated Firth's own limits, which cover no more often."
    )
    if pd.isna(row.coverage_beta1):
        return f"{text} In simulation, however, no data set of this size could be fitted."
    return (
        f"{text} In simulation, the interval held the true value in {row.coverage_beta1:.0%} of "
        f"the {row.data_sets * (1 - row.failed):,.0f} data sets fitted, and the root mean squared "
        f"error of the log odds ratio per standard deviation was {row.rmse_beta1:.2g}."
    )


def _with_error(value: float, error: float, spec: str) -> str:
    return _number(value, spec) + ("" if math.isnan(error) else f" ({error:{spec}})")


def method_table(plan: Plan, cell: Callable[..., object] = _with_error) -> pd.DataFrame:
    """Return each method's results at the planned size, with Monte Carlo standard errors."""
    rows = plan.at_n.reindex(list(plan.needed))

    def cells(measure: str, spec: str, factor: int = 1) -> list[object]:
        pairs = factor * rows[[measure, f"{measure}_mcse"]].to_numpy()
        return [cell(value, error, spec) for value, error in pairs]

    return pd.DataFrame(
        {
            "Method": rows.index,
            "Chance, %": cells("chance", ".0f", 100),
            "RMSE of risks": cells("rmse_risks", ".4f"),
            "RMSE of β₁": cells("rmse_beta1", ".3f"),
            "Coverage, %": cells("coverage_beta1", ".0f", 100),
            f"N for {TARGET:.0%} (95% interval)": map(_needed_cell, plan.needed.values()),
        }
    )


def curve_table(plan: Plan, measure: str) -> pd.DataFrame:
    """Return one of `MEASURES`, with a row per method and a column per size."""
    wide = plan.curves.pivot(index="method", columns="n", values=measure).loc[list(plan.needed)]
    spec = ".0%" if measure == "chance" else ".3f"
    return wide.map(_number, spec=spec).rename(columns="{:,}".format).reset_index(names="Method")


def curve_note(plan: Plan) -> str:
    counts = dict.fromkeys(f"{count:,}" for count in plan.curves.data_sets.agg(["min", "max"]))
    return f"Each number over N comes from {' to '.join(counts)} data sets."


def key(plan: Plan) -> str:
    described = (f"{label}, {registry.methods()[label].description}" for label in plan.needed)
    return (
        f"{'; '.join(described)}. FLIC's odds ratios are Firth's. β₁ is the log odds ratio of "
        f"{_first(plan)} per standard deviation, and the coverage is that of its 95% interval."
    )


def _choice(plan: Plan, choice: Choice, aim: str, subject: str) -> str:
    method = _FIRTH.name if choice.method == FOR_ODDS_RATIO else choice.method
    if plan.at_n.failed[choice.method] == 1:
        return f"{aim}, the book advises {method}, but it could fit no data set of this size."
    text = f"{aim}, use {method}, as the book advises and as fit does."
    if choice.tied:
        text += f" {method} was tied with {listing(choice.tied)}."
    if not choice.passed_over:
        return f"{text} No other method had clearly less error in {subject}."
    return (
        f"{text} {listing(choice.passed_over)} had less error in {subject}, but only "
        "the effects assumed were tried, and others can reverse that."
    )


def _first(plan: Plan) -> str:
    return "the first predictor" if plan.population.is_generic else plan.population.names[0]


def _number(value: float, spec: str) -> str:
    return NONE if math.isnan(value) else format(value, spec)


def _chance(plan: Plan) -> str:
    row = plan.at_n.loc[FOR_PREDICTION]
    if not row.chance_mcse:
        return f"{row.chance:.0%} ({'all' if row.chance else 'none'} of the data sets)"
    return f"{row.chance:.0%} (Monte Carlo standard error {100 * row.chance_mcse:.1f} points)"


def _size(n: float, needed: Needed) -> str:
    """Give a size to two digits, or say beyond which end of the simulation it lies."""
    if not n:
        return f"under {needed.smallest:,}"
    return f"over {needed.largest:,}" if math.isinf(n) else f"{float(f'{n:.2g}'):,.0f}"


def _interval(needed: Needed) -> str:
    return f"{_size(needed.low, needed)} to {_size(needed.high, needed)}"


def _needed_cell(needed: Needed) -> str:
    if not needed.low and math.isinf(needed.high):
        return "unclear"
    if needed.low == needed.high:
        return _size(needed.n, needed)
    return f"{_size(needed.n, needed)} ({_interval(needed)})"


def _needed_sentence(plan: Plan) -> str:
    needed = plan.needed[FOR_PREDICTION]
    if 0 < needed.n < math.inf:
        return (
            f"A chance of {TARGET:.0%} takes about {_size(needed.n, needed)} subjects "
            f"(95% Monte Carlo interval {_interval(needed)})."
        )
    if needed.n:
        text = f"The chance was still below {TARGET:.0%} at N = {needed.largest:,}, the largest"
    else:
        text = f"The chance was above {TARGET:.0%} even at N = {needed.smallest:,}, the smallest"
    return f"{text} simulated with {FOR_PREDICTION}."
