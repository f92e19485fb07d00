"""The units of a pair of columns: as the user gives them, as the file does, or as seems likely."""

import math
import re
from typing import NamedTuple

from ..core import ONE_SUN_W_M2
from .columns import Pair, twin_ratio
from .conditions import Conditions
from .errors import ReadError
from .headings import Unit, parse_unit
from .options import ReadOptions

HIGHEST_VOLTS = 100  # larger numbers without a unit are millivolts
_HIGHEST_CELL_V = 6  # more takes cells in series
_LARGEST_CELL_A = 15.0  # the Isc of the largest wafers
_LARGEST_CELL_SWEEP_A, _LARGEST_MODULE_SWEEP_A = 30, 50  # beyond Voc, the current exceeds Isc
_SWEEP_OVER_ISC = 8  # a sweep seldom goes beyond this many times the Isc at one sun
_HIGHEST_JSC_A_CM2, _HIGHEST_JSC_MA_CM2 = 0.1, 100  # more than one sun has photons for
_SAME_AREA = 0.02  # areas are often stated to two digits
_SAME_UNIT = 0.1  # a stated Isc is this near the curve's, if the unit is right
_CONTRADICTION = 5  # a stated Isc off by this factor is no matter of another sweep or lamp
_SCALE_FACTOR = re.compile(r"(?i)(?<![a-z\d])[x×*] ?10+|(?<![\w.])1e[+-]?\d|10\^")


class Scale(NamedTuple):
    """Factors to volts and amperes, the area [cm²] if known, and what is to be said of them."""

    volts: float
    amps: float
    area_cm2: float | None
    notes: list[str]
    warnings: list[str]


class Sizes(NamedTuple):
    """Currents in the table's own unit: at 0 V if the curve is lit (else 0), and the largest."""

    short_circuit: float
    largest: float


def _unit(text: str) -> Unit:
    unit = parse_unit(text)
    assert unit is not None
    return unit


def find_scale(
    pair: Pair, sizes: Sizes, stated: Conditions, area: float | None, options: ReadOptions
) -> Scale:
    """`sizes` are those of a lit curve of the table, if it has one."""
    _refuse_scale_factors(pair, options)
    notes, warnings, assumed = [], [], []
    volts = options.voltage or _stated_voltage_unit(pair)
    if volts is None:
        volts = _unit("mV" if pair.voltage.largest > HIGHEST_VOLTS else "V")
        assumed.append(f"{volts.text} for the voltage (--voltage-unit)")
    amps = options.current or pair.current.meaning.unit
    if amps is None or amps.quantity != "current":
        amps, evidence = _implied_current_unit(pair, sizes.short_circuit, stated, area)
        if amps is not None:
            notes.append(f"The current has no unit; {amps.text} fits {evidence}.")
    if amps is None:
        amps = _likely_current_unit(pair, sizes, volts.factor, area)
        assumed.append(f"{amps.text} for the current (--current-unit)")
    if assumed:
        warnings.append(f"The file names no unit, so this is assumed: {' and '.join(assumed)}.")

    implied = _implied_area(pair, amps)
    if implied is not None:
        if area is None:
            area = implied
            notes.append(f"The area, {area:g} cm², is the ratio of the current to its density.")
        elif abs(implied / area - 1) > _SAME_AREA and options.area_cm2 is None:
            warnings.append(
                f"The header contradicts the data: it states {area:g} cm², but current over "
                f"density gives {implied:g} cm². --area settles it."
            )
    if amps.per_area and area is None:
        area = 1.0
        notes.append("The file gives a density and no area: amperes and ohms are those of 1 cm².")
    factor = amps.factor * area if amps.per_area and area else amps.factor
    if not options.current:
        warnings += _contradictions(sizes.short_circuit * factor, stated, area)
    return Scale(volts.factor, factor, area, notes, warnings)


def _refuse_scale_factors(pair: Pair, options: ReadOptions) -> None:
    for column, given, option in (
        (pair.voltage, options.voltage, "--voltage-unit"),
        (pair.current, options.current, "--current-unit"),
    ):
        if not given and _SCALE_FACTOR.search(column.heading):
            raise ReadError(
                f"{column} has a scale factor, which can be meant either way. Give {option}."
            )


