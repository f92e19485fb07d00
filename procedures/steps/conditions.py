"""Procedures that prepare a measurement: a temperature, and which cell is connected."""

import math

from pymeasure.experiment import FloatParameter, Parameter

from ...instruments.roles import wait
from ..config import Controlled, valid_channel
from .base import BenchProcedure, declared
from .bench import StageProblem

_POLL_S = 2.0
_RUNAWAY_K = 10.0  # a poorly tuned loop overshoots by less
_LEEWAY_K = 1.0  # a target at the cell's limit, or a start above it, must still be possible
_USABLE_K = 2.0  # a curve this near its target is worth having, as the true value is recorded


class TemperatureProcedure(BenchProcedure):
    """Brings the stage to a temperature, and waits until it has stayed there."""

    __module__ = "diodelab.procedures"

    target_K: float = declared(FloatParameter("Temperature", units="K", minimum=1, default=298.15))

    DATA_COLUMNS = ["Time (s)", "Temperature (K)"]

    def _validate(self) -> None:
        if self.bench.thermostat is None:
            raise ValueError("the bench has no thermostat")
        highest = self.device.limits.max_temperature
        if highest is not None and self.target_K > highest:
            raise ValueError(
                f"{self.target_K:g} K is above the limit of {self.device.name}, {highest:g} K"
            )

    def _measure(self) -> None:
        stage, settings = self.bench.thermostat, self.bench.settings.thermostat
        assert stage is not None
        self.emit("activity", f"Going to {self.target_K:g} K")
        self._with_retries("setting the temperature", lambda: stage.set_temperature(self.target_K))
        if isinstance(settings, Controlled):
            self._await_stability(settings)

    def _await_stability(self, settings: Controlled) -> None:
        clock, target = self.bench.clock, self.target_K
        start = calm_since = clock.now()
        first_K = None
        while True:
            kelvin = self._with_retries("reading the temperature", self.bench.stage_temperature)
            if kelvin is None:
                kelvin = 0.0
            if first_K is None:
                first_K = kelvin
            now = clock.now()
            self.emit("results", dict(zip(self.DATA_COLUMNS, (now - start, kelvin), strict=True)))
            self.emit("reading", f"{kelvin:.2f} K")
            self._check_on_course(kelvin, first_K)
            if abs(kelvin - target) > settings.within_K:
                calm_since = now
            elif now - calm_since >= settings.stable_s:
                return
            if now - start >= settings.timeout_s:
                text = f"The stage is not stable at {target:g} K in time: it is at {kelvin:.2f} K."
                if abs(kelvin - target) > _USABLE_K:
                    raise StageProblem(text)
                self._warn(f"{text} The measured temperature is recorded.")
                return
            wait(clock, _POLL_S, self.should_stop)

    def _check_on_course(self, kelvin: float, first_K: float) -> None:
        """Raise StageProblem if the stage has left the way from `first_K` to the target."""
        target = self.target_K
        cell_limit = self.device.limits.max_temperature or math.inf
        lowest = min(first_K, target) - _RUNAWAY_K
        highest = min(target + _RUNAWAY_K, cell_limit + _LEEWAY_K)
        highest = max(highest, first_K + _LEEWAY_K)
        if not lowest < kelvin < highest:
            raise StageProblem(
                f"The stage runs away: it is at {kelvin:.1f} K on its way to {target:g} K. "
                "Check the controller's sensor, its units and its tuning."
            )


class SwitchProcedure(BenchProcedure):
    """Connects its device, with the output confirmed off."""

    __module__ = "diodelab.procedures"

    channel: str = declared(Parameter("Channel", default=""))

    def _measure(self) -> None:
        bench, switch = self.bench, self.bench.switch
        assert switch is not None
        self.emit("activity", f"Connecting {self.device.name}")

        def connect() -> None:
            bench.sourcemeter.make_safe()
            switch.select(self.device.name, self.channel)

        self._with_retries(f"connecting {self.device.name}", connect)
        wait(bench.clock, bench.settings.switch.settling_time(), self.should_stop)

    def _validate(self) -> None:
        if self.bench.switch is None:
            raise ValueError("the bench has no switch")
        valid_channel(self.channel)
