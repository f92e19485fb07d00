"""A run as Python sees it afterwards."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...analysis import Analysis
from ..export import summary_rows


class RunError(RuntimeError):
    """A run failed or was interrupted. `run` holds what was measured."""

    def __init__(self, message: str, run: "Run") -> None:
        super().__init__(message)
        self.run = run


@dataclass(frozen=True)
class Run:
    """A run's folder, and its analysis as objects and as DataFrames in SI units."""

    path: Path
    analysis: Analysis

    @property
    def curves(self) -> pd.DataFrame:
        """One row for each curve, as in `summary.csv`."""
        return pd.DataFrame(summary_rows(self.analysis))

    @property
    def points(self) -> pd.DataFrame:
        """One row for each reading; `curve` is the row in `curves`."""
        frames = [
            pd.DataFrame(
                {
                    "curve": position,
                    "label": curve.label,
                    "voltage_V": curve.voltage,
                    "current_A": curve.current,
                    "irradiance_W_m2": curve.irradiance,
                    "compliance": curve.compliance,
                }
            )
            for position, curve in enumerate(self.analysis.curves)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    @property
    def results(self) -> pd.DataFrame:
        """One row for each result: its values, sigmas and uncertainties, and if it is recommended.

        The chosen results have a `grade`. One with the grade "none" is not recommended.
        """
        grades = {one.result: one.grade for one in self.analysis.recommended}
        rows = []
        for position, result in enumerate(self.analysis.results):
            sigmas = {f"{name}_sigma": sigma for name, sigma in result.sigmas.items()}
            rows.append(
                {
                    "method": result.method,
                    "curves": result.curves,
                    "recommended": grades.get(position, "none") != "none",
                    "grade": grades.get(position, ""),
                    "terms": result.terms,
                    **result.values,
                    **sigmas,
                    "warnings": result.warnings,
                    **{f"{name}_uncertainty": u for name, u in result.uncertainties.items()},
                }
            )
        return pd.DataFrame(rows)
