"""The figures of `fit`'s report, and of the notebook "Your own data"."""

from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter
from statsmodels.stats.proportion import proportion_confint

from analysis.models.fit import expit
from tune_or_not.chapters.figures.axes import panels
from tune_or_not.chapters.figures.lettering import fonts_for, wrapped
from tune_or_not.chapters.theme import INK, MUTED, WIDTH
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.performance import Performance
from tune_or_not.mydata.refits import Refits

NARROW = 4.6  # inches; on a phone, the labels of a wider figure are too small to read
_LINE, _BAR, _TALLEST = 0.15, 0.28, 7.4  # inches: a label's line, its interval, and all on one page
_LETTERS = 12  # of a label, for each inch of the figure's width
_FARTHEST = 7  # log odds ratio; a few wide intervals must not squeeze all the others
_FEWEST_GROUPS, _MOST_GROUPS, _EVENTS_PER_GROUP = 3, 10, 10
_HUE = "#0072b2"


class Picture(NamedTuple):
    """A figure with its caption and its description for those who cannot see it, as plain text."""

    figure: Figure
    caption: str
    alt: str


def pictures(
    section: str, comparison: Comparison, performance: Performance | None, width: float = WIDTH
) -> list[Picture]:
    """Return the figures that belong to a section of the write-up."""
    if section == "result":
        return _of_odds_ratios(log_odds_ratios(comparison), width)
    # The refits predict risks at the sample's event rate, so that must be the population's.
    if section == "performance" and performance and performance.refits and comparison.shift == 0:
        return [_of_calibration(performance.refits, width)]
    return []


def _of_odds_ratios(ratios: pd.DataFrame, width: float) -> list[Picture]:
    caption = (
        "The odds ratios of the table, on a logarithmic scale with a mark at 1. Continuous "
        "predictors are shown per standard deviation (SD)."
    )
    alt = "Forest plot of the model's odds ratios."
    if ratios.low.notna().any():
        caption += " Lines are 95% intervals, and end in an arrowhead if they leave the axis."
        above = "; ".join(ratios.label[ratios.low > 0]) or "none"
        below = "; ".join(ratios.label[ratios.high < 0]) or "none"
        alt += f" Intervals above 1: {above}. Intervals below 1: {below}."
    return [
        Picture(figure, "The odds ratios of the table, continued." if page else caption, alt)
        for page, figure in enumerate(forest_plots(ratios, width))
    ]


def _of_calibration(refits: Refits, width: float) -> Picture:
    groups = risk_groups(refits)
    ends = " to ".join(
        f"{group.observed:.0%} against {group.predicted:.0%}"
        for group in groups.iloc[[0, -1]].itertuples()
    )
    caption = (
        f"Calibration in subjects that a refit did not see. The model was refitted {refits.count} "
        f"times, each time without one of {refits.folds} random parts of the subjects. They are "
        "grouped by predicted risk, and each group's share of events has Wilson's 95% interval."
    )
    alt = f"Observed against predicted risk in groups, from {ends}."
    return Picture(calibration_plot(groups, width), caption, alt)


def log_odds_ratios(comparison: Comparison) -> pd.DataFrame:
    """Return the reported model's `estimate`, `low` and `high`; if continuous, per SD."""
    rows, estimate = [], comparison.estimate
    for at in chain(*comparison.slopes_by_term.values()):
        if not (term := comparison.terms[at]).is_part:
            logs = term.log_ratio(estimate.fit.coef[at], comparison.limits[at])
            if term.is_binary:
                rows.append([f"{term.column}, {term.contrast}", *logs])
            else:
                name = term.name if term.variables[1:] else term.column
                rows.append([f"{name}, per SD ({term.sd:.3g})", *logs * term.sd / term.step])
    return pd.DataFrame(rows, columns=["label", "estimate", "low", "high"])


