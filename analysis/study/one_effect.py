"""Studies of one exposure's odds ratio, in which every data set has a random design of its own."""

from dataclasses import asdict, astuple, dataclass
from itertools import product
from typing import Any

import numpy as np

from analysis.methods.dataset import Dataset, Truth
from analysis.models.fit import expit
from analysis.study.scenario import intercept_for
from tune_or_not_engine.storage.seeding import generator

# The advice was chosen on other data. The seed that tests it is the hash of the commit that fixed
# it, which nobody could know beforehand.
CONFIRMATION_SEED = "10ec5fc349485e2ef79b5f422a7143a488e8f25b"
# The limits of the number of events, the event rate and the share exposed.
_LOG_RANGES = np.log([(10, 0.01, 0.004), (200, 0.5, 0.5)])


@dataclass(frozen=True)
class ExposureScenario:
    """The exposure is the first predictor, and has the true `log_odds_ratio`.

    `expected` is the number of events that the exposed would have at the overall event rate; it is
    0 for a continuous exposure. The code below is not in the stored key, so a change needs a new
    name in `stored_as`.
    """

    kind: str
    expected: float
    log_odds_ratio: float

    # These differ from one data set to the next. The sizes are typical, and serve to plan the work.
    n = 500
    n_predictors = 11
    sd = np.array([np.nan])

    @property
    def coef(self) -> np.ndarray:
        return np.array([self.log_odds_ratio])

    @property
    def levels(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def stored_as(self) -> tuple:
        return "one effect", CONFIRMATION_SEED, *astuple(self)

    def draw(self, seed: int, replicate: int, validation_rows: int = 0) -> tuple[Dataset, Truth]:
        """Return a data set without validation rows, since no risks are judged."""
        rng = generator(seed, self.stored_as, replicate)
        n, event_rate, exposed = self._margins(rng)
        is_strong = self.kind == "strong confounders"
        covariates, score = self._covariates(rng, n, int(rng.integers(is_strong, 21)))
        score_slope = rng.uniform(1.5, 3) if is_strong else rng.uniform(0, 1.5)
        confounding = rng.uniform(0.6, 0.9) if is_strong else rng.uniform(0, 0.7)
        x = rng.choice([-confounding, confounding]) * score
        x += np.sqrt(1 - confounding**2) * rng.normal(size=n)
        if self.expected:
            x = x >= np.sort(x)[-exposed]
        elif self.kind == "long-tailed exposure":  # its unit is half the width of its central 68%
            log_sd = rng.uniform(1, 2.5)
            x = np.exp(log_sd * x) / np.sinh(log_sd)
        eta = self.log_odds_ratio * x + score_slope * score
        y = 1.0 * (rng.random(n) < expit(intercept_for(event_rate, eta) + eta))
        X = np.column_stack([x, covariates])
        return Dataset(X, y), Truth(X[:0], y[:0], self.coef)

    def _margins(self, rng: np.random.Generator) -> tuple[int, float, int]:
        """Return N, the event rate and the number exposed."""
        while True:
            events, event_rate, share = np.exp(rng.uniform(*_LOG_RANGES))
            share = self.expected / events or share
            n = round(events / event_rate)
            if n <= 2000 and share * n >= 3 and 0.004 <= share <= 0.5:
                return n, event_rate, round(share * n)

    def _covariates(self, rng: np.random.Generator, n: int, count: int) -> tuple[np.ndarray, ...]:
        """Return correlated normal and binary covariates, and their standardised risk score."""
        correlation = rng.uniform(0, 0.5)
        Z = np.sqrt(1 - correlation) * rng.normal(size=(n, count))
        Z += np.sqrt(correlation) * rng.normal(size=(n, 1))
        is_binary = rng.random(count) < rng.random()
        Z = np.where(is_binary, rng.uniform(0, 1.3, count) < Z, Z)
        score = _standardised(Z @ rng.laplace(size=count))
        if self.kind == "raw square":  # the risk is lowest at some age from 45 to 65
            age = rng.normal(60, 10, n)
            Z = np.column_stack([Z, age, age**2])
            score = _standardised(score + (age - rng.uniform(45, 65)) ** 2 / 100)
        return Z, score


def _standardised(score: np.ndarray) -> np.ndarray:
    return (score - score.mean()) / (score.std() or 1)


def _grid(*levels: Any) -> list[ExposureScenario]:
    return [ExposureScenario(*each) for each in product(*levels)]


BINARY = _grid(["binary exposure"], (0.1, 0.3, 1, 3, 10), (-6, -4, -2, -1, 0, 1, 2, 4, 6))
_EFFECTS = (-3, -1, 0, 1, 3)
HARDER = _grid(("strong confounders", "raw square"), (1, 10), _EFFECTS)
HARDER += _grid(("normal exposure", "long-tailed exposure"), [0], _EFFECTS)
