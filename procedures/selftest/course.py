"""The order of the checks, what the operator is asked for, and the cure for each failure."""

from collections.abc import Callable
from datetime import date
from functools import partial

from ...instruments.roles import (
    InstrumentError,
    Operator,
    Request,
    ShouldStop,
    SwitchedOff,
    UnsafeState,
)
from ..config import BenchConfig, Config, Offsets, instrument_name
from ..steps import Bench, BenchProblem
from . import light_checks, meter_checks, zeros
from .loads import MOST_A, MOST_V, Kind, Load, identify
from .result import Failed, NotApplicable, Result

_TRIES_TO_CONNECT = 3
_REQUESTS: dict[Kind, str] = {
    "open": "Take the cell off, and leave the ends of its leads apart, touching nothing.",
    "short": "Join the ends of all the cell's leads, sense leads too.",
    "resistor": "Connect a resistor in the cell's place: 1 kΩ is best, and 10 Ω to 1 MΩ will do.",
}
_REPORT_IT = "Send this test's file with a bug report."
_CURES = {
    "open": "Take everything off the leads. If they are bare, clean or replace them: they leak.",
    "short": "Check that the leads are whole, and on the `terminals` that the config names.",
    "resistor": "Use a plain resistor of 10 Ω to 1 MΩ, and clip it on firmly.",
    "current offsets": "Let the SourceMeter warm up for an hour, and try again with its leads "
    "unplugged. If that fails too, have it calibrated.",
    "current noise": "Set the mains frequency on the front panel, and use short, shielded leads.",
    "voltage offsets": "Join the sense leads too, and let the SourceMeter warm up for an hour. "
    "If it still fails, have it calibrated.",
    "voltage noise": "Set the mains frequency on the front panel, and twist the sense leads.",
    "sense leads": "Connect sense HI beside HI and sense LO beside LO, or set wires: 2.",
    "list sweep": f"Measure no cell yet. On a serial link, set xon_xoff: true. {_REPORT_IT}",
    "timing": f"Do not trust scan rates. Set the mains frequency on the front panel. {_REPORT_IT}",
    "abort": f"Stop a run with the OUTPUT key, not Ctrl-C. Try another link. {_REPORT_IT}",
    "automatic output-off": f"Leave no sweep unattended: a crash leaves it on. {_REPORT_IT}",
    "self-ending hold": "Leave no hold or tracking run unattended. If the output dropped out "
    f"early, set self_ending_holds: false. {_REPORT_IT}",
    "lamp": "Let the lamp warm up. Check its commands and per_sun, the reference cell's isc_A, "
    "and that no room light gets in.",
    "shutter": "Check its supply and its cable, and its line, open_when and travel_s.",
    "trigger link": "Join both SourceMeters with a straight trigger-link cable and give them the "
    "same mains frequency; or use kind: unlinked.",
}


def selftest_config(bench: BenchConfig) -> Config:
    """A config by which to wire the bench; its step is never run. Raises ConfigError."""
    limits = {"min_V": -MOST_V, "max_V": MOST_V, "current_A": MOST_A}
    suns = light_checks.trial_levels(bench.bench)[-1]
    step = {"suns": suns, "start_V": -MOST_V, "stop_V": MOST_V, "step_V": 0.01}
    device = {"name": "self-test", "limits": limits}
    return bench.config_for("the self-test", device=device, steps=[{"light": step}])


