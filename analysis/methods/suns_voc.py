"""`suns-voc`: n and I0 from how Voc grows with Isc, free of the series resistance."""

from collections.abc import Sequence

import numpy as np

from ..core import (
    Array,
    Curve,
    DiodeModel,
    LinearFit,
    NotApplicable,
    Plot,
    Result,
    Series,
    Trace,
    Window,
    linear_fit,
    polynomial_design,
    put_saturation_current,
    put_shunt,
    voc_and_fill_factor,
)
from ..fitting import implausible_ideality
from .budgeting import budgeted

_LEAST_INTENSITIES = 3  # two give a line, and a third shows whether it is one
_TYPICAL_N = 1.5  # turns the noise of Isc into volts before n is known
_LOWEST_LOG_I0 = -600  # keeps I0 from underflowing to zero


@budgeted
def suns_voc(curves: Sequence[Curve], *, isc_window_A: Window | None = None) -> Result:
    """The line Voc = (n·kT/q)·ln((Isc − Voc/Rsh)/I0) through three intensities or more.

    Khan, Singh and Husain, Semicond. Sci. Technol. 25, 015002 (2010), eq. 16, with Rsh from the
    slopes at short circuit. It assumes one temperature, one diode, and full collection at Voc.

    Args:
        curves: The lit curves of one device; dark ones are ignored.
        isc_window_A: The lowest and highest Isc to use.

    Returns:
        n, i0_A, gsh_S, rsh_ohm, and pseudo_ff: the fill factor that the curve nearest one sun
        would have without Rs.
    """
    series = Series(curves, _LEAST_INTENSITIES, need_voc=True, isc_window_A=isc_window_A)
    result = series.new_result("suns-voc")
    shunt, shunt_sigma = series.shunt()
    line, diode = suns_voc_line(series, max(shunt, 0.0))
    a, a_sigma = line.at([0, 1])
    log_i0 = -line.coefficients[0] / a
    n = a / series.thermal_voltage
    result.put("n", n, a_sigma / series.thermal_voltage)
    put_saturation_current(result, log_i0, line.at([1, log_i0])[1] / a)
    put_shunt(result, shunt, shunt_sigma)
    result.warnings += implausible_ideality(n)
    isc = series.isc[series.nearest_one_sun]

    def pseudo_ff(slope: float) -> float:
        # The line turns about its middle, so I0 moves with the slope.
        middle = np.log(diode).mean()
        i0 = np.exp(max(middle - (middle - log_i0) * a / slope, _LOWEST_LOG_I0))
        model = DiodeModel(
            i0_A=i0,
            n=n * slope / a,
            gsh_S=max(shunt, 0.0),
            iph_A=isc,
            temperature_K=series.temperature_K,
            cells=series.curves[0].cells,
        )
        return voc_and_fill_factor(model)[1]

    result.put("pseudo_ff", pseudo_ff(a), abs(pseudo_ff(a + a_sigma) - pseudo_ff(a)))
    voc = series.column("voc_V")
    fitted = polynomial_design(np.log(diode), 1) @ line.coefficients
    if line.is_bent(voc, fitted):
        result.doubt(
            "bent line",
            "Voc against ln Isc is not straight: n changes with the intensity, or the cell warmed.",
        )
    traces = [Trace("measured", voc, diode), Trace("line", fitted, diode, "line")]
    result.plots["suns-voc"] = Plot("Voc (V)", "Isc − Voc/Rsh (A)", traces, log_y=True)
    return result


def suns_voc_line(series: Series, shunt: float) -> tuple[LinearFit, Array]:
    """Voc against the logarithm of the diode current at Voc, and that current [A]."""
    diode = series.diode_current_at_voc(shunt)
    noise = np.hypot(
        series.sigma("voc_V"), _TYPICAL_N * series.thermal_voltage * series.sigma("isc_A") / diode
    )
    even = np.full(len(noise), np.sqrt(np.mean(noise**2)))
    line = linear_fit(polynomial_design(np.log(diode), 1), series.column("voc_V"), even)
    if not line.coefficients[1] > 0:
        raise NotApplicable(
            "Voc does not rise with Isc: the curves are of different cells or temperatures"
        )
    return line, diode
