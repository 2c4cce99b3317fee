"""The results as JSON, for programs."""

import json
import math
from typing import Any

from tune_or_not.mydata import paragraph, recommendation, wording
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.request import declared, ignores_tuning
from tune_or_not.mydata.risks import Predictions
from tune_or_not.mydata.stability import Stability


def to_json(comparison: Comparison, stability: Stability | None, new: Predictions | None) -> str:
    """All results as strict JSON. A single method's entries stand at the top level."""
    sample, found = comparison.sample, comparison.separation
    methods = {method: _method(comparison, method, new) for method in comparison.methods}
    result: dict[str, Any] = {
        "recommended": {
            "method": comparison.reported,
            "reason": recommendation.reason(comparison),
            "sentence": recommendation.sentence(comparison, stability),
            "cautions": recommendation.cautions(comparison),
        },
        "outcome": sample.outcome,
        "event": sample.event,
        "exposure": comparison.request.exposure,
        "rows_read": sample.rows_read,
        "rows": sample.X.index.nunique(),
        "subjects": sample.subjects,
        "events": sample.events,
        "events_per_parameter": comparison.events_per_parameter,
        "missing": sample.missing,
        "separation": {"complete": found.complete, "columns": found.columns} if found else None,
        "notices": sample.notices,
    }
    if len(methods) == 1:
        result |= {"method": comparison.reported, **methods[comparison.reported]}
    else:
        result["methods"] = methods
    if new is not None:
        result["predicted_rows"] = new.rows
        if new.identifier is not None:
            result["identifier"] = new.identifier.name
            result["predicted_ids"] = new.identifier.tolist()
    if stability is not None:
        result["stability"] = _stability(stability)
    result["findings"] = wording.findings(comparison, stability)
    result["methods_paragraph"] = paragraph.methods_paragraph(comparison, stability)
    result["references"] = paragraph.references(comparison, stability)
    return json.dumps(_finite(result), indent=2, allow_nan=False)


def _method(comparison: Comparison, method: str, new: Predictions | None) -> dict[str, Any]:
    if method in comparison.refused:
        return {"error": comparison.refused[method]}
    estimate = comparison.estimates[method]
    fit = estimate.fit
    notes = [*fit.notes, fit.p_value_note]
    if ignores_tuning(method):
        notes.append("The intervals ignore the tuning.")
    if comparison.has_confounders and comparison.request.spares_exposure(method):
        notes.append(recommendation.CONFOUNDING_RETURNS)
    by_name = {
        "coef": fit.coef,
        "se": fit.se,
        "p_value": estimate.p_values,
        "conf_int": estimate.limits,
    }
    entries = {
        "intercept": fit.intercept,
        **{key: dict(zip(fit.names, v.tolist(), strict=True)) for key, v in by_name.items()},
        "tests": {
            title: estimate.test(whole.slopes)._asdict()
            for title, whole in comparison.sample.terms.items()
            if len(whole.slopes) > 1
        },
        "penalty": comparison.penalties.get(method),
        "converged": bool(fit.converged),
        "notes": list(filter(None, notes)),
    }
    if new is not None:
        entries["predictions"] = new.risks[method][:, 0].tolist()
        entries["prediction_intervals"] = new.risks[method][:, 1:].tolist()
    return entries


def _stability(stability: Stability) -> dict[str, Any]:
    methods = {
        method: {
            "samples_fitted": len(refits.risks),
            "c_index": {"apparent": refits.apparent_c_index, "corrected": refits.corrected_c_index},
            "slope": {"apparent": refits.apparent_slope, "corrected": refits.corrected_slope},
            "slope_range": refits.slope_range,
            "risk_shift": refits.risk_shift,
            **({"penalties": refits.penalties.tolist()} if declared(method).penalty_varies else {}),
        }
        for method, refits in stability.refits.items()
    }
    return {"samples": stability.samples, "seed": stability.seed, "methods": methods}


def _finite(value: Any) -> Any:
    """Replace NaN and infinities, which JSON lacks, by null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
