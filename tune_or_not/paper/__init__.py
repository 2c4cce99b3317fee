"""What a notebook of the book needs: its chapter's findings, and the means to show them.

Released notebooks use these names, and the fields and methods of the records that they return.
The modules behind them may change from release to release.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "counted": "analysis.text",
    "listing": "analysis.text",
    "plain": ".display",
    "say": ".display",
    "show_figure": ".display",
    "show_table": ".display",
    "known": ".gaps",
    "alt_text": ".guards",
    "available": ".guards",
    "finding": ".guards",
    "reading": ".guards",
    "check_parameters": ".opening",
    "open_results": ".opening",
    "open_studies": ".opening",
    "open_study": ".opening",
    "plan_study": "tune_or_not.planning.plan",
    "read_population": ".own_study",
    "read_example": ".example_setting",
    "read_setting": ".own_study",
    "key": ".prose",
    "number": ".prose",
    "advice_findings": ".chapters.advice",
    "agreement_findings": ".chapters.agreement",
    "approximation_findings": ".chapters.rescue",
    "calibration_findings": ".chapters.calibration",
    "coefficient_findings": ".chapters.coefficients",
    "conclusion_findings": ".chapters.conclusions",
    "design_findings": ".chapters.design",
    "deviation_findings": ".chapters.deviations",
    "discrimination_findings": ".chapters.discrimination",
    "discussion_findings": ".chapters.discussion",
    "example_findings": ".chapters.example",
    "explorer_findings": ".chapters.explorer",
    "abstract_findings": ".chapters.index",
    "hostile_findings": ".chapters.hostile",
    "interval_findings": ".chapters.intervals",
    "map_findings": ".chapters.the_map",
    "method_findings": ".chapters.methods",
    "penalty_findings": ".chapters.penalties",
    "plan_findings": ".chapters.your_study",
    "prediction_findings": ".chapters.predictions",
    "prior_findings": ".chapters.priors",
    "real_data_findings": ".chapters.real_data",
    "rescue_findings": ".chapters.rescue",
    "separation_findings": ".chapters.separation",
    "supplement_findings": ".chapters.supplement",
    "your_data_findings": ".chapters.your_data",
    "your_study_findings": ".chapters.your_study",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a notebook pays only for its own chapter.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
