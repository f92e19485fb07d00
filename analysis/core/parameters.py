"""Storing diode parameters in a result, as a limit where the data give no more."""

import math

from .result import Result


def put_saturation_current(
    result: Result, logarithm: float, sigma: float, name: str = "i0_A"
) -> None:
    """Store I0 [A] from ln I0, with a limit where not even its decade is sure."""
    value = math.exp(min(logarithm, 200))
    result.put(name, value, value * sigma)
    if not sigma < 1:
        limit = value * math.exp(min(2 * sigma, 200))
        symbol = name.removesuffix("_A").upper()
        result.limits[name] = {"below": limit}
        result.warnings.append(
            f"{symbol} is not determined: the data show only {symbol} < {limit:.2g} A."
        )


def put_shunt(result: Result, conductance: float, sigma: float) -> None:
    """Store Gsh [S] and Rsh [Ω]; only a limit for Rsh where Gsh is compatible with zero."""
    result.put("gsh_S", conductance, sigma)
    if conductance > 2 * sigma:
        result.put("rsh_ohm", 1 / conductance, sigma / conductance / conductance)
        return
    result.put("rsh_ohm", math.inf, math.inf)
    if sigma > 0:
        limit = 1 / (max(conductance, 0.0) + 2 * sigma)
        result.limits["rsh_ohm"] = {"above": limit}
        result.warnings.append(f"Rsh is not determined: the data show only Rsh > {limit:.2g} Ω.")


def put_series_resistance(result: Result, resistance: float, sigma: float) -> None:
    """Store Rs [Ω], with a limit where it is compatible with zero; never a negative one."""
    result.put("rs_ohm", max(resistance, 0.0), sigma)
    if resistance < -3 * sigma:
        result.put("rs_ohm", math.nan, math.nan)
        result.warnings.append(
            f"Rs comes out negative ({resistance:.2g} Ω): the method's assumptions fail here."
        )
    elif resistance < 2 * sigma:
        limit = max(resistance, 0.0) + 2 * sigma
        result.limits["rs_ohm"] = {"below": limit}
        result.warnings.append(f"Rs is not determined: the data show only Rs < {limit:.2g} Ω.")
