"""A few gentle readings that show whether a cell is wired as the config says.

They are 2-wire, since with a loose sense lead a 4-wire source runs away. The sense leads are then
tried with a sourced current, which cannot as long as the voltage stays below its limit.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ....instruments.roles import DataSheet, Readings, ShouldStop, Sweep
from ...config import Device
from ..bench import Bench, BenchProblem, CellProblem, UnsuitableConfig

# The probes. Their voltages are for each cell in series.
_SMALL_STEP_V = 0.05  # no diode conducts yet, so the slope is that of the shunt
_LEAST_PROBE_V = 0.3  # below this, a sound diode may pass too little to show its contact
_PROBE_DELAY_S = 0.02

# What they show.
_OPEN_CIRCUIT_A = 2e-9  # offset and leaky cables give this much with no cell
_OFFSET_V = 1e-3  # a source at 0 V may be this far off, and drive a current through the shunt
_SMALL_SHARE = 1e-3  # of the current limit: less is lost in the offset of the limit's range
_PUSHED_OFF_ZERO_V = 0.01  # a limited source that reads more is overpowered by the cell
_LEAST_STEP_V = 1e-6  # a dead short lets the voltage move by nothing at all
_LARGEST_SHORT_OHM = 5.0  # for each cell in series; leads and probes add up to no more
_REVERSED_RATIO = 1.3  # backward over forward current: a shunt gives 1, and noise a little more
_NEAR_MAX_V = 0.8  # of max_V: a cell that is wired rightly conducts as a diode from there on
_UNPROVEN_REACH = 2  # of min_V: what is ohmic both ways over half its sweep is taken for a resistor

# Trying the sense leads.
_LEAST_SOURCED_A = 1e-6  # a smaller current charges the cell and the cables too slowly
_SOURCED_PARTS_OF_LIMIT = 100  # so small a current drops next to nothing in the force leads
_LEAST_LIMIT_A = 1e-8  # the lowest that every SourceMeter accepts
_SOURCED_DELAY_S, _LIMITED_DELAY_S = 0.1, 0.5  # small currents take long to charge the cell
_SENSE_WITHIN_SHARE, _SENSE_WITHIN_V = 0.25, 0.005  # wide, as a loose lead is off by far more

# Reading Voc.
_LEAST_VOLTMETER_V = 2.0  # above the Voc of any single junction
_VOLTMETER_HEADROOM = 2  # over max_V; any more would charge the leads needlessly if they came off

_OUT_OF_ORDER_V = 0.1  # a limited point this far on the wrong side is no noise or hysteresis

LOST_CONTROL = (
    "The source stays at its limit, and the voltage does not follow: a sense lead has come loose, "
    "the cell has shorted, or the limit or range is too low for it."
)
REVERSED = "The leads are reversed: {}. Connect HI to the cell's positive contact."

_Run = Callable[[Sweep], Readings]


class Inspection(NamedTuple):
    """The current that light drives at 0 V, what is amiss but does not stop the step, and Voc."""

    photocurrent_A: float
    warnings: list[str]
    voc_V: float = 0.0


def inspect_cell(
    bench: Bench, device: Device, lit: bool, top_V: float, should_stop: ShouldStop
) -> Inspection:
    """Raise a BenchProblem that names what is wrong.

    `top_V` is the highest voltage that the measurement itself will apply; the probes stay within
    it, however wide the limits are, unless it is too low for a diode to conduct.
    """

    def run(sweep: Sweep) -> Readings:
        return bench.sourcemeter.sweep(sweep, should_stop)

    photocurrent = _photocurrent(_read_near_zero(bench, device, lit, run), device)
    warnings = []
    if photocurrent > 0 and not lit:
        warnings = _light_leak(photocurrent, device.limits.current_A)

    # A photocurrent in the light has proved both contact and polarity. Otherwise bias has to.
    forward_A = 0.0
    if not lit or photocurrent == 0:
        top_V = min(max(top_V, _LEAST_PROBE_V * device.cells), device.limits.max_V)
        most_shunt_S = _check_polarity(device, top_V, photocurrent, run)
        forward = run(_probe(device, top_V))
        forward_A = float(forward.current[0])
        _check_conducts(forward_A, top_V, lit, bench.reference is not None)
        if not forward.limited[0] and forward_A < most_shunt_S * top_V:
            _refuse_unproven_polarity(device, top_V)

    data_sheet, open_V = bench.sourcemeter.model, 0.0
    if bench.settings.sourcemeter.wires == 4:
        open_V = _check_sense_leads(data_sheet, device, lit, forward_A, top_V, run)
    elif lit:
        open_V = float(run(open_circuit(device, data_sheet)).voltage[0])
    return Inspection(photocurrent, warnings, open_V if lit else 0.0)


def open_circuit(device: Device, data_sheet: DataSheet) -> Sweep:
    """A reading of Voc, by sourcing 0 A.

    That drives no cell beyond its own Voc, whereas a voltage limit below Voc would load it with
    no limit on the current. So the limit lies above `max_V`, as far as its range allows.
    """
    max_V = device.limits.max_V
    range_V = data_sheet.voltage_range(max(max_V, _LEAST_VOLTMETER_V))
    limit_V = max(min(_VOLTMETER_HEADROOM * max_V, range_V), max_V, _LEAST_VOLTMETER_V)
    return Sweep((0.0,), limit_V, delay_s=_SOURCED_DELAY_S, source="current")


def check_source_held(readings: Readings, device: Device) -> None:
    """Raise CellProblem if a sweep shows a source that ran into its limit whatever it was set to."""
    voltage, limited = readings.voltage, readings.limited
    if limited.all():
        raise CellProblem(LOST_CONTROL)
    # No cell takes more current at a lower voltage.
    margin = _OUT_OF_ORDER_V * device.cells
    too_low = (readings.current > 0) & (voltage < voltage[~limited].max() - margin)
    too_high = (readings.current < 0) & (voltage > voltage[~limited].min() + margin)
    if (limited & (too_low | too_high)).any():
        raise CellProblem(LOST_CONTROL)


def _probe(device: Device, *voltages: float) -> Sweep:
    return Sweep(voltages, device.limits.current_A, delay_s=_PROBE_DELAY_S, wires=2)


def _read_near_zero(bench: Bench, device: Device, lit: bool, run: _Run) -> Readings:
    """Readings at 0 V and a small step above."""
    limits = device.limits
    probe = _probe(device, 0.0, min(_SMALL_STEP_V * device.cells, limits.max_V))
    if lit and bench.reference is not None:
        # Reading the light as well tries the trigger link, which needs a fixed range.
        on_fixed_range = replace(probe, measure_range=limits.current_A)
        readings = bench.reference.alongside(on_fixed_range, run).readings
        offset_A = bench.sourcemeter.model.current_offset(limits.current_A)
        if abs(readings.current[0]) > _SMALL_SHARE * limits.current_A + offset_A:
            return readings
    return run(probe)


def _photocurrent(near_zero: Readings, device: Device) -> float:
    """The current [A] that light drives at 0 V; zero if it is within the instrument's offset."""
    limits = device.limits
    if near_zero.limited[0] and near_zero.voltage[0] > _PUSHED_OFF_ZERO_V:
        raise UnsuitableConfig(
            f"The photocurrent exceeds the current limit of {limits.current_A:g} A, set in the config."
        )
    at_zero, at_step = near_zero.current
    step_V = float(near_zero.voltage[1] - near_zero.voltage[0])
    conductance = max(at_step - at_zero, 0.0) / max(step_V, _LEAST_STEP_V)
    # A large cell has a low resistance by nature; its limits tell how low.
    short_ohm = min(limits.max_V / limits.current_A, _LARGEST_SHORT_OHM * device.cells)
    if conductance * short_ohm > 1:
        raise CellProblem(f"The cell is shorted: it shows {1 / conductance:.2g} Ω at 0 V.")
    if abs(at_zero) < _OFFSET_V * conductance + _OPEN_CIRCUIT_A:
        return 0.0
    if 0 < at_zero < _SMALL_SHARE * limits.current_A:  # an offset or a charged cell; bias will tell
        return 0.0
    if at_zero > 0:
        raise CellProblem(REVERSED.format(f"the current at 0 V is +{at_zero:.2g} A"))
    return float(-at_zero)


