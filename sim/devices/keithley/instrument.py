"""The command processor: what each header does, and when."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...world import EventClock, Load, Steps
from ..device import Device
from ..scpi import Command, HeaderTree, ScpiError, keyword, number, parse_line, quoted, single
from .calibration import Calibration
from .models import MODELS
from .setting_table import ELEMENTS, FUNCTIONS, MOST_POINTS, SENSE, SOURCE, Setting
from .settings import Settings
from .trigger import Reading, TriggerModel

_LINE_S, _COMMAND_S, _RESET_S = 0.003, 0.002, 0.04
_MEASURABLE = {"VOLT": "VOLTage", "CURR": "CURRent", "RES": "RESistance"}
_ARGUMENTS_PER_LIST = 100
_LOCAL_KEY, _OUTPUT_KEY, _LAST_KEY = 23, 24, 32
_CHANGE_THE_OUTPUT = (
    "output",
    "off_mode",
    "terminals",
    "four_wire",
    "source",
    "VOLT.level",
    "CURR.level",
    "VOLT.sense_range",
    "CURR.sense_range",
)

# The bits of the standard event register. An error sets that of its hundred: -113 is a command error.
_OPERATION_COMPLETE, _QUERY_ERROR, _DEVICE_ERROR, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 4, 8, 16, 32
_ERROR_BITS = {1: _COMMAND_ERROR, 2: _EXECUTION_ERROR, 3: _DEVICE_ERROR, 4: _QUERY_ERROR}
# The bits of the status byte, and the one of the measurement register that is imitated.
_MEASUREMENT_SUMMARY, _ERROR_AVAILABLE, _EVENT_SUMMARY, _SERVICE_REQUEST = 1, 4, 32, 64
_BUFFER_FULL = 512


class Entry(NamedTuple):
    """What a header does as a command and as a query.

    `before` runs ahead of a query, which then waits for idle. `urgent` ones act during a sweep.
    """

    command: Callable[[list[str]], object] | None = None
    query: Callable[[], str | bytes] | None = None
    before: Callable[[], None] | None = None
    urgent: bool = False


def _plain(action: Callable[[], object]) -> Callable[[list[str]], None]:
    """A command that takes no argument."""

    def command(arguments: list[str]) -> None:
        if arguments:
            raise ScpiError(-108)
        action()

    return command


class SimulatedKeithley(Device):
    """A 2400, 2401, 2410, 2420, 2425 or 2440 with a load on each set of terminals.

    Commands run strictly in order. Whether a real `:ABOR` overtakes a waiting query is not
    known, so here it does not, unless `abort_overtakes` is set.

    Its noise is drawn from `random`, and its gains and offsets from `errors`; without that it has none.
    """

    def __init__(
        self,
        clock: EventClock,
        model: str,
        front: Load,
        rear: Load,
        random: np.random.Generator,
        errors: np.random.Generator | None = None,
    ) -> None:
        super().__init__(clock)
        self.settings = Settings(MODELS[model])
        loads, calibration = {"FRON": front, "REAR": rear}, Calibration(MODELS[model], errors)
        self.trigger = TriggerModel(clock, self.settings, loads, random, calibration)
        self.abort_overtakes = False
        self.enable_line_closed = True
        self.overheated = False
        self.on_digital_change: list[Callable[[int], None]] = []
        self._event_status = 0
        self._last_key = 0
        self._headers: HeaderTree[Entry] = HeaderTree()
        for row in self.settings.table:
            self._headers.add(row.pattern, Entry(partial(self._set, row), partial(self._get, row)))
        for pattern, entry in (self._actions() | self._function_actions()).items():
            self._headers.add(pattern, entry)

    @property
    def output_on(self) -> bool:
        return self.settings["output"]

    def connect(self, terminals: str, load: Load) -> None:
        """Wire a load to the "front" or the "rear" terminals."""
        self.trigger.loads[keyword(terminals, "FRONt", "REAR")] = load

    def press_output_key(self) -> None:
        """The front panel's OUTPUT key, which works in remote too, and at once."""
        self._last_key = _OUTPUT_KEY
        if self.output_on:
            self._trip()
            return
        try:
            self._change("output", True)
        except ScpiError as error:
            self.queue_error(error)

    def open_interlock(self) -> None:
        """Open the output-enable line, as a lid does. Closing it switches nothing on."""
        self.enable_line_closed = False
        if self.settings["output_enable"]:
            self._trip()

    def _trip(self) -> None:
        self.trigger.abort()
        self._change("output", False)

    def link_triggers(self, other: "SimulatedKeithley") -> None:
        """Join two units with a trigger link cable."""
        self.trigger.linked.append(other.trigger)
        other.trigger.linked.append(self.trigger)

    def receive(self, line: str) -> None:
        if self.abort_overtakes and line.strip().lstrip(":").upper() in ("ABOR", "ABORT"):
            self.trigger.abort()
        super().receive(line)

    def clear(self) -> None:
        super().clear()
        self.trigger.abort()

    def queue_error(self, error: ScpiError) -> None:
        super().queue_error(error)
        self._event_status |= _ERROR_BITS.get(-error.code // 100, _EXECUTION_ERROR)

    def execute(self, line: str) -> Steps:
        replies: list[bytes] = []
        yield _LINE_S
        try:
            for command in parse_line(line):
                yield from self._execute(command, replies)
        except ScpiError as error:  # the rest of the line is discarded
            self.queue_error(error)
        if replies:
            self.send(b";".join(replies))

    def _execute(self, command: Command, replies: list[bytes]) -> Steps:
        entry = self._headers.find(command.words)
        if not entry.urgent:
            yield from self._until_idle()
        yield _RESET_S if command.words == ("*RST",) else _COMMAND_S
        if not command.query and entry.command is not None:
            entry.command(command.arguments)
            return
        if not command.query or entry.query is None:
            raise ScpiError(-113)
        if command.arguments:
            raise ScpiError(-108)
        if entry.before is not None:
            entry.before()
            yield from self._until_idle()
        reply = entry.query()
        replies.append(reply if isinstance(reply, bytes) else reply.encode("ascii"))

    def _until_idle(self) -> Steps:
        while self.trigger.running:
            yield self.trigger.finished

    def _actions(self) -> dict[str, Entry]:
        settings, trigger = self.settings, self.trigger
        actions = {
            "*IDN": Entry(query=lambda: settings.model.identity),
            "*RST": Entry(_plain(self._reset), urgent=True),
            ":SYSTem:PRESet": Entry(_plain(self._reset), urgent=True),
            "*CLS": Entry(_plain(self._clear_status)),
            "*OPC": Entry(_plain(self._operation_complete), lambda: "1"),
            "*WAI": Entry(_plain(lambda: None)),
            "*OPT": Entry(query=lambda: "0"),
            "*TST": Entry(query=lambda: "0"),
            "*ESR": Entry(query=self._take_event_status),
            "*STB": Entry(query=self._status_byte),
            "*TRG": Entry(_plain(self._bus_trigger), urgent=True),
            ":ABORt": Entry(_plain(trigger.abort), urgent=True),
            ":INITiate[:IMMediate]": Entry(_plain(self._initiate)),
            ":FETCh": Entry(query=self._fetch),
            ":READ": Entry(query=self._fetch, before=self._initiate),
            ":MEASure": Entry(query=self._fetch, before=partial(self._measure, None)),
            ":TRIGger:CLEar": Entry(_plain(trigger.latched.clear)),
            ":SYSTem:ERRor[:NEXT]": Entry(query=self.next_error),
            ":STATus:QUEue[:NEXT]": Entry(query=self.next_error),
            ":SYSTem:ERRor:COUNt": Entry(query=lambda: str(len(self.errors))),
            ":SYSTem:CLEar": Entry(_plain(self.errors.clear)),
            ":STATus:PRESet": Entry(_plain(lambda: settings.reset("measurement_enable"))),
            ":SYSTem:TIME:RESet": Entry(_plain(self._reset_time)),
            ":SYSTem:BEEPer[:IMMediate]": Entry(self._beep),
            ":STATus:QUEue:CLEar": Entry(_plain(self.errors.clear)),
            ":SYSTem:KEY": Entry(self._press, lambda: str(self._last_key)),
            ":DISPlay[:WINDow[1]]:DATA": Entry(query=self._displayed),
            ":SYSTem:LOCal": Entry(_plain(self._go_to_local)),
            ":OUTPut[1]:ENABle:TRIPped": Entry(query=lambda: str(int(self.enable_line_closed))),
            f"{SOURCE}:CLEar[:IMMediate]": Entry(_plain(lambda: self._change("output", False))),
            f"{SENSE}:FUNCtion[:ON]": Entry(partial(self._select, True), self._selected),
            f"{SENSE}:FUNCtion:OFF": Entry(partial(self._select, False)),
            f"{SENSE}:FUNCtion[:ON]:ALL": Entry(_plain(self._select_all)),
            f"{SENSE}:FUNCtion:OFF:ALL": Entry(_plain(lambda: settings.measured.clear())),
            ":TRACe:CLEar": Entry(_plain(trigger.buffer.clear)),
            ":TRACe:DATA": Entry(query=lambda: self._format(trigger.buffer)),
            ":TRACe:POINts:ACTual": Entry(query=lambda: str(len(trigger.buffer))),
            ":CALCulate3:DATA": Entry(query=self._statistic),
        }
        if settings.model.has_digital_outputs:
            actions[":SOURce2:TTL[:LEVel]:ACTual"] = Entry(query=lambda: str(settings["digital"]))
        return actions

    def _function_actions(self) -> dict[str, Entry]:
        actions = {}
        for name, mnemonic in _MEASURABLE.items():
            node = mnemonic + ("[:DC]" if name in FUNCTIONS else "")
            actions[f":CONFigure:{node}"] = Entry(_plain(partial(self._configure, name)))
            actions[f":MEASure:{node}"] = Entry(
                query=self._fetch, before=partial(self._measure, name)
            )
        for name, mnemonic in FUNCTIONS.items():
            values = f"{SOURCE}:LIST:{mnemonic}"
            actions[values] = Entry(partial(self._list, name, False), partial(self._listed, name))
            actions[f"{values}:APPend"] = Entry(partial(self._list, name, True))
            actions[f"{values}:POINts"] = Entry(query=partial(self._list_length, name))
            tripped = Entry(query=partial(self._tripped, name))
            actions[f"{SENSE}:{mnemonic}[:DC]:PROTection:TRIPped"] = tripped
        return actions

    def _get(self, row: Setting) -> str:
        return row.type.format(self.settings[row.name])

    def _set(self, row: Setting, arguments: list[str]) -> None:
        if row.name == "autozero" and single(arguments).upper() == "ONCE":
            return
        if row.name == "data_format" and arguments[1:] == ["32"]:
            arguments = arguments[:1]
        self._change(row.name, row.type.parse(arguments))

    def _change(self, name: str, value: object) -> None:
        if name == "output" and value:
            self._check_output_allowed()
        if name == "data_format" and value != "ASC" and self.on_serial_link:
            raise ScpiError(701)
        self.settings.change(name, value)
        if name in _CHANGE_THE_OUTPUT:
            self.trigger.drive()
        elif name == "digital":
            self._announce_digital()

    def _announce_digital(self) -> None:
        if self.settings.model.shares_port and self.settings["port_is_link"]:
            return
        for listener in self.on_digital_change:
            listener(self.settings["digital"])

    def _check_output_allowed(self) -> None:
        if self.overheated:
            raise ScpiError(810)
        if self.settings["output_enable"] and not self.enable_line_closed:
            raise ScpiError(802)

    def _reset(self) -> None:
        self.trigger.abort()
        self.settings.reset()
        self.trigger.readings = []
        self.trigger.drive()
        self._announce_digital()

    def _go_to_local(self) -> None:
        self.settings.reset("VOLT.mode", "CURR.mode")
        self.trigger.readings = []

    def _press(self, arguments: list[str]) -> None:
        """Of the keys, only LOCAL and OUTPUT do anything here."""
        self._last_key = round(number(single(arguments), 1, _LAST_KEY))
        if self._last_key == _OUTPUT_KEY:
            self.press_output_key()
        elif self._last_key == _LOCAL_KEY:
            self._go_to_local()

    def _displayed(self) -> str:
        """The display's top line, roughly. A 2450 answers with nothing."""
        if self.settings.model.shares_port:
            return ""
        if self.output_on and self.trigger.readings:
            return f'"{self.trigger.readings[-1].CURR:+.5E} A"'
        return '"OFF"'

    def _reset_time(self) -> None:
        self.trigger.time_zero = self.clock.now

    def _beep(self, arguments: list[str]) -> None:
        if len(arguments) != 2:
            raise ScpiError(-109)
        hertz, seconds = arguments
        number(hertz, 65, 2e6)
        number(seconds, 0, 7.9)

    def _clear_status(self) -> None:
        self.errors.clear()
        self._event_status = 0

    def _operation_complete(self) -> None:
        self._event_status |= _OPERATION_COMPLETE

    def _take_event_status(self) -> str:
        status, self._event_status = self._event_status, 0
        return str(status)

    def _status_byte(self) -> str:
        settings = self.settings
        buffer_is_full = len(self.trigger.buffer) >= settings["buffer_size"]
        byte = 0
        if buffer_is_full and settings["measurement_enable"] & _BUFFER_FULL:
            byte |= _MEASUREMENT_SUMMARY
        if self.errors:
            byte |= _ERROR_AVAILABLE
        if self._event_status & settings["event_enable"]:
            byte |= _EVENT_SUMMARY
        if byte & settings["service_enable"]:
            byte |= _SERVICE_REQUEST
        return str(byte)

    def _bus_trigger(self) -> None:
        if not self.trigger.running or self.settings["arm_source"] != "BUS":
            raise ScpiError(-211)
        self.trigger.receive_pulse("BUS")

    def _initiate(self) -> None:
        if not (self.settings["output"] or self.settings["auto_off"]):
            raise ScpiError(803)
        self._check_output_allowed()
        self.trigger.initiate()

    def _configure(self, function: str) -> None:
        """`:CONF` puts the function's own settings back, its limit too, and switches on."""
        settings = self.settings
        names = [f"{function}.{key}" for key in ("limit", "sense_range", "sense_auto")]
        settings.reset(*names, "nplc", "autozero", "trigger_count", "arm_count", "trigger_delay")
        settings.reset("trigger_source", "arm_source", "buffer_control")
        settings.measured = {function}
        self._change("output", True)

    def _measure(self, function: str | None) -> None:
        self._configure(function or min(self.settings.measured, default="CURR"))
        self._initiate()

    def _select(self, on: bool, arguments: list[str]) -> None:
        if not arguments:
            raise ScpiError(-109)
        try:
            names = [quoted(text).upper().removesuffix(":DC") for text in arguments]
            chosen = {keyword(name, *_MEASURABLE.values()) for name in names}
        except ScpiError as error:
            raise ScpiError(-104 if error.code == -104 else -151) from None
        settings = self.settings
        if not on:
            settings.measured -= chosen
        elif settings["concurrent"]:
            settings.measured |= chosen
        elif len(chosen) > 1:
            raise ScpiError(-221)
        else:
            settings.measured = chosen

    def _select_all(self) -> None:
        self.settings.measured = set(_MEASURABLE) if self.settings["concurrent"] else {"RES"}

    def _selected(self) -> str:
        names = [name for name in _MEASURABLE if name in self.settings.measured]
        spelled = [f"{name}:DC" if name in FUNCTIONS else name for name in names]
        return '"' + '","'.join(spelled) + '"'

    def _tripped(self, function: str) -> str:
        return str(int(self.trigger.tripped and function != self.settings["source"]))

    def _list(self, function: str, append: bool, arguments: list[str]) -> None:
        kept = self.settings.lists[function] if append else []
        if not arguments:
            raise ScpiError(-109)
        if len(arguments) > _ARGUMENTS_PER_LIST or len(kept) + len(arguments) > MOST_POINTS:
            raise ScpiError(-223)
        top = self.settings.model.ranges[function][-1].top
        self.settings.lists[function] = kept + [number(text, -top, top) for text in arguments]

    def _list_length(self, function: str) -> str:
        return str(len(self.settings.lists[function]))

    def _listed(self, function: str) -> str:
        return ",".join(f"{value:+.6E}" for value in self.settings.lists[function])

    def _fetch(self) -> bytes:
        return self._format(self.trigger.readings)

    def _format(self, readings: list[Reading]) -> bytes:
        if not readings:
            raise ScpiError(-230)
        settings = self.settings
        columns = [ELEMENTS.index(name) for name in settings["elements"]]
        values = [reading[column] for reading in readings for column in columns]
        if settings["data_format"] == "ASC":
            # Adding 0.0 turns −0.0 into 0.0.
            return ",".join(f"{value + 0.0:+.6E}" for value in values).encode("ascii")
        single_precision = ">f4" if settings["byte_order"] == "NORM" else "<f4"
        return b"#0" + np.array(values, single_precision).tobytes()

    def _statistic(self) -> str:
        if not self.trigger.buffer:
            raise ScpiError(-230)
        columns = np.array(self.trigger.buffer)[:, :3]  # voltage, current and resistance
        functions = {"MEAN": np.mean, "SDEV": np.std, "MAX": np.max, "MIN": np.min, "PKPK": np.ptp}
        values = functions[self.settings["statistic"]](columns, axis=0)
        return ",".join(f"{value:+.6E}" for value in values)
