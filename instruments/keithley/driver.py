"""The Keithley 2400 series, with hardware-timed sweeps and a safe way out of every fault."""

import contextlib
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from pymeasure.instruments import Instrument
from pymeasure.instruments.keithley import Keithley2400
from pymeasure.instruments.validators import strict_range

from ..links import Link, LinkSettings
from ..roles import (
    InstrumentError,
    LinkError,
    Readings,
    ShouldStop,
    Stopped,
    Sweep,
    SwitchedOff,
    UnsafeState,
    never,
    wait,
)
from . import commands as wire
from .commands import Wiring
from .models import BYTES_PER_POINT, MODELS, KeithleyModel
from .replies import parse_held_reading, parse_readings

log = logging.getLogger(__name__)
_RELAY_SETTLING_S = 0.02  # after the output is switched on
_ARMING_S = 0.01  # from :INIT until it listens for trigger pulses
_LAST_READING_S = 0.02  # what a following unit may lag behind, besides its integration
_INPUT_BUFFER_BYTES = 480  # of 512, which leaves room for the query that follows
_TRIES_TO_SWITCH_OFF = 3  # the second is on a fresh link, and may still meet a late reply
_ERROR_QUEUE_LENGTH = 10
# Reading on is bounded, so that an instrument that babbles ends in an error.
_MOST_LATE_REPLIES = 20
_MOST_REPLIES_BEFORE_IDENTITY = 5
_INTERLOCK_HEADERS = (":OUTP:ENAB", ":OUTP:INT:STAT")  # from firmware C26 on, and before
_FIRST_SOUND_FIRMWARE = 30
_UNDEFINED_HEADER = -113
_DIGITAL_CODES = range(16)  # of four lines
_OUTPUT_BLOCKED = (802, 803, 810)  # by the interlock, by being off, by overheating
_LEFT_OFF = "It is left off: resume the run when all is well."
_BY_ANOTHER_HAND = (
    "the output was switched off, by the OUTPUT key, the interlock, overheating or another program."
)
_ERROR = re.compile(r'([+-]?\d+),\s*"(.*)"')


@dataclass
class _Output:
    """What we have done to the output, against which one that is found off is judged.

    Attributes:
        is_on: We have switched it on.
        ends_after: A sweep has started, which switches it off after so many readings.
        renewed_at: When a self-ending hold was last renewed. [s]
    """

    is_on: bool = False
    ends_after: int | None = None
    renewed_at: float | None = None


_Port = Literal["separate", "trigger link", "digital lines"]
"""A 2400 has a port for each of the two; a 2450 has one, which serves either."""


def _ranged(header: str, what: str) -> Any:
    """A property like the stock one, but with limits that follow the model."""
    doc = f"Control the {what}, within the model's limits (float)."
    return Instrument.control(
        f"{header}?", f"{header} %g", doc, validator=strict_range, values=[0, 0], dynamic=True
    )


