"""`converted-dark`: the dark fit on a lit curve from which the photocurrent has been taken."""

from collections.abc import Sequence

import numpy as np

from ..core import LEAST_INTENSITIES, Curve, NotApplicable, Result, Series, Window
from .budgeting import budgeted
from .collection import NOISE_LIMIT, Collection, too_noisy
from .one_diode import fit_one_diode

_DROP_MATTERS_KT = 0.05  # Isc·Rs in kT/q: it changes the diode's current by about this share


@budgeted
def converted_dark(curves: Sequence[Curve], *, window: Window | None = None) -> Result:
    """Fit I + Isc·η(V) as a dark curve, to get the diode's parameters under light.

    Obereigner and Scheer, EPJ Photovoltaics 5, 50101 (2014), §3. It assumes what `collection`
    does, and a lamp quiet enough for the small converted current to stand out.

    Args:
        curves: The lit curves of one device; dark ones are ignored.
        window: The voltages to fit. [V]

    Returns:
        The values of a dark `fit_one_diode`, with iph_A, eta_voc and noise_ratio.
    """
    series = Series(curves, LEAST_INTENSITIES)
    found = Collection(series)
    if found.noise_ratio > NOISE_LIMIT:
        raise NotApplicable(too_noisy(found.noise_ratio).removesuffix("."))
    converted = Curve(
        found.voltage,
        found.converted(found.eta)[0],
        kind="dark",
        temperature_K=series.temperature_K,
        cells=series.curves[0].cells,
    )
    fit = fit_one_diode(converted, window=window)
    result = found.new_result("converted-dark")
    result.values, result.sigmas = fit.values, fit.sigmas
    result.limits, result.plots = fit.limits, fit.plots
    result.warnings += fit.warnings
    series.put_photocurrent(result)
    result.arrays.update(voltage_V=found.voltage, eta=found.eta[0])
    found.put_eta_voc(result)
    found.put_noise_ratio(result)
    drop = result.values["iph_A"] * result.values["rs_ohm"] / series.thermal_voltage
    if np.nan_to_num(drop) > _DROP_MATTERS_KT:
        result.warnings.append(
            f"Isc·Rs is {drop:.2f} kT/q. The conversion ignores the shift that this causes, which "
            "biases I0, n and Rs by more than their uncertainties."
        )
    return result