def forest_plots(ratios: pd.DataFrame, width: float = WIDTH) -> list[Figure]:
    """Plot `log_odds_ratios` on one scale, in as many figures as print on a page at full size."""
    fonts, lacking = fonts_for("".join(ratios.label))
    labels = [
        f"Odds ratio {row} of the table" if lacking.intersection(label) else label
        for row, label in enumerate(ratios.label, start=1)
    ]
    rows = ratios.assign(
        label=["\n".join(wrapped(text, round(_LETTERS * width))) for text in labels]
    )
    rows["height"] = [_LINE * (label.count("\n") + 1) + _BAR for label in rows.label]
    known = np.nan_to_num(ratios[["estimate", "low", "high"]].to_numpy(float), posinf=0, neginf=0)
    ends = np.clip(
        [known.min(initial=-0.7) - 0.1, known.max(initial=0.7) + 0.1], -_FARTHEST, _FARTHEST
    )
    pages = rows.groupby(rows.height.cumsum() // _TALLEST)
    return [_forest(page, ends, fonts, width) for _, page in pages]


def _forest(rows: pd.DataFrame, ends: np.ndarray, fonts: list[str], width: float) -> Figure:
    """Each label stands above its interval, so that a long name takes nothing from the axis."""
    figure, ((axes,),) = panels(1, 1, rows.height.sum() + 0.6, width)
    bottom = rows.height.cumsum().to_numpy()
    y, logs = bottom - _BAR + 0.12, rows[["estimate", "low", "high"]].to_numpy(float)
    estimate, low, high = np.exp(logs.clip(*ends)).T
    place = axes.get_yaxis_transform()
    for label, above in zip(rows.label, y - 0.08, strict=True):
        axes.text(0, above, label, va="bottom", transform=place, parse_math=False, fontfamily=fonts)
    axes.hlines(y, *np.exp(ends), color="#f0f2f5", linewidth=9, zorder=0)
    axes.vlines(np.ones(len(y)), y - 0.07, y + 0.07, color=INK, linewidth=0.9)
    axes.hlines(y, low, high, color=_HUE, linewidth=1.8)
    is_below, is_above = logs < ends[0], logs > ends[1]
    inside = ~(is_below | is_above)[:, 0]
    axes.plot(estimate[inside], y[inside], "o", color=_HUE, markersize=5.5)
    for beyond, edge, arrow in zip((is_below, is_above), np.exp(ends), "<>", strict=True):
        for height in y[beyond.any(axis=1)]:
            axes.plot(edge, height, arrow, color=_HUE, clip_on=False)
    axes.set(xscale="log", xlim=np.exp(ends), ylim=(bottom[-1], 0), yticks=[], xlabel="Odds ratio")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if np.ptp(ends) < 1.4 * width else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.spines["left"].set_visible(False)
    axes.grid(False)
    return figure


def risk_groups(refits: Refits) -> pd.DataFrame:
    """Group the held-out risks, with equal ones together, and give each group's share of events.

    `low` and `high` are Wilson's 95% limits, for which a subject counts once however many repeats.
    """
    held_out = refits.held_out
    n = held_out.subjects / refits.repeats
    lines = pd.DataFrame({"subjects": n, "observed": n * held_out.y})
    lines["predicted"] = n * expit(held_out.log_odds.to_numpy())
    by_risk = lines.groupby(held_out.log_odds).sum()
    rarer = min(lines.observed.sum(), n.sum() - lines.observed.sum())
    count = np.clip(round(rarer) // _EVENTS_PER_GROUP, _FEWEST_GROUPS, _MOST_GROUPS)
    rank = (by_risk.subjects.cumsum() - by_risk.subjects / 2) / n.sum()
    groups = by_risk.groupby(np.floor(rank * count)).sum().reset_index(drop=True)
    low, high = proportion_confint(groups.observed, groups.subjects, method="wilson")
    return groups[["observed", "predicted"]].div(groups.subjects, axis=0).assign(low=low, high=high)


def calibration_plot(groups: pd.DataFrame, width: float = WIDTH) -> Figure:
    """Plot the observed against the predicted risk of `risk_groups`."""
    figure, ((axes,),) = panels(1, 1, 3.4, width)
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)))
    axes.vlines(groups.predicted, groups.low, groups.high, color=_HUE, linewidth=1.3)
    axes.plot(groups.predicted, groups.observed, "o", color=_HUE, markersize=6, clip_on=False)
    top = min(1, 1.05 * max(groups.predicted.max(), groups.high.max()))
    axes.set(xlim=(0, top), xlabel="Predicted risk", ylim=(0, top), ylabel="Share with the event")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return figure
