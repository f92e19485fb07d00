"""Flawless cells on random benches, each of which is as wrong as its config admits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from diodelab.analysis import curve_figures
from diodelab.analysis.core import combined, per_area
from diodelab.procedures.storage import RunAnalysis, RunFolder

from benches import dry_run, short_config
from random_cells import THERMAL_VOLTAGE

FITS = ["cell-model", "one-diode", "two-diode", "joint"]
FIGURES = {"Voc": "voc_V", "Jsc": "jsc_mA_cm2", "FF": "ff", "efficiency": "efficiency"}
PARAMETERS = {"n": "n", "J0": "i0_A", "Rs": "rs_ohm"}
_POINTS = 45


class Trial(NamedTuple):
    """What the analysis made of one bench.

    Attributes:
        errors: Of each value, in its combined uncertainties; nan if it was not given.
        largest_parts: The source that dominates each value's budget.
        invented: The flaws that `cell-model` found, by "dark" and "light".
        misfits: The fits that reported one, such as "dark one-diode".
    """

    errors: dict[str, float]
    largest_parts: dict[str, str]
    invented: dict[str, list[str]]
    misfits: set[str]


def random_config(seed, ideal_meters=False):
    """A dark curve and four intensities. A quarter of the benches have no reference cell."""
    random = np.random.default_rng([seed, 7])
    uniform = random.uniform
    jsc, voc, n = uniform(0.015, 0.038), uniform(0.5, 1.1), uniform(1.1, 2.2)
    rs, gsh, area = (
        float(np.exp(uniform(np.log(low), np.log(high))))
        for low, high in ((0.3, 4), (2e-5, 2e-3), (0.05, 6))
    )
    j0 = float(jsc / np.expm1(voc / n / THERMAL_VOLTAGE))
    top = voc + n * THERMAL_VOLTAGE * np.log(2) + rs * jsc  # a lit cell takes about Isc there
    nplc = 0.1 if uniform() < 0.2 else 1
    grid = {"start_V": -0.2, "stop_V": top, "step_V": round((top + 0.2) / _POINTS, 3), "nplc": nplc}
    kelvin, of_area = uniform(0.3, 2), uniform(0.005, 0.03)
    errors = {"temperature_K": random.normal(0, kelvin), "area": random.normal(0, of_area)}
    lamp = {"flicker": uniform(1e-4, 1e-3)}
    if uniform() < 0.25:
        stated = uniform(0.02, 0.05)
        light = {"bench__reference": None, "bench__light__irradiance_uncertainty": stated}
        lamp["level_error"] = random.normal(0, stated)
    else:
        keys = ("calibration_uncertainty", "mismatch_uncertainty", "non_uniformity")
        light = {f"bench__reference__{key}": uniform(0.003, 0.015) for key in keys}
        errors["reference"] = float(random.normal(0, list(light.values())).sum())
    cell = {
        "jsc_mA_cm2": 1e3 * jsc,
        "dark": {"j0_A_cm2": j0, "n": n, "rs_ohm_cm2": rs, "gsh_S_cm2": gsh},
        "activation_energy_eV": voc + uniform(0.35, 0.65),
        "photocurrent_per_K": uniform(2e-4, 8e-4),
    }
    series = grid | {"suns": [0.85, 0.9, 0.95, 1.0], "drift_check": False}
    return short_config(
        device__area_cm2=area,
        device__area_uncertainty=of_area,
        device__temperature_uncertainty_K=kelvin,
        device__limits={"min_V": -0.5, "max_V": 1.5, "current_A": 1.0},
        bench__sourcemeter__model=str(random.choice(["2400", "2420"])),
        steps=[{"dark": grid}, {"series": series}],
        simulation={"seed": seed, "cell": cell, "lamp": lamp, "errors": errors},
        simulation__meters__ideal=ideal_meters,
        **light,
    )


def true_figures(model, curve):
    """Of a cell at one sun, brought to the irradiance that the curve states."""
    irradiance = float(np.mean(curve.irradiance))
    model = replace(model, iph_A=model.iph_A * irradiance / 1000)
    isc, voc = -float(model.current(0.0)), brentq(lambda v: float(model.current(v)), 0, 2)
    pmp = -minimize_scalar(lambda v: v * float(model.current(v)), bounds=(0, voc)).fun
    return {
        "voc_V": voc,
        "jsc_mA_cm2": 1e3 * isc / curve.area_cm2,
        "ff": pmp / (voc * isc),
        "efficiency": pmp / (irradiance * 1e-4 * curve.area_cm2),
    }


def trial(seed, path, ideal_meters=False):
    """Measure through the driver and the files, and hold the answers against the truth."""
    outcome, twin = dry_run(random_config(seed, ideal_meters), path)
    assert outcome.state == "finished", (seed, outcome.error)
    run = RunAnalysis(RunFolder.open(path), FITS)
    run.add_existing()
    analysis = run.analysis()
    dark, *_, one_sun = analysis.curves
    names = [*FIGURES, *(f"{kind} {name}" for kind in ("dark", "light") for name in PARAMETERS)]
    found = Trial(dict.fromkeys(names, np.nan), {}, {}, set())

    def judge(name, value, true, parts):
        if parts and np.isfinite(value):
            found.errors[name] = (value - true) / combined({name: parts})[name]
            found.largest_parts[name] = max(parts, key=parts.get)

    figures, truth = curve_figures(one_sun), true_figures(twin.truth(one_sun), one_sun)
    for name, key in FIGURES.items():
        judge(name, getattr(figures, key), truth[key], figures.budget.get(key))
    for answer in analysis.recommended:
        result, curve = analysis.results[answer.result], dark if answer.kind == "dark" else one_sun
        for name, key in PARAMETERS.items():
            value, parts = result.values[key], result.budget[key]
            if name != "n":
                parts = per_area(parts, value, curve.accuracy)
            judge(f"{answer.kind} {name}", value, getattr(twin.truth(curve), key), parts)
    for result in analysis.results:
        kind = analysis.curves[result.curves[0]].kind
        if result.method == "cell-model":
            found.invented[kind] = result.terms
        if "misfit" in result.doubts:
            found.misfits.add(f"{kind} {result.method}")
    return found
