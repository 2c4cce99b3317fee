"""Plots with a mark for each scenario and method."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tune_or_not.chapters.figures.axes import (
    PALE,
    guide,
    legend,
    log_axis,
    name_rows,
    panels,
)
from tune_or_not.chapters.labels import ORACLES, symbol
from tune_or_not.chapters.output import picking
from tune_or_not.chapters.prose import level_name, level_words
from tune_or_not.chapters.statistics.estimates import geometric_mean
from tune_or_not.chapters.theme import INK, MUTED, colour, is_custom, marker

_NOISE: dict[Any, str] = {0: "Without noise", 1: "With five noise predictors"}


def nested_loop(
    table: pd.DataFrame,
    label: str,
    loops: list[str],
    *,
    by: str | None = None,
    log: bool = False,
    clip_at: float = np.inf,
    highlight: Mapping[str, str] | None = None,
) -> Figure | None:
    """Draw a nested loop plot (Rücker and Schwarzer, 2014) of a table of scenarios × methods.

    Scenarios run along the axis with the first of `loops` outermost, and steps underneath show
    the levels. The factor `by` gets a panel per level. Values above `clip_at` are drawn at it.
    `highlight` maps a few methods to their names in words, and leaves the others grey. Factors that
    the table lacks are ignored, and any others that vary become the outer loops.
    """
    if table.isna().all(axis=None):
        return None
    factors = table.index.to_frame()
    by = by if by in factors else None
    outer = [f for f in factors if f not in (*loops, by) and factors[f].nunique() > 1]
    loops = [f for f in (*outer, *loops) if f in factors] or list(factors)
    groups = list(table.groupby(level=by)) if by else [(0.0, table)]
    heights = [2.7 if len(groups) > 1 else 2.4] * len(groups) + [0.28 * len(loops)]
    figure, axes = panels(len(heights), 1, sum(heights) + 0.45, sharex=True, height_ratios=heights)
    *upper, below = axes.ravel()
    for ax in upper[1:]:
        ax.sharey(upper[0])
    for ax, (level, part) in zip(upper, groups, strict=True):
        part = part.sort_index(level=loops)
        levels = part.index.to_frame(index=False)
        blocks = list(levels.groupby(loops[:-1] or np.zeros(len(part))).indices.values())
        for block in blocks[::2]:
            ax.axvspan(block[0], block[-1] + 1, color="#f3f4f6", linewidth=0, zorder=0)
        for method in part:
            values = part[method].clip(upper=clip_at)
            lines = _steps(ax, values.to_numpy(), blocks, _look(method, highlight))
            if values.notna().any():
                picking.tag(method, lines)
        if (part > clip_at).any(axis=None):
            guide(ax, y=clip_at)
        ax.set(ylabel=label, xlim=(0, len(part)))
        ax.yaxis.grid(log)
        ax.tick_params(bottom=False)
        if by:
            ax.set_title(_NOISE[level] if by == "noise" else level_name(by, level))
    if log:
        log_axis(ax, "y")  # which the panels share
    _loops(below, levels[loops])
    names = {method: method for method in table}
    if highlight:
        oracles = {method: f"Oracle ({method})" for method in table if method in ORACLES}
        names = {**highlight, **oracles, picking.OTHERS: "Others"}
    legend(figure, names.values(), [_look(method, highlight) for method in names])
    picking.tag_legend(figure, names)
    return figure


def _look(method: str, highlight: Mapping[str, str] | None) -> dict[str, Any]:
    """Return the properties of a method's line."""
    if highlight and method not in highlight:
        if method in ORACLES:
            return {"color": INK, "linewidth": 1.1, "linestyle": ":", "marker": "", "zorder": 1.5}
        return {"color": PALE, "linewidth": 0.6, "marker": "", "zorder": 1}
    front = method in ("IP", "D") or is_custom(method)
    return {
        "color": colour(method),
        "linewidth": 1.7 if front else 0.9,
        "marker": marker(method),
        "markersize": 3.8,
        "markerfacecolor": "white" if method == "D" else "auto",  # tells it from IP in grey print
        "zorder": 3 if front else 2,
    }


def _steps(
    ax: Axes, values: np.ndarray, blocks: list[np.ndarray], look: dict[str, Any]
) -> list[Line2D]:
    """Draw steps that break between runs of the innermost loop."""
    x = np.concatenate([np.r_[block, block[-1] + 1, np.nan] for block in blocks])
    y = np.concatenate([np.r_[values[block], values[block[-1]], np.nan] for block in blocks])
    line: dict[str, Any] = look | {"marker": "", "drawstyle": "steps-post"}
    dots: dict[str, Any] = look | {"linestyle": ""}
    return [*ax.plot(x, y, **line), *ax.plot(np.arange(len(values)) + 0.5, values, **dots)]


