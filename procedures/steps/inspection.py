"""A few gentle readings that show whether a cell is wired as the config says.

They are 2-wire, since with a loose sense lead a 4-wire source runs away. The sense leads are then
tried with a sourced current, which cannot.
"""

from dataclasses import replace

from ...instruments.roles import Readings, ShouldStop, Sweep
from ..config import Device
from .bench import Bench, BenchProblem, CellProblem

_OPEN_CIRCUIT_A = 2e-9
_OFFSET_V = 1e-3
"""A source at 0 V may really be this far off, and drive a current through the shunt."""
_SMALL_STEP_V, _LEAST_PROBE_V = 0.05, 0.3
_LARGEST_SHORT_OHM = 5.0
LOST_CONTROL = (
    "The source stays at its limit, and the voltage does not follow: a sense lead has come loose, "
    "the cell has shorted, or the limit or range is too low for it."
)
_REVERSED = "The leads are reversed: {}. Connect HI to the cell's positive contact."


def inspect_cell(
    bench: Bench, device: Device, lit: bool, top_V: float, should_stop: ShouldStop
) -> list[str]:
    """Raise a BenchProblem that names what is wrong; return lesser warnings.

    `top_V` is the highest voltage that the measurement itself will apply; the probes stay within
    it, however wide the limits are, unless it is too low for a diode to conduct.
    """
    limits = device.limits
    probe = Sweep((0.0,), limits.current_A, delay_s=0.02, wires=2)

    def run(sweep: Sweep) -> Readings:
        return bench.sourcemeter.sweep(sweep, should_stop)

    first = replace(probe, levels=(0.0, min(_SMALL_STEP_V * device.cells, limits.max_V)))
    if lit and bench.reference is not None:  # which also tries the trigger link
        ranged = replace(first, measure_range=limits.current_A)
        near_zero = bench.reference.alongside(ranged, run).readings
        near_zero = near_zero if abs(near_zero.current[0]) > 1e-3 * limits.current_A else run(first)
    else:
        near_zero = run(first)
    photocurrent = _photocurrent(near_zero, device)
    warnings = [] if lit or not photocurrent else _light_leak(photocurrent, limits.current_A)
    forward_A = 0.0
    if not (lit and photocurrent):
        top_V = min(max(top_V, _LEAST_PROBE_V * device.cells), limits.max_V)
        both_ways = min(top_V, -limits.min_V)
        backward, forward = run(replace(probe, levels=(-both_ways, both_ways))).current
        if both_ways and -backward > 1.3 * abs(forward) + 2 * photocurrent + _OPEN_CIRCUIT_A:
            raise CellProblem(
                _REVERSED.format(f"the cell conducts better at −{both_ways:g} V")
                + " If it is meant to, as with a bypass diode, bring limits.min_V closer to 0."
            )
        forward_A = float(run(replace(probe, levels=(top_V,))).current[0])
        _check_conducts(forward_A, top_V, lit, bench.reference is not None)
    if bench.settings.sourcemeter.wires == 4:
        if lit or forward_A > 1e-6:
            amps = min(forward_A, limits.current_A / 100)
            forced = Sweep((amps,), limits.max_V, delay_s=0.1, source="current")
        else:  # too little to source well; as a limit, it stops a runaway near top_V
            forced = Sweep((top_V / 2,), max(forward_A, 1e-8), delay_s=0.5)
        two, four = (float(run(replace(forced, wires=wires)).voltage[0]) for wires in (2, 4))
        if abs(four - two) > 0.25 * abs(two) + 0.005:
            raise CellProblem(
                f"A sense lead is loose or swapped: the sense leads read {four:.3f} V and the force "
                f"leads {two:.3f} V. Check them, or set wires: 2."
            )
    return warnings


def check_source_held(readings: Readings, device: Device) -> None:
    """Raise CellProblem if a sweep shows a source that ran into its limit whatever it was set to."""
    voltage, limited, margin = readings.voltage, readings.limited, 0.1 * device.cells
    if not limited.all():
        # No cell takes more current at a lower voltage.
        too_low = (readings.current > 0) & (voltage < voltage[~limited].max() - margin)
        too_high = (readings.current < 0) & (voltage > voltage[~limited].min() + margin)
        if not (limited & (too_low | too_high)).any():
            return
    raise CellProblem(LOST_CONTROL)


def _photocurrent(near_zero: Readings, device: Device) -> float:
    """The current [A] that light drives at 0 V; zero if it is within the instrument's offset."""
    (at_zero, at_step), step = near_zero.current, float(near_zero.voltage[1] - near_zero.voltage[0])
    limits = device.limits
    if near_zero.limited[0] and near_zero.voltage[0] > 0.01:
        raise CellProblem(
            f"The photocurrent exceeds the current limit of {limits.current_A:g} A, set in the config."
        )
    conductance = max(at_step - at_zero, 0.0) / max(step, 1e-6)
    if conductance * min(limits.max_V / limits.current_A, _LARGEST_SHORT_OHM * device.cells) > 1:
        raise CellProblem(f"The cell is shorted: it shows {1 / conductance:.2g} Ω at 0 V.")
    if abs(at_zero) < _OFFSET_V * conductance + _OPEN_CIRCUIT_A:
        return 0.0
    if 0 < at_zero < 1e-3 * limits.current_A:  # an offset or a charged cell; bias will tell
        return 0.0
    if at_zero > 0:
        raise CellProblem(_REVERSED.format(f"the current at 0 V is +{at_zero:.2g} A"))
    return float(-at_zero)


def _light_leak(photocurrent: float, limit_A: float) -> list[str]:
    text = f"Light leaks into the dark measurement: the cell gives {photocurrent:.2g} A at 0 V."
    if photocurrent > 1e-3 * limit_A:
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
