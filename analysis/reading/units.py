"""The units of a pair of columns: as the user gives them, as the file does, or as seems likely."""

import math
import re
from typing import NamedTuple

import numpy as np

from .columns import Pair, twin_ratio
from .conditions import Conditions
from .errors import ReadError
from .headings import Unit, parse_unit
from .options import ReadOptions

_LARGEST_CELL_A = 15.0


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
    notes, assumed, short_circuit = [], [], sizes.short_circuit
    volts = options.voltage or pair.voltage.meaning.unit
    high = np.abs(pair.voltage.numbers).max() > 100
    # A heading that is just "V" may be the quantity, not its unit.
    if (
        volts is None
        or volts.quantity != "voltage"
        or (high and not options.voltage and pair.voltage.heading.strip("()").upper() == "V")
    ):
        volts = _unit("mV" if high else "V")
        assumed.append(f"{volts.text} for the voltage (--voltage-unit)")
    amps = options.current or pair.current.meaning.unit
    for column, given, option in (
        (pair.voltage, options.voltage, "voltage"),
        (pair.current, options.current, "current"),
    ):
        if not given and re.search(
            r"(?i)(?<![a-z\d])[x×*] ?10+|(?<![\w.])1e[+-]?\d|10\^", column.heading
        ):
            raise ReadError(
                f"{column} has a scale factor, which can be meant either way. Give --{option}-unit."
            )
    twin = pair.twin and pair.twin.meaning.unit
    ratio = twin_ratio(pair)
    if amps is None or amps.quantity != "current":
        amps = _from_stated_result(short_circuit, stated, area)
        if amps is not None:
            notes.append(
                f"The current has no unit; {amps.text} fits the short-circuit current that the file states."
            )
        elif twin and area and (amps := _nearest_decade(twin.factor * area / ratio, False)):
            notes.append(f"The current has no unit; {amps.text} fits the density and the area.")
    if amps is None:
        amps = _likely_current_unit(pair, sizes, volts.factor, area)
        assumed.append(f"{amps.text} for the current (--current-unit)")
    warnings = (
        [f"The file names no unit, so this is assumed: {' and '.join(assumed)}."] if assumed else []
    )
    if twin and not amps.per_area and ratio:
        implied = float(f"{ratio * amps.factor / twin.factor:.5g}")
        if area is None:
            area = implied
            notes.append(f"The area, {area:g} cm², is the ratio of the current to its density.")
        elif abs(implied / area - 1) > 0.02 and options.area_cm2 is None:
            warnings.append(
                f"The header contradicts the data: it states {area:g} cm², but current over "
                f"density gives {implied:g} cm². --area settles it."
            )
    if amps.per_area and area is None:
        area = 1.0
        notes.append("The file gives a density and no area: amperes and ohms are those of 1 cm².")
    factor = amps.factor * (area if amps.per_area and area else 1.0)
    if not options.current:
        warnings += _contradictions(short_circuit * factor, stated, area)
    return Scale(volts.factor, factor, area, notes, warnings)


def _stated_amps(stated: Conditions, area: float | None) -> float | None:
    if stated.short_circuit is None:
        return None
    value, per_area = stated.short_circuit
    return value if not per_area else area and value * area


def _nearest_decade(factor: float, per_area: bool) -> Unit | None:
    names = ("A/cm2", "mA/cm2", "A/m2", "uA/cm2") if per_area else ("A", "mA", "uA", "nA")
    return next((unit for unit in map(_unit, names) if abs(factor / unit.factor - 1) < 0.1), None)


def _from_stated_result(
    short_circuit: float, stated: Conditions, area: float | None
) -> Unit | None:
    if not short_circuit or stated.short_circuit is None:
        return None
    value, per_area = stated.short_circuit
    amps = _stated_amps(stated, area)
    return _nearest_decade(value / short_circuit, per_area) or _nearest_decade(
        (amps or 0) / short_circuit, False
    )


def _likely_current_unit(pair: Pair, sizes: Sizes, volts: float, area: float | None) -> Unit:
    short_circuit, largest = sizes
    if pair.twin and area and math.isclose(twin_ratio(pair), area, rel_tol=0.02):
        return _unit("mA" if largest / area > 1 else "A")
    # A sweep seldom goes beyond several times the short-circuit current at one sun.
    typical = max(short_circuit, largest / 8)
    if pair.current.meaning.is_density:
        return _unit("A/cm2" if typical < 0.1 else "mA/cm2" if typical < 100 else "A/m2")
    is_module = np.abs(pair.voltage.numbers).max() * volts > 6
    if (
        largest < _LARGEST_CELL_A
        or (is_module and largest < 50)
        or 0 < short_circuit < _LARGEST_CELL_A
        and largest < 30
    ):
        return _unit("A")
    return _unit("mA" if is_module else "mA/cm2" if typical < 100 else "A/m2")


def _contradictions(isc_A: float, stated: Conditions, area: float | None) -> list[str]:
    expected = _stated_amps(stated, area)
    if isc_A and expected and not 0.2 < isc_A / expected < 5:
        return [
            f"The header contradicts the data: its short-circuit current is "
            f"{expected / isc_A:.3g} times the curve's. --current-unit settles it."
        ]
    suns = max((stated.irradiance_W_m2 or 0) / 1000, 1)
    if area and isc_A / area > 0.1 * suns:
        return [
            f"A Jsc of {1e3 * isc_A / area:.3g} mA/cm² needs concentrated light. If there was "
            "none, the unit or the area is wrong: --current-unit and --area settle it."
        ]
    return []