def _loops(ax: Axes, levels: pd.DataFrame) -> None:
    for row, factor in enumerate(levels):
        values, rank = np.unique(levels[factor], return_inverse=True)
        height = -row + 0.3 * rank / max(len(values) - 1, 1)
        ax.stairs(height, baseline=None, color=MUTED, linewidth=0.9)
        names = ", ".join(map(level_words, values))
        key = f"{symbol(factor)} = {names}"
        ax.text(0, -row + 0.36, key, fontsize=8.5, va="bottom", wrap=True)
    ax.set_ylim(0.9 - levels.shape[1], 0.9)
    ax.axis("off")


def strips(
    tables: Mapping[str, pd.DataFrame], *, reference: float | None = None, log: bool = False
) -> Figure | None:
    """Draw tables of scenarios × methods, keyed by their axis labels, as strips of dots.

    A bar marks each median, and a dashed line the `reference`. The panels share one scale, which is
    logarithmic with `log`.
    """
    tables = {label: table for label, table in tables.items() if table.notna().any(axis=None)}
    if not tables:
        return None
    methods = list(dict.fromkeys(name for table in tables.values() for name in table))
    figure, (axes,) = panels(1, len(tables), 0.9 + 0.27 * len(methods), sharex=True, sharey=True)
    for ax, (label, table) in zip(axes, tables.items(), strict=True):
        table = table.reindex(columns=methods)
        _strips(ax, table, table.median())
        ax.set_xlabel(label)
        ax.grid(axis="x")
        guide(ax, x=reference)
        name_rows(ax, methods)
    if log:
        log_axis(ax, "x")
    return figure


def _strips(
    ax: Axes, table: pd.DataFrame, centres: pd.Series, ends: tuple[float, float] = (-np.inf, np.inf)
) -> None:
    """Draw a row for each method, with a dot per scenario and a bar at its centre."""
    # Steps of the golden ratio spread the dots evenly, and alike in every build.
    jitter = 0.5 * ((np.arange(len(table)) * 0.618 + 0.5) % 1 - 0.5)
    size = 3 if len(table) > 12 else 5
    for row, method in enumerate(table):
        _dots(
            ax,
            table[method],
            row + jitter,
            ends,
            markersize=size,
            color=colour(str(method)),
            alpha=0.6,
        )
    rows = np.arange(table.shape[1])
    ax.vlines(centres.clip(*ends), rows - 0.38, rows + 0.38, color=INK, linewidth=1.3)


def _heat(
    ax: Axes, table: pd.DataFrame, text: Callable[[float], str], size: float, **look: Any
) -> None:
    """Draw a table as coloured cells, each with its value."""
    import seaborn as sns  # slow to import

    sns.heatmap(
        table,
        ax=ax,
        annot=table.map(text),
        fmt="",
        annot_kws={"size": size},
        cbar=False,
        xticklabels=True,
        yticklabels=True,
        **look,
    )
    ax.set(xlabel="", ylabel="")
    ax.tick_params(length=0, rotation=0, labelsize=size)


def heatmap(table: pd.DataFrame) -> Figure | None:
    """Draw a table of shares as coloured cells with their percentages."""
    if table.empty:
        return None
    figure, ((ax,),) = panels(1, 1, 0.8 + 0.3 * len(table))
    ax.xaxis.tick_top()
    _heat(ax, 100 * table, "{:.0f}".format, 8.5, vmin=30, vmax=100, cmap="YlOrBr_r", linewidths=1.5)
    return figure


