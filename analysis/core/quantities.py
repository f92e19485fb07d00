"""Temperatures, uncertainties, irradiances and current ranges as people write them."""

import re

from .model import ONE_SUN_W_M2

_WRITTEN = re.compile(r"\+?((?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d{1,2})?)\s*(.*)", re.IGNORECASE)
_LARGEST_BARE_SHARE = 0.1
"""A larger number without a percent sign, such as 0.5 or 1.5, has more likely lost its sign."""
MOST_UNCERTAIN_K = 50
"""More is no uncertainty, but the temperature itself."""
_W_M2 = {"w/m2": 1.0, "mw/cm2": 10.0, "sun": ONE_SUN_W_M2, "suns": ONE_SUN_W_M2}
_AMPS = {"": 1.0, "a": 1.0, "ma": 1e-3, "ua": 1e-6, "µa": 1e-6, "μa": 1e-6, "na": 1e-9}
ZERO_CELSIUS_K = 273.15
COLDEST_K, HOTTEST_K = 1, 1000  # beyond any cryostat or hot stage: the number is something else
_TEMPERATURE = re.compile(r"([+-]?\d+(?:[.,]\d*)?)\s*(?:°|º|deg)?\s*([CK])", re.IGNORECASE)


def parse_temperature(text: str) -> float:
    """Kelvin from "25C" or "298.15K". A bare number could be either, and is refused."""
    match = _TEMPERATURE.fullmatch(text.strip())
    if not match:
        raise ValueError(f"write a temperature with its unit, such as 25C or 298.15K, not '{text}'")
    kelvin = float(match[1].replace(",", "."))
    if match[2] in "Cc":
        kelvin += ZERO_CELSIUS_K
    if not COLDEST_K <= kelvin <= HOTTEST_K:
        raise ValueError(f"{text} is outside {COLDEST_K} K to {HOTTEST_K} K")
    return round(kelvin, 9)


def parse_share(text: str) -> float:
    """A relative uncertainty as a fraction, from "1.5%" or "0.015"."""
    share = _scaled(text, {"": 1.0, "%": 0.01}, "an uncertainty like 1.5% or 0.015")
    if "%" not in text and share > _LARGEST_BARE_SHARE:
        raise ValueError(
            f"{share:g} would be {100 * share:g} %; write it with a percent sign, as in {share:g}%"
        )
    if share >= 1:
        raise ValueError(f"an uncertainty of {100 * share:g} % leaves nothing known")
    return share


def parse_kelvins(text: str) -> float:
    """The uncertainty of a temperature [K], from "0.5" or "0.5K"."""
    kelvins = _scaled(text, {"": 1.0, "k": 1.0}, "the uncertainty of a temperature like 0.5K")
    if kelvins > MOST_UNCERTAIN_K:
        raise ValueError(f"{kelvins:g} K is too much for an uncertainty: is it the temperature?")
    return kelvins


def parse_irradiance(text: str) -> float:
    """W/m² from "1000W/m2", "100mW/cm2" or "1sun". A bare number could be any, and is refused."""
    irradiance = _scaled(text, _W_M2, "an irradiance with its unit, such as 1000W/m2 or 1sun")
    if irradiance == 0:
        raise ValueError("the irradiance of a lit curve must be above 0")
    return irradiance


def parse_current(text: str) -> float:
    """Amperes from "60mA". A bare number could be either, and is refused."""
    units = {unit: factor for unit, factor in _AMPS.items() if unit}
    amps = _scaled(text, units, "a current with its unit, such as 60mA")
    if not 0 < amps < float("inf"):
        raise ValueError("the current must be above 0")
    return amps


def parse_current_range(text: str) -> float:
    """A meter's range [A] from "100mA" or "0.1"; 0 from "auto"."""
    if text.strip().lower() == "auto":
        return 0.0
    return _scaled(text, _AMPS, "a range like 100mA or 1A, or auto")


def _scaled(text: str, factors: dict[str, float], example: str) -> float:
    """A number that is not negative, times the factor of its unit."""
    match = _WRITTEN.fullmatch(text.strip())
    unit = match[2].lower().replace("²", "2").replace("^", "") if match else ""
    if match is None or unit not in factors:
        raise ValueError(f"write {example}, not '{text}'")
    return float(f"{float(match[1].replace(',', '.')) * factors[unit]:.12g}")
