"""Maximum likelihood."""

from functools import partial

from analysis.models.design import listing
from analysis.models.fit import Fit, make_fit
from analysis.models.problem import Problem
from analysis.models.profile import ridge_limits
from analysis.models.separation import SeparationError, describe, is_separated


def ml(problem: Problem, names: tuple[str, ...] | None = None) -> Fit:
    """Maximise the likelihood. Under separation, raise; given `names`, name the predictors."""
    if problem.remember(is_separated):
        fault = "separation"
        if names:
            kind = describe(problem, names)
            fault = "complete separation" if kind.complete else "quasi-complete separation"
            fault += f", involving {listing('predictor', kind.columns)}"
        raise SeparationError(
            f"Maximum likelihood has no finite estimate, because of {fault}. "
            "Use Firth's correction, or ridge with a fixed prior."
        )
    found = problem.solve(0.0)
    limits = partial(ridge_limits, problem, found.beta[0], 0.0)
    return make_fit(problem, found.beta[0], "ML", found.converged[0], limits)
