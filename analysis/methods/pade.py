"""`pade`: the dark one-diode fit with an approximate Lambert W."""

import numpy as np

from ..core import Array, Curve, Result, Window, require_kind
from ..fitting import Bounds, Fixed
from .budgeting import budgeted
from .one_diode import fit_one_diode, fit_with_omega


def pade_omega(x: Array) -> Array:
    """The paper's eq. 3 for W(z), at z = exp(x). It is up to 1.97 % low, at z = 2."""
    logarithm = np.logaddexp(0, x)
    return logarithm * (1 - np.log1p(logarithm) / (2 + logarithm))


@budgeted
def pade(
    curve: Curve,
    *,
    fixed: Fixed | None = None,
    bounds: Bounds | None = None,
    window: Window | None = None,
) -> Result:
    """The one-diode fit of a dark curve with W replaced by a Padé-type formula.

    Hadj Belgacem and El-Amin (2014), eq. 3 and 4. It is here for comparison: the exact fit costs
    no more. Arguments and values are those of `fit_one_diode`, and n_shift is the fraction by
    which the approximation moves n.
    """
    require_kind(curve, "dark")
    result = fit_with_omega("pade", curve, pade_omega, fixed, bounds, window)
    exact = fit_one_diode(curve, fixed=fixed, bounds=bounds, window=window)
    n = exact.values["n"]
    result.put("n_shift", result.values["n"] / n - 1, exact.sigmas["n"] / n)
    result.notes.append(f"The approximation of W moves n by {result.values['n_shift']:+.2%}.")
    return result
