"""Numbers as people read them: lab units, per area, rounded to their uncertainty."""

import math
import re
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ...analysis import Curve, Result

MISSING = "–"


class Unit(NamedTuple):
    """A heading, and the factor from the SI value to the one shown."""

    heading: str
    factor: float = 1.0


def cell_area(curve: "Curve") -> float | None:
    """The area [cm²] by which to scale; a module's values stay those of the whole device."""
    return curve.area_cm2 if curve.cells == 1 else None


def unit_for(name: str, area_cm2: float | None) -> Unit:
    """How to show the value with this key."""
    if area_cm2:
        scaled = {
            "i0_A": Unit("J0 (A/cm²)", 1 / area_cm2),
            "i02_A": Unit("J02 (A/cm²)", 1 / area_cm2),
            "rs_ohm": Unit("Rs (Ω·cm²)", area_cm2),
            "rsh_ohm": Unit("Rsh (Ω·cm²)", area_cm2),
            "isc_A": Unit("Jsc (mA/cm²)", 1e3 / area_cm2),
            "iph_A": Unit("Jph (mA/cm²)", 1e3 / area_cm2),
            "pmp_W": Unit("Pmp (mW/cm²)", 1e3 / area_cm2),
            "current_A": Unit("J (mA/cm²)", 1e3 / area_cm2),
            "power_W": Unit("P (mW/cm²)", 1e3 / area_cm2),
        }
        if name in scaled:
            return scaled[name]
    return _UNITS.get(name, Unit(name))


_UNITS = {
    "i0_A": Unit("I0 (A)"),
    "i02_A": Unit("I02 (A)"),
    "rs_ohm": Unit("Rs (Ω)"),
    "rsh_ohm": Unit("Rsh (Ω)"),
    "isc_A": Unit("Isc (mA)", 1e3),
    "iph_A": Unit("Iph (mA)", 1e3),
    "pmp_W": Unit("Pmp (mW)", 1e3),
    "voc_V": Unit("Voc (mV)", 1e3),
    "ff": Unit("FF (%)", 100),
    "efficiency": Unit("Eff. (%)", 100),
    "irradiance_W_m2": Unit("W/m²"),
    "eta_voc": Unit("η(Voc)"),
    "noise_ratio": Unit("δj/Δjsc (%)", 100),
    "pseudo_ff": Unit("pseudo FF (%)", 100),
    "activation_energy_eV": Unit("Ea (eV)"),
    "voc_0K_V": Unit("Voc at 0 K (V)"),
    "jsc_mA_cm2": Unit("Jsc (mA/cm²)"),
    "voltage_V": Unit("V (mV)", 1e3),
    "current_A": Unit("I (mA)", 1e3),
    "power_W": Unit("P (mW)", 1e3),
    "drift_per_minute": Unit("Drift (%/min)", 100),
    "hysteresis_index": Unit("Hysteresis (%)", 100),
    "rate_V_s": Unit("rate (V/s)"),
    "n_werner": Unit("n by Werner"),
}


def rounded(value: float, sigma: float | None = None, digits: int = 4) -> str:
    """1.790(12) for 1.79 ± 0.012: the uncertainty stands in brackets, in the last digits."""
    if not math.isfinite(value):
        return MISSING
    if sigma is not None and not sigma < 1e3 * abs(value) and value != 0:
        return f"{_plain(value, 2)}(?)"
    if not sigma or not math.isfinite(sigma):
        return _plain(value, digits)
    exponent = math.floor(math.log10(max(abs(value), sigma)))
    leading = math.floor(math.log10(sigma))
    last = max(leading - (sigma < 2.95 * 10.0**leading), exponent - 5)
    shift = exponent if last > 0 or exponent < -3 else 0
    last = min(last, shift)
    error = max(round(sigma / 10.0**last), 1)
    decimals = shift - last
    # An uncertainty that reaches past the decimal point shows the point, as 12.3(1.4).
    shown = f"{error / 10**decimals:.{decimals}f}" if error >= 10**decimals else str(error)
    return f"{value / 10.0**shift:.{decimals}f}({shown})" + (f"e{shift}" if shift else "")


def _plain(value: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.{digits}g}")


def result_value(result: "Result", name: str, area_cm2: float | None) -> str:
    """A value in lab units, or its limit if that is all that is known."""
    factor = unit_for(name, area_cm2).factor
    for side, limit in result.limits.get(name, {}).items():
        return f"{'>' if side == 'above' else '<'} {_plain(limit * factor, 2)}"
    sigma = result.sigmas.get(name)
    return rounded(result.values.get(name, math.nan) * factor, sigma and sigma * factor)


def duration(seconds: float) -> str:
    """1 h 05 min, 3 min 20 s or 12 s."""
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes:02d} min"
    return f"{minutes} min {seconds:02d} s" if minutes else f"{seconds} s"


def time_left(seconds: float, speed: float) -> str:
    """The bench's seconds as the user's; or as they are, for a simulation that runs flat out."""
    if math.isinf(speed):
        return f"{duration(seconds)} left on a real bench"
    return f"{duration(seconds / speed)} left"


def printable(text: str) -> str:
    """Text from a file or an instrument, with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def shortened(text: str, most: int) -> str:
    """Text of at most this length; both ends stay, since labels often differ only at the end."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