class SelfTest:
    """Guides the operator through the three loads. `tell` is given each result as it comes."""

    def __init__(
        self,
        bench: Bench,
        operator: Operator,
        should_stop: ShouldStop,
        tell: Callable[[Result], object],
    ) -> None:
        self._bench, self._operator = bench, operator
        self._should_stop, self._tell = should_stop, tell
        self._loads: dict[Kind, Load] = {}
        self._zeros: dict[str, list[zeros.Zero]] = {}
        self._outcomes: dict[str, str] = {}

    def run(self) -> None:
        """Ends with all off. Raises Stopped, SwitchedOff, UnsafeState, or BenchProblem if nobody answers."""
        try:
            self._bench.make_safe()
            self._run()
        finally:
            self._bench.make_safe()

    @property
    def instrument(self) -> str | None:
        """The SourceMeter's model and serial number, if it tells them."""
        return instrument_name(self._bench.identities.get("sourcemeter", ""))

    @property
    def refutes_offsets(self) -> bool:
        """Whether offsets that were measured earlier can no longer be trusted."""
        return "fail" in self._outcomes_of_zeros()

    def offsets(self) -> Offsets | None:
        """What was measured, if all of it passed."""
        if self.instrument is None or self._outcomes_of_zeros() != {"pass"}:
            return None
        wiring = self._bench.settings.sourcemeter
        return Offsets(
            instrument=self.instrument,
            measured=date.today(),
            terminals=wiring.terminals,
            wires=wiring.wires,
            current_A={zero.size: zero.offset() for zero in self._zeros["current"]},
            voltage_V={zero.size: zero.offset() for zero in self._zeros["voltage"]},
        )

    def _outcomes_of_zeros(self) -> set[str | None]:
        names = ("current offsets", "current noise", "voltage offsets", "voltage noise")
        return {self._outcomes.get(name) for name in names}

    def _run(self) -> None:
        self._connect("open")
        self._check("current offsets", partial(self._offsets, "current", "open"))
        self._check("current noise", partial(self._noise, "current"))
        self._connect("short")
        self._check("voltage offsets", partial(self._offsets, "voltage", "short"))
        self._check("voltage noise", partial(self._noise, "voltage"))
        self._connect("resistor")
        for name, check in (
            ("sense leads", meter_checks.sense_leads),
            ("list sweep", meter_checks.list_sweep),
            ("timing", meter_checks.timing),
            ("abort", meter_checks.abort),
            ("automatic output-off", meter_checks.output_off),
            ("trigger link", light_checks.trigger_link),
        ):
            self._check(name, partial(self._on_resistor, check))
        for name, check in (("lamp", light_checks.lamp), ("shutter", light_checks.shutter)):
            self._check(name, partial(self._with_light, check))
        # Last, since a hold that drops out looks like a press of the OUTPUT key, and ends the test.
        self._check("self-ending hold", partial(self._on_resistor, meter_checks.self_ending_hold))

    def _check(self, name: str, check: Callable[[], str]) -> None:
        try:
            result = Result(name, "pass", check())
        except NotApplicable as reason:
            result = Result(name, "not applicable", str(reason))
        except (Failed, InstrumentError, BenchProblem) as failure:
            result = Result(name, "fail", str(failure), _CURES[name])
            if isinstance(failure, UnsafeState | SwitchedOff):  # nothing may switch on again
                self._tell(result)
                raise
        self._outcomes[name] = result.outcome
        self._tell(result)
        if result.outcome == "fail":
            self._bench.make_safe()

    def _connect(self, wanted: Kind) -> None:
        """The first request is no part of the check: if nobody answers it, the whole test ends."""
        self._operator.ask(Request(_REQUESTS[wanted], "load", wanted))
        self._check(wanted, partial(self._await_load, wanted))

    def _await_load(self, wanted: Kind, tries: int = _TRIES_TO_CONNECT) -> str:
        found = identify(self._bench.sourcemeter, self._should_stop)
        seen = f"The SourceMeter sees {found.description}."
        if found.kind == wanted:
            self._loads[wanted] = found
            return seen
        if tries == 1:
            raise Failed(seen)
        self._operator.ask(Request(f"{seen} {_REQUESTS[wanted]}", "load", wanted))
        return self._await_load(wanted, tries - 1)

    def _load(self, kind: Kind) -> Load:
        if kind not in self._loads:
            raise NotApplicable(f"Left out, since the check '{kind}' failed.")
        return self._loads[kind]

    def _offsets(self, quantity: str, needs: Kind) -> str:
        self._load(needs)
        read = zeros.current_zeros if quantity == "current" else zeros.voltage_zeros
        self._zeros[quantity] = read(self._bench.sourcemeter, self._should_stop)
        return zeros.judge_offsets(self._zeros[quantity])

    def _noise(self, quantity: str) -> str:
        if quantity not in self._zeros:
            raise NotApplicable(f"Left out, since the {quantity} offsets were not read.")
        return zeros.judge_noise(self._zeros[quantity])

    def _on_resistor(self, check: Callable[[Bench, Load, ShouldStop], str]) -> str:
        return check(self._bench, self._load("resistor"), self._should_stop)

    def _with_light(self, check: Callable[[Bench, Operator, ShouldStop], str]) -> str:
        self._load("resistor")  # or else a cell may still lie under the lamp
        return check(self._bench, self._operator, self._should_stop)