def against_published(parts: Mapping[str, pd.DataFrame], columns: int = 3) -> Figure | None:
    """Plot ours against the published value, a panel per part of `agreement`."""
    if not any(map(len, parts.values())):
        return None
    rows = math.ceil(len(parts) / columns)
    figure, axes = panels(rows, columns, 1.0 + rows * 5.4 / max(columns, 3))
    for ax in axes.ravel()[len(parts) :]:
        ax.axis("off")
    for ax, (title, cells) in zip(axes.ravel(), parts.items(), strict=False):
        points = cells[["published", "value"]]
        if cells.measure.str.startswith("slope").any():  # a percentile can be 0 or negative
            points = points.clip(lower=0.05)
        for method, group in points.groupby(cells.method, sort=False):
            ax.plot(
                group.published, group.value, marker(method), color=colour(method),
                markersize=2.6, markeredgewidth=0, alpha=0.75, rasterized=len(cells) > 400,
            )  # fmt: skip
        ends = [points.min(axis=None), points.max(axis=None)]
        ax.plot(ends, ends, color=INK, linewidth=0.4, zorder=0)
        ax.set_title(title, fontsize=9.5)
        ax.tick_params(labelsize=8)
        if not cells.measure.str.match("c_index").any():
            log_axis(ax, "xy")
    figure.supxlabel("Published")
    figure.supylabel("Ours")
    legend(figure, pd.concat(parts).method.unique())
    return figure


def _dots(ax: Axes, ratios: Any, at: np.ndarray, ends: tuple[float, float], **look: Any) -> None:
    """Draw values within the axis as dots, and the others as arrowheads at its ends."""
    ratios = np.asarray(ratios)
    low, high = ends
    shapes = {"o": (low <= ratios) & (ratios <= high), ">": ratios > high, "<": ratios < low}
    for shape, chosen in shapes.items():
        if chosen.any():
            ax.plot(ratios[chosen].clip(low, high), at[chosen], shape, markeredgewidth=0, **look)


def ratio_strips(ratios: pd.DataFrame, names: Mapping[str, str]) -> Figure:
    """Draw error ratios as a dot per scenario, and a bar at each method's geometric mean.

    `names` has the methods to draw, with their labels; the five standard ones come first.
    """
    ticks = (0.65, 0.8, 1, 1.25, 1.5, 2, 3)
    figure, ((ax,),) = panels(1, 1, 0.8 + 0.25 * len(names))
    ratios = ratios[list(names)]
    _strips(ax, ratios, geometric_mean(ratios), (ticks[0], ticks[-1]))
    ax.axhspan(-1, 4.5, color="#f3f4f6", zorder=0)
    ax.set(xscale="log", xlim=(ticks[0] / 1.03, ticks[-1] * 1.04))
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.set_xlabel("Error over that of the best of the five shaded methods (lower is better)")
    name_rows(ax, [*names.values()])
    guide(ax, x=1)
    return figure


def ratio_heatmap(ratios: pd.DataFrame, darkest: float = 2) -> Figure:
    """Draw a table of ratios as cells with their values. Darker is worse, from 1 to `darkest`."""
    figure, ((ax,),) = panels(1, 1, 1.3 + 0.22 * len(ratios))
    ax.xaxis.tick_top()
    _heat(ax, ratios, "{:.2f}".format, 8, cmap="YlOrBr", norm=LogNorm(1, darkest), linewidths=1)
    ax.set_xticklabels(ratios.columns, rotation=40, ha="left", rotation_mode="anchor")
    return figure


def errors_by_prior_width(curves: Mapping[str, pd.DataFrame], prior_penalty: float) -> Figure:
    """Draw a panel per table of relative errors, as scenarios × fixed penalties.

    The axis is the prior's standard deviation over that of the scenario's best prior. Dots mark
    `prior_penalty`.
    """
    figure, (axes,) = panels(1, len(curves), 2.7)
    widths = np.geomspace(1 / 4, 8, 61)
    for ax, (title, table) in zip(axes, curves.items(), strict=True):
        table = table.dropna()
        log_penalties = np.log(table.columns.to_numpy(float))
        lines = []
        for _, errors in table.iterrows():
            best = errors.idxmin()
            at = np.log(best / widths**2)
            lines.append(np.interp(at, log_penalties, errors, left=np.nan, right=np.nan))
            at_prior = np.interp(np.log(prior_penalty), log_penalties, errors)
            ax.plot((best / prior_penalty) ** 0.5, at_prior, ".", color=colour("IP"), zorder=3)
        by_width = pd.DataFrame(lines, columns=widths)
        ax.plot(by_width.T, color=PALE, linewidth=0.4)
        ax.plot(by_width.median(), color=INK, linewidth=1.8, zorder=4)
        guide(ax, y=1)
        ax.set(title=title, xscale="log")
        ax.set_xticks([1 / 4, 1 / 2, 1, 2, 4, 8], ["1/4", "1/2", "1", "2", "4", "8"])
        ax.minorticks_off()
    axes[0].set_ylabel("Fixed prior's RMSE over tuning's")
    figure.supxlabel("The prior's standard deviation over that of the best prior", size="medium")
    return figure
