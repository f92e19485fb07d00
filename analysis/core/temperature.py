"""Temperatures as people write them."""

import re

ZERO_CELSIUS_K = 273.15
COLDEST_K, HOTTEST_K = 1, 1000  # beyond any cryostat or hot stage: the number is something else
_WRITTEN = re.compile(r"([+-]?\d+(?:[.,]\d*)?)\s*(?:°|º|deg)?\s*([CK])", re.IGNORECASE)


def parse_temperature(text: str) -> float:
    """Kelvin from "25C" or "298.15K". A bare number could be either, and is refused."""
    match = _WRITTEN.fullmatch(text.strip())
    if not match:
        raise ValueError(f"write a temperature with its unit, such as 25C or 298.15K, not '{text}'")
    kelvin = float(match[1].replace(",", "."))
    if match[2] in "Cc":
        kelvin += ZERO_CELSIUS_K
    if not COLDEST_K <= kelvin <= HOTTEST_K:
        raise ValueError(f"{text} is outside {COLDEST_K} K to {HOTTEST_K} K")
    return round(kelvin, 9)
