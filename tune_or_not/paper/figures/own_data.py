"""The figures of the "your own data" notebook."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.performance import RiskGroups, risk_groups
from tune_or_not.mydata.request import declared, label
from tune_or_not.mydata.stability import Stability
from tune_or_not.mydata.terms import subjects_per_row
from tune_or_not.paper.figures.lettering import fonts_for, wrapped
from tune_or_not.paper.labels import FIXED_PENALTIES, GRID_EDGES
from tune_or_not.paper.theme import INK, MUTED, WIDTH, colour, marker

CRITERIA = {
    "D": "D: left-out deviance",
    "GCV": "GCV: generalised CV",
    "CE": "CE: share misclassified",
    "AIC": "AIC: Akaike's criterion",
}
NARROW = 4.6  # inches; on a phone, the labels of a wider figure are too small to read
_LINE, _METHOD, _PADDING = 0.16, 0.085, 0.14  # heights within a forest's row, in inches
_LABEL_LETTERS = 4.8  # for each inch of the figure's width
_MOST_INTERVALS = 84  # more would not print on one page
_MOST_POINTS = 60_000  # in one panel; more would only darken it
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def _key(method: str) -> str:
    """Return the name under which the book's theme knows a method."""
    return declared(method).label


def log_ratios(comparison: Comparison) -> tuple[list[int], dict[str, np.ndarray]]:
    """Return the slopes to plot, and by method their log odds ratios with limits."""
    slopes = comparison.exposure or list(range(len(comparison.terms)))
    size = np.array([[term.step if term.is_binary else term.sd] for term in comparison.terms])
    logs = {
        method: (np.column_stack([estimate.fit.coef, estimate.limits]) * size)[slopes]
        for method, estimate in comparison.fitted.items()
    }
    return slopes, dict(list(logs.items())[: max(1, _MOST_INTERVALS // len(slopes))])


def _row_labels(
    comparison: Comparison, slopes: list[int], width: float
) -> tuple[list[str], list[str]]:
    """Return each slope's label, and the fonts for them."""
    terms = [comparison.terms[at] for at in slopes]
    names = [
        (term.column, term.contrast if term.is_binary else f"per SD ({term.sd:.3g})")
        for term in terms
    ]
    fonts, lacking = fonts_for("".join(map("".join, names)))
    labels = []
    for row, parts in enumerate(names, start=1):
        if lacking.intersection("".join(parts)):
            parts = (f"Odds ratio {row}", "of the table")
        letters = round(_LABEL_LETTERS * width)
        labels.append("\n".join(line for part in parts for line in wrapped(part, letters)))
    return labels, fonts


def forest_plot(comparison: Comparison, width: float = WIDTH) -> Figure:
    """Plot each method's odds ratios and intervals, per SD for continuous predictors."""
    slopes, logs = log_ratios(comparison)
    by_method = len(slopes) == 1  # then each method has a row of its own
    if by_method:
        names, fonts = [label(method) for method in logs], fonts_for("")[0]
        heights = np.full(len(logs), _LINE + _PADDING)
    else:
        names, fonts = _row_labels(comparison, slopes, width)
        lines = np.array([name.count("\n") + 1 for name in names])
        heights = np.maximum(_LINE * lines, _METHOD * len(logs)) + _PADDING
    middles = heights.cumsum() - heights / 2
    figure, axes = plt.subplots(figsize=(width, heights.sum() + (0.6 if by_method else 1.1)))
    # A few wide intervals must not squeeze all the others, so the axis stops at 1/1000 and 1000.
    known = np.nan_to_num(np.array(list(logs.values())))
    low, high = np.clip([min(known.min(), -0.7) - 0.1, max(known.max(), 0.7) + 0.1], -7, 7)
    for at, (method, values) in enumerate(logs.items()):
        y = middles[[at]] if by_method else middles + _METHOD * (at - (len(logs) - 1) / 2)
        _intervals(axes, method, values, y, (low, high))
    for middle, height in zip(middles[::2], heights[::2], strict=True):
        axes.axhspan(middle - height / 2, middle + height / 2, color="#f3f5f7", lw=0, zorder=0)
    axes.axvline(1, color=INK, linewidth=0.7, zorder=1)
    axes.set(xscale="log", xlim=np.exp([low, high]), ylim=(heights.sum(), 0))
    first = comparison.terms[slopes[0]]
    axes.set_xlabel("Odds ratio" + (" per SD" if by_method and not first.is_binary else ""))
    is_roomy = high - low < 1.1 * width
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_roomy else (1,)))
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(middles, names, parse_math=False, fontfamily=fonts)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    if not by_method:
        across = min(len(logs), int(width))
        figure.legend(loc="outside upper right", ncols=across, handletextpad=0.1, columnspacing=0.7)
    return figure


def _intervals(
    axes: Axes, method: str, logs: np.ndarray, y: np.ndarray, ends: tuple[float, float]
) -> None:
    """Draw estimates with their limits. An interval that passes one of `ends` has an arrowhead."""
    low, high = ends
    shown = np.exp(np.clip(logs, low, high))
    style: dict[str, Any] = {"color": colour(_key(method)), "clip_on": False}
    axes.hlines(y, shown[:, 1], shown[:, 2], linewidth=1.3, **style)
    inside = (logs[:, 0] >= low) & (logs[:, 0] <= high)
    axes.plot(shown[inside, 0], y[inside], marker(_key(method)), label=label(method), **style)
    for beyond, edge, arrow in ((logs[:, 1] < low, low, "<"), (logs[:, 2] > high, high, ">")):
        if beyond.any():
            axes.plot(np.full(beyond.sum(), np.exp(edge)), y[beyond], arrow, **style)


def grouped_risks(comparison: Comparison) -> tuple[np.ndarray, RiskGroups]:
    """Return the reported model's risk for each row, and the groups that those form."""
    sample = comparison.sample
    risk = comparison.estimates[comparison.reported].fit.predict(sample.X, offset=sample.offset)
    return risk, risk_groups(risk, sample.y, subjects_per_row(sample))


def calibration_plot(comparison: Comparison, width: float = WIDTH) -> Figure:
    """Plot observed against predicted risk in groups, above the spread of the predicted risks."""
    risk, groups = grouped_risks(comparison)
    weights, hue = subjects_per_row(comparison.sample), colour(_key(comparison.reported))
    figure, (axes, below) = plt.subplots(2, figsize=(width, 4.0), height_ratios=(5, 1), sharex=True)
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)))
    axes.vlines(groups.predicted, groups.low, groups.high, color=hue, linewidth=1.3)
    axes.plot(groups.predicted, groups.observed, "o", color=hue, markersize=6, clip_on=False)
    top = min(1, 1.05 * max(risk.max(), groups.high.max()))
    axes.set(xlim=(0, top), ylim=(0, top), ylabel="Observed share with the event")
    below.hist(risk, np.linspace(0, top, 41).tolist(), weights=weights, color=MUTED, linewidth=0.4)
    below.set(xlabel="Predicted risk", ylabel="Subjects")
    for axis in (axes.yaxis, below.xaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return figure


def tuning_curves(comparison: Comparison, width: float = WIDTH) -> Figure:
    """Plot four tuning criteria against λ, with each one's choice and the fixed priors."""
    path = comparison.data.path
    figure, panels = plt.subplots(2, 2, figsize=(width, 4.2), sharex=True)
    for axes, (name, title) in zip(panels.flat, CRITERIA.items(), strict=True):
        curve, chosen = path.criterion(name), path.fit(name).penalty
        axes.plot(path.penalties, curve, color=colour(name))
        best = curve[np.searchsorted(path.penalties, chosen)]
        edge = ", an edge" if chosen in GRID_EDGES else ""
        axes.plot(chosen, best, "o", color=colour(name), markersize=6, markeredgecolor="white")
        axes.set_title(f"{title}\n", loc="left")
        axes.annotate(
            f"chooses λ = {chosen:.3g}{edge}", (0, 1), (0, 7), "axes fraction", "offset points",
            color=MUTED,
        )  # fmt: skip
        # Under separation the curve climbs steeply towards small λ, and would hide its minimum.
        ceiling = 1.5 * curve[-1]
        if curve.max() > ceiling > best:
            axes.set_ylim(best - 0.06 * (ceiling - best), ceiling)
        axes.margins(y=0.12)
        _penalty_axis(axes)
    figure.supxlabel("Penalty λ (more shrinkage to the right)")
    return figure


def _penalty_axis(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_minor_locator(NullLocator())
    for name, penalty in FIXED_PENALTIES.items():
        axes.axvline(penalty, color=colour(name), linewidth=0.9, linestyle=(0, (3, 2)))
        axes.annotate(
            name, (penalty, 1), (-2 if name == "WP" else 2, -2), ("data", "axes fraction"),
            "offset points", ha="right" if name == "WP" else "left", va="top", fontsize=9,
            color=colour(name),
        )  # fmt: skip


def first_tuned(stability: Stability) -> str:
    return next(method for method in stability.refits if declared(method).tuned)


def penalty_spread(comparison: Comparison, stability: Stability, width: float = WIDTH) -> Figure:
    """Plot the λ that tuning chose in the bootstrap samples."""
    method = first_tuned(stability)
    figure, axes = plt.subplots(figsize=(width, 2.4))
    edges = np.logspace(-6.1, 2.1, 42)
    chosen = stability.refits[method].penalties
    axes.hist(chosen, edges.tolist(), color=colour(_key(method)), linewidth=0.5)
    axes.axvline(comparison.penalties[method], color=INK, linewidth=1.2, label="Tuned on all rows")
    _penalty_axis(axes)
    axes.margins(y=0.18)
    axes.set(xlabel="Penalty λ (more shrinkage to the right)", ylabel="Bootstrap samples")
    figure.legend(loc="outside upper right")
    return figure


def instability_plot(stability: Stability, width: float = WIDTH) -> Figure:
    """Plot each row's refitted risks against its original risk, in a panel for each method."""
    count = len(stability.shown)
    across = min(count, 2 if count == 4 or width < WIDTH else 3)
    down = math.ceil(count / across)
    figure, panels = plt.subplots(
        down, across, figsize=(width, 0.5 + down * 0.8 * width / max(across, 2)), squeeze=False,
        sharex=True, sharey=True,
    )  # fmt: skip
    right = min(1, 1.05 * max(refits.risk.max() for refits in stability.shown.values()))
    top = min(1, 1.02 * max(right, *(refits.risks.max() for refits in stability.shown.values())))
    for axes, (method, refits) in zip(panels.flat, stability.shown.items(), strict=False):
        risks = refits.risks[: max(1, _MOST_POINTS // len(refits.risk))]
        axes.plot(
            np.tile(refits.risk, len(risks)), risks.ravel(), ".", color=colour(_key(method)),
            markersize=3.5, markeredgewidth=0, alpha=float(np.clip(4000 / risks.size, 0.1, 0.35)),
            rasterized=True,
        )  # fmt: skip
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.8)
        axes.set(title=label(method), xlim=(0, right), ylim=(0, top))
        axes.set_title(
            f"±{100 * refits.risk_shift:.1f} points",
            loc="right",
            color=MUTED,
            size=9,
            weight="normal",
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
    for axes in panels.flat[count:]:
        axes.remove()
    figure.supxlabel("Risk from the fit to all rows")
    figure.supylabel("Risk from a bootstrap refit")
    return figure
