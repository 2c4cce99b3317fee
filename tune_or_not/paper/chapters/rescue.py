"""Tune, fix or average: what AVG is, how exact it is, and how it fares in the paper's scenarios."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import analysis
from analysis.methods import averaged, registry
from analysis.study import Results, Scenario
from analysis.study.example import example_data
from analysis.study.settings import replicates_of
from tune_or_not.paper import prose
from tune_or_not.paper.evidence import paired, posterior
from tune_or_not.paper.evidence.paired import BETA1, COEFFICIENTS, RISKS, Ratios, ratios
from tune_or_not.paper.figures import answer
from tune_or_not.paper.prose import number
from tune_or_not.paper.rerun import Terms
from tune_or_not.paper.theme import colour
from tune_or_not.paper.values import Scores, Span

TUNING = ("D", "D-floor", "EB", "BT", "CV-1SE", "LASSO")
FIXING = ("IP", "WP", "LOGF", "CAUCHY", "FC", "FLAC", "UNIFORM")
AVERAGING = ("HC", "AVG")
COMPARED = (*TUNING, *FIXING, *AVERAGING)
LIMITS = {"Coefficients": (0.7, 3.0), "Risks": (0.85, 2.0)}
_MEASURES = {"Coefficients": COEFFICIENTS, "Risks": RISKS}
_CLOSE = 0.25  # posterior SDs
_DRAWN = 4  # data sets of a scenario, of which the worst is shown
_WITHIN = 1.02  # of the yardstick, to count as matching it


@dataclass(frozen=True, eq=False)
class Case:
    """A data set on which Laplace's approximation is checked."""

    name: str
    X: np.ndarray = field(repr=False)
    y: np.ndarray = field(repr=False)
    way: str
    gap: posterior.Gap

    @classmethod
    def of(cls, name: str, X: np.ndarray, y: np.ndarray) -> "Case":
        if X.shape[1] == 1:
            return cls(name, X, y, "quadrature", posterior.gap(X, y, posterior.by_quadrature(X, y)))
        return cls(name, X, y, "sampler", posterior.gap(X, y, posterior.by_sampling(X, y)))


