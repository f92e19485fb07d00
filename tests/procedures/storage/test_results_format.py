"""Curve and trace files are PyMeasure's results files."""

from pathlib import Path

import pandas as pd
import pytest
from pymeasure.experiment import Results

from diodelab import procedures
from diodelab.procedures.storage import trim_to_last_row

SAMPLE = Path(__file__).parents[2] / "samples" / "format-1"


@pytest.mark.parametrize(
    ("number", "kind", "suns"),
    [
        ("011", "SweepProcedure", 0),
        ("012", "SweepProcedure", 0.85),
        ("013", "SweepProcedure", 0.9),
        ("014", "SweepProcedure", 0.95),
        ("015", "SweepProcedure", 1),
        ("016", "SweepProcedure", 0.85),
        ("017", "HysteresisProcedure", 1),
        ("018", "TrackingProcedure", 1),
        ("019", "HoldProcedure", 1),
    ],
)
def test_the_files_of_format_1_open_in_pymeasure(number, kind, suns):
    (path,) = SAMPLE.glob(f"*/{number}-*.csv")
    loaded = Results.load(str(path))
    assert type(loaded.procedure) is getattr(procedures, kind)
    assert loaded.procedure.suns == suns
    assert len(loaded.data) > 0
    assert loaded.data.equals(pd.read_csv(path, comment="#"))


@pytest.mark.parametrize(
    ("rows", "last"), [(b"", None), (b"1.5,0\n2.5,1\n", {"Time (s)": 2.5, "Part": 1})]
)
@pytest.mark.parametrize("torn", [b"", b"3.5,"])
def test_a_trace_is_trimmed_to_its_last_whole_row(tmp_path, rows, last, torn):
    whole = b"#Data:\nTime (s),Part\n" + rows
    path = tmp_path / "trace.csv"
    path.write_bytes(whole + torn)
    assert trim_to_last_row(path, ["Time (s)", "Part"]) == last
    assert path.read_bytes() == whole
