"""One answer from many methods: which parameters to quote, and why the others differ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import Curve, Kind, Result, curve_figures, predict, result_model

_COMPARED = {"n": "n", "rs_ohm": "Rs", "gsh_S": "Gsh"}
_SEES_COLLECTION = ("joint", "stepwise", "converted-dark")
_OWN_BIAS = {
    "area": "its assumptions, n = 1 and no shunt",
    "log-slope": "the series resistance and the shunt, which it neglects",
    "pade": "its approximation of Lambert W",
    "stepwise": "series resistance, which distorts the η(V) of pairs of curves",
    "converted-dark": "series resistance, which distorts the η(V) of pairs of curves",
    "shifting": "series resistance, which shifts the lit curves against each other",
}


class Compared(NamedTuple):
    """A result, by its position in the analysis, with the Voc [V] and FF that it predicts."""

    result: int
    voc_V: float
    ff: float


class Recommendation(NamedTuple):
    """The parameters to quote for the dark or the lit state of one device at one temperature.

    Attributes:
        kind: "dark" or "light".
        result: The position of the chosen result.
        reason: Why its method was chosen.
        curve: The position of the lit curve at whose Isc Voc and FF are predicted, if any.
        compared: The chosen result, then the other methods' on the same curves.
        disagreements: Differences beyond the uncertainties, each with its likely cause.
    """

    kind: Kind
    result: int
    reason: str
    curve: int | None
    compared: list[Compared]
    disagreements: list[str]


def recommend(
    curves: Sequence[Curve], results: dict[int, Result], groups: list[list[int]]
) -> list[Recommendation]:
    """A recommendation for each group of one device's curves: a dark curve, or a lit series."""
    found = [one for group in groups if (one := _recommend(curves, results, group))]
    for lit in (one for one in found if one.kind == "light" and one.curve is not None):
        for dark in (one for one in found if one.kind == "dark"):
            kelvin = [
                curves[results[one.result].curves[0]].temperature_K or 0 for one in (dark, lit)
            ]
            if abs(kelvin[0] - kelvin[1]) < 1:
                lit.disagreements.extend(_light_induced(results[dark.result], results[lit.result]))
                break
    return found


def _recommend(
    curves: Sequence[Curve], results: dict[int, Result], group: list[int]
) -> Recommendation | None:
    kind, main = curves[group[0]].kind, _nearest_one_sun(curves, group)
    members = set(group)
    about = {
        result.method: position
        for position, result in results.items()
        if main in result.curves and members.issuperset(result.curves)
    }
    by_method = {method: results[position] for method, position in about.items()}
    complete = {
        name: r
        for name, r in by_method.items()
        if result_model(r, curves[main]) and "not steady" not in r.doubts
    }
    if not complete:
        return None
    method, reason = _choose(kind, complete)
    if "undetermined" in complete[method].doubts:
        reason += "; but the data leave its parameters open, so quote none of them"
    order = [
        method,
        *(m for m, r in by_method.items() if m != method and _COMPARED.keys() & r.values.keys()),
    ]
    compared = [Compared(about[m], *predict(by_method[m], curves[main])) for m in order]
    disagreements = _disagreements(by_method[method], [by_method[m] for m in order[1:]])
    return Recommendation(
        kind, about[method], reason, main if kind == "light" else None, compared, disagreements
    )


def _nearest_one_sun(curves: Sequence[Curve], group: list[int]) -> int:
    def distance(position: int) -> tuple[bool, float, float]:
        figures = curve_figures(curves[position])
        off = round(abs(np.nan_to_num(figures.irradiance_W_m2, nan=1000) - 1000), -1)
        return not figures.ff > 0, off, -round(math.log(np.nan_to_num(figures.isc_A, nan=1)), 2)

    return min(group, key=distance)