@dataclass(frozen=True, eq=False)
class Approximation:
    mild: list[Case]
    hard: list[Case]  # many strong predictors and few rows
    draws: int = posterior.CHAINS * (posterior.ITERATIONS - posterior.WARM_UP)
    drawn: int = _DRAWN

    @property
    def cases(self) -> list[Case]:
        return [*self.mild, *self.hard]

    @property
    def mild_distance(self) -> float:
        return max(abs(case.gap.estimate) for case in self.mild)

    @property
    def hard_distance(self) -> float:
        return max(abs(case.gap.estimate) for case in self.hard)

    @property
    def least_content(self) -> float:
        return min(case.gap.content for case in self.hard)

    @property
    def poor_only_when_hard(self) -> bool:
        towards_zero = all(case.gap.estimate < 0 for case in self.cases)
        return towards_zero and bool(self.mild_distance < _CLOSE < self.hard_distance)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Data set": case.name,
                "Separated": "yes" if analysis.find_separation(case.X, case.y) else "no",
                "Exact by": case.way,
                "Median λ": f"{case.gap.penalty:.1f}",
                "Exact λ": f"{case.gap.exact_penalty:.1f}",
                "Estimate, in SDs": number(case.gap.estimate, "+.2f"),
                "Interval holds": f"{case.gap.content:.1%}",
            }
            for case in self.cases
        )

    @property
    def in_example(self) -> tuple[Scores, Scores]:
        """The posterior median of λ, and D's choice, in the example's two data sets."""
        cases = {f"data set {k}": case for k, case in enumerate(self.cases[:2], start=1)}
        medians = {name: case.gap.penalty for name, case in cases.items()}
        tuned = {
            name: analysis.fit_ridge(case.X, case.y, "D").penalty for name, case in cases.items()
        }
        return Scores(medians), Scores(tuned)

    def posteriors(self) -> Figure:
        return answer.posteriors(
            {
                case.name: (
                    analysis.fit_ridge(case.X, case.y, "AVG").posterior,  # type: ignore[attr-defined]
                    analysis.fit_ridge(case.X, case.y, "D").penalty,
                )
                for case in self.cases[:3]
            }
        )


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    terms: Terms
    scenarios: int
    costly_replicates: int
    coefficients: dict[str, Ratios] = field(repr=False)  # each method's, over the yardstick
    risks: dict[str, Ratios] = field(repr=False)
    avg_coefficients: dict[str, Ratios] = field(repr=False)  # AVG's, over each other method
    avg_risks: dict[str, Ratios] = field(repr=False)
    beta1_over_ip: Ratios = field(repr=False)  # AVG's
    coverage: dict[str, Span]  # over all coefficients
    typical_coverage: dict[str, float]
    bias: dict[str, float]
    methods: tuple[str, ...] = COMPARED
    grid: str = f"{len(averaged.PENALTIES)} values from 0.01 to 3,000"

    @property
    def typical_prior(self) -> str:
        """The prior for an odds ratio per SD, at the mean of τ."""
        return prose.prior(averaged.TIGHT_PENALTY)

    @property
    def averaging_leads(self) -> bool:
        """AVG matches the yardstick, and on average clearly beats every other method."""
        matches = self.coefficients["AVG"].below(_WITHIN) and self.risks["AVG"].below(_WITHIN)
        rivals = (*self.avg_coefficients.values(), *self.avg_risks.values())
        return matches and all(ratio.below() for ratio in rivals)

    @property
    def floor_mends_most(self) -> bool:
        tuned, floored = self.coefficients["D"], self.coefficients["D-floor"]
        return tuned.above(1.2) and floored.below(1 + (tuned.mean - 1) / 3)

    @property
    def rivals_fail_alike(self) -> bool:
        """The other rules that let λ fall to the end of the grid also go far wrong somewhere."""
        return all(self.coefficients[method].somewhere_above(2) for method in ("EB", "BT", "LASSO"))

    @property
    def one_se_overshrinks(self) -> bool:
        return self.risks["CV-1SE"].above(1.2) and self.bias["CV-1SE"] < min(self.bias["D"], 0)

    @property
    def weak_priors_lag(self) -> bool:
        weak = ("WP", "LOGF", "CAUCHY", "FC")
        lagging = all(self.coefficients[m].above(1.1) and self.risks[m].above(1.05) for m in weak)
        return lagging and all(self.coverage[method].low > 0.9 for method in weak)

    @property
    def averaging_has_a_price(self) -> bool:
        return self.beta1_over_ip.above() and self.bias["AVG"] < self.bias["IP"] < 0

    def means(self, label: str) -> Scores:
        """Return the geometric means of "Coefficients" or "Risks", for a method of each kind."""
        return Scores(
            {m: ratios(self.results, _MEASURES[label], m).mean for m in ("D", "IP", "AVG")}
        )

    def strips(self) -> Figure:
        found = {"Coefficients": self.coefficients, "Risks": self.risks}
        tables = {
            label: pd.DataFrame({method: ratio.values for method, ratio in by_method.items()})
            for label, by_method in found.items()
        }
        names = {method: registry.methods()[method].name for method in COMPARED}
        kinds = {"D": TUNING, "IP": FIXING, "AVG": AVERAGING}
        colours = {method: colour(first) for first, kind in kinds.items() for method in kind}
        return answer.ratio_strips({"": tables}, LIMITS, names, colours)

    def table(self) -> pd.DataFrame:
        def score(avg_over: dict[str, Ratios], method: str) -> str:
            if method not in avg_over:
                return "–"
            ratio = avg_over[method]
            wins, losses = ratio.better().hits, ratio.worse().hits
            return f"{wins} / {len(ratio.logs) - wins - losses} / {losses}"

        def covers(method: str) -> str:
            if method not in self.coverage:
                return "–"
            typical, lowest = self.typical_coverage[method], self.coverage[method].low
            return f"{number(100 * typical, '.0f')} ({number(100 * lowest, '.0f')})"

        return pd.DataFrame(
            {
                ("", "Method"): registry.methods()[method].name,
                ("Coefficients", "Ratio"): self.coefficients[method].cell,
                ("Coefficients", "AVG's score"): score(self.avg_coefficients, method),
                ("Coefficients", "Bias"): number(self.bias[method]),
                ("Coefficients", "Coverage, %"): covers(method),
                ("Risks", "Ratio"): self.risks[method].cell,
                ("Risks", "AVG's score"): score(self.avg_risks, method),
            }
            for method in COMPARED
        ).pipe(lambda frame: frame.set_axis(pd.MultiIndex.from_tuples(frame.columns), axis=1))

    def download(self) -> pd.DataFrame:
        def rows(coefficients: dict[str, Ratios], risks: dict[str, Ratios]) -> dict:
            parts = {COEFFICIENTS: coefficients, RISKS: risks}
            return {(m, method): r for m, part in parts.items() for method, r in part.items()}

        against_avg = paired.tidy(rows(self.avg_coefficients, self.avg_risks), "AVG")
        swapped = against_avg.assign(over=against_avg.method, method="AVG")
        return pd.concat([paired.tidy(rows(self.coefficients, self.risks)), swapped])