def _check_polarity(device: Device, top_V: float, photocurrent: float, run: _Run) -> float:
    """At the same voltage either way, a diode conducts better forwards.

    Returns the most that a mere shunt could conduct [S], which is 0 if the diode has shown itself.
    """
    volts = min(top_V, -device.limits.min_V)
    backward, forward = run(_probe(device, -volts, volts)).current
    # Stray light adds to the backward current, and takes as much from the forward one.
    most_backward = _REVERSED_RATIO * abs(forward) + 2 * photocurrent + _OPEN_CIRCUIT_A
    if volts != 0 and -backward > most_backward:
        raise CellProblem(
            REVERSED.format(f"the cell conducts better at −{volts:g} V")
            + " If it is meant to, as with a bypass diode, bring limits.min_V closer to 0."
        )
    if volts == 0 or forward > _REVERSED_RATIO * abs(backward):
        return 0.0
    return float(_REVERSED_RATIO * (forward - backward) / (2 * volts))


def _refuse_unproven_polarity(device: Device, top_V: float) -> None:
    """No diode has shown itself. Stop, if it should have and `min_V` may be what hid it."""
    limits = device.limits
    if top_V > -_UNPROVEN_REACH * limits.min_V and top_V >= _NEAR_MAX_V * limits.max_V:
        raise CellProblem(
            f"The leads may be reversed: up to {top_V:g} V the cell conducts like a resistor, not a "
            "diode. Connect HI to its positive contact. If that is so, set check_cell: false."
        )