def _choose(kind: Kind, complete: dict[str, Result]) -> tuple[str, str]:
    joint, single, double = (complete.get(name) for name in ("joint", "one-diode", "two-diode"))
    if joint and "failed self-test" not in joint.doubts:
        return (
            "joint",
            "it uses every point of every intensity, allows for η(V), and passes its self-tests",
        )
    failed = "the joint fit fails its self-tests; " if joint else ""
    unknown = (
        "" if kind == "dark" else "; it assumes that collection does not depend on the voltage"
    )
    if double and _two_diodes_are_better(single, double):
        return "two-diode", f"{failed}the curve needs a second diode{unknown}"
    if "slopes" in complete and not complete["slopes"].warnings:
        return "slopes", f"{failed}it uses all intensities, and its assumptions hold"
    if single and "misfit" not in single.doubts:
        return "one-diode", f"{failed}one diode describes the curve to within its noise{unknown}"
    if single:
        return (
            "one-diode",
            f"{failed}no model fits within the noise, and it is the simplest",
        )
    return min(
        complete, key=lambda name: len(complete[name].warnings)
    ), "of the methods that ran, it has the fewest warnings"


def _two_diodes_are_better(single: Result | None, double: Result) -> bool:
    if double.doubts - {"misfit"}:
        return False
    measure = "relative_deviation" if "relative_deviation" in double.values else "rmse_A"
    plausible = double.values["n"] > 0.9 and double.values["n2"] < 8
    return plausible and (single is None or double.values[measure] < 0.8 * single.values[measure])


def _differences(one: Result, other: Result) -> Iterator[str]:
    """The parameters that differ by more than three sigmas and by enough to matter."""
    for name, symbol in _COMPARED.items():
        if (
            name in one.values
            and name in other.values
            and (name != "n" or ("n2" in one.values) == ("n2" in other.values))
        ):
            gap = abs(one.values[name] - other.values[name])
            matters = (0.02 if name == "n" else 0.1) * abs(one.values[name])
            if gap > max(3 * math.hypot(one.sigmas[name], other.sigmas[name]), matters):
                yield symbol


def _sure_loss(result: Result) -> float:
    """1 − η(Voc), if that is both certain and large enough to matter; or else zero."""
    loss = 1 - result.values.get("eta_voc", 1.0)
    return loss if loss > max(3 * result.sigmas.get("eta_voc", 0.0), 0.03) else 0.0


def marked_for_collection(results: list[Result]) -> list[Result]:
    """The results, with a warning on each that assumes η = 1 where the joint fit shows otherwise."""
    joints = (r for r in results if r.method == "joint" and "failed self-test" not in r.doubts)
    lossy = {curve for result in joints if _sure_loss(result) for curve in result.curves}
    unaffected = (*_SEES_COLLECTION, "collection", "hysteresis")
    text = "This assumes that all the photocurrent is collected, and the joint fit shows a loss."
    return [
        replace(result, warnings=[*result.warnings, text])
        if result.method not in unaffected and lossy.issuperset(result.curves)
        else result
        for result in results
    ]


def _disagreements(chosen: Result, others: list[Result]) -> list[str]:
    loss = _sure_loss(chosen)
    causes: dict[str, list[str]] = {}
    for other in others:
        if not (symbols := list(_differences(chosen, other))):
            continue
        if loss and other.method not in _SEES_COLLECTION:
            cause = (
                f"voltage-dependent collection (η at Voc is {1 - loss:.2f}), which is ignored there"
            )
        elif other.method in _OWN_BIAS:
            cause = _OWN_BIAS[other.method]
        elif "n2" in chosen.values:
            cause = "the second diode, which is ignored there"
        elif other.doubts & {"bent line", "failed self-test"}:
            cause = "drift or heating between the sweeps, or parameters that change with the light"
        elif "misfit" in chosen.doubts:
            cause = "a curve that one diode does not describe"
        else:
            cause = "noise, on which a method that uses few points hangs more"
        causes.setdefault(cause, []).append(f"{other.method} ({', '.join(symbols)})")
    return [
        f"{', '.join(names)} differ{'s' * (len(names) == 1)} from {chosen.method}. Likely cause: {cause}."
        for cause, names in causes.items()
    ]


def _light_induced(dark: Result, lit: Result) -> list[str]:
    if not (symbols := list(_differences(dark, lit))):
        return []
    cause = "a light-induced change of the cell"
    if lit.method not in _SEES_COLLECTION:
        cause += ", or voltage-dependent collection"
    return [f"The dark and lit sets differ in {', '.join(symbols)}. Likely cause: {cause}."]
