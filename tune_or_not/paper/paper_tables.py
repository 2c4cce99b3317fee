"""The paper's Table 2 and Tables S1 to S12, from our code and results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from analysis.study import PaperPopulation, Results, population
from analysis.study.scenario import FACTORS
from tune_or_not.paper import selection
from tune_or_not.paper.labels import COEFFICIENT_METHODS, NO_METHOD, PREDICTION_METHODS, SYMBOLS
from tune_or_not.paper.prose import number
from tune_or_not.paper.published import KEYS, printed_cells
from tune_or_not.paper.rerun import has_papers_settings

_UNROUNDED = "Unrounded, with Monte Carlo errors"


@dataclass(frozen=True)
class Layout:
    """What a pair of supplementary tables holds, one table for each event rate."""

    title: str
    measures: tuple[str, ...]
    methods: tuple[str, ...]  # the paper's
    spec: str = ".2f"
    scale: float = 1.0


LAYOUTS = (
    Layout("Separation (SP, %) and RMSE of β₁", ("rmse_beta1",), COEFFICIENT_METHODS),
    Layout("Separation (SP, %) and RMSE of β₂", ("rmse_beta2",), COEFFICIENT_METHODS),
    Layout("RMSE of predictions (× 10,000)", ("rmse_prediction",), PREDICTION_METHODS, ".0f", 1e4),
    Layout(
        "Median calibration slope (5th, 95th percentile)",
        ("slope_median", "slope_p05", "slope_p95"), PREDICTION_METHODS, ".1f",
    ),
    Layout("RMSD of the log calibration slope", ("rmsd_log_slope",), PREDICTION_METHODS),
    Layout(
        "Mean c-index (SD), both × 1,000",
        ("c_index_mean", "c_index_sd"), ("Optimal", *PREDICTION_METHODS), ".0f", 1e3,
    ),
)  # fmt: skip


def comparable_cells(results: Results) -> pd.DataFrame:
    """Return the published cells of the study's scenarios; none if its settings are not theirs."""
    cells = printed_cells().merge(results.scenarios, on=FACTORS)
    return cells if has_papers_settings(results.study) else cells[:0]


def supplementary(results: Results, pair: int) -> Iterator[dict]:
    """Yield the arguments of `show_table` for Tables S(2 pair + 1) and S(2 pair + 2).

    The first has the event rates up to 0.1 and the second the others, so either may be empty.
    """
    layout = LAYOUTS[pair]
    separation = ["separation"] if layout.methods == COEFFICIENT_METHODS else []
    records = "coefficients" if separation else "predictions"
    layout = replace(
        layout, methods=selection.shown_methods(results.study, layout.methods, records)
    )
    cells = results.summary([*separation, *layout.measures])
    cells = cells[cells.method.isin([NO_METHOD, *layout.methods])]
    cells = cells.merge(comparable_cells(results)[[*KEYS, "published"]], on=KEYS, how="left")
    is_rare = cells.event_rate <= 0.1
    for place, part in enumerate((cells[is_rare], cells[~is_rare]), start=2 * pair + 1):
        rates = ", ".join(f"{rate:g}" for rate in part.event_rate.unique())
        caption = f"{layout.title}, for E(Y) = {rates}."
        table = {"number": f"S{place}", "download": part, "holds": _UNROUNDED}
        if part.empty:
            note = pd.DataFrame({"Note": ["The study has no results for this table."]})
            yield table | {"frame": note, "caption": f"{layout.title}.", "download": None}
            continue
        ours, printed = (_grid(part, layout, column) for column in ("value", "published"))
        if part.published.notna().any():
            printed[[name for name in printed if name in SYMBOLS.values()]] = ""
            table["published"] = printed
            caption += " The grey second line of a cell is the published value."
        yield table | {"frame": ours, "caption": caption}


def _grid(cells: pd.DataFrame, layout: Layout, column: str) -> pd.DataFrame:
    wide = cells.pivot(index=FACTORS, columns=["method", "measure"], values=column)
    order = ["event_rate", "effect", "n_predictors", "n", "noise"]
    wide = wide.sort_index(level=order, ascending=[True, False, True, True, True])
    grid = wide.index.to_frame(index=False).map("{:g}".format).rename(columns=SYMBOLS)
    if grid["E(Y)"].nunique() == 1:
        del grid["E(Y)"]
    blank = "" if column == "published" else "–"

    def text(values: np.ndarray, spec: str) -> str:
        if np.isnan(values[0]):
            return blank
        first, *rest = (number(value, spec) for value in values)
        return f"{first} ({', '.join(rest)})" if rest else first

    if NO_METHOD in wide:
        grid["SP"] = [text(100 * row, ".0f") for row in wide[NO_METHOD].to_numpy()]
    for method in layout.methods:
        rows = layout.scale * wide[method][list(layout.measures)].to_numpy()
        grid[method] = [text(row, layout.spec) for row in rows]
    return grid


@cache
def _means() -> np.ndarray:
    return PaperPopulation().draw(np.random.default_rng(0), 200_000, population.TRUE, 1).mean(0)


def predictors_table() -> pd.DataFrame:
    """Return Table 2, with the means of 200,000 rows drawn by the study's own generator."""
    means = _means()
    printed = population.printed_correlations()
    return pd.DataFrame(
        {
            "k": j + 1,
            "Type": variable.kind,
            "x from z": variable.formula.replace("-", "−"),
            "z correlates with": ", ".join(
                f"{k + 1} ({number(r, 'g')})" for k, r in enumerate(printed[j]) if r and k != j
            ),
            "Mean": f"{means[j]:.{2 if means[j] < 10 else 1}f}",
            "β": f"{variable.beta:g}",
        }
        for j, variable in enumerate(population.VARIABLES)
    )
