"""Temperatures as people write them."""

import re

_WRITTEN = re.compile(r"([+-]?\d+(?:[.,]\d*)?)\s*(?:°|º|deg)?\s*([CK])", re.IGNORECASE)


def parse_temperature(text: str) -> float:
    """Kelvin from "25C" or "298.15K". A bare number could be either, and is refused."""
    match = _WRITTEN.fullmatch(text.strip())
    if not match:
        raise ValueError(f"write a temperature with its unit, such as 25C or 298.15K, not '{text}'")
    kelvin = float(match[1].replace(",", ".")) + (273.15 if match[2] in "Cc" else 0.0)
    if not 1 <= kelvin <= 1000:
        raise ValueError(f"{text} is outside 1 K to 1000 K")
    return round(kelvin, 9)
