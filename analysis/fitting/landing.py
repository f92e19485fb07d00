"""First fits of a circuit, from start values that nobody is asked for."""

import numpy as np

from ..core import Array, NotApplicable, Result
from .circuit import Circuit
from .constraints import Intervals
from .description import Estimate
from .engine import Fit, fit_circuit, refit
from .terms import Junction, SecondDiode, Values

_FIRST_NOISE = 1e-3
"""As a share of Isc, until the residuals tell better."""
_LEAST_MAIN_SHARE = 0.25
"""A diode with less of the conductance is not the main junction."""
_LEAST_DEVIATION = 1e-5


def constrained(circuit: Circuit, wanted: Intervals) -> Circuit:
    """The circuit within a user's bounds. An end that is left open keeps the physical bound."""
    changes = {}
    for name, (low, high) in wanted.items():
        own = circuit.parameters.get(name)
        if own is not None:
            lower = low if low > 0 else min(own.lower, high)
            changes[name] = {
                "lower": lower,
                "upper": high if high < np.inf else max(own.upper, lower),
            }
    return circuit.changed(changes) if changes else circuit


def land(circuit: Circuit, single: Result, tolerance: float | None = None) -> Fit:
    """The circuit fitted from a one-diode result. Raises NotApplicable if nothing comes near."""
    sweeps, values = circuit.sweeps, single.values
    if sweeps.dark:
        relative = 1 / np.hypot(sweeps.current, values["noise_floor_A"])
        weights = relative / max(values["relative_deviation"], _LEAST_DEVIATION)
    else:
        weights = np.full(len(sweeps.voltage), 1 / (_FIRST_NOISE * sweeps.isc.max()))
    current = sweeps.current
    if len(sweeps.curves) == 1:
        measured, fitted = single.plots["fit"].traces
        current = current + (fitted.y - measured.y)
    diode = np.maximum(current + sweeps.isc[sweeps.curve], 0.0)
    conductance = diode / (values["n"] * sweeps.thermal_voltage)
    for share in (1.0, 0.5, 0.0):
        start = {"n": values["n"], "rs_ohm": share * np.nan_to_num(values["rs_ohm"])}
        fit = fit_circuit(circuit, start, weights, current, conductance, tolerance=tolerance)
        if fit is not None:
            return fit
    raise NotApplicable("no diode model comes near these data")


def diode_share(fit: Fit, keys: tuple[str, str] = Junction.keys) -> float:
    """One diode's share of the junction's conductance at Voc, or at the top of a dark sweep."""
    sweeps, at = fit.circuit.sweeps, fit.around.at
    distance = np.where(sweeps.curve == sweeps.main, np.abs(sweeps.voltage - sweeps.voc), np.inf)
    point = int(distance.argmin())
    a = fit.values[keys[1]] * sweeps.thermal_voltage
    own = fit.values[keys[0]] / a * np.exp(at.diode_voltage[point] / a)
    return float(own / fit.slopes.conductance[point])


def main_diode_first(fit: Fit) -> Fit:
    """The same fit, with the steeper of two diodes as the junction unless it is a minor one."""
    if fit.circuit.find(SecondDiode) is None:
        return fit
    first, second = diode_share(fit), diode_share(fit, SecondDiode.keys)
    if min(first, second) < _LEAST_MAIN_SHARE * (first + second):
        return fit if first > second else _swapped(fit)
    return steeper_diode_first(fit)


def steeper_diode_first(fit: Fit) -> Fit:
    """The same fit, with the steeper of two diodes as the junction."""
    return fit if fit.values["n"] <= fit.values["n2"] else _swapped(fit)


def _swapped(fit: Fit) -> Fit:
    """The two diodes exchanged, if the bounds allow that."""
    values = fit.values
    names = {"n": "n2", "n2": "n", "i0_A": "i02_A", "i02_A": "i0_A"}
    swapped: Values = {name: values[other] for name, other in names.items()}
    x = fit.circuit.vector(values | swapped)
    if (x < fit.circuit.lower).any() or (x > fit.circuit.upper).any():
        return fit
    other = refit(fit, values=swapped, steps=0)
    if other is not None:
        other.converged = fit.converged
    return other or fit


def estimates(fit: Fit, sigmas: Array) -> dict[str, Estimate]:
    """The diode parameters of a circuit without further flaws, given a sigma for each parameter."""
    circuit = fit.circuit
    on_bound = fit.free & ((fit.x >= circuit.upper) | ((fit.x <= circuit.lower) & (fit.x != 0)))
    found = {"iph_A": Estimate(0.0, 0.0)}
    for name in ("n", "i0_A", "n2", "i02_A", "rs_ohm", "gsh_S", "iph_A"):
        if name in circuit.places:
            k = circuit.index(name)
            found[name] = Estimate(float(fit.x[k]), float(sigmas[k]), bool(on_bound[k]))
    return found