class KeithleySourceMeter(Keithley2400):
    """A 2400, 2401, 2410, 2420, 2425 or 2440; the model is taken from `*IDN?`.

    Args:
        link: A VISA address, or an open link.
        wiring: Sense mode, terminals and off state, for sweeps that name no other.
    """

    compliance_current = _ranged(":SENS:CURR:PROT", "current limit in A")
    current_range = _ranged(":SENS:CURR:RANG", "current measuring range in A")
    source_current = _ranged(":SOUR:CURR", "sourced current in A")
    source_current_range = _ranged(":SOUR:CURR:RANG", "current sourcing range in A")
    compliance_voltage = _ranged(":SENS:VOLT:PROT", "voltage limit in V")
    voltage_range = _ranged(":SENS:VOLT:RANG", "voltage measuring range in V")
    source_voltage = _ranged(":SOUR:VOLT", "sourced voltage in V")
    source_voltage_range = _ranged(":SOUR:VOLT:RANG", "voltage sourcing range in V")

    def __init__(self, link: Link | str, wiring: Wiring | None = None) -> None:
        self.link = Link(LinkSettings(link), "SourceMeter") if isinstance(link, str) else link
        self.wiring = wiring or Wiring()
        self._token = 0
        self._port: _Port | None = None
        self._busy_until = 0.0
        self._readings_owed = 0
        # A killed program may have left it sweeping, or waiting for a trigger.
        self.link.device_clear()
        self.link.write(":ABOR")
        self.identity, self.model = _identify(self.link)
        super().__init__(self.link, f"Keithley {self.model.name}")
        self._bound_properties("current", self.model.max_current)
        self._bound_properties("voltage", self.model.max_voltage)
        self._resynchronise()
        self.mains_Hz = self._ask_integer(":SYST:LFR?", (50, 60))

    # The stock properties send :MEAS, which resets the compliance and switches the output on.
    @property
    def current(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Measure the current with the present settings; the output must be on. [A]"""
        return self._read_element("CURR")

    @property
    def voltage(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Measure the voltage with the present settings; the output must be on. [V]"""
        return self._read_element("VOLT")

    @property
    def resistance(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        """Measure V/I with the present settings; the output must be on. [Ω]"""
        return self.voltage / self.current

    def prepare(self) -> None:
        """Reset, so that nothing left by earlier use shapes a reading."""
        restore = ""
        if self.model.has_digital_outputs:  # *RST raises them all, which can move a shutter
            restore = f";:SOUR2:TTL {self._ask_integer(':SOUR2:TTL?', _DIGITAL_CODES)}"
        interlock = self._interlock_command()
        self.write("*CLS")
        # The off state after a reset would load a lit cell.
        at_rest = [wire.terminals_command(self.wiring), wire.off_state_command(self.wiring)]
        self._apply([f"*RST{restore}{interlock}", *at_rest, ":TRAC:FEED:CONT NEV"])
        firmware = re.search(r",\s*C(\d+)", self.identity)
        if firmware and int(firmware[1]) < _FIRST_SOUND_FIRMWARE:
            log.warning(
                "%s has firmware C%s, whose current autoranging is faulty, and which can hang at "
                "its overvoltage limit. Update it, or set current_range_A in dark sweeps.",
                self.link,
                firmware[1],
            )

    def rest(self, limit_A: float) -> None:
        """Make the off state "short" a true one, up to this current. [A]

        It rests on the last settings: after a current source or a small range, it is not.
        """
        if self.wiring.off_state == "short":
            self._configure(Sweep((0.0,), limit_A, limit_A, wires=2), None, [])

    def sweep(
        self, sweep: Sweep, should_stop: ShouldStop = never, wiring: Wiring | None = None
    ) -> Readings:
        """Run a hardware-timed list sweep, measuring V and I. The output is off afterwards."""
        with self._started(sweep, wiring):
            # With no query pending, :ABOR is sure to be heard; so wait here, not in a read.
            wait(self.link.clock, wire.time_to_wait(sweep, self.model, self.mains_Hz), should_stop)
            return self._collect(sweep)

    @contextlib.contextmanager
    def following(self, sweep: Sweep) -> Iterator[Callable[[], Readings]]:
        """Arm a sweep that waits for trigger pulses, and give a function that collects it."""

        def collect() -> Readings:
            # If pulses were missed it still waits, and a query would block it for good.
            self.link.clock.sleep(_LAST_READING_S + sweep.nplc / self.mains_Hz)
            self.write(":ABOR")
            return self._collect(sweep)

        with self._started(sweep, None):
            self._busy_until = 0.0
            self.link.clock.sleep(_ARMING_S)
            yield collect

    @contextlib.contextmanager
    def holding(
        self, sweep: Sweep, wiring: Wiring | None = None, *, self_ending: bool = False
    ) -> Iterator[Callable[[float], Readings]]:
        """Keep the output on, and give a function that goes to a level and takes one reading.

        A `self_ending` hold switches off some 7 s after its last reading, even with no PC.
        """
        source, _ = wire.source_names(sweep)
        present, clock = sweep.levels[0], self.link.clock
        before, after = "", ":OUTP?"
        if self_ending:
            before, after = f"{wire.end_of_countdown(sweep)};", wire.countdown(sweep, self.mains_Hz)

        def read(level: float) -> Readings:
            nonlocal present
            if not min(sweep.levels) <= level <= max(sweep.levels):
                raise ValueError(f"{level:g} lies outside the levels that the hold was set up for")
            step = "" if level == present else f":SOUR:{source} {level:.7g};"
            present = level
            self._busy_until = clock.now() + wire.longest_time(sweep, self.mains_Hz)
            # All in one line, so that there is no moment at which the PC must not die.
            line = f"{before}:OUTP?;{step}:READ?;{after}"
            try:
                reading = self._fetch(
                    line, 1, lambda reply: parse_held_reading(self._check_still_on(reply))
                )
            except LinkError:
                if self_ending:  # behind another program's command, ours wait for the countdown
                    self._busy_until = clock.now() + wire.HOLD_LASTS_S
                raise
            if self_ending:
                output.renewed_at = clock.now()
            return reading

        with self._off_afterwards() as output:
            fixed = [f":SOUR:{source} {present:.7g}", ":TRIG:COUN 1", ":SOUR:CLE:AUTO 0"]
            self._configure(sweep, wiring, [*fixed, ":SOUR:CLE:AUTO:MODE TCO"])
            self._switch_on(output, after)
            if self_ending:
                output.renewed_at = clock.now()
            yield read
            # A last look, or the next step would override the key.
            if self_ending:
                read(present)
                self.write(":ABOR;:OUTP OFF")  # in one line: a bare abort leaves it on for good
            else:
                self._ask_integer(":OUTP?", (1,))

    def set_digital_lines(self, mask: int, levels: int) -> bool:
        """Set the output lines whose bits are in `mask` (bit 0 is line 1). Returns whether any changed."""
        if not self.model.has_digital_outputs:
            raise InstrumentError(f"{self.link}: a {self.model.name} has no digital outputs")
        self._use_port("digital lines")
        before = self._ask_integer(":SOUR2:TTL?", _DIGITAL_CODES)
        wanted = (before & ~mask) | (levels & mask)
        self._apply([f":SOUR2:TTL {wanted}"])
        if self._ask_integer(":SOUR2:TTL:ACT?", _DIGITAL_CODES) & mask != levels & mask:
            raise InstrumentError(f"{self.link}: the digital lines did not follow")
        return wanted != before

    def make_safe(self) -> None:
        """Abort, switch the output off and confirm it; reopen the link if need be."""
        self._switch_off()

    def shutdown(self) -> None:
        """Switch off first; the stock method queries and ramps while the output is on."""
        self.make_safe()
        self.isShutdown = True

    def _bound_properties(self, quantity: str, top: float) -> None:
        """PyMeasure takes a dynamic property's range from the attribute `<name>_values`."""
        for name in ("compliance_{}", "{}_range", "source_{}", "source_{}_range"):
            setattr(self, name.format(quantity) + "_values", [-top, top])

    def _switch_off(self, clear_first: bool = True) -> bool:
        """Returns whether the output was found on. Raises UnsafeState."""
        failure, was_on = None, False
        for _ in range(_TRIES_TO_SWITCH_OFF):
            try:
                if clear_first or failure:
                    self.link.device_clear()
                self.write(":ABOR")
                was_on |= self._resynchronise(":OUTP?;:OUTP OFF;").endswith("1;")
                self.write("*CLS")
                self._confirm_off()
                return was_on
            except InstrumentError as error:
                failure = error
                self.link.close()
        raise UnsafeState(
            f"THE OUTPUT MAY STILL BE ON: switch it off at the front panel of the {self.link}. "
            f"It could not be confirmed off ({failure})."
        )

    def _why_off(self, output: _Output) -> str | None:
        """Why an output that we switched on was found off; None if its sweep had ended."""
        if output.renewed_at is not None:
            silent_s = self.link.clock.now() - output.renewed_at
            if silent_s > wire.HOLD_LASTS_S:
                return (
                    f"the hold ended by itself, after a gap of {silent_s:.0f} s without a reading. "
                    "Did the PC sleep, or is another program using the instrument?"
                )
        if output.ends_after is not None:
            try:
                times = self.link.ask("*OPC?;:FORM:ELEM TIME;:FETC?")
            except LinkError as error:
                return f"the output is off, and its sweep may have been cut short ({error})."
            if ";" in times and times.count(",") + 1 == output.ends_after:
                return None
        return _BY_ANOTHER_HAND

    def _check_still_on(self, reply: str) -> str:
        """Judge a reply that ends with the answer to `:OUTP?`, and return it.

        Looking again would not do: a countdown's `:INIT` has switched the output on since.
        """
        if re.search(r";\s*0$", reply):
            raise SwitchedOff(f"{self.link}: {_BY_ANOTHER_HAND} {_LEFT_OFF}")
        return reply

    @contextlib.contextmanager
    def _off_afterwards(self) -> Iterator[_Output]:
        output = _Output()
        try:
            yield output
        except (Stopped, SwitchedOff, UnsafeState):
            self.make_safe()
            raise
        except Exception as error:
            # The OUTPUT key looks like a fault of the link, after which a step would be repeated.
            # A device clear would discard another program's :OUTP OFF that waits for a countdown.
            was_on = self._switch_off(clear_first=output.renewed_at is None)
            if output.is_on and not was_on and (cause := self._why_off(output)):
                raise SwitchedOff(f"{self.link}: {cause} {_LEFT_OFF}") from error
            raise
        except BaseException:
            self.make_safe()
            raise
        try:
            self.write(":OUTP OFF")
            self._confirm_off()
        except InstrumentError as error:  # the readings are whole, so they are kept
            log.warning("Switching off needed a second try: %s", error)
            self.make_safe()
        except BaseException:
            self.make_safe()
            raise

    @contextlib.contextmanager
    def _started(self, sweep: Sweep, wiring: Wiring | None) -> Iterator[None]:
        with self._off_afterwards() as output:
            self._configure(sweep, wiring, list(wire.sweep_commands(sweep)))
            if wire.needs_list(sweep):
                source, _ = wire.source_names(sweep)
                self._ask_integer(f":SOUR:LIST:{source}:POIN?", (len(sweep.levels),))
            if sweep.when_ready is not None:
                sweep.when_ready()
            self._switch_on(output)
            self._ask_integer(":OUTP?", (1,))  # with auto-off, :INIT would override the key
            output.ends_after = len(sweep.levels)
            self._busy_until = self.link.clock.now() + wire.longest_time(sweep, self.mains_Hz)
            self.write(f"*ESE {self._new_token()};:INIT")
            yield

    def _collect(self, sweep: Sweep) -> Readings:
        """`:FETC?` repeats old data, so the line that started this sweep must have been obeyed."""
        count = len(sweep.levels)
        readings = self._fetch(":FETC?", count, partial(parse_readings, count=count))
        self._raise_queued_errors([":INIT"])
        if self._ask_integer("*ESE?", range(256)) != self._token:
            raise LinkError(f"{self.link}: the command to start the sweep was lost")
        return readings

    def _new_token(self) -> int:
        """A number for the event mask, which serves only as a mark that can be read back."""
        self._token = self._token % 255 + 1
        return self._token

    def _configure(self, sweep: Sweep, wiring: Wiring | None, rest: list[str]) -> None:
        wire.check_sweep(sweep, self.model)
        if sweep.trigger_in or sweep.trigger_out:
            self._use_port("trigger link")
        self._apply([*wire.setup_commands(sweep, wiring or self.wiring, self.model), *rest])

    def _use_port(self, use: _Port) -> None:
        """In emulation a 2450 claims to be a 2400, but it has no text to give for its display."""
        if self._port is None:
            reply = self.link.ask(":DISP:WIND:DATA?;*OPC?") if self.model.name == "2400" else None
            if reply in ("1", ";1"):
                self._apply([f":SYST:TLIN {int(use == 'trigger link')}"])
                self._port = use
            else:
                self._port = "separate"
        if self._port not in ("separate", use):
            raise InstrumentError(
                f"{self.link} is a 2450, whose one port cannot serve both the trigger link and a "
                "shutter or relays. Use a reference of kind: unlinked."
            )

    def _switch_on(self, output: _Output, then: str = ":OUTP?") -> None:
        """`then` holds an `:OUTP?`. A refusal discards it, so a query comes first too."""
        line = f":SYST:ERR?;:OUTP ON;:SYST:TIME:RES;{then}"
        reply = self._check_still_on(self.link.ask(line).replace(" ", ""))
        output.is_on = reply.endswith(";1")
        if not output.is_on:
            self.write(":ABOR")
            self._raise_queued_errors([line])
            raise self._garbled(":OUTP ON", reply)
        self.link.clock.sleep(_RELAY_SETTLING_S)

    def _apply(self, commands: list[str]) -> None:
        """Send settings and drain the error queue, since a refused one is otherwise silent."""
        unchecked: list[str] = []
        for line in wire.packed(commands):
            if sum(map(len, unchecked)) + len(line) > _INPUT_BUFFER_BYTES:
                self._raise_queued_errors(unchecked)
                unchecked = []
            self.write(line)
            unchecked.append(line)
        self._raise_queued_errors(unchecked)

    def _raise_queued_errors(self, sent: list[str]) -> None:
        if errors := self._queued_errors():
            log.info("%s refused one of: %s", self.link, " | ".join(sent))
            text = f"{self.link} reports {'; '.join(errors.values())}"
            if any(code in errors for code in _OUTPUT_BLOCKED):
                raise SwitchedOff(f"{text}. {_LEFT_OFF}")
            raise InstrumentError(text)

    def _queued_errors(self) -> dict[int, str]:
        errors = {}
        for _ in range(_ERROR_QUEUE_LENGTH + 1):
            reply = self.link.ask(":SYST:ERR?")
            match = _ERROR.fullmatch(reply)
            if match is None:
                raise self._garbled(":SYST:ERR?", reply)
            code = int(match[1])
            if code == 0:
                break
            if code not in self.link.harmless_errors:
                errors[code] = f'error {match[1]} "{match[2]}"'
        return errors

    def _interlock_command(self) -> str:
        """What restores the output-enable line, which a lab may use as a door switch."""
        for header in _INTERLOCK_HEADERS:
            try:
                return f";{header} 1" if self._ask_integer(f"{header}?", (0, 1)) else ""
            except LinkError:
                self._resynchronise()
                if _UNDEFINED_HEADER not in self._queued_errors():
                    raise
        log.warning("%s: its interlock setting cannot be read, and is reset to off", self.link)
        return ""

    def _fetch(self, query: str, count: int, parse: Callable[[str], Readings]) -> Readings:
        self._readings_owed = count
        with self.link.patience(self._busy_for(), BYTES_PER_POINT * count):
            reply = self.link.ask(query)
        self._busy_until, self._readings_owed = 0.0, 0
        try:
            return parse(reply)
        except ValueError as problem:
            raise LinkError(f"{self.link}: the reply to {query} is garbled: {problem}") from None

    def _busy_for(self) -> float:
        return max(self._busy_until - self.link.clock.now(), 0.0) if self._busy_until else 0.0

    def _resynchronise(self, first: str = "") -> str:
        """Discard late replies, up to the answer to a question that was never asked before.

        The commands `first` go in the same line, and what they answer is returned.
        """
        self.write(f"{first}*ESE {self._new_token()};*ESE?;*OPC?")
        # A late reply may be a whole sweep's readings.
        with self.link.patience(self._busy_for(), BYTES_PER_POINT * self._readings_owed):
            for _ in range(_MOST_LATE_REPLIES):
                if match := re.search(rf"(?<!\d){self._token};\s*1$", self.link.read()):
                    self._busy_until, self._readings_owed = 0.0, 0
                    return match.string[: match.start()].strip()
        raise LinkError(f"{self.link}: its replies do not match the questions")

    def _confirm_off(self) -> None:
        self._ask_integer(":OUTP?", (0,))

    def _ask_integer(self, query: str, expected: range | tuple[int, ...]) -> int:
        reply = self.link.ask(query)
        if not re.fullmatch(r"\+?\d{1,5}(\.0*)?", reply) or int(float(reply)) not in expected:
            raise self._garbled(query, reply)
        return int(float(reply))

    def _garbled(self, query: str, reply: str) -> LinkError:
        return LinkError(f"{self.link}: unexpected reply {reply[:40]!r} to {query}")

    def _read_element(self, element: str) -> float:
        if not self.source_enabled:
            raise InstrumentError(f"{self.link}: switch the output on before measuring")
        self._apply([f':FUNC "{element}"', f":FORM:ELEM {element}", ":TRIG:COUN 1"])
        reading = float(self.link.ask(":READ?"))
        self.reset_data_format()
        return reading


def _identify(link: Link) -> tuple[str, KeithleyModel]:
    """The identity and the model, skipping replies that an earlier program never read."""
    identity = link.ask("*IDN?")
    for _ in range(_MOST_REPLIES_BEFORE_IDENTITY):
        if re.search(r"[A-Za-z]{2}[^,]*,[^,]*,", identity):
            break
        identity = link.read()
    match = re.search(r"KEITHLEY[^,]*,\s*MODEL\s*(\d{4})", identity, re.IGNORECASE)
    name = match[1] if match else ""
    if name == "2450":
        if "2400" not in link.ask("*LANG?"):
            raise InstrumentError(
                f"{link} is a 2450 in its own language. Choose Menu > Settings > Command Set > "
                "SCPI 2400 (or send *LANG SCPI2400) and restart it."
            )
        name = "2400"
    if not identity.isascii():
        raise LinkError(f"{link}: unexpected reply {identity[:40]!r} to *IDN?")
    if name not in MODELS:
        raise InstrumentError(
            f"{link} answers {identity[:80]!r}, which is no Keithley {', '.join(MODELS)}. "
            "Check the address."
        )
    return identity, MODELS[name]
