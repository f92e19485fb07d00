"""The Voc and fill factor that a set of parameters predicts."""

import math
from dataclasses import replace

import numpy as np

from .curve import Curve
from .figures import curve_figures
from .model import ROOM_TEMPERATURE_K, Collection, DiodeModel, thermal_voltage
from .result import Result

_SWEEP_POINTS = 2000  # steps of about kT/100q, far finer than any measurement


def voc_and_fill_factor(
    model: DiodeModel, collection: Collection | None = None
) -> tuple[float, float]:
    """Voc [V] and FF of a lit model, by sweeping its junction voltage, in which it is explicit."""
    junction = replace(model, rs_ohm=0.0)
    a = model.n * thermal_voltage(model.temperature_K, model.cells)
    u = np.linspace(0, a * (math.log1p(model.iph_A / model.i0_A) + 1), _SWEEP_POINTS)
    current = junction.current(u, collection)
    voltage = u + model.rs_ohm * current
    end = int((current > 0).argmax())  # the first point beyond Voc
    if end == 0:
        return math.nan, math.nan
    voc = float(np.interp(0, current[end - 1 : end + 1], u[end - 1 : end + 1]))
    isc = -np.interp(0, voltage[:end], current[:end])
    return voc, float((-voltage * current)[:end].max() / (voc * isc))


def result_model(result: Result, curve: Curve) -> DiodeModel | None:
    """The model that a result describes; None unless it has n, I0, Rs and the shunt."""
    values = {name: result.values.get(name, math.nan) for name in ("n", "i0_A", "rs_ohm", "gsh_S")}
    values |= {name: result.values[name] for name in ("n2", "i02_A") if name in result.values}
    values["gsh_S"] = max(values["gsh_S"], 0.0)
    try:
        return DiodeModel(
            **values, temperature_K=curve.temperature_K or ROOM_TEMPERATURE_K, cells=curve.cells
        )
    except ValueError:
        return None


def predict(result: Result, curve: Curve) -> tuple[float, float]:
    """Voc [V] and FF from a result's parameters, and its η(V) if it has one, at the Isc of `curve`."""
    if "model_ff" in result.values:
        return result.values["model_voc_V"], result.values["model_ff"]
    model, isc = result_model(result, curve), curve_figures(curve).isc_A
    if model is None or not isc > 0:
        return math.nan, math.nan
    lit = replace(model, iph_A=isc * (1 + model.rs_ohm * model.gsh_S))
    arrays = result.arrays
    if "eta" not in arrays:
        return voc_and_fill_factor(lit)
    return voc_and_fill_factor(lit, lambda u: np.interp(u, arrays["voltage_V"], arrays["eta"]))
