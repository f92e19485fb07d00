"""Storing diode parameters in a result, as a limit where the data give no more."""

import math

from .noise import SIGNIFICANT_SIGMAS
from .result import Result

_LIMIT_SIGMAS = 2  # a value this near zero is given as a limit, at the same confidence
_LARGEST_LOG_SIGMA = 1  # I0 is undetermined if it is unsure by a factor of e
_HOPELESS_LOG_SIGMA = 7  # beyond this its limit would be more than the cell can carry
_LARGEST_EXPONENT = 200  # keeps the product of two exponentials finite


def put_saturation_current(
    result: Result, logarithm: float, sigma: float, name: str = "i0_A"
) -> None:
    """Store I0 [A] from ln I0, with a limit where not even its decade is sure."""
    value = math.exp(min(logarithm, _LARGEST_EXPONENT))
    result.put(name, value, value * sigma)
    if sigma < _LARGEST_LOG_SIGMA:
        return
    symbol = name.removesuffix("_A").upper()
    if not sigma < _HOPELESS_LOG_SIGMA:
        result.warnings.append(f"{symbol} is not determined by these data.")
        return
    limit = value * math.exp(_LIMIT_SIGMAS * sigma)
    result.limits[name] = {"below": limit}
    result.warnings.append(
        f"{symbol} is not determined: the data show only {symbol} < {limit:.2g} A."
    )


def put_shunt(result: Result, conductance: float, sigma: float) -> None:
    """Store Gsh [S] and Rsh [Ω]; only a limit for Rsh where Gsh is compatible with zero."""
    result.put("gsh_S", conductance, sigma)
    if conductance > _LIMIT_SIGMAS * sigma:
        result.put("rsh_ohm", 1 / conductance, sigma / conductance / conductance)
        return
    result.put("rsh_ohm", math.inf, math.inf)
    if sigma > 0:
        limit = 1 / (max(conductance, 0.0) + _LIMIT_SIGMAS * sigma)
        result.limits["rsh_ohm"] = {"above": limit}
        result.warnings.append(f"Rsh is not determined: the data show only Rsh > {limit:.2g} Ω.")


def put_series_resistance(result: Result, resistance: float, sigma: float) -> None:
    """Store Rs [Ω], with a limit where it is compatible with zero; never a negative one."""
    result.put("rs_ohm", max(resistance, 0.0), sigma)
    if resistance < -SIGNIFICANT_SIGMAS * sigma:
        result.put("rs_ohm", math.nan, math.nan)
        result.warnings.append(
            f"Rs comes out negative ({resistance:.2g} Ω): the method's assumptions fail here."
        )
    elif resistance < _LIMIT_SIGMAS * sigma:
        limit = max(resistance, 0.0) + _LIMIT_SIGMAS * sigma
        result.limits["rs_ohm"] = {"below": limit}
        result.warnings.append(f"Rs is not determined: the data show only Rs < {limit:.2g} Ω.")
