"""The first look at a cell of which nothing is known: Isc, Voc, and where its sweeps should end.

Until Isc is known the cell is only shorted or left open, which no lit cell minds. After that it is
given a sourced current, a part of Isc, so that no guess at a voltage can drive it hard.
"""

from dataclasses import replace

from pymeasure.experiment import FloatParameter

from ...instruments.roles import Readings, Sweep, wait
from ..config import LIMIT_IN_ISC, MAX_V_IN_TOP, Survey, is_auto
from .base import BenchProcedure, declared
from .bench import CellProblem, UnsuitableConfig
from .probes.illumination import await_steady_photocurrent
from .probes.inspection import REVERSED, Inspection, check_sense_voltage

_DELAY_S = 0.05
_VOLTMETER_V = 20.0  # every model reaches it, and it is safe to touch
_LEAST_ISC_A = 1e-7  # below this, the offset of a sourced 0 A would hide Voc
_LEAST_VOC_V = 0.05  # less is what a short or a trace of stray light leaves
_MOST_LEADS_OHM = 10  # twice what any leads have: their drop must stay below half of Voc
_FILLS_THE_LIMIT = 0.99  # a limited current reads this close to the limit
_FORWARD_IN_ISC = 0.5  # at the top of a lit sweep; in the dark that voltage drives up to 1.5 Isc
_LEAST_FORWARD_IN_ISC = 0.1  # for a cell that all but fills the current limit
_DARK_END_IN_LIMIT = 0.9  # so that a cell may warm a little before its curves meet the limit
_HIGHEST_TOP_IN_VOC = 1.2  # a blocking contact would take any voltage to pass the current
_STILL_RISING = 5e-4  # of Voc, between two readings: above the noise, and far below a step
_FIRST_GAP_S, _LATER_GAP_S = 0.05, 1.0  # a cell that is quick is not kept waiting
_LONGEST_RISE_S = 30.0
_MOST_VOC_OF_A_CELL_V = 3.5  # not even a triple junction gives more
_SUN_W_CM2 = 0.1
_LEAST_SHARE_OF_LIGHT = 0.005  # Isc·Voc over the light's power; room light gives a fifth of this


