"""Everything found in a set of curves, and its JSON form."""

import json
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..core import Curve, Figures, Result, json_ready
from ..reading import Hold
from .recommendation import Recommendation

_FORMAT = 1


class Skipped(NamedTuple):
    """A method that did not apply to the curves at these positions."""

    method: str
    reason: str
    curves: list[int]


class InputError(NamedTuple):
    """A file, or a measurement, that gave no curve."""

    source: str
    message: str


@dataclass
class Analysis:
    """Curves with their figures, position by position, what the methods made of them, and what to quote."""

    curves: list[Curve] = field(default_factory=list)
    figures: list[Figures] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    recommended: list[Recommendation] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    dead_devices: dict[str, str] = field(default_factory=dict)

    def extend(self, other: "Analysis") -> None:
        """Append another analysis, whose positions move up accordingly."""
        curves, results = len(self.curves), len(self.results)
        self.curves += other.curves
        self.figures += other.figures
        self.errors += other.errors
        self.holds += other.holds
        self.dead_devices |= other.dead_devices
        self.results += (replace(r, curves=[k + curves for k in r.curves]) for r in other.results)
        known = {entry[:2]: entry for entry in self.skipped}
        for entry in other.skipped:
            if entry[:2] not in known:
                self.skipped.append(known.setdefault(entry[:2], entry._replace(curves=[])))
            known[entry[:2]].curves.extend(k + curves for k in entry.curves)
        for one in other.recommended:
            compared = [row._replace(result=row.result + results) for row in one.compared]
            curve = None if one.curve is None else one.curve + curves
            self.recommended.append(
                one._replace(result=one.result + results, curve=curve, compared=compared)
            )

    def to_dict(self) -> dict[str, Any]:
        """The content of `results.json`, with None for every figure that does not exist."""
        document = {
            "format": _FORMAT,
            "recommended": [self._recommendation_entry(one) for one in self.recommended],
            "curves": [curve_entry(*pair) for pair in zip(self.curves, self.figures, strict=True)],
            "results": [_result_entry(result) for result in self.results],
            "holds": [hold.entry() for hold in self.holds],
            "devices": self.devices(),
            "skipped": [entry._asdict() for entry in self.skipped],
            "errors": [entry._asdict() for entry in self.errors],
        }
        return json_ready(document)

    def devices(self) -> list[dict[str, Any]]:
        """For each named cell: its best curve near one sun, hysteresis, tracked power and any fault."""
        names = [
            *(curve.device for curve in self.curves),
            *(h.device for h in self.holds),
            *self.dead_devices,
        ]
        entries: dict[str, dict[str, Any]] = {
            name: {
                "name": name,
                "curve": None,
                "hysteresis_index": None,
                "hold": None,
                "problem": self.dead_devices.get(name),
            }
            for name in names
            if name
        }

        def merit(position: int) -> tuple[float, float]:
            found = self.figures[position]
            return -round(abs(np.nan_to_num(found.irradiance_W_m2) - 1000) / 50), found.pmp_W

        for position in sorted(
            (k for k, found in enumerate(self.figures) if found.pmp_W > 0), key=merit
        ):
            entries.get(self.curves[position].device, {})["curve"] = position
        for result in (result for result in self.results if result.method == "hysteresis"):
            entries.get(self.curves[result.curves[0]].device, {})["hysteresis_index"] = (
                result.values["hysteresis_index"]
            )
        for position, hold in enumerate(self.holds):
            if hold.mode == "tracking":
                entries.get(hold.device, {})["hold"] = position
        return list(entries.values())

    def _recommendation_entry(self, one: Recommendation) -> dict[str, Any]:
        compared = [row._asdict() for row in one.compared]
        return one._asdict() | {"method": self.results[one.result].method, "compared": compared}

    def to_json(self) -> str:
        """The text of `results.json`: strict JSON in ASCII."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def curve_entry(curve: Curve, figures: Figures) -> dict[str, Any]:
    """One curve's row of `results.json`."""
    return {
        "source": curve.source,
        "label": curve.label,
        "device": curve.device,
        "kind": curve.kind,
        "points": len(curve.voltage),
        "points_left_out": len(curve.voltage) - len(curve.usable.voltage),
        "temperature_K": curve.temperature_K,
        "area_cm2": curve.area_cm2,
        "cells": curve.cells,
        "scan_rate_V_s": curve.scan_rate_V_s,
        **vars(figures),
        "warnings": [*curve.warnings, *figures.warnings],
        "notes": curve.notes,
    }


def _result_entry(result: Result) -> dict[str, Any]:
    names = ("method", "curves", "values", "sigmas", "warnings", "notes", "limits", "arrays")
    return {name: getattr(result, name) for name in names}
