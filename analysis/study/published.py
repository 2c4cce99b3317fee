"""The paper's Tables S1 to S12, and their comparison with our results.

`published.csv` holds the numbers of Šinkovec, Heinze, Blagus and Geroldinger (arXiv:2101.11230),
one cell a row, with the printed multipliers and percentages undone.
"""

from pathlib import Path

import pandas as pd


def load_published() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published.csv"), keep_default_na=False)
