"""A fit's table of estimates."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

_COLUMNS = ("coef", "odds_ratio", "lower", "upper", "se", "p_value")


@dataclass(frozen=True, eq=False)
class Summary:
    """A table of estimates that shows as text in a terminal and as HTML in Jupyter."""

    title: str
    names: tuple[str, ...]
    intercept: float
    slopes: np.ndarray  # a row for each name, with the `_COLUMNS`
    level: float
    notes: tuple[str, ...]

    def to_frame(self) -> Any:
        """Return the numbers as a pandas DataFrame, indexed by term, with NaN for what is blank.

        The columns are `coef`, `odds_ratio` with its limits `lower` and `upper`, `se` (of `coef`)
        and `p_value`.
        """
        import pandas as pd

        terms = pd.Index(self._terms, name="term")
        return pd.DataFrame(self._values, index=terms, columns=list(_COLUMNS))

    @property
    def rows(self) -> tuple[tuple[str, ...], ...]:
        """The header and the terms as text, without the columns that the method does not have."""
        percent = f"{100 * self.level:g}%"
        limits = (f"lower {percent}", f"upper {percent}")
        header = np.array(["coefficient", "odds ratio", *limits, "standard error", "p-value"])
        shown = ~np.isnan(self._values).all(axis=0)
        body = [
            (term, *("" if np.isnan(value) else f"{value:.4g}" for value in values))
            for term, values in zip(self._terms, self._values[:, shown], strict=True)
        ]
        return (("term", *header[shown].tolist()), *body)

    @property
    def _terms(self) -> list[str]:
        return ["(intercept)", *self.names]

    @property
    def _values(self) -> np.ndarray:
        return np.vstack([np.r_[self.intercept, np.full(len(_COLUMNS) - 1, np.nan)], self.slopes])

    def __repr__(self) -> str:
        first, *widths = (max(map(len, column)) for column in zip(*self.rows, strict=True))
        lines = [
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for name, *cells in self.rows
        ]
        return "\n".join([self.title, *lines, *self.notes])

    def _repr_html_(self) -> str:
        def line(row: tuple[str, ...], tag: str, scope: str) -> str:
            cells = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row[1:])
            return f'<tr><th scope="{scope}">{escape(row[0])}</th>{cells}</tr>'

        body = "".join(line(row, "td", "row") for row in self.rows[1:])
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        # Sphinx themes put a white slab behind any output but a "dataframe" in dark mode.
        return (
            '<table class="dataframe tex2jax_ignore mathjax_ignore">'
            f"<caption>{escape(self.title)}</caption>"
            f"<thead>{line(self.rows[0], 'th', 'col')}</thead><tbody>{body}</tbody></table>{notes}"
        )
