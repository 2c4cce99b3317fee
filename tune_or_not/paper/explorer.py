"""The explorer's two views: data for `book/interactive/`, and still pictures for print."""

import json
import math
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis import penalty_to_prior, ridge_path
from analysis.methods import registry
from analysis.study import Study
from analysis.study.example import COUNTS, example_data
from analysis.study.settings import changed_settings
from tune_or_not.paper.display import ONLINE
from tune_or_not.paper.labels import FACTORS, MEASURES, NO_METHOD
from tune_or_not.paper.theme import INK, WIDTH, colour, marker

_TICKED = (NO_METHOD, "D", "RCV95", "IP", "WP", "FC", "FLIC")  # when the page opens


def beside_published(summary: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Return the summary with a `published` column, empty where the paper has no such cell."""
    keys = [*FACTORS, "method", "measure"]
    ours, theirs = (frame.fillna({"method": NO_METHOD}) for frame in (summary, published))
    theirs = theirs[[*keys, "value"]].rename(columns={"value": "published"})
    return ours.merge(theirs, on=keys, how="left", validate="one_to_one")


def results_view(cells: pd.DataFrame, study: Study | None = None) -> dict[str, Any]:
    """Pack `beside_published` for the browser: (value, mcse, published) for each scenario."""
    scenarios = pd.MultiIndex.from_frame(cells[list(FACTORS)].drop_duplicates())
    series: dict[str, dict[str, Any]] = {}
    places = scenarios.get_indexer(pd.MultiIndex.from_frame(cells[list(FACTORS)]))
    numbers = cells[["value", "mcse", "published"]].to_numpy(float).tolist()
    for measure, method, at, row in zip(cells.measure, cells.method, places, numbers, strict=True):
        by_method = series.setdefault(measure, {})
        by_method.setdefault(method, [[None] * len(row)] * len(scenarios))[at] = _finite(row)
    order = [name for name in MEASURES if name in series] + sorted(set(series) - set(MEASURES))
    return {
        "view": "results",
        "factors": list(FACTORS.items()),
        "scenarios": scenarios.to_frame().to_numpy(float).tolist(),
        "measures": [(name, _title(name)) for name in order],
        "methods": [
            _method(label, study or Study()) for label in _in_order(cells["method"].unique())
        ],
        "series": series,
    }


def _in_order(labels: Iterable[str]) -> list[str]:
    """Return the labels in the registry's order, followed by any that it does not know."""
    present = list(labels)
    known = [label for label in (NO_METHOD, *registry.methods()) if label in present]
    return list(dict.fromkeys([*known, *present]))


def _description(label: str, study: Study) -> str:
    """The full description may name the paper's folds and repeats, which a study can change."""
    if (declared := registry.methods().get(label)) is None:
        return ""
    is_changed = changed_settings(study).keys() & declared.uses
    return declared.description if is_changed else declared.in_full or declared.description


def _method(label: str, study: Study) -> dict[str, Any]:
    return {
        "name": label,
        "title": "All data sets" if label == NO_METHOD else label,
        "description": _description(label, study),
        "colour": INK if label == NO_METHOD else colour(label),
        "checked": label in _TICKED or label in study.methods,
    }


def penalty_view(study: Study | None = None) -> dict[str, Any]:
    """Return the estimate and leave-one-out deviance along the grid for both example data sets."""
    study = study or Study()
    paths = [ridge_path(*example_data(number), study.penalties) for number in COUNTS]
    limits = [penalty_to_prior(penalty)[1] for penalty in paths[0].penalties]
    return {
        "view": "penalty",
        "penalties": paths[0].penalties.tolist(),
        "prior": study.prior_penalty,
        "priorLimits": _finite(limits),
        "colours": {"D": colour("D"), "IP": colour("IP")},
        "sets": [
            {"estimate": np.ravel(path.coef).tolist(), "deviance": path.criterion("D").tolist()}
            for path in paths
        ],
    }


def _title(measure: str) -> str:
    """Name a measure, or a variant of one.

    >>> _title("rmse_beta1_minus_ip")
    'RMSE of β₁, minus IP'
    """
    base = max(filter(measure.startswith, MEASURES), key=len, default="")
    words = measure.removeprefix(base).replace("_", " ").split()
    variant = " ".join(word.upper() if word in ("d", "ip") else word for word in words)
    return ", ".join(filter(None, (MEASURES.get(base), variant)))


def _finite(values: Any) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values]


def show_view(view: dict[str, Any]) -> None:
    """Place an interactive view in the site. Jupyter shows a note in its stead."""
    data = json.dumps(view, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    html = (
        f'<div class="explorer online-only" id="explore-{view["view"]}">'
        f'<script type="application/json">{data}</script>'
        "<noscript>This view needs JavaScript. The figure below is a still of it.</noscript></div>"
    )
    note = "An interactive view stands here in the built site."
    display({ONLINE: {"html": html}, "text/plain": note}, raw=True)


def plot_scenario(cells: pd.DataFrame, only_published: bool = True) -> Figure:
    """Draw four measures of one scenario: our values with 95% Monte Carlo limits, and theirs.

    With `only_published`, a measure that the paper has is drawn for the paper's methods alone.
    """
    figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 4.8))
    measures = ("rmse_beta1", "rmse_prediction", "slope_median", "c_index_mean")
    for axis, measure in zip(axes.flat, measures, strict=True):
        rows = cells[cells["measure"] == measure].dropna(subset="value")
        if only_published and rows["published"].notna().any():
            rows = rows.dropna(subset="published")
        for place, row in enumerate(rows.to_dict("records")):
            style: dict[str, Any] = {
                "color": colour(row["method"]),
                "marker": marker(row["method"]),
            }
            axis.errorbar(row["value"], place - 0.15, xerr=1.96 * row["mcse"], lw=1, **style)
            axis.plot(row["published"], place + 0.2, mfc="none", mew=0.8, **style)
        axis.set_yticks(range(len(rows)), rows["method"])
        axis.invert_yaxis()
        axis.set_title(MEASURES[measure])
        axis.tick_params(axis="y", length=0)
        axis.grid(axis="x")
    if cells["published"].notna().any():
        keys = [Line2D([], [], marker="o", ls="", color=INK, mfc=fill) for fill in (INK, "none")]
        figure.legend(keys, ["Ours", "Published"], loc="outside lower center", ncols=2)
    return figure


def plot_penalty_view(view: dict[str, Any]) -> Figure:
    """Draw `penalty_view` with a column for each data set, marking D's choice and IP's λ."""
    figure, axes = plt.subplots(2, 2, figsize=(WIDTH, 4.2), sharex=True)
    penalties, prior = view["penalties"], view["prior"]
    for number, (column, curves) in enumerate(zip(axes.T, view["sets"], strict=True), start=1):
        chosen = penalties[np.argmin(curves["deviance"])]
        for axis, curve in zip(column, ("estimate", "deviance"), strict=True):
            axis.semilogx(penalties, curves[curve], color=INK)
            axis.axvline(chosen, color=colour("D"), lw=1, ls="--", label="Chosen by D")
            axis.axvline(prior, color=colour("IP"), lw=1, label=f"IP, λ = {prior:.3g}")
        column[0].set_title(f"Data set {number}")
        column[1].set_xlabel("Penalty λ")
    axes[0, 0].set_ylabel("Log odds ratio")
    axes[1, 0].set_ylabel("Leave-one-out deviance")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
