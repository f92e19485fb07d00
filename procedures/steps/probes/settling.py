"""Whether the cell has settled by the time that it is read.

After each step of the voltage a capacitance draws a current that dies away, and one sweep cannot
tell that from the cell's own. A brief look at both ends shows whether anything dies away at all.
Only then are the sweep's first and last steps tried with its own timing, and with longer delays.
"""

from dataclasses import replace

import numpy as np

from ....instruments.roles import ShouldStop, SourceMeter, Sweep

_DWELL = 4  # readings at one level
_LOOK_NPLC, _LOOK_DELAY_S = 0.1, 0.001  # the cell is at each end for some 50 ms
_REACHES = (1.0, 0.9, 0.8, 0.6)  # of the span: a current at its limit shows nothing, so go lower
_WORTH_A_TRIAL = 0.005  # of the current, after a jump that is many times a step of the sweep
_TOLERATED = 0.002  # of the current: about the gain error of the meter's worst range
_OVER_SCATTER = 4
"""How many times the change between the last two readings a lag must be. Drift gives three."""
_HEADROOM = 2  # of a range over the settled current
_REPEATS = 3  # all must show it, which flicker does not
_DELAYS_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


def settling_warnings(meter: SourceMeter, sweep: Sweep, should_stop: ShouldStop) -> list[str]:
    """A warning with the delay that would do, if the sweep is too fast for the cell.

    The probes keep to the sweep's voltages and to its current limit.
    """
    levels = _levels_to_try(meter, sweep, should_stop)
    if len(levels) < 2:
        return []

    start, end = _trials(meter, sweep, levels, should_stop)

    def lag(delay_s: float) -> float:
        return _lag(
            meter, replace(start, delay_s=delay_s), replace(end, delay_s=delay_s), should_stop
        )

    lags = []
    for _ in range(_REPEATS):
        lags.append(lag(sweep.delay_s))
        if lags[-1] <= _TOLERATED:
            return []
    longer = (delay_s for delay_s in _DELAYS_S if delay_s > sweep.delay_s)
    enough_s = next((delay_s for delay_s in longer if lag(delay_s) <= _TOLERATED / 2), None)
    cure = f"Set delay_s: {enough_s}, at which it was seen to settle."
    if enough_s is None:
        cure = f"It needs a delay_s above {max(_DELAYS_S[-1], sweep.delay_s):g}."
    return [
        "The sweep is too fast for the cell's capacitance: at one of its ends, the current is "
        f"read {np.median(lags):.1%} from where it settles. {cure}"
    ]


def _levels_to_try(meter: SourceMeter, sweep: Sweep, should_stop: ShouldStop) -> list[float]:
    """The sweep's levels that stay below the current limit, or none if the cell is quick."""
    range_A = min(sweep.measure_range or sweep.limit, sweep.limit)
    unseen_A = meter.model.current_offset(range_A, _LOOK_NPLC)
    bottom, span = min(sweep.levels), float(np.ptp(sweep.levels))
    for reach in _REACHES:
        levels = [volts for volts in sweep.levels if volts - bottom <= reach * span]
        ends = (max(levels),) * _DWELL + (bottom,) * _DWELL  # no forward bias is the last it felt
        look = meter.sweep(
            Sweep(ends, sweep.limit, range_A, _LOOK_NPLC, _LOOK_DELAY_S), should_stop
        )
        if look.limited[_DWELL - 1]:
            continue
        dwells = look.current.reshape(2, _DWELL)
        scales = np.maximum(np.abs(dwells[:, -1]), abs(dwells[1, -1]))
        moved = np.abs(dwells[:, 0] - dwells[:, -1]) > _WORTH_A_TRIAL * scales + unseen_A
        return levels if moved.any() else []
    return []


def _trials(
    meter: SourceMeter, sweep: Sweep, levels: list[float], should_stop: ShouldStop
) -> list[Sweep]:
    """The sweep's first step and its last, with a dwell on both sides of each.

    They are on fixed ranges: a change of range repeats a point, which hides its lag by chance.
    """
    trials = []
    for before, after in (levels[:2], levels[-2:]):
        trial = replace(sweep, levels=(before,) * _DWELL + (after,) * _DWELL)
        if not sweep.measure_range:
            settled = meter.sweep(trial, should_stop).current[_DWELL - 1 :: _DWELL]
            range_A = meter.model.current_range(_HEADROOM * float(np.abs(settled).max()))
            trial = replace(trial, measure_range=min(range_A, sweep.limit))
        trials.append(trial)
    return trials


def _lag(meter: SourceMeter, start: Sweep, end: Sweep, should_stop: ShouldStop) -> float:
    """The most by which a first reading differs from a settled one, as a share of the current."""
    at_start = meter.sweep(start, should_stop).current.reshape(2, _DWELL)
    at_end = meter.sweep(end, should_stop).current.reshape(2, _DWELL)
    # Under light, the photocurrent is the measure even where the current crosses zero.
    lowest = at_start if start.levels[0] < end.levels[0] else at_end
    least_A = float(np.abs(lowest[:, -1]).max())
    lags = [0.0]
    # The jump to the last step is left out, since the sweep itself does not make it.
    for trial, dwell in ((start, at_start[0]), (start, at_start[1]), (end, at_end[1])):
        unseen_A = meter.model.current_offset(trial.measure_range or trial.limit, trial.nplc)
        moved_A = abs(dwell[0] - dwell[-1])
        if moved_A > max(_OVER_SCATTER * abs(dwell[-2] - dwell[-1]), unseen_A):
            lags.append(float(moved_A / max(abs(dwell[-1]), least_A, unseen_A)))
    return max(lags)
