"""What the user asks for. That and a check for separation decide what is reported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis import prior_to_penalty
from analysis.methods import registry, ridge

# A method's key is its name in lower case. These three are not in the registry.
PRIOR = "prior"  # the user's own
WEAK_ON_ALL = "wp-all"  # the weak prior, on an exposure too
UNBOUNDED = "firth-unbounded"  # Firth's, with no limit where the data give none
FOR_PREDICTION, FOR_ONE_EFFECT = "mix", "firth"  # the book's advice
DEFAULT_METHODS = ("ml", "firth", "ip", "wp", "d", "d-floor", "avg", "mix")  # those of the JSON
_WIDEST_PRIOR, _NARROWEST_PRIOR = 1e6, 1.001  # upper limits of an odds ratio per SD


def declared(method: str, prior_penalty: float = np.nan) -> registry.Method:
    """Return what a key stands for."""
    if method == PRIOR:
        return ridge.fixed("Your prior", "your prior", prior_penalty)
    if method == WEAK_ON_ALL:
        return replace(registry.for_real_data("wp"), aliases=("Weak prior on all slopes",))
    if method == UNBOUNDED:
        return replace(
            declared(FOR_ONE_EFFECT),
            description="Firth's correction with an unbounded interval",
            aliases=("Firth, unbounded",),
        )
    return registry.for_real_data(method)


def label(method: str) -> str:
    """Return a method's heading in tables and figures."""
    found = declared(method)
    return f"Tuned ({found.name})" if found.tuned and found.ridge else found.name


@dataclass(frozen=True)
class Request:
    """The aim, and any choice of the user's own.

    With an `exposure` the aim is its odds ratio, and otherwise a prediction model. `method` takes
    the place of the book's advice. Without `others`, it is fitted alone. `prevalence` is the
    outcome's in the population, for a sample that was drawn by outcome. `compare` sets
    `exposure_separates` if the exposure fails the book's check for separation.
    """

    exposure: str | None = None
    method: str | None = None
    prior_or: Sequence[float] | None = None
    exposure_prior_or: Sequence[float] | None = None
    others: Sequence[str] = DEFAULT_METHODS
    seed: int = 0
    prevalence: float | None = None
    exposure_separates: bool = False

    def __post_init__(self) -> None:
        share = self.prevalence
        if share is not None and not (isinstance(share, float) and 0 < share < 1):
            raise ValueError(
                f"--prevalence is a share between 0 and 1, such as 0.02 for 2%, not {share!r}."
            )
        if self.seed < 0:
            raise ValueError(f"--seed must be 0 or more, not {self.seed}.")
        _check_prior("--prior-or", self.prior_or)
        _check_prior("--exposure-prior-or", self.exposure_prior_or)
        chosen = None if self.method is None else registry.for_real_data(self.method)
        if self.prior_or is not None and chosen and chosen.fixed_penalty is None:
            raise ValueError(
                f"--method {self.method} takes no prior. Use --prior-or with ip or alone."
            )
        if self.exposure is not None and chosen and chosen.label == "AVG-X":
            raise ValueError(
                "--method avg-x singles out the first predictor, whatever --exposure says. "
                "--method avg --exposure-prior-or 0.0625 16 does the same for the exposure."
            )
        if self.exposure_prior_or is None:
            return
        if self.exposure is None:
            raise ValueError("--exposure-prior-or needs --exposure, to say whose prior it is.")
        if not any(map(self.spares_exposure, self.methods(has_confounders=True))):
            raise ValueError(
                f"--method {self.method} takes no prior for the exposure. Use a ridge method, "
                "such as mix or ip."
            )

    @property
    def advised(self) -> str:
        """The method that the book advises for this aim."""
        if self.exposure is not None:
            return UNBOUNDED if self.exposure_separates else FOR_ONE_EFFECT
        return FOR_PREDICTION if self.prior_or is None else PRIOR

    @property
    def reported(self) -> str:
        if self.method is None:
            return self.advised
        return declared(self.method).name.lower() if self.prior_or is None else PRIOR

    @property
    def shown(self) -> list[str]:
        """The reported method, and then those of the sensitivity analysis."""
        if not self.others:
            return [self.reported]
        usual = (
            ("ml", FOR_PREDICTION, "ip")
            if self.exposure is None
            else (self.advised, "ml", WEAK_ON_ALL)
        )
        keys = list(dict.fromkeys([self.reported, *usual]))[:3]
        if self.prior_or is not None:
            keys.append(PRIOR)
        if self.exposure_prior_or is not None and not any(map(self.spares_exposure, keys)):
            keys.append("wp")
        return list(dict.fromkeys(keys))

    def methods(self, has_confounders: bool) -> tuple[str, ...]:
        """Return the key of every method that the JSON holds. Ridge needs something to shrink."""
        can_shrink = has_confounders or self.exposure_prior_or
        others = [key for key in self.others if can_shrink or not self.spares_exposure(key)]
        return tuple(dict.fromkeys([*others, *self.shown]))

    def spares_exposure(self, method: str) -> bool:
        """Whether a method's penalty falls on the confounders alone."""
        takes_own_priors = declared(method).takes_column_priors
        return self.exposure is not None and method != WEAK_ON_ALL and takes_own_priors


def _check_prior(flag: str, limits: Sequence[float] | None) -> None:
    if limits is None:
        return
    if isinstance(limits, str) or np.shape(limits) != (2,):
        raise ValueError(f"{flag} takes two numbers, such as 0.25 and 4, not {limits!r}.")
    low, high = limits
    if 0 < low < 1 < high and not _NARROWEST_PRIOR <= high <= _WIDEST_PRIOR:
        fault = "says nothing" if high > _WIDEST_PRIOR else "allows no effect at all"
        raise ValueError(
            f"{flag} {low:g} {high:g} {fault}. Give an upper limit from {_NARROWEST_PRIOR} to "
            f"{_WIDEST_PRIOR:,.0f} and its reciprocal, such as 0.25 4."
        )
    prior_to_penalty(low, high)
