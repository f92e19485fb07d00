"""Public I-V data that lie beside the checkout, on the developers' machines and in CI."""

import json
from pathlib import Path

import numpy as np

from diodelab.analysis import Curve, fit_one_diode, read_curves

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def expected():
    """The right answers for each file; none where the data are absent."""
    path = DATA / "expected.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []


def ivcurves(case):
    """The curves of one ivcurves set, as (voltage, current) in its own generator convention."""
    document = json.loads((DATA / "ivcurves" / f"{case}.json").read_text(encoding="utf-8"))
    return [
        ([float(v) for v in each["Voltages"]], [float(i) for i in each["Currents"]])
        for each in document["IV Curves"]
    ]


def ivcurves_truth(case):
    """The true parameters of one ivcurves set, as keyword arguments of DiodeModel."""
    rows = (DATA / "ivcurves" / f"{case}.csv").read_text(encoding="utf-8").split()[1:]
    truths = []
    for row in rows:
        _, iph, i0, rs, rsh, n, cells = map(float, row.split(","))
        truths.append(
            {"iph_A": iph, "i0_A": i0, "rs_ohm": rs, "gsh_S": 1 / rsh, "n": n, "cells": int(cells)}
        )
    return truths


def reference_cell(material):
    """The dark curve and 13 lit ones of the "si" or "gaas" reference cell, taken to be at 25 °C."""
    text = (DATA / "qkeithley_reference_cells" / f"{material}-ref-sweep.dat").read_text("utf-8")
    tables = (np.loadtxt(block.splitlines()[4:]) for block in text.split("#! __data__")[1:])
    return [Curve(table[:, 1], table[:, 2], temperature_K=298.15) for table in tables]


def ivcurves_score(case):
    """The summed relative error of one parameter set fitted to all curves of a noisy set."""
    truth = ivcurves_truth(case)[0]
    voltage, current = np.concatenate(ivcurves(case), axis=1)
    pooled = Curve(voltage, current, temperature_K=298.15, cells=truth.pop("cells"))
    truth["rsh_ohm"] = 1 / truth.pop("gsh_S")
    values = fit_one_diode(pooled).values
    return sum(abs(values[name] / true - 1) for name, true in truth.items())


def _curves(pattern, kind, **known):
    paths = sorted(DATA.glob(pattern))
    return [c for path in paths for c in read_curves(path, **known) if c.kind == kind]


def measured_dark_curves():
    """The 13 dark curves of solar cells, by name."""
    curves = _curves("pvcircuit/MM927*", "dark", cells=4)
    for pattern in (
        "boar*/*",
        "dark_light_pair/*",
        "grapa*/*dark*",
        "pvcircuit/*32-14*",
        "qkeith*/*-ref-*",
    ):
        curves += _curves(pattern, "dark")
    return {Path(curve.source).stem[-24:]: curve for curve in curves}


def measured_series():
    """The four intensity series, by name."""
    patterns = {
        "Si": "qkeith*/si-*",
        "GaAs": "qkeith*/gaas-*",
        "organic, 3 levels": "boar*/*",
        "organic, 15 levels": "organic_15*/*",
    }
    return {name: _curves(pattern, "light") for name, pattern in patterns.items()}


def without_top_eighth(curve):
    voltage = curve.usable.voltage
    return curve.within(-np.inf, voltage[-1 - len(voltage) // 8])
