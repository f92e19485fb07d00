"""The measurement that would settle what a series or a curve leaves open."""

from ...core import (
    ONE_SUN_W_M2,
    curve_figures,
)
from ...fitting import (
    Fit,
    Spread,
)

MEASURE_LIT = "measure lit sweeps from 0.05 to 1 sun"
_DIM_LEVELS = (0.2, 0.05)
"""Shares of the main curve's light. A series that has come within half as much again has the level."""
_SAME_LIGHT = 0.03
_DEEP_REVERSE = 0.5  # of the top voltage: there the shunt stands alone


def advice(fit: Fit, spread: Spread) -> str:
    """The measurement that would narrow n most."""
    sweeps = fit.circuit.sweeps
    main = sweeps.curves[sweeps.main]
    doubted = max(spread.blame, key=lambda term: spread.blame[term], default=None)
    remedy = doubted.settled_by if doubted else "dimmer light"
    if sweeps.dark:
        if spread.noise["n"] > spread.model["n"]:
            return "sweep in finer steps or with a longer integration time"
        if remedy == "reverse bias" and sweeps.voltage.min() > -_DEEP_REVERSE / 2 * sweeps.voc:
            return f"start the sweep at {-_DEEP_REVERSE * sweeps.voc:.1g} V, to show the shunt by itself"
        return f"{MEASURE_LIT}: Voc against Isc is free of Rs"
    suns = curve_figures(main).irradiance_W_m2 / ONE_SUN_W_M2

    def level(light: float) -> str:
        return f"{light * suns:.1g} sun" if suns > 0 else f"{100 * light:.0f} % of this light"

    if not sweeps.is_series:
        return f"add sweeps at {level(0.5)} and {level(0.2)}"
    for light in _DIM_LEVELS:
        if sweeps.light.min() > 1.5 * light:
            return f"add a sweep at {level(light)}"
    if remedy == "repeat" and abs(sweeps.light[-1] / sweeps.light[0] - 1) > _SAME_LIGHT:
        return "end the series with its first intensity again, to show any drift"
    if sweeps.current.max() < sweeps.working_current / 2:
        return "sweep further beyond Voc, until the current is as large as Isc"
    if spread.misses:
        return "let the cell settle under light on a thermostat, and sweep more slowly"
    return "repeat the series, in finer steps around Voc"
