"""The first look at a cell of which nothing is known: Isc, Voc, and where its sweeps should end.

Until Isc is known the cell is only shorted or left open, which no lit cell minds. After that it is
given a sourced current, a part of Isc, so that no guess at a voltage can drive it hard.
"""

from dataclasses import replace
from functools import partial

from pymeasure.experiment import FloatParameter

from ...instruments.roles import Readings, Sweep
from ..config import LIMIT_IN_ISC, Survey, is_auto
from .base import BenchProcedure, declared
from .bench import CellProblem
from .illumination import await_steady_photocurrent, illuminate
from .inspection import REVERSED, check_sense_voltage

_DELAY_S = 0.05
_VOLTMETER_V = 20.0  # every model reaches it at full current, and it is safe to touch
_LEAST_ISC_A = 1e-7  # below this, the offset of a sourced 0 A would hide Voc
_LEAST_VOC_V = 0.05  # less is what a short or a trace of stray light leaves
_FORWARD_IN_ISC = 0.5  # at the top of a lit sweep; in the dark that voltage drives up to 1.5 Isc
_LEAST_FORWARD_IN_ISC = 0.1  # for a cell that all but fills the current limit
_DARK_END_IN_LIMIT = 0.9  # so that a cell may warm a little before its curves meet the limit
_HIGHEST_TOP_IN_VOC = 1.2  # a blocking contact would take any voltage to pass the current
_MOST_VOC_OF_A_CELL_V = 3.5  # not even a triple junction gives more


class SurveyProcedure(BenchProcedure):
    """Finds what `auto` values are chosen from, and leaves it in `survey`."""

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=1.0))

    survey: Survey | None = None

    def _measure(self) -> None:
        self.emit("activity", "Finding Isc and Voc")
        self.survey = self._with_retries("the first look at the cell", self._look)
        if self.survey.voc_V > _MOST_VOC_OF_A_CELL_V * self.device.cells:
            self._warn(
                f"Voc is {self.survey.voc_V:.3g} V, so this is a module. n is right only with its "
                "number of cells in series: give --cells, or device.cells."
            )

    def _look(self) -> Survey:
        bench, limits = self.bench, self.device.limits
        model = bench.settings.sourcemeter.data_sheet
        stated = not is_auto(limits.current_A)
        most_A = limits.current_A if stated else model.max_current
        bench.sourcemeter.rest(most_A)
        illuminate(bench, self.suns, self.should_stop, partial(self.emit, "light"))
        isc = self._isc(most_A)
        voltmeter = Sweep((0.0,), _VOLTMETER_V, delay_s=_DELAY_S, source="current", wires=2)
        if not is_auto(limits.max_V):
            voltmeter = replace(voltmeter, limit=max(limits.max_V, _VOLTMETER_V))
        voc = self._voc(voltmeter)

        highest_V = _HIGHEST_TOP_IN_VOC * voc
        if not is_auto(limits.max_V):
            highest_V = min(highest_V, limits.max_V)
        highest_V = min(highest_V, voltmeter.limit)
        if model.objection(highest_V, most_A):
            most_A = model.corner_A
        limit_A = most_A if stated else min(float(f"{LIMIT_IN_ISC * isc:.3g}"), most_A)
        spare_A = max(_DARK_END_IN_LIMIT * limit_A - isc, _LEAST_FORWARD_IN_ISC * isc)
        forward_A = min(_FORWARD_IN_ISC * isc, spare_A)
        top_V = highest_V
        if voc < highest_V:
            forward = Sweep((forward_A,), highest_V, delay_s=_DELAY_S, source="current")
            top_V = max(float(self._run(forward).voltage[0]), voc)
        return Survey(suns=self.suns, isc_A=isc, voc_V=voc, top_V=top_V, limit_A=limit_A)

    def _isc(self, most_A: float) -> float:
        """The photocurrent [A], once it is steady."""
        at_zero = self._run(Sweep((0.0,), most_A, delay_s=_DELAY_S, wires=2))
        amps = float(at_zero.current[0])
        if abs(amps) < _LEAST_ISC_A:
            raise CellProblem(
                "The cell gives no photocurrent: the lamp is off, or a probe makes no contact."
            )
        if amps > 0:
            # The source's offset drives a current through a short too, of either sign.
            self._voc(Sweep((0.0,), _VOLTMETER_V, delay_s=_DELAY_S, source="current", wires=2))
            raise CellProblem(REVERSED.format(f"the current at 0 V is +{amps:.2g} A"))
        if at_zero.limited[0]:
            raise CellProblem(
                f"The photocurrent exceeds {most_A:g} A, the most that the SourceMeter or "
                "limits.current_A allows. Mask a part of the cell, or use less light."
            )
        if self.bench.reference is not None:  # which has shown that the light is steady
            return -amps
        isc, _ = await_steady_photocurrent(self.bench, most_A, self.should_stop)
        if isc < _LEAST_ISC_A:
            raise CellProblem("The photocurrent has gone: the lamp went out, or a probe slipped.")
        return isc

    def _voc(self, voltmeter: Sweep) -> float:
        """Voc [V], from the force leads; the sense leads, if there are any, must agree."""
        force = self._run(voltmeter)
        voc = float(force.voltage[0])
        if force.limited[0]:
            raise CellProblem(
                f"Voc is above {voltmeter.limit:g} V, beyond which none is looked for. State "
                "limits.max_V in a config."
            )
        if abs(voc) < _LEAST_VOC_V:
            raise CellProblem(
                f"The cell gives only {1e3 * abs(voc):.2g} mV: it is shorted, or the lamp is off."
            )
        if voc > 0 and self.bench.settings.sourcemeter.wires == 4:
            check_sense_voltage(voc, float(self._run(replace(voltmeter, wires=4)).voltage[0]))
        return voc

    def _run(self, sweep: Sweep) -> Readings:
        return self.bench.sourcemeter.sweep(sweep, self.should_stop)
