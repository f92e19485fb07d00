"""`cell-model`: the junction, and whichever flaws the curves show around it."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..core import (
    ONE_SUN_W_M2,
    SIGNIFICANT_SIGMAS,
    WIDEST_CLOSE_SPAN,
    Array,
    Curve,
    NotApplicable,
    Plot,
    Result,
    Series,
    Trace,
    Window,
    curve_figures,
)
from ..fitting import (
    FLAWS,
    METER,
    WITHHELD_SHARE,
    Apparent,
    Bounds,
    Circuit,
    Estimate,
    Fit,
    Fixed,
    Intervals,
    Offset,
    Selection,
    Spread,
    Sweeps,
    Term,
    check_constraints,
    constrained,
    dark_floor,
    estimates,
    forecast,
    in_words,
    land,
    local_ideality,
    n_from_voc,
    put_misses,
    put_parameters,
    put_series_misses,
    refit,
    share_plots,
    spread_of,
    steps_from_ideal,
)
from .budgeting import budgeted, complete_budget
from .joint import fit_series, put_collection, series_constraints
from .one_diode import default_fit, fittable

MEASURE_LIT = "measure lit sweeps from 0.05 to 1 sun"
_LEAST_POINTS = 10
"""Twice the plain model's parameters. With fewer, a flaw cannot show at all."""
_DIFFERS = 0.03
"""A model-free ideality that is further than this share from n needs its explanation."""
_LARGEST_MISS = {"dark": 0.05, "light": 0.01}
"""Of the current, and of Isc. Beyond this the model lacks something large."""
_SMALL_STEP = 1e-3  # of a sigma: I0 goes exponentially with n
_ANOTHER_DIODE = 2.0  # an ideality this many times the junction's is that of some leak
_LOSS_SHOWS = 0.005
"""A smaller collection loss is no flaw worth naming."""


@budgeted
def fit_cell(
    curves: Sequence[Curve] | Curve,
    *,
    fixed: Fixed | None = None,
    bounds: Bounds | None = None,
    window: Window | None = None,
) -> Result:
    """Fit a diode with Rs and a shunt, and add the flaws that the curves need.

    The sigmas include the choice of model, and flaws of ordinary size that the curves cannot
    exclude.

    Args:
        curves: One dark curve; or lit curves of one device, in the order of their measurement.
            Dark curves among lit ones are ignored.
        fixed: Values to hold, as for `fit_one_diode`.
        bounds: (lower, upper) by the same names.
        window: The voltages to fit, (lowest, highest). [V]

    Returns:
        n and i0_A of the main junction at the stated temperature; rs_ohm at small currents and
        gsh_S at 0 V, both in the dark; each flaw's own values, with its name in `terms`; and
        n_local, the lowest local ideality. For a dark curve relative_deviation. Under light
        `losses`, and for a series eta_voc and n_voc_isc, the n of Voc against ln Isc.

    Raises:
        NotApplicable: There are several dark curves and no lit one, or too few points.
    """
    given = [curves] if isinstance(curves, Curve) else list(curves)
    return _analysed(
        [curve.within(*window) if window else curve for curve in given], fixed, bounds
    )[0]


def forecast_series(curves: Sequence[Curve]) -> tuple[Result, Callable[[float], Result]]:
    """The result of a lit series, and what it would be after one more sweep of a given Isc [A]."""
    result, fit = _analysed(list(curves), None, None)
    complete_budget(result, list(curves))

    def with_one_more(isc_A: float) -> Result:
        with np.errstate(all="ignore"):
            return fit_cell([*curves, forecast(fit, isc_A / fit.circuit.sweeps.working_current)])

    return result, with_one_more


def _analysed(
    curves: list[Curve], fixed: Fixed | None, bounds: Bounds | None
) -> tuple[Result, Fit]:
    sweeps, result = _chosen(curves)
    several = len(sweeps.curves) > 1
    wanted = series_constraints(fixed, bounds) if several else check_constraints(2, fixed, bounds)
    with np.errstate(all="ignore"):  # a trial step may overflow; the solver rejects it
        selection = _select(sweeps, wanted)
        fit, spread = selection.best, spread_of(selection, _without_top(selection, wanted))
        _put_values(result, fit, spread)
        _put_terms(result, selection)
        _put_misses(result, fit, spread)
        _put_model_free(result, fit)
        if not sweeps.dark:
            _put_losses(result, fit, spread)
        result.plots |= share_plots(fit)
    result.advice = _advice(fit, spread)
    return result, fit


