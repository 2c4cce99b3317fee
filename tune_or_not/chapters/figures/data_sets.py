"""Plots of data sets: a mark for each of many, or the likelihood and the path of a single one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure

from analysis.models import jeffreys
from analysis.study import example
from analysis.study.scenario import FACTORS
from tune_or_not.chapters.figures.axes import (
    PALE,
    guide,
    log_axis,
    name_rows,
    panels,
    power_label,
)
from tune_or_not.chapters.figures.lettering import wrapped
from tune_or_not.chapters.prose import level_name, prior_interval
from tune_or_not.chapters.statistics.tidy import factors_of
from tune_or_not.chapters.theme import INK, colour
from tune_or_not_engine.solver.problem import Problem

_ROW_HEIGHT = 0.95  # inches, of a row of small panels
_TICK_GAP = 0.45  # the least, on a scale of penalties
_LONGEST_TITLE = 13  # letters on one line, above a small panel
_ROW_OF_TITLES = 96  # letters that fit across a figure


def nearest_scenarios(runs: pd.DataFrame, **levels: float) -> pd.DataFrame:
    """Return the rows with these levels, or else with the nearest that the study has.

    >>> nearest_scenarios(pd.DataFrame({"n": [50, 80, 200]}), n=100, noise=0).n.tolist()
    [80]
    """
    for factor, level in levels.items():
        if factor in runs and len(runs):
            runs = runs[runs[factor] == min(runs[factor].unique(), key=lambda x: abs(x - level))]
    return runs


def scenarios_to_draw(runs: pd.DataFrame, most: int = 1) -> pd.DataFrame:
    """Return the scenarios to draw data set by data set: the paper's choice, or the nearest.

    A reader's factors are held at their first level, until at most `most` combinations remain.
    """
    runs = nearest_scenarios(runs, event_rate=0.1, n_predictors=5)
    others = [factor for factor in factors_of(runs) if factor not in FACTORS]
    for factor in others:
        if len(runs[others].drop_duplicates()) > most:
            runs = runs[runs[factor] == runs[factor].iloc[0]]
    return runs


def split_by_effect(runs: pd.DataFrame, weak: str, strong: str) -> dict[str, pd.DataFrame]:
    """Return the rows with the weakest effects and any with stronger ones, under the two keys."""
    if "effect" not in runs or runs.effect.nunique() < 2:
        return {weak: runs}
    return {
        weak: nearest_scenarios(runs, effect=0),
        strong: nearest_scenarios(runs, effect=runs.effect.max()),
    }


@dataclass(frozen=True)
class Scale:
    """An axis. Values beyond its `ends` are drawn at them, which the caption must say."""

    label: str
    ends: tuple[float, float]
    ticks: dict[float, str]
    transform: Callable[[Any], Any] = np.log10
    margin: float = 0.06  # beyond the ends, after the transform
    reference: float | None = None  # marked by a dashed line

    def place(self, values: Any) -> np.ndarray:
        return self.transform(np.clip(np.asarray(values, dtype=float), *self.ends))

    def apply(self, ax: Axes, which: str) -> None:
        """Make it the "x" or the "y" axis."""
        getattr(ax, f"{which}axis").set_ticks(self.place([*self.ticks]), [*self.ticks.values()])
        low, high = self.place(self.ends)
        ax.set(**{f"{which}lim": (low - self.margin, high + self.margin)})
        if self.reference is not None:
            guide(ax, **{which: float(self.place(self.reference))})


def _slope_scale(label: str, ends: tuple[float, float], ticks: Sequence[float]) -> Scale:
    return Scale(label, ends, {tick: f"{tick:g}" for tick in ticks}, reference=1)


def _penalty_scale(label: str, grid: np.ndarray) -> Scale:
    """Return log10(λ + 0.05) over the grid, which leaves the room to penalties that do shrink."""

    def place(penalty: Any) -> Any:
        return np.log10(penalty + 0.05)

    edges = grid[0], grid[-1]
    low = place(edges[0]) + _TICK_GAP
    high = place(edges[1]) - _TICK_GAP
    ticks = [edges[0], *(tick for tick in (1, 100) if low < place(tick) < high), edges[1]]
    return Scale(label, edges, {tick: _penalty_label(tick) for tick in ticks}, place, 0.2)


def _penalty_label(penalty: float) -> str:
    exponent = np.log10(penalty)
    return power_label(exponent) if np.isclose(exponent, round(exponent)) else f"{penalty:.4g}"


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, hue: str, size: float = 1.6) -> None:
    """Draw many small dots, as a picture within the figure."""
    ax.plot(x, y, "o", color=hue, markersize=size, markeredgewidth=0, alpha=0.45, rasterized=True)


def scatter_grid(
    runs: pd.DataFrame,
    labels: dict[str, str],
    grid: np.ndarray,
    across: list[str],
    *,
    grey: str | None = None,
    black: str | None = None,
    equality: bool = False,
) -> Figure | None:
    """Plot two columns, the keys of the axes' `labels`, with a row of panels per method.

    A column is `slope`, or else holds penalties, whose axis spans the `grid`. Each combination of
    the levels of `across` gets a column of panels. Rows in which the column `grey` is true lie
    behind the others, and those in which `black` is true in front.
    """
    x, y = labels
    x_scale, y_scale = (
        _slope_scale(label, (0.01, 400), (0.01, 1, 100))
        if column == "slope"
        else _penalty_scale(label, grid)
        for column, label in labels.items()
    )
    if runs.dropna(subset=[x, y]).empty:
        return None
    methods = runs.method.unique()
    columns = list(runs.groupby(across))
    figure, axes = panels(len(methods), len(columns), max(0.9 + _ROW_HEIGHT * len(methods), 2.4))
    for column, (levels, part) in zip(axes.T, columns, strict=True):
        for ax, method in zip(column, methods, strict=True):
            rows = part[part.method == method]
            behind, front = (rows[c].to_numpy(bool) if c else False for c in (grey, black))
            layer = np.broadcast_to(np.select([front, behind], [2, 0], 1), len(rows))
            for at, look in enumerate([(PALE, 1.6), (colour(method), 1.6), (INK, 1.2)]):
                if len(drawn := rows[layer == at]):
                    _dots(ax, x_scale.place(drawn[x]), y_scale.place(drawn[y]), *look)
            if equality:
                ax.axline((0, 0), slope=1, color=INK, linewidth=0.4)
            x_scale.apply(ax, "x")
            y_scale.apply(ax, "y")
            ax.tick_params(labelsize=8, labelleft=ax in axes[:, 0], labelbottom=ax is column[-1])
        title = _title(across, levels)
        title = title.replace(", ", "\n") if len(title) > _LONGEST_TITLE else title
        column[0].set_title(_fitted(title, len(columns)), fontsize=9.5, loc="center")
    for ax, method in zip(axes[:, -1], methods, strict=True):
        ax.text(1.05, 0.5, method, transform=ax.transAxes, rotation=-90, va="center", weight=600)
    figure.supxlabel(x_scale.label)
    figure.supylabel(y_scale.label)
    return figure


def slope_boxes(runs: pd.DataFrame, across: str, down: list[str]) -> Figure | None:
    """Draw box plots of the calibration slope, with a row per method.

    A thin line under each is the mean ± one SD.
    The levels of `across` make the columns of panels, and those of `down` their rows.
    """
    if runs.slope.isna().all():
        return None
    label = "Calibration slope (below 1: overfitted; above 1: shrunk too far)"
    scale = _slope_scale(label, ends=(1 / 12, 24), ticks=(0.25, 1, 4, 16))
    methods = list(runs.method.unique())
    levels = sorted(runs[across].unique())
    rows = list(runs.groupby(down)) if down else [((), runs)]
    height = 0.6 + len(rows) * (0.4 + 0.15 * len(methods))
    figure, axes = panels(len(rows), len(levels), max(height, 2.6))
    for row, (shared, group) in zip(axes, rows, strict=True):
        for ax, level in zip(row, levels, strict=True):
            for method, values in group[group[across] == level].groupby("method").slope:
                _box(ax, values.dropna().to_numpy(), methods.index(method), colour(method), scale)
            scale.apply(ax, "x")
            name_rows(ax, methods)
            ax.set_ylim(len(methods), -0.7)  # with room for the last thin line
            ax.tick_params(labelleft=ax is row[0], labelsize=8.5)
            title = _title([across, *down], (level, *shared))
            ax.set_title(_fitted(title, len(levels)), fontsize=9)
    figure.supxlabel(scale.label)
    return figure


def _title(factors: Sequence[str], levels: Sequence[Any]) -> str:
    return ", ".join(map(level_name, factors, levels))


def _fitted(title: str, columns: int) -> str:
    """Wrap a title to the width of one of `columns` panels."""
    width = _ROW_OF_TITLES // columns
    return "\n".join(part for line in title.split("\n") for part in wrapped(line, width))


def _box(ax: Axes, values: np.ndarray, row: int, hue: str, scale: Scale) -> None:
    if not len(values):
        return
    values = values.clip(-1e38, 1e38)  # a model that is all but constant has an infinite slope
    (box,) = boxplot_stats(values)
    for low, high, width in (("whislo", "whishi", 0.8), ("q1", "q3", 6)):
        ax.hlines(row, *scale.place([box[low], box[high]]), color=hue, linewidth=width)
    ax.plot(scale.place(box["med"]), row, "|", color="white", markersize=6, markeredgewidth=1)
    _dots(ax, scale.place(box["fliers"]), np.full_like(box["fliers"], row), hue)
    ax.lines[-1].set_zorder(1.9)  # side by side, a panel's dots are saved as one picture
    bar = scale.place(values.mean() + np.array([-1, 0, 1]) * values.std())
    ax.plot(bar, [row + 0.42] * 3, ".-", color=INK, linewidth=0.35, markersize=2, markevery=[1])


_BINS = 33  # of the penalties, with the grid's ends in the middle of the first and the last


def _chosen(name: str, penalty: float) -> str:
    return f"{name}: λ = {float(f'{penalty:.3g}'):g}"


def profile_likelihoods(X: np.ndarray, y: np.ndarray, priors: Mapping[str, float]) -> Figure:
    """Profile the likelihood of one slope: plain, Firth's, and with each prior's penalty."""
    problem = Problem.build(X, y)
    slopes = np.linspace(-1.5, 8, 120)
    starts = np.column_stack([np.full(len(slopes), problem.null[0]), slopes * problem.scale])
    curves = {
        name: problem.solve(penalty, starts, np.array([False, True])).objective
        for name, penalty in {"ML": 0.0, **priors}.items()
    }
    firth = jeffreys.Frame(problem, problem.null).finish(starts, fixed=1, tolerance=1e-12)
    curves["FC"] = firth.objective
    figure, ((ax,),) = panels(1, 1, 3.0)
    for (name, objective), dashes in zip(curves.items(), ("-.", "-", ":", "--"), strict=True):
        ax.plot(slopes, np.nanmin(objective) - objective, dashes, color=colour(name), label=name)
    guide(ax, y=-1.92)
    ax.set(ylim=(-4.5, 0.3), xlabel="Log odds ratio", ylabel="Profile log-likelihood")
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def path_and_priors(paths: pd.DataFrame, priors: Mapping[str, float]) -> Figure:
    """Show coefficients with a row per penalty, and the priors that some penalties stand for."""
    figure, ((left, right),) = panels(1, 2, 3.0, width_ratios=[1.5, 1])
    left.plot(paths.iloc[:, 1:], color=PALE, linewidth=1)
    left.plot(paths.iloc[:, 0], color=INK, linewidth=2)
    left.set(xlabel="Penalty λ", ylabel="Coefficient per SD", title="A. The ridge path")
    for name, penalty in priors.items():
        beta = np.linspace(-3, 3, 201) / penalty**0.5
        left.axvline(penalty, color=colour(name), linewidth=1)
        density = np.sqrt(penalty / (2 * np.pi)) * np.exp(-penalty * beta**2 / 2)
        inside = beta**2 * penalty < 1.96**2
        right.plot(beta, density, color=colour(name), label=f"{name}: {prior_interval(penalty)}")
        right.fill_between(beta, density, where=inside, color=colour(name), alpha=0.18, linewidth=0)
    right.set(xlabel="Log odds ratio per SD", ylabel="Density", title="B. Two priors")
    figure.legend(title="95% range of the odds ratio per SD", loc="outside upper right", ncols=2)
    log_axis(left, "x")
    return figure


def tuning_criteria(
    curves: pd.DataFrame, chosen: pd.Series, choices: np.ndarray, k_fold: str
) -> Figure:
    """Show five criteria with a row per penalty, and the `choices` of repeated cross-validation."""
    figure, axes = panels(2, 3, 4.4, sharex=True)
    *others, repeated = axes.ravel()
    for ax, name in zip(others, curves, strict=True):
        ax.plot(curves[name], color=colour(name))
        ax.plot(chosen[name], curves.loc[chosen[name], name], "o", color=INK)
        ax.set_title(_chosen(name, chosen[name]))
    repeated.plot(np.sort(choices), np.arange(1, len(choices) + 1) / len(choices), ".", color=PALE)
    for name, share in (("RCV50", 0.5), ("RCV95", 0.95)):
        label = _chosen(name, chosen[name])
        repeated.plot(chosen[name], share, "o", color=colour(name), label=label)
    repeated.set(title=f"{k_fold.capitalize()} choices", ylabel="Share of repeats")
    repeated.legend(loc="upper left", handletextpad=0, borderaxespad=0, fontsize=8.5)
    log_axis(repeated, "x")
    figure.supxlabel("Penalty λ")
    return figure


def example_deviances(tables: Mapping[int, pd.DataFrame]) -> Figure:
    """Figure 1: the leave-one-out deviance of two data sets, from their `deviance_parts`."""
    figure, axes = panels(2, 2, 3.7, sharex=True, sharey="row")
    styles: list[Any] = ["--", "-", ":", "-."]
    lines = {}
    for (top, bottom), (number, parts) in zip(axes.T, tables.items(), strict=True):
        total = parts.sum(axis=1)
        top.plot(total, color=colour("D"))
        top.plot(total.idxmin(), total.min(), "o", color=INK)
        top.set_title(f"Data set {number}")
        for cell, style in zip(example.CELLS, styles, strict=True):
            if cell in parts:
                (lines[cell],) = bottom.plot(parts[cell], linestyle=style, color=INK, linewidth=1.1)
        bottom.set_xlabel("Penalty λ")
    axes[0, 0].set_ylabel("Deviance D")
    axes[1, 0].set_ylabel("Part of D")
    labels = {f"x = {x}, y = {y}": lines[x, y] for x, y in sorted(lines)}
    figure.legend(labels.values(), labels.keys(), loc="outside lower center", ncols=4)
    log_axis(bottom, "x")
    return figure


def example_runs(runs: pd.DataFrame, grid: np.ndarray) -> Figure:
    """Figure 2: D's `penalty` over repeated samples, and the `error` of Firth and IP."""
    figure, ((left, *others),) = panels(1, 3, 2.7, width_ratios=[1.3, 1, 1])
    low, high = grid[[0, -1]]
    half_bin = (high / low) ** (0.5 / (_BINS - 1))
    edges = np.geomspace(low / half_bin, high * half_bin, _BINS + 1)
    left.hist(runs.penalty[runs.method == "D"], edges, color=colour("D"), linewidth=0.3)
    log_axis(left, "x")
    left.set(xlabel="Chosen λ", ylabel="Data sets", title="D")
    edges = np.histogram_bin_edges(runs.error[runs.method != "D"], 24)
    others[1].sharey(others[0])
    for ax, method in zip(others, ("FC", "IP"), strict=True):
        errors = runs.error[runs.method == method]
        ax.hist(errors, edges, color=colour(method), linewidth=0.3)
        ax.axvline(errors.mean(), color=INK, linewidth=1)
        guide(ax, x=0)
        ax.set(xlabel="Estimate − truth", title=method)
    return figure