class SurveyProcedure(BenchProcedure):
    """Finds what `auto` values are chosen from, and leaves it in `survey`.

    It proves contact, polarity and the sense leads too, and leaves that in `inspection`.
    """

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=1.0))

    survey: Survey | None = None
    inspection: Inspection | None = None

    def _measure(self) -> None:
        self.emit("activity", "Finding Isc and Voc")
        self.survey = self._with_retries("the first look at the cell", self._look)
        if self.survey.voc_V > _MOST_VOC_OF_A_CELL_V * self.device.cells:
            self._warn(
                f"Voc is {self.survey.voc_V:.3g} V, so this is a module. n is right only with its "
                "number of cells in series: give --cells, or device.cells."
            )
        self._doubt_the_light(self.survey)

    def _doubt_the_light(self, survey: Survey) -> None:
        """Without a reference cell, room light would pass for the level that was asked for."""
        area_cm2 = self.device.area_cm2
        if self.bench.reference is not None or area_cm2 is None:
            return
        if survey.isc_A * survey.voc_V < _LEAST_SHARE_OF_LIGHT * self.suns * _SUN_W_CM2 * area_cm2:
            self._warn(
                f"{1e3 * survey.isc_A / area_cm2:.2g} mA/cm² is very little for {self.suns:g} sun. "
                "If the light is dimmer, as indoors, the efficiency is wrong: state the level as "
                "`suns` in a config. Otherwise check the area."
            )

    def _look(self) -> Survey:
        bench, limits = self.bench, self.device.limits
        most_A = limits.current_A
        if is_auto(most_A):
            most_A = bench.sourcemeter.model.most_current(0.0)
        bench.sourcemeter.rest(most_A)
        self._illuminate(self.suns, most_A)
        isc, warnings = self._photocurrent(most_A)
        if abs(isc) < _LEAST_ISC_A:
            raise CellProblem(
                "The cell gives no photocurrent: the lamp is off, or a probe makes no contact."
            )
        voltmeter = Sweep((0.0,), _VOLTMETER_V, delay_s=_DELAY_S, source="current", wires=2)
        if limits.max_V > _VOLTMETER_V:
            voltmeter = replace(voltmeter, limit=limits.max_V)
        voc = self._voc(voltmeter)
        if voc < 0 or isc < 0:
            raise CellProblem(REVERSED.format(f"the lit cell gives {voc:.3f} V"))
        self.inspection = Inspection(isc, warnings, voc)

        if bench.settings.sourcemeter.wires == 4 and isc * _MOST_LEADS_OHM > voc:
            isc = self._at_zero(most_A, wires=4)
        if isc > _FILLS_THE_LIMIT * most_A:
            # A resumed run would keep the area and the level, which either cure makes wrong.
            raise UnsuitableConfig(
                f"The photocurrent exceeds {most_A:g} A, the most that the SourceMeter or "
                "limits.current_A allows. Mask a part of the cell or use less light, and start a "
                "new run that states that area or level."
            )
        return self._with_top(isc, voc, most_A, voltmeter.limit)

    def _with_top(self, isc: float, voc: float, most_A: float, most_V: float) -> Survey:
        """Choose the current limit, and find the voltage up to which sweeps stay below it."""
        limits, model = self.device.limits, self.bench.sourcemeter.model
        highest_V = min(_HIGHEST_TOP_IN_VOC * voc, most_V)
        if not is_auto(limits.max_V):
            highest_V = min(highest_V, limits.max_V)
        limit_A = most_A
        if is_auto(limits.current_A):
            max_V = MAX_V_IN_TOP * highest_V if is_auto(limits.max_V) else limits.max_V
            limit_A = min(float(f"{LIMIT_IN_ISC * isc:.3g}"), model.most_current(max_V))
        spare_A = max(_DARK_END_IN_LIMIT * limit_A - isc, _LEAST_FORWARD_IN_ISC * isc)
        forward_A = min(_FORWARD_IN_ISC * isc, spare_A)
        top_V = highest_V
        if voc < highest_V:
            forward = Sweep((forward_A,), highest_V, delay_s=_DELAY_S, source="current")
            top_V = max(float(self._run(forward).voltage[0]), voc)
        return Survey(suns=self.suns, isc_A=isc, voc_V=voc, top_V=top_V, limit_A=limit_A)

    def _photocurrent(self, most_A: float) -> tuple[float, list[str]]:
        """The current [A] that the steady light drives through the force leads, and warnings."""
        if self.bench.reference is None:
            return await_steady_photocurrent(self.bench, most_A, self.should_stop)
        return self._at_zero(most_A, wires=2), []

    def _at_zero(self, most_A: float, wires: int) -> float:
        return -float(self._run(Sweep((0.0,), most_A, delay_s=_DELAY_S, wires=wires)).current[0])

    def _voc(self, voltmeter: Sweep) -> float:
        """Voc [V], from the force leads; the sense leads, if there are any, must agree."""
        force = self._once_risen(voltmeter)
        voc = float(force.voltage[0])
        if force.limited[0]:
            raise UnsuitableConfig(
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

    def _once_risen(self, voltmeter: Sweep) -> Readings:
        """A reading of Voc. That of a perovskite creeps up, and would leave the grid behind."""
        clock, gap_s = self.bench.clock, _FIRST_GAP_S
        deadline = clock.now() + _LONGEST_RISE_S
        with self.bench.holding(voltmeter) as read:
            later = read(0.0)
            while clock.now() < deadline:
                wait(clock, gap_s, self.should_stop)
                earlier, later = later, read(0.0)
                voc = float(later.voltage[0])
                if voc < _LEAST_VOC_V or voc - earlier.voltage[0] < _STILL_RISING * voc:
                    break
                gap_s = _LATER_GAP_S
        return later

    def _run(self, sweep: Sweep) -> Readings:
        return self.bench.sourcemeter.sweep(sweep, self.should_stop)
