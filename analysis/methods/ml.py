"""Maximum likelihood."""

from itertools import compress

from analysis.methods.dataset import Dataset
from analysis.methods.registry import Method
from analysis.models.fit import Fit, make_fit
from analysis.models.inference import Likelihood
from analysis.models.separation import SeparationError, describe, is_separated, separates_alone
from analysis.text import listing, named


def ml(data: Dataset) -> Fit:
    """Maximise the likelihood. Under separation there is no maximum, so raise `SeparationError`."""
    if data.problem.remember(is_separated):
        # A simulation has no column names, and does not spend the time to find the predictors.
        cause = _describe_separation(data) if data.encoding else "separation"
        raise SeparationError(
            f"Maximum likelihood has no finite estimate, because of {cause}. "
            "Use Firth's correction, or ridge with a fixed prior."
        )
    problem = data.problem.recentred()  # this keeps the precision that a far outlier would cost
    solution = problem.solve(0.0)
    likelihood = Likelihood(problem, solution.beta[0])
    return make_fit(problem, solution.beta[0], "ML", solution.converged[0], likelihood)


def null_model(data: Dataset) -> Fit:
    """Fit the intercept alone, which gives every subject the sample's event rate."""
    return make_fit(data.problem, data.problem.null, "INTERCEPT", converged=True)


def _describe_separation(data: Dataset) -> str:
    """Say whether the separation is complete, and which predictors cause it."""
    names = data.columns.names
    separation = describe(data.problem, names)
    text = f"{separation.kind} separation, involving {named('predictor', separation.columns)}"
    alone = list(compress(names, separates_alone(data.problem)))
    if alone and len(separation.columns) > 1:
        each = "each " if len(alone) > 1 else ""
        text += f"; {listing(map(repr, alone))} {each}alone separates the outcome"
    return text


METHODS = [
    Method(
        "ML",
        "maximum likelihood",
        ml,
        family="ml",
        takes_column_priors=False,
        needs_full_rank=True,
        records=("coefficients", "predictions"),
    ),
    Method(
        "INTERCEPT",
        "the sample's event rate for everyone",
        null_model,
        family="ml",
        group="side",
        intervals=False,
        takes_column_priors=False,
        records=("predictions",),
    ),
]