def _chosen(curves: list[Curve]) -> tuple[Sweeps, Result]:
    """The curves to fit, and an empty result that names them."""
    lit = [k for k, curve in enumerate(curves) if curve.kind == "light"]
    if len(lit) > 1:
        series = Series(curves, 1)
        for curve in series.curves:
            fittable(curve, None, _LEAST_POINTS)
        return Sweeps.of(series), series.new_result("cell-model")
    if not lit and len(curves) != 1:
        raise NotApplicable(f"needs lit curves or one dark curve, and has {len(curves)} dark ones")
    position = lit[0] if lit else 0
    curve = fittable(curves[position], None, _LEAST_POINTS)
    return Sweeps([curve]), Result("cell-model", warnings=curve.caveats(), curves=[position])


def _select(sweeps: Sweeps, wanted: Intervals) -> Selection:
    flaws = [flaw(sweeps) for flaw in FLAWS]
    plain = _land_dark(sweeps, flaws, wanted) if sweeps.dark else fit_series(sweeps, wanted)
    circuit = plain.circuit
    for meter in METER:
        circuit = circuit.plus(meter(sweeps))
    return Selection(refit(plain, circuit) or plain, flaws, wanted)


def _without_top(selection: Selection, wanted: Intervals) -> Fit | None:
    """The model that a dark curve of several flaws would have got, had its sweep ended earlier."""
    sweeps = selection.best.circuit.sweeps
    if not sweeps.dark or len(selection.notable()) < 2:
        return None
    top = float(np.quantile(sweeps.voltage, 1 - WITHHELD_SHARE, method="higher"))
    try:
        shorter = fittable(sweeps.curves[0], (-math.inf, top), _LEAST_POINTS)
        other = _select(Sweeps([shorter]), wanted).best
    except NotApplicable:
        return None
    # Where only the top of the sweep shows the junction, the rest says nothing about it.
    return other if other.values["n"] < _ANOTHER_DIODE * selection.best.values["n"] else None


def _land_dark(sweeps: Sweeps, flaws: list[Term], wanted: Intervals) -> Fit:
    """One diode; with an offset from the start if that would hide the diode's foot."""
    curve, circuit = sweeps.curves[0], Circuit.plain(sweeps)
    start = default_fit(curve)
    offset = next((term for term in flaws if isinstance(term, Offset)), None)
    if offset is not None and start.values["relative_deviation"] > _LARGEST_MISS["dark"]:
        at_zero = float(np.interp(0.0, sweeps.voltage, sweeps.current))
        without = replace(curve, current=curve.current - at_zero)
        with contextlib.suppress(NotApplicable):
            other = default_fit(without)
            same_points = len(without.usable.rows) == len(sweeps.voltage)
            if (
                same_points
                and other.values["relative_deviation"] < start.values["relative_deviation"]
            ):
                start, circuit = other, circuit.plus(offset)
    return land(constrained(circuit, wanted), start)


def _put_values(result: Result, fit: Fit, spread: Spread) -> None:
    put_collection(result, fit, spread.scale * fit.covariance())
    stopped = {name for name, one in estimates(fit, np.zeros(len(fit.x))).items() if one.on_bound}
    found = {
        name: Estimate(value, math.hypot(spread.noise[name], spread.model[name]), name in stopped)
        for name, value in spread.values.items()
    }
    # The second diode is a flaw: that its own values are vague is no reason to doubt the junction.
    of_flaws = {name: found.pop(name) for name in ("n2", "i02_A") if name in found}
    band = result.sigmas.get("eta_voc")
    put_parameters(result, found)
    for name, (value, sigma, _) in of_flaws.items():
        result.put(name, value, sigma)
    for name in spread.values:
        result.budget[name] = {
            "noise": spread.noise[name],
            "model": spread.model[name],
            "instrument": spread.instrument[name],
        }
    if band:
        # What else could pose as a loss does so in step with the diode's current.
        sweeps, arrays = fit.circuit.sweeps, result.arrays
        e_folds = (arrays["voltage_V"] - sweeps.voc) / (result.values["n"] * sweeps.thermal_voltage)
        beyond = math.sqrt(max(result.sigmas["eta_voc"] ** 2 - band**2, 0.0))
        arrays["eta_sigma"] = np.hypot(arrays["eta_sigma"], beyond * np.exp(np.minimum(e_folds, 5)))