def _stated_voltage_unit(pair: Pair) -> Unit | None:
    column = pair.voltage
    unit = column.meaning.unit
    if unit is None or unit.quantity != "voltage":
        return None
    # A heading that is just "V" may be the quantity, not its unit.
    if column.heading.strip("()").upper() == "V" and column.largest > HIGHEST_VOLTS:
        return None
    return unit


def _implied_area(pair: Pair, amps: Unit) -> float | None:
    """The current over its density [cm²], where the table has both."""
    density_unit = pair.twin.meaning.unit if pair.twin else None
    ratio = twin_ratio(pair)
    if density_unit is None or amps.per_area or not ratio:
        return None
    return float(f"{ratio * amps.factor / density_unit.factor:.5g}")


def _implied_current_unit(
    pair: Pair, short_circuit: float, stated: Conditions, area: float | None
) -> tuple[Unit | None, str]:
    """The unit that something else in the file shows, and what that is."""
    unit = _from_stated_result(short_circuit, stated, area)
    if unit is not None:
        return unit, "the short-circuit current that the file states"
    density_unit = pair.twin.meaning.unit if pair.twin else None
    if density_unit and area:
        unit = _nearest_decade(density_unit.factor * area / twin_ratio(pair), per_area=False)
    return unit, "the density and the area"


def _stated_amps(stated: Conditions, area: float | None) -> float | None:
    if stated.short_circuit is None:
        return None
    value, per_area = stated.short_circuit
    if not per_area:
        return value
    return value * area if area else None


def _nearest_decade(factor: float, per_area: bool) -> Unit | None:
    names = ("A/cm2", "mA/cm2", "A/m2", "uA/cm2") if per_area else ("A", "mA", "uA", "nA")
    for unit in map(_unit, names):
        if abs(factor / unit.factor - 1) < _SAME_UNIT:
            return unit
    return None


def _from_stated_result(
    short_circuit: float, stated: Conditions, area: float | None
) -> Unit | None:
    if not short_circuit or stated.short_circuit is None:
        return None
    value, per_area = stated.short_circuit
    unit = _nearest_decade(value / short_circuit, per_area)
    amps = _stated_amps(stated, area)
    if unit is None and amps:
        unit = _nearest_decade(amps / short_circuit, per_area=False)
    return unit


def _likely_current_unit(pair: Pair, sizes: Sizes, volts: float, area: float | None) -> Unit:
    short_circuit, largest = sizes
    if pair.twin and area and math.isclose(twin_ratio(pair), area, rel_tol=_SAME_AREA):
        return _unit("mA" if largest / area > 1 else "A")
    typical = max(short_circuit, largest / _SWEEP_OVER_ISC)
    if pair.current.meaning.is_density:
        if typical < _HIGHEST_JSC_A_CM2:
            return _unit("A/cm2")
    elif largest < _LARGEST_CELL_A:
        return _unit("A")
    elif pair.voltage.largest * volts > _HIGHEST_CELL_V:
        return _unit("A" if largest < _LARGEST_MODULE_SWEEP_A else "mA")
    elif 0 < short_circuit < _LARGEST_CELL_A and largest < _LARGEST_CELL_SWEEP_A:
        return _unit("A")
    return _unit("mA/cm2" if typical < _HIGHEST_JSC_MA_CM2 else "A/m2")


def _contradictions(isc_A: float, stated: Conditions, area: float | None) -> list[str]:
    expected = _stated_amps(stated, area)
    if isc_A and expected and not 1 / _CONTRADICTION < isc_A / expected < _CONTRADICTION:
        return [
            f"The header contradicts the data: its short-circuit current is "
            f"{expected / isc_A:.3g} times the curve's. --current-unit settles it."
        ]
    suns = max((stated.irradiance_W_m2 or 0) / ONE_SUN_W_M2, 1)
    if area and isc_A / area > _HIGHEST_JSC_A_CM2 * suns:
        return [
            f"A Jsc of {1e3 * isc_A / area:.3g} mA/cm² needs concentrated light. If there was "
            "none, the unit or the area is wrong: --current-unit and --area settle it."
        ]
    return []
