"""Small configs and simulated benches for tests and benchmarks."""

import contextlib
import copy
import re

import numpy as np
import pyvisa
import yaml

from diodelab.app.bench import Setting, Twin, complete, measure
from diodelab.procedures.config import bundled_configs, validate_config
from diodelab.sim.devices import SimulatedKeithley
from diodelab.sim.wire import GatewayPort, Server
from diodelab.sim.world import EventClock, Resistor

COARSE = {"start_V": -0.1, "stop_V": 0.7, "step_V": 0.05}
IDEAL = {"simulation__meters__ideal": True}
SHORT_STEPS = [{"dark": COARSE}, {"series": COARSE | {"suns": [0.85, 0.9, 0.95, 1.0]}}]


def document(name="thin-film", **changes):
    """A bundled config as plain data. `bench__light__settle_s=0` sets a key below others."""
    found = yaml.safe_load(bundled_configs()[name].read_text(encoding="utf-8"))
    for path, value in changes.items():
        *parents, key = (int(part) if part.isdigit() else part for part in path.split("__"))
        node = found
        for parent in parents:
            node = node.setdefault(parent, {}) if isinstance(node, dict) else node[parent]
        node[key] = copy.deepcopy(value)
    return found


def short_document(**changes):
    """`thin-film` with coarse sweeps and little analysis."""
    return document(**{"steps": SHORT_STEPS, "analysis__methods": ["one-diode"]} | changes)


def short_config(**changes):
    return validate_config(short_document(**changes), "test")


def save(path, data):
    path.write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
    return path


def setting_of(twin):
    return Setting(twin.config, twin.server, twin, twin.truth)


def run_on(twin, config, path, on_event=lambda event: None, should_stop=lambda: False):
    """Run a config on an open twin, and return the outcome."""
    return measure(config, setting_of(twin), path, on_event, should_stop)


def resume_on(twin, config, path, on_event=lambda event: None):
    return complete(config, setting_of(twin), path, on_event, lambda: False)


def dry_run(config, path, **arguments):
    """The outcome of a dry run, and the twin that it ran on."""
    with Twin(config) as twin:
        return run_on(twin, config, path, **arguments), twin


def commands(device):
    """Every command that a simulated instrument received, with compound lines taken apart."""
    return [part for entry in device.log for part in entry.line.split(";")]


def list_sweeps(device):
    """The voltages of each list that was run, read from the command log."""
    sweeps, values, mode = [], [], "FIX"
    for command in commands(device):
        if match := re.fullmatch(r":SOUR:LIST:VOLT(:APP)? (.*)", command):
            appends, listed = match.groups()
            kept = values if appends else []
            values = kept + [float(volts) for volts in listed.split(",")]
        elif command.startswith(":SOUR:VOLT:MODE "):
            mode = command.split()[1]
        elif command == ":INIT" and mode == "LIST":
            sweeps.append(values)
    return sweeps


class Unit:
    """A simulated Keithley with no link: lines go in and time runs until nothing is left to do."""

    def __init__(self, model="2400", load=None, clock=None, errors=None):
        self.clock = clock or EventClock()
        load = load or Resistor(100)
        self.device = SimulatedKeithley(
            self.clock, model, load, Resistor(), np.random.default_rng(0), errors
        )
        self.replies = []
        self.device.send = lambda reply: self.replies.append(reply.decode("latin-1"))

    def post(self, line):
        """Deliver a line, and let only the command processor run."""
        self.device.receive(line)
        while self.clock.foreground_events:
            self.clock.run_next()

    def ask(self, line):
        """The reply, or None if none comes."""
        self.replies.clear()
        self.device.receive(line)
        while self.clock.next_time is not None:
            self.clock.run_next()
        return self.replies[-1] if self.replies else None

    def numbers(self, line):
        return [float(value) for value in self.ask(line).split(",")]

    def error_after(self, line):
        self.ask(line)
        return int(self.ask(":SYST:ERR?").split(",")[0])


@contextlib.contextmanager
def served_keithley(model="2400", load=None, port=GatewayPort):
    """A simulated Keithley on loopback: the device, its server and its address."""
    unit = Unit(model, load)
    server = Server(unit.clock)
    address = server.listen(port(unit.device))
    with server:
        yield unit.device, server, address


def visa_socket(address):
    manager = pyvisa.ResourceManager("@py")
    return manager.open_resource(address, read_termination="\n", write_termination="\n")