def _put_terms(result: Result, selection: Selection) -> None:
    fit = selection.best
    result.terms = [term.name for term in selection.notable()]
    if "eta" in result.arrays:
        forward = (result.arrays["voltage_V"] > 0) & (
            result.arrays["voltage_V"] < fit.circuit.sweeps.voc
        )
        loss, sigma = np.abs(1 - result.arrays["eta"]), result.arrays["eta_sigma"]
        if (loss > np.maximum(_LOSS_SHOWS, SIGNIFICANT_SIGMAS * sigma))[forward].any():
            result.terms.insert(0, "collection")
    close = fit.circuit.sweeps.is_series and fit.circuit.sweeps.span <= WIDEST_CLOSE_SPAN
    if close and {"collection", "heating"} & {*result.terms}:
        result.notes.append(
            "At these intensities heating by the lamp looks like a collection loss near Voc; "
            "the uncertainty of η allows for either."
        )


def _put_misses(result: Result, fit: Fit, spread: Spread) -> None:
    sweeps = fit.circuit.sweeps
    if len(sweeps.curves) > 1:
        put_series_misses(result, sweeps.curves, sweeps.split(fit.misses))
    else:
        put_misses(result, sweeps.curves[0], fit.misses, dark_floor(fit) if sweeps.dark else 0.0)
    if sweeps.dark:
        share, of = result.values["relative_deviation"], "the current"
    else:
        # Beyond Voc the steep current turns a tiny shift of the voltage into a large miss.
        misses = fit.misses / np.hypot(sweeps.working_current, np.maximum(sweeps.current, 0.0))
        share, of = float(np.sqrt(np.mean(misses**2))), "Isc"
    size = f"{100 * share:.2g} % of {of} rms"
    if share > _LARGEST_MISS[sweeps.curves[0].kind]:
        cause = (
            "The cell has a flaw that the model lacks"
            if spread.misses
            else "The data are very noisy"
        )
        result.doubt("misfit", f"{cause}: the fit misses by {size}.")
    elif spread.misses:
        result.notes.append(
            f"The fit misses by {size}, beyond the noise; the uncertainties allow for that."
        )


def _put_model_free(result: Result, fit: Fit) -> None:
    voltage, local, lowest = local_ideality(fit)
    if lowest is not None:
        result.put("n_local", lowest.value, lowest.sigma)
        result.arrays.update(local_n_voltage_V=voltage, local_n=local)
        traces = [Trace("n(V)", voltage, local)]
        result.plots["ideality"] = Plot("Voltage (V)", "Local ideality", traces)
    from_voc = n_from_voc(fit)
    if from_voc is not None:
        result.put("n_voc_isc", from_voc.value, from_voc.sigma)
        _compare(result, "Voc against ln Isc gives", from_voc)
    if lowest is not None:
        _compare(result, "The local ideality comes down to", lowest)


def _compare(result: Result, reading: str, apparent: Apparent) -> None:
    """Say why a model-free ideality is not n, or doubt the model if it cannot."""
    n, value = result.values["n"], apparent.value
    if abs(value - n) <= _DIFFERS * n:
        return
    unexplained = abs(value - apparent.modelled)
    if not unexplained <= max(SIGNIFICANT_SIGMAS * apparent.sigma, 2 * _DIFFERS * n):
        result.doubt(
            "contradicted", f"{reading} n = {value:.3g}, and the model does not explain that."
        )
        return
    pushes = {term: cause * math.copysign(1, value - n) for term, cause in apparent.causes.items()}
    strongest = max(pushes.values())
    causes = [term.name for term, push in pushes.items() if push > max(strongest / 3, 0.0)]
    verb = "raised" if value > n else "lowered"
    why = f"{verb} by {in_words(causes)}" if causes else "which is within its noise of the fit's"
    result.notes.append(f"{reading} n = {value:.3g}, {why}.")


