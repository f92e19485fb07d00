"""What stays open although the model fits: its terms are likenesses, and some have look-alikes."""

import math

import numpy as np

from ...core import WIDEST_CLOSE_SPAN, Array, line_through
from ..engine import Fit
from ..noise import misses_beyond_noise
from ..terms import Heating
from .quantities import OF_THE_JUNCTION, Quantities
from .selection import LEAST_PHYSICAL_N, Selection

_INEXACT_N, _INEXACT_ETA = 0.003, 0.007
"""The share of n, and the part of η(Voc), that one term's inexact shape leaves open."""
_INEXACT_FLAW = 0.03  # of a flaw's own values
_CLOSE_LEVERAGE = 2.5  # close levels are extrapolated to the dark, and their errors with them
_SURELY_UNPHYSICAL = 0.17  # so far below the least n, no wrong temperature explains it
_FLAT_UP_TO = 0.2  # of Voc


def inexact_terms(selection: Selection, quantities: Quantities, covariance: Array) -> Array:
    """A term is only a likeness of its flaw, and several together may be patching another one."""
    fit, names = selection.best, quantities.names
    bending = [term for term in selection.notable() if term.bends_the_curve]
    growth, n = len(bending) ** 1.5, fit.values["n"]
    sweeps = fit.circuit.sweeps
    if sweeps.is_series and sweeps.span <= WIDEST_CLOSE_SPAN:
        growth *= _CLOSE_LEVERAGE
    of_n = (_INEXACT_N * growth * n) ** 2
    if n < LEAST_PHYSICAL_N:
        # The model is then wrong; at worst by half of all that its flaws have done to n.
        wrongness = min((LEAST_PHYSICAL_N - n) / _SURELY_UNPHYSICAL, 1.0)
        of_n += (1 - n) ** 2 + (wrongness * (selection.plain_n - n) / 2) ** 2
    # The other values move with n as they do under noise.
    with_n = covariance[names.index("n")]
    variances = of_n * (with_n / (with_n[names.index("n")] + 1e-300)) ** 2
    of_flaws = np.array([quantities.relative(name) * _INEXACT_FLAW for name in names]) ** 2
    variances = np.where(np.isin(names, OF_THE_JUNCTION), variances, of_flaws)
    if "eta_voc" in names:
        patched = len(selection.flaws_of(fit)) > 1 or misses_beyond_noise(fit)
        variances[names.index("eta_voc")] += (
            (_INEXACT_ETA * growth) ** 2
            + max(quantities.values["eta_voc"] - 1, 0.0) ** 2
            + _lookalikes_of_collection(fit, patched) ** 2
        )
    return variances


def _lookalikes_of_collection(fit: Fit, patched: bool) -> float:
    """The sigma of η(Voc) from what is the same as a collection loss to first order.

    A shunt in proportion to the light is a sloping η. Heating takes a share of the diode's current
    in proportion to the light, as such a loss does: only a wide series that one flaw describes
    well tells them apart.
    """
    sweeps, values = fit.circuit.sweeps, fit.values
    junction = np.array([0.0, _FLAT_UP_TO, 1.0]) * sweeps.voc
    states = [fit.circuit.trace(values, junction, k)[1].at for k in range(len(sweeps.isc))]
    eta = np.broadcast_to(states[sweeps.main].collected, 3)
    from_slope = (eta[0] - eta[1]) / _FLAT_UP_TO / 2
    close = sweeps.span <= WIDEST_CLOSE_SPAN
    if not sweeps.is_series or not (close or patched):
        return abs(from_slope)
    per_volt = abs(eta[2]) / (values["n"] * sweeps.thermal_voltage)
    if close:
        volts = values.get("heating_K", 0.0) * Heating(sweeps).volts_per_kelvin
    else:
        shifts = np.array([state.diode_voltage[2] - junction[2] for state in states])
        volts = abs(float(line_through(sweeps.light, shifts)[1]))
    ordinary = Heating(sweeps).ordinary_K * Heating(sweeps).volts_per_kelvin if close else 0.0
    # Neither heating nor a loss can be negative, so neither exceeds their sum.
    both = abs(1 - eta[2]) + per_volt * volts
    return math.hypot(from_slope, min(per_volt * max(volts, ordinary), both) / 2)