def _check_sense_leads(
    data_sheet: DataSheet, device: Device, lit: bool, forward_A: float, top_V: float, run: _Run
) -> float:
    """At a small current, the sense leads must read what the force leads do. Returns that. [V]"""
    limits = device.limits
    # As a limit, the forward current stops a runaway near top_V.
    by_voltage = Sweep((top_V / 2,), max(forward_A, _LEAST_LIMIT_A), delay_s=_LIMITED_DELAY_S)
    if lit:
        probe = open_circuit(device, data_sheet)
    elif forward_A > _LEAST_SOURCED_A:
        # Well below max_V, at which limit swapped sense leads would run away.
        amps = min(forward_A / 2, limits.current_A / _SOURCED_PARTS_OF_LIMIT)
        probe = Sweep((amps,), limits.max_V, delay_s=_SOURCED_DELAY_S, source="current")
    else:  # too little to source well
        probe = by_voltage
    force = run(replace(probe, wires=2))
    if lit and force.limited[0]:  # swapped sense leads would now run away
        raise CellProblem(
            f"Voc is above {probe.limit:g} V, far beyond limits.max_V. Correct that in the config."
        )
    if probe.source == "current" and force.limited[0]:  # the cell takes less than it did
        probe = by_voltage
        force = run(replace(probe, wires=2))
    sense_V = float(run(replace(probe, wires=4)).voltage[0])
    check_sense_voltage(float(force.voltage[0]), sense_V)
    return sense_V


def check_sense_voltage(force_V: float, sense_V: float) -> None:
    """Raise CellProblem unless both pairs of leads read the same, at a current too small to matter."""
    if abs(sense_V - force_V) > _SENSE_WITHIN_SHARE * abs(force_V) + _SENSE_WITHIN_V:
        raise CellProblem(
            f"A sense lead is loose or swapped: the sense leads read {sense_V:.3f} V and the force "
            f"leads {force_V:.3f} V. Check them, or set wires: 2."
        )


def _light_leak(photocurrent: float, limit_A: float) -> list[str]:
    text = f"Light leaks into the dark measurement: the cell gives {photocurrent:.2g} A at 0 V."
    if photocurrent > _SMALL_SHARE * limit_A:
        raise BenchProblem(f"{text} Close the shutter or cover the cell.")
    return [text]


def _check_conducts(forward_A: float, top_V: float, lit: bool, light_confirmed: bool) -> None:
    if forward_A < _OPEN_CIRCUIT_A:
        raise CellProblem(
            f"There is no contact: no current flows at {top_V:g} V. Check the probes and terminals."
        )
    if lit and light_confirmed:
        raise CellProblem(
            "The cell conducts but gives no photocurrent, though the lamp is on: is it covered?"
        )
    if lit:
        raise BenchProblem("The lamp is off: the cell conducts but gives no photocurrent.")
