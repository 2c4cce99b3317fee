"""The fitted model as a predictor: its equation, and the risks of new rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tune_or_not.files import NewRows
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.request import declared

_LEARNT = {"knots": "has the knots", "center": "subtracts", "scale": "then divides by"}


@dataclass(frozen=True, eq=False)
class Predictions:
    """Each method's `risks` has a row for each new row: the risk and its 95% limits, or NaN."""

    rows: list[int]
    identifier: pd.Series | None
    risks: dict[str, np.ndarray]


def predict(comparison: Comparison, new: NewRows) -> Predictions:
    complete = new.complete.to_numpy()
    X, offset = new.X[complete], None if new.offset is None else new.offset[complete].to_numpy()
    risks = {}
    for method, estimate in comparison.estimates.items():
        risks[method] = values = np.full((len(complete), 3), np.nan)
        if complete.any():
            values[complete, 0] = estimate.fit.predict(X, offset=offset)
            if declared(method).intervals:
                values[complete, 1:] = estimate.fit.predict_interval(X, offset=offset)
    return Predictions(new.X.index.tolist(), new.identifier, risks)


def equation(comparison: Comparison) -> str:
    """Return the reported model with every digit of its coefficients, a term to a line."""
    sample, fit = comparison.sample, comparison.estimates[comparison.reported].fit
    factors = {name: name for name in fit.names}
    for column, whole in sample.terms.items():
        if whole.is_plain and sample.X[column].dtype == "category":
            levels = sample.X[column].cat.categories[1:]
            factors |= {
                name: f"[{column} is {level}]"
                for name, level in zip(whole.slopes, levels, strict=True)
            }
    lines = [f"log odds = {fit.intercept!r}"]
    for name, coef in zip(fit.names, fit.coef.tolist(), strict=True):
        lines.append(
            f"  {'-' if coef < 0 else '+'} {abs(coef)!r} × {' '.join(factors[name].split())}"
        )
    if sample.offset_column is not None:
        lines.append(f"  + {sample.offset_column}")
    lines.append("risk = 1 / (1 + exp(-log odds))")
    for call, state in (sample.formula.learnt if sample.formula else {}).items():
        lines += [
            f"{call} {verb} {', '.join(map(repr, np.unique(state[name]).tolist()))}"
            for name, verb in _LEARNT.items()
            if name in state and not (name == "scale" and state[name] == 1)
        ]
    return "\n".join(lines)


def equation_note(comparison: Comparison) -> str:
    """Say how to read the equation."""
    sample, notes = comparison.sample, ["Predictors are in the units of the file."]
    if len(sample.variables.select_dtypes("category").columns):
        notes.append("Square brackets around a level are 1 if it applies, and otherwise 0.")
    if any(len(whole.factors) > 1 for whole in sample.terms.values()):
        notes.append("A colon multiplies.")
    if any(whole.has_parts for whole in sample.terms.values()):
        notes.append(
            "The parts of a curve are formulaic's, and other software may define them otherwise; "
            "--predict applies them for you."
        )
    return " ".join(notes)
