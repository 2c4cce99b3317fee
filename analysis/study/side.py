"""The studies that accompany the book's main one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from analysis.methods import capped, mix
from analysis.study import cases, one_effect
from analysis.study.cohort import CohortSample, RealOutcomes
from analysis.study.cohort_list import COHORTS, CONFIRMATION
from analysis.study.population import DilutedPopulation, PaperPopulation
from analysis.study.problems import CONFIRMATION_SEED, draw_problems
from analysis.study.scenario import VALIDATION_ROWS, AnyScenario, Scenario
from analysis.study.settings import Study, changed_settings
from tune_or_not_engine.solver.path import GRID

# The methods of the benchmark for prediction. The costly ones get a fifth of its data sets.
QUICK = ("D", "D-floor", "LASSO", "IP", "FLIC", "CAUCHY", "UNIFORM-FC", "MIX", "INTERCEPT")
COSTLY = ("ENET", "BT", "HS", "LOCAL")
SIMPLER = (*mix.WITHOUT, "AVG")  # these show what MIX's complexity buys, on that fifth too
PROBLEMS = 200
EVENTS = (10, 25, 60)
_TOO_FEW = {("pneumon", 60), ("indo_rct", 60)}  # too few events would be left to judge by
CROWDED = Scenario(0.25, 25, 50, effect=3, population=DilutedPopulation())
# The paper's grid stops at 100, which would handicap tuning where effects are weak.
GRID_TO_3000 = np.geomspace(1e-6, 3000, 237)


def side_studies(main: Study) -> dict[str, Study]:
    """Return the paper's text as printed, the studies of one effect, and those of prediction.

    The variants see the random numbers of `main`, so their differences from it are paired.
    """

    def few(**wanted: float) -> list[Scenario]:
        """Return the main scenarios with these levels, or else with the nearest ones."""
        chosen = main.scenarios
        for factor, level in wanted.items():
            distances = [abs(scenario.levels[factor] - level) for scenario in chosen]
            nearest = chosen[np.argmin(distances)].levels[factor]
            chosen = [scenario for scenario in chosen if scenario.levels[factor] == nearest]
        return chosen

    def variant(**population: Any) -> Study:
        scenarios = few(n_predictors=10, event_rate=0.1, effect=1.0, noise=0)
        scenarios = [replace(s, population=PaperPopulation(**population)) for s in scenarios]
        methods = "Optimal D IP FC FLIC"
        return replace(
            main, scenarios=scenarios, methods=methods, _curves=False, _all_intervals=False
        )

    def outside(scenarios: Sequence[AnyScenario], methods: str) -> Study:
        """These are many, so each gets a fifth of the replicates."""
        replicates = max(main.replicates // 5, min(main.replicates, 2))
        grid = GRID_TO_3000 if np.array_equal(main.penalties, GRID) else main.penalties
        settings = changed_settings(main)
        return Study(scenarios, replicates, main.seed, methods, grid, **settings, _curves=False)

    def one_exposure(scenarios: Sequence[AnyScenario], methods: str) -> Study:
        return replace(outside(scenarios, methods), _all_intervals=False)

    def benchmark(scenarios: Sequence[AnyScenario], costly: Sequence[str] = COSTLY) -> Study:
        """The book has 50 data sets of each. A small rerun goes without the costly methods."""
        limits = dict.fromkeys(costly if main.replicates >= 200 else (), main.replicates // 100)
        study = outside(scenarios, " ".join((*QUICK, *limits)))
        return replace(study, replicates=max(main.replicates // 20, 2), _limits=limits)

    problems = draw_problems(CONFIRMATION_SEED, min(max(main.replicates // 2, 2), PROBLEMS))
    samples = list(product(COHORTS, EVENTS))
    sparse = few(event_rate=0.1, effect=1.0, noise=0)
    return {
        "truncated": variant(truncated=True),
        "printed_beta10": variant(beta10=0.36),
        "capped": replace(
            main, scenarios=sparse, methods=[m.label for m in capped.METHODS], _curves=False
        ),
        "one_effect": one_exposure(one_effect.BINARY, "FC WP LOGF IP"),
        "one_effect_harder": one_exposure(one_effect.HARDER, "FC WP LOGF IP AVG-X"),
        "crowded": one_exposure([CROWDED], "FC WP LOGF IP"),
        "problems": benchmark(problems, (*COSTLY, *SIMPLER)),
        "hard_cases": benchmark(cases.HARD, (*COSTLY, *SIMPLER)),
        "van_de_wiel": benchmark(cases.VAN_DE_WIEL),
        "known_truth": benchmark(
            [CohortSample(*sample) for sample in product(CONFIRMATION, EVENTS)]
        ),
        "real_outcomes": replace(  # the rows left out are its validation rows
            benchmark([RealOutcomes(*sample) for sample in samples if sample not in _TOO_FEW]),
            validation_rows=VALIDATION_ROWS,
        ),
    }
