"""The data of the interactive views, which `book/interactive/` draws."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import display

from analysis import penalty_to_prior
from analysis.methods.averaged import average, gamma_prior
from analysis.methods.dataset import Dataset
from analysis.models.priors import WEAK_PENALTY
from analysis.study import Study, example
from analysis.study.scenario import MAX_N
from tune_or_not.chapters.explorer.data import STUDIES, finite, pack
from tune_or_not.chapters.labels import fixed_penalties
from tune_or_not.chapters.output.display import ONLINE
from tune_or_not.chapters.parameters.example import FEWEST_PEOPLE, Table
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.theme import colour

_ROUND_STEPS = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)  # about evenly spaced in log λ
_FLAT = 0.02  # up to this λ, the prior allows odds ratios of a million
_RIGID = 1000  # and from this one, hardly any but 1
_TOO_CLOSE = 0.05  # a round stop gives way to an exact one


def results_view(cells: pd.DataFrame, results: LazyResults) -> dict[str, Any]:
    """Pack the main study's summary `cells` for the browser, and with all methods the side studies.

    Those take minutes to compute, and a rerun with some methods is meant to be quick.
    """
    studies = [pack("main", cells, results.study)]
    for name in list(STUDIES)[1:] if "all" in results.study.methods else ():
        side = results.side(name)
        studies.append(pack(name, side.summary(), side.study))
    return {"view": "results", "studies": studies}


def penalty_view(
    paths: Mapping[int, pd.DataFrame],
    chosen: Mapping[int, float],
    fixed: Mapping[str, float],
    stops: list[float],
) -> dict[str, Any]:
    """Pack each data set's `estimate` and `deviance` by penalty, and D's choice.

    The paths must pass through the slider's `stops`, and those must include `chosen` and `fixed`.
    """
    penalties = paths[1].index.tolist()
    limits = finite(penalty_to_prior(penalty)[1] for penalty in stops)
    return {
        "view": "penalty",
        "penalties": penalties,
        "stops": [
            {"at": penalties.index(stop), "limit": limit if stop > _FLAT else None}
            for stop, limit in zip(stops, limits, strict=True)
        ],
        "fixed": {label: stops.index(penalty) for label, penalty in fixed.items()},
        "colours": {label: colour(label) for label in ("D", *fixed)},
        "sets": [
            path.to_dict("list") | {"chosen": stops.index(chosen[number])}
            for number, path in paths.items()
        ],
    }


def slider_stops(exact: Sequence[float]) -> list[float]:
    """Return these penalties with round ones between: ten a decade where the prior changes.

    >>> slider_stops([1e-4, 0.04, 0.051])
    [0.0001, 0.001, 0.01, 0.025, 0.032, 0.04, 0.051]
    """
    low = min(exact)
    high = max(exact)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    steps = ((step, float(f"{step}e{power}")) for power in powers for step in _ROUND_STEPS)
    between = [
        penalty
        for step, penalty in steps
        if low < penalty < high
        and (step == 1 or _FLAT < penalty < _RIGID)
        and not any(math.isclose(penalty, other, rel_tol=_TOO_CLOSE) for other in exact)
    ]
    return sorted({*exact, *between})


def show_view(view: dict[str, Any]) -> None:
    """Place an interactive view in the site. Jupyter shows a note in its stead."""
    data = json.dumps(view, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    html = (
        f'<div class="explorer online-only" id="explore-{view["view"]}">'
        f'<script type="application/json">{data}</script>'
        "<noscript>This view needs JavaScript.</noscript></div>"
    )
    note = "An interactive view stands here in the built site."
    display({ONLINE: {"html": html}, "text/plain": note}, raw=True)


EXAMPLE_METHODS = ("ML", "FC", "D", "GCV", "CE", "AIC", "IP", "WP", "D-floor", "AVG")


def example_view(study: Study, tables: Mapping[int, Table]) -> dict[str, Any]:
    """Return the tables to start from, and the study's grid and priors. It holds no estimate."""
    averaged = average(Dataset(*example.example_data(1)), "AVG", gamma_prior).posterior
    return {
        "view": "example",
        "tables": [{"name": f"Data set {name}", "counts": cells} for name, cells in tables.items()],
        "methods": [{"name": name, "colour": colour(name)} for name in EXAMPLE_METHODS],
        "people": {"fewest": FEWEST_PEOPLE, "most": MAX_N},
        "study": {
            "penalties": study.penalties.tolist(),
            "fixed": fixed_penalties(study),
            "floor": WEAK_PENALTY,
            # AVG has a grid and a prior of its own, which no data change.
            "averaged": {
                "penalties": averaged.penalties.tolist(),
                "prior": averaged.prior.tolist(),
            },
        },
    }
