"""The evidence for the advice on one exposure's odds ratio, which several chapters draw on."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import expit, logit

from analysis.models.priors import INFORMATIVE_PENALTY, WEAK_PENALTY
from analysis.models.separation import infinite_sign, unbounded_sides
from analysis.study.one_effect import CONFIRMATION_SEED
from analysis.study.scenario import AnyScenario
from tune_or_not.chapters.figures.axes import guide, log_axis, panels
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.statistics.estimates import share
from tune_or_not.chapters.theme import INK
from tune_or_not_engine.storage.seeding import generator

_NEGLIGIBLE = 1e-4  # the chance of a number of events among the unexposed
_LOG_ODDS_RATIOS = np.arange(-200, 201) / 20  # wide enough to hold each profile's maximum
_HALF_CHI_SQUARED = 1.9207  # the fall of a log-likelihood at its 95% limits
# The limits of the number exposed, the expected number of events and the risk of the unexposed.
_LOG_RANGES = np.log([(1, 10, 0.01), (30, 200, 0.5)])


def exposure_runs(results: LazyResults, *studies: str) -> pd.DataFrame:
    """Return a row per data set and method of some side studies, by default those of one effect.

    `no_lower` and `no_upper` say which limits the check for separation removes. The method
    "Advice" is Firth's correction without those. `covered` is 1 if the interval contains the true
    β₁.
    """
    names = studies or ("one_effect", "one_effect_harder")
    runs = pd.concat((_with_sides(results.side(name)) for name in names), ignore_index=True)
    firth = runs[runs.method == "FC"]
    advised = firth.assign(
        method="Advice",
        lower=firth.lower.mask(firth.no_lower, -np.inf),
        upper=firth.upper.mask(firth.no_upper, np.inf),
    )
    runs = pd.concat([advised, runs], ignore_index=True)
    covered = runs.true_beta1.between(runs.lower, runs.upper).astype(float)
    return runs.assign(covered=covered.mask(runs.lower.isna() | runs.upper.isna()))


def _with_sides(results: LazyResults) -> pd.DataFrame:
    """Only the separated data sets need to be drawn again."""
    study = results.study
    runs = results.per_replicate()
    firth = runs[runs.method == "FC"]
    sides = np.zeros((len(firth), 2), dtype=bool)
    for row in np.flatnonzero(firth.separated & firth.beta1.notna()).tolist():
        at, replicate = divmod(row, study.replicates)
        sides[row] = _unbounded(study.scenarios[at], study.seed, replicate)
    runs[["no_lower", "no_upper"]] = np.resize(sides, (len(runs), 2))
    return runs


@cache  # several chapters ask, and the build runs them in the same process
def _unbounded(scenario: AnyScenario, seed: int, replicate: int) -> np.ndarray:
    """A binary exposure must separate by itself, and a continuous one may do so with covariates."""
    data, _ = scenario.draw(seed, replicate, 10)
    exposure = data.X[:, 0]
    if np.isin(exposure, (0, 1)).all():
        return infinite_sign(exposure, data.y) == [-1, 1]
    return unbounded_sides(data.problem, 0)


def advice_covers(runs: pd.DataFrame) -> bool:
    """Whether the advised interval is nowhere clearly below 90%, with enough data sets to tell."""
    found = share(runs, "covered")["Advice"]
    return bool(found.size.max() >= 40 and not found.clearly_below(0.9).any())


def draw_designs(seed: int, count: int) -> Iterator[tuple[int, int, float]]:
    """Yield random arguments of `exact_coverage`, with N up to 2,000 and at most half exposed."""
    rng = generator(seed, CONFIRMATION_SEED)
    while count:
        exposed, events, risk = np.exp(rng.uniform(*_LOG_RANGES))
        if 2 * round(exposed) <= (n := round(events / risk)) <= 2000:
            count -= 1
            yield round(exposed), n, risk


def exact_coverage(exposed: int, n: int, baseline_risk: float) -> pd.DataFrame:
    """Return the coverage over all 2×2 tables, as true log odds ratios from -6 to 6 × methods."""
    from scipy.stats import binom  # slow to import

    others, beta = n - exposed, _LOG_ODDS_RATIOS
    of_others = binom.pmf(range(others + 1), others, baseline_risk)
    of_exposed = binom.pmf(np.c_[: exposed + 1], exposed, expit(logit(baseline_risk) + beta))
    tables = [
        (a, exposed - a, c, others - c)
        for a in range(exposed + 1)
        for c in np.flatnonzero(of_others > _NEGLIGIBLE)
        if 0 < a + c < n  # a fit needs both outcomes
    ]
    a, b, c, d = np.array(tables).T[..., None]
    chance = of_exposed[a.ravel()] * of_others[c]

    plain = _profile(a, b, c, d)
    ridge = exposed * others / n / (n - 1) * beta**2 / 2  # the penalty is per SD
    penalised = {
        "FC": _profile(a + 0.5, b + 0.5, c + 0.5, d + 0.5),
        "LOGF": plain + beta / 2 - np.logaddexp(0, beta),
        "IP": plain - INFORMATIVE_PENALTY * ridge,
        "WP": plain - WEAK_PENALTY * ridge,
    }
    covered = {
        method: profile.max(axis=1, keepdims=True) - profile <= _HALF_CHI_SQUARED
        for method, profile in penalised.items()
    }
    is_below = beta < beta[penalised["FC"].argmax(axis=1, keepdims=True)]
    covered["Advice"] = covered["FC"] | (np.where(is_below, a * d, b * c) == 0)
    shares = {method: np.average(hit, axis=0, weights=chance) for method, hit in covered.items()}
    return pd.DataFrame(shares, beta).loc[-6:6]


def _profile(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Return the profile log-likelihood of tables in which a of a + b exposed had the event.

    At a given odds ratio, the best odds of the unexposed are the root of a quadratic.
    """
    ratio, events = np.exp(_LOG_ODDS_RATIOS), a + c
    linear = ratio * (b - c) + d - a
    odds = 2 * events / (linear + np.sqrt(linear**2 + 4 * ratio * events * (b + d)))
    log_odds = events * np.log(odds) + a * _LOG_ODDS_RATIOS
    return log_odds - (a + b) * np.log1p(odds * ratio) - (c + d) * np.log1p(odds)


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


def coverage_by_exposed(coverage: pd.DataFrame) -> Figure:
    """Draw a panel for each method, with a dot for each design at its level `exposed`."""
    figure, (axes,) = panels(1, coverage.shape[1], 2.6, sharey=True)
    for ax, (method, values) in zip(axes, coverage.items(), strict=True):
        ax.scatter(values.index.get_level_values("exposed"), 100 * values, 9, INK, alpha=0.3)
        log_axis(ax, "x")
        guide(ax, y=95)
        ax.set_title(method)
    axes[0].set_ylabel("Lowest coverage, %")
    figure.supxlabel("Number of exposed subjects", size="medium")
    return figure
