"""The evidence for the advice on one exposure's odds ratio, which several chapters draw on."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import expit, logit

from analysis import fit_method
from analysis.study.scenario import AnyScenario
from tune_or_not.chapters.figures.axes import PALE, guide, panels
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.prose import method_name
from tune_or_not.chapters.statistics.estimates import share
from tune_or_not.chapters.theme import INK, colour

_ENUMERATED = ("FC", "LOGF", "IP", "WP")
_NEGLIGIBLE = 1e-4  # the chance of a number of events among the unexposed


def exposure_runs(results: LazyResults, *studies: str) -> pd.DataFrame:
    """Return a row per data set and method of some side studies, by default those of one effect.

    The method "Advice" is Firth's correction, or the weak prior where a binary exposure's table by
    outcome has an `empty_cell`. `covered` is 1 if the interval contains the true β₁. A setting's
    two batches count as one scenario.
    """
    names = studies or ("one_effect", "one_effect_harder")
    runs = pd.concat((_with_empty_cells(results.side(name)) for name in names), ignore_index=True)
    advised = runs[runs.method == np.where(runs.empty_cell, "WP", "FC")]
    runs = pd.concat([advised.assign(method="Advice"), runs], ignore_index=True)
    if "batch" in runs:
        runs["batch"] = runs.pop("batch")  # only columns before `replicate` are factors
        runs["replicate"] = 2 * runs.replicate + (runs.batch == "fresh")
    covered = runs.true_beta1.between(runs.lower, runs.upper).astype(float)
    return runs.assign(covered=covered.mask(runs.lower.isna() | runs.upper.isna()))


def _with_empty_cells(results: LazyResults) -> pd.DataFrame:
    """An empty cell separates the outcomes, so only the separated data sets are drawn again."""
    study = results.study
    runs = results.per_replicate()
    shape = -1, len(study.scenarios), study.replicates
    is_empty = runs.separated.to_numpy().reshape(shape)[0].copy()
    for at, replicate in np.argwhere(is_empty).tolist():
        is_empty[at, replicate] = _has_empty_cell(study.scenarios[at], study.seed, replicate)
    return runs.assign(empty_cell=np.resize(is_empty, len(runs)))


@cache  # several chapters ask, and the build runs them in the same process
def _has_empty_cell(scenario: AnyScenario, seed: int, replicate: int) -> bool:
    data, _ = scenario.draw(seed, replicate, 10)
    exposure = data.X[:, 0]
    return bool(np.isin(exposure, (0, 1)).all()) and len(np.unique(2 * exposure + data.y)) < 4


def advice_covers(runs: pd.DataFrame) -> bool:
    """Whether the advised interval is nowhere clearly below 90%, with enough data sets to tell.

    Only the fresh batch of `exposure_runs` counts. The long-tailed exposure is left out: there
    every interval fails, which a text that rests on this must say.
    """
    tested = runs[(runs.batch == "fresh") & (runs.kind != "long-tailed exposure")]
    found = share(tested, "covered")["Advice"]
    return bool(found.size.max() >= 40 and not found.clearly_below(0.9).any())


def exact_coverage(exposed: int, n: int, baseline_risk: float) -> pd.DataFrame:
    """Return the coverage over all 2×2 tables, as true log odds ratios × methods."""
    from scipy.stats import binom  # slow to import

    others = n - exposed
    is_likely = binom.pmf(range(others + 1), others, baseline_risk) > _NEGLIGIBLE
    tables = np.array(
        [
            (a, exposed - a, c, others - c)
            for a in range(exposed + 1)
            for c in is_likely.nonzero()[0]
            if 0 < a + c < n  # a fit needs both outcomes
        ]
    )
    truth = np.linspace(-6, 6, 241)[:, None]
    chance = binom.pmf(tables[:, 0], exposed, expit(logit(baseline_risk) + truth))
    chance *= binom.pmf(tables[:, 2], others, baseline_risk)
    covered = {}
    for method in _ENUMERATED:
        fits = (fit_method([[1], [1], [0], [0]], [1, 0, 1, 0], method, weights=t) for t in tables)
        lower, upper = np.vstack([fit.conf_int() for fit in fits]).T
        covered[method] = (lower <= truth) & (truth <= upper)
    covered["Advice"] = np.where(tables.all(axis=1), covered["FC"], covered["WP"])
    shares = {method: np.average(hit, axis=1, weights=chance) for method, hit in covered.items()}
    return pd.DataFrame(shares, truth.ravel())


def coverage_grids(coverage: pd.DataFrame) -> Figure:
    """Draw each method's coverage, by the levels `log_odds_ratio` and `expected` of the index."""
    figure, (axes,) = panels(1, coverage.shape[1], 2.6, sharey=True)
    for ax, (method, values) in zip(axes, coverage.items(), strict=True):
        grid = 100 * values.unstack("expected")
        shortfall = np.sqrt((90 - grid.round()).clip(lower=0))
        ax.pcolormesh(shortfall.where(shortfall > 0), cmap="Reds", vmin=-2, vmax=10)
        for (row, column), value in np.ndenumerate(grid):
            ink = "white" if value < 65 else INK
            text = "" if np.isnan(value) else f"{value:.0f}"
            ax.text(column + 0.5, row + 0.5, text, color=ink, ha="center", va="center", size=8)
        ax.set_xticks(np.arange(grid.shape[1]) + 0.5, [f"{count:g}" for count in grid])
        ax.set_yticks(np.arange(len(grid)) + 0.5, list(map(_as_odds_ratio, grid.index)))
        ax.set_title(method)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(True)
    axes[0].set_ylabel("True odds ratio")
    figure.supxlabel("Events expected among the exposed at the overall event rate", size="medium")
    return figure


def _as_odds_ratio(log_odds_ratio: float) -> str:
    """Return an odds ratio with two digits.

    >>> _as_odds_ratio(-6), _as_odds_ratio(0), _as_odds_ratio(2)
    ('1/400', '1', '7.4')
    """
    size = float(f"{np.exp(abs(log_odds_ratio)):.2g}")
    return f"1/{size:g}" if log_odds_ratio < 0 else f"{size:g}"


def coverage_curves(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw a panel for each titled table of `exact_coverage`, with the advice as a broad band."""
    figure, (axes,) = panels(1, len(tables), 2.9)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        ax.plot(100 * table.Advice, color=PALE, linewidth=5, label="Our advice")
        for method, dashes in zip(_ENUMERATED, ("-", "--", "-.", ":"), strict=True):
            ax.plot(100 * table[method], dashes, color=colour(method), label=method_name(method))
        guide(ax, y=95)
        ax.set(title=title, xlabel="True log odds ratio")
    axes[0].set_ylabel("Coverage, %")
    figure.legend(handles=ax.lines[:-1], loc="outside upper center", ncols=5)
    return figure