def approximation_findings() -> Approximation:
    """Check AVG against the exact posterior, on fixed data sets that no parameter changes."""

    def worst_of(name: str, scenario: Scenario) -> Case:
        samples = (scenario.draw(seed=0, replicate=replicate)[0] for replicate in range(_DRAWN))
        cases = (Case.of(name, data.X, data.y) for data in samples)
        return max(cases, key=lambda case: abs(case.gap.estimate))

    sparse = worst_of("N = 100, 10 predictors", Scenario(0.1, 5, 100, noise=1))
    one_event = 1.0 * (np.arange(len(sparse.y)) == sparse.y.argmax())
    dose = np.arange(50.0)
    mild = [
        Case.of("Example, data set 1", *example_data(1)),
        Case.of("Example, data set 2", *example_data(2)),
        worst_of("N = 250, 5 predictors", Scenario(0.25, 5, 250)),
        sparse,
        Case.of("The same, one event", sparse.X, one_event),
        Case.of("N = 50, split by one predictor", dose[:, None], 1.0 * (dose >= 35)),
    ]
    hard = [
        worst_of("N = 50, 15 predictors, a = 2", Scenario(0.25, 10, 50, effect=2, noise=1)),
    ]
    return Approximation(mild, hard)


def rescue_findings(results: Results) -> Findings:
    """Return the comparison of tuning, fixing and averaging in the main study."""
    others = [method for method in COMPARED if method != "AVG"]
    coverage = results.table("coverage_coefficients")
    coverage = coverage[[method for method in COMPARED if method in coverage]]
    return Findings(
        results=results,
        terms=Terms.of(results.study),
        scenarios=len(results.scenarios),
        costly_replicates=replicates_of(results.study, "BT"),
        coefficients={method: ratios(results, COEFFICIENTS, method) for method in COMPARED},
        risks={method: ratios(results, RISKS, method) for method in COMPARED},
        avg_coefficients={other: ratios(results, COEFFICIENTS, "AVG", other) for other in others},
        avg_risks={other: ratios(results, RISKS, "AVG", other) for other in others},
        beta1_over_ip=ratios(results, BETA1, "AVG", "IP"),
        coverage={str(method): Span.of(column) for method, column in coverage.items()},
        typical_coverage=coverage.median().to_dict(),
        bias=results.table("bias_coefficients")[list(COMPARED)].mean().to_dict(),
    )