def _put_losses(result: Result, fit: Fit, spread: Spread) -> None:
    sweeps = fit.circuit.sweeps
    measured, steps = curve_figures(sweeps.curves[sweeps.main]), steps_from_ideal(fit, fit.values)
    if not all(math.isfinite(step.ff) for step in steps.values()):
        return
    per_watt = measured.efficiency / measured.pmp_W
    ideal, *_, whole = steps.values()
    result.put("model_voc_V", whole.voc_V, abs(whole.voc_V - measured.voc_V))
    result.put("model_ff", whole.ff, abs(whole.ff - measured.ff))
    # The ideal diode's FF goes roughly as 1 − 4·n·kT/(q·Voc).
    ff_sigma = (1 - ideal.ff) * result.sigmas["n"] / result.values["n"]
    result.put("ideal_ff", ideal.ff, ff_sigma)
    if per_watt > 0:
        efficiency = ideal.pmp_W * per_watt
        result.put("ideal_efficiency", efficiency, efficiency * ff_sigma / ideal.ff)
    if measured.ff > 0:
        steps["unexplained"] = whole._replace(pmp_W=measured.pmp_W, ff=measured.ff)
    before = steps.pop("ideal")
    for name, after in steps.items():
        power = before.pmp_W - after.pmp_W
        result.losses[name] = {
            "ff": before.ff - after.ff,
            "pmp_W": power,
            "efficiency": power * per_watt,
        }
        before = after
    for name, sigma in _ff_sigmas(fit, spread).items():
        result.losses[name]["ff_sigma"] = sigma


def _ff_sigmas(fit: Fit, spread: Spread) -> dict[str, float]:
    """Of each term's cost in FF, from the way all parameters trade against n and against η."""

    def costs(x: Array) -> dict[str, float]:
        steps = steps_from_ideal(
            fit, fit.circuit.values(x.clip(fit.circuit.lower, fit.circuit.upper))
        )
        return dict(
            zip(list(steps)[1:], -np.diff([step.ff for step in steps.values()]), strict=True)
        )

    fitted = costs(fit.x)
    moved = [costs(fit.x + _SMALL_STEP * move) for move in spread.moves]
    return {
        name: max(abs(float(other[name] - cost)) for other in moved) / _SMALL_STEP
        for name, cost in fitted.items()
    }


def _advice(fit: Fit, spread: Spread) -> str:
    """The measurement that would narrow n most."""
    sweeps = fit.circuit.sweeps
    main = sweeps.curves[sweeps.main]
    doubted = max(spread.blame, key=lambda term: spread.blame[term], default=None)
    remedy = doubted.settled_by if doubted else "dimmer light"
    if sweeps.dark:
        if spread.noise["n"] > spread.model["n"]:
            return "sweep in finer steps or with a longer integration time"
        if remedy == "reverse bias" and sweeps.voltage.min() > -0.25 * sweeps.voc:
            return f"start the sweep at {-0.5 * sweeps.voc:.1g} V, to show the shunt by itself"
        return f"{MEASURE_LIT}: Voc against Isc is free of Rs"
    suns = curve_figures(main).irradiance_W_m2 / ONE_SUN_W_M2

    def level(light: float) -> str:
        return f"{light * suns:.1g} sun" if suns > 0 else f"{100 * light:.0f} % of this light"

    if not sweeps.is_series:
        return f"add sweeps at {level(0.5)} and {level(0.2)}"
    if sweeps.light.min() > 0.3:
        return f"add a sweep at {level(0.2)}"
    if sweeps.light.min() > 0.08:
        return f"add a sweep at {level(0.05)}"
    if remedy == "repeat" and abs(sweeps.light[-1] / sweeps.light[0] - 1) > 0.03:
        return "end the series with its first intensity again, to show any drift"
    if sweeps.current.max() < sweeps.working_current / 2:
        return "sweep further beyond Voc, until the current is as large as Isc"
    if spread.misses:
        return "let the cell settle under light on a thermostat, and sweep more slowly"
    return "repeat the series, in finer steps around Voc"
