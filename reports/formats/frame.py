"""A run's checks as a pandas DataFrame."""

import pandas as pd

from polbench.bench.record.record import RunRecord
from polbench.bench.record.run_folder import measurement_table

_NOT_REAL = ("procedure", "name", "channel", "stimulus_unit", "unit", "verdict", "note", "attempt")


def measurements_frame(record: RunRecord) -> pd.DataFrame:
    """The columns of measurements.csv, and `error`: measured minus expected."""
    columns, rows = measurement_table(record.procedures)
    frame = pd.DataFrame(rows, columns=columns)
    frame = frame.astype({column: float for column in columns if column not in _NOT_REAL})
    return frame.assign(error=frame["measured"] - frame["expected"])
