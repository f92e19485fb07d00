"""Faults injected into a simulated bench, and one whole trial: fault, inspect, resume."""

import json
from typing import NamedTuple

import numpy as np

from diodelab.analysis import read_curves
from diodelab.app.bench.twin import Twin
from diodelab.instruments import InstrumentError
from diodelab.procedures.steps import BenchProblem
from diodelab.sim.devices.scpi import ScpiError

from benches import IDEAL, SHORT_STEPS, resume_on, run_on, short_config

KINDS = (
    "timeout",
    "late reply",
    "dropped link",
    "dead link",
    "stray bytes",
    "truncated reply",
    "instrument error",
    "interrupt",
    "output key",
    "interlock",
    "stray pulse",
    "dead PC",
)
BY_HAND = ("output key", "interlock")
STEPS = [*SHORT_STEPS, {"track": {"duration_s": 12}}]
PROLOGIX = "TCPIP::127.0.0.1::1234::SOCKET"
LINKS = {
    "gateway": {},
    "serial": {
        "bench__sourcemeter__address": "ASRL1::INSTR",
        "bench__reference__address": "ASRL2::INSTR",
        "bench__light__source__address": "ASRL3::INSTR",
    },
    "prologix": {
        "bench__sourcemeter__prologix": PROLOGIX,
        "bench__reference__prologix": PROLOGIX,
        "bench__light__source__prologix": PROLOGIX,
    },
}


def plan(seed):
    """The kind of fault and of link for a seed; every pair comes in turn."""
    turn, index = divmod(seed, len(KINDS))
    return KINDS[index], list(LINKS)[(turn + index) % len(LINKS)]


class Fault:
    """Strikes at the line with this number, counted over all instruments of an open twin.

    A hand and the PC's death wait from there for a sweep or hold, and a pulse for a listener.
    """

    def __init__(self, twin, kind, line, random):
        self.twin, self.kind, self.random = twin, kind, random
        self.countdown = line
        self.stop = False  # whether the run is asked to stop
        self.dead = []  # the instruments that neither hear nor answer
        self.struck_at = None  # the time of a fault that had to wait
        self._reply_from = None  # the instrument whose next reply is spoilt
        self._held = b""  # a late reply, until the next one is sent
        for path, device in twin.devices.items():
            self._tap(device, twin.ports[path])

    def repair(self):
        self.countdown, self.dead, self._reply_from = -1, [], None
        self.kind = None
        vars(self.twin.meter).pop("clear", None)

    def _tap(self, device, port):
        receive, send = device.receive, device.send

        def tapped_receive(line):
            self.countdown -= 1
            is_lost = self.countdown == 0 and self._strike(device, port)
            if not is_lost and device not in self.dead:
                receive(line)

        def tapped_send(reply):
            if self._reply_from is device:
                reply = self._spoil(reply)
            if reply is not None and device not in self.dead:
                send(reply)

        device.receive, device.send = tapped_receive, tapped_send

    def _strike(self, device, port):
        """Returns whether the line is lost."""
        if self.kind == "interrupt":
            self.stop = True
        elif self.kind == "dead link":
            self.dead = [device]
        elif self.kind in (*BY_HAND, "stray pulse", "dead PC"):
            self._lie_in_wait()
        elif self.kind == "dropped link":
            self.twin.server.drop_client(port)
            return True
        elif self.kind == "instrument error":
            device.queue_error(ScpiError(-113))
            return True
        else:
            self._reply_from = device
        return False

    def _lie_in_wait(self):
        self.twin.clock.call_after(self.random.uniform(0, 0.5), self._pounce, background=True)

    def _pounce(self):
        twin, meter = self.twin, self.twin.meter
        reference = twin.devices["reference",]
        if self.kind is None:
            return
        target = reference if self.kind == "stray pulse" else meter
        if not (target.output_on and target.trigger.running):
            self._lie_in_wait()
            return
        self.struck_at = twin.clock.now
        if self.kind == "stray pulse":
            reference.trigger.receive_pulse(reference.settings["trigger_in_line"])
        elif self.kind == "dead PC":
            self.dead = list(twin.devices.values())
            meter.clear = lambda: None  # nor does a dead PC send a device clear
        elif self.kind == "output key":
            meter.press_output_key()
        else:
            meter.open_interlock()
            meter.enable_line_closed = True  # the lid is shut again at once

    def _spoil(self, reply):
        """What arrives in place of the reply; None is nothing."""
        if self.kind == "late reply" and not self._held:
            self._held = reply + b"\r\n"
            return None
        self._reply_from = None
        cut = int(self.random.integers(max(len(reply), 1)))
        if self.kind == "stray bytes":
            return reply[:cut] + self.random.bytes(int(self.random.integers(1, 5))) + reply[cut:]
        if self.kind == "late reply":
            return self._held + reply
        if self.kind == "timeout":
            return None
        return reply[:cut]


class Trial(NamedTuple):
    """How the faulty run ended, and whether it had to warn that an output might be on."""

    kind: str
    state: str
    warned: bool


def line_count(path):
    config = short_config(steps=STEPS)
    with Twin(config) as twin:
        run_on(twin, config, path)
        return sum(len(device.log) for device in twin.devices.values())


def trial(seed, kind, link, lines, path):
    """A run with one fault, then its resumption. Raises AssertionError if a promise is broken."""
    config = short_config(steps=STEPS, simulation__seed=seed, **IDEAL, **LINKS[link])
    random = np.random.default_rng(seed)
    with Twin(config) as twin:
        fault = Fault(twin, kind, int(random.integers(1, lines)), random)
        twin.meter.settings.values["output_enable"] = True
        twin.server.least_timeout_s = 0.3
        try:
            outcome = run_on(twin, config, path, should_stop=lambda: fault.stop)
            state, warned = outcome.state, bool(outcome.unsafe)
            assert "Unexpected" not in (outcome.error or ""), outcome.error
        except (BenchProblem, InstrumentError):
            state, warned = "not started", False
        twin.server.sleep(0.1)
        if kind == "dead PC" and fault.struck_at is not None:
            twin.server.sleep(fault.struck_at + 10 - twin.clock.now)
            assert not twin.meter.output_on, "the cell is still biased 10 s after the PC's death"
        if kind in BY_HAND and fault.struck_at is not None:
            assert state == "failed" and "was switched off" in outcome.error, outcome.error
            later = [entry.line for entry in twin.meter.log if entry.time > fault.struck_at]
            assert not any(":OUTP ON" in line for line in later), "it was switched on again"
        meters = [device for device in twin.devices.values() if hasattr(device, "output_on")]
        is_off = not any(meter.output_on for meter in meters) and not twin.lamp.suns(twin.clock.now)
        assert is_off or warned, "an output is on, and nobody was told"
        assert kind in ("dead link", "dead PC") or not warned, (
            "a passing fault left the bench unconfirmed"
        )
        before = {file: file.read_bytes() for file in path.glob("curves/*")}
        fault.repair()
        twin.server.least_timeout_s = 5
        if state == "not started":
            outcome = run_on(twin, config, path)
        elif state != "finished":
            outcome = resume_on(twin, config, path)
        assert outcome.state == "finished", outcome.error
        assert all(file.read_bytes() == content for file, content in before.items())
        assert_whole(path, twin)
    return Trial(kind, state, warned)


def assert_whole(path, twin):
    """Every curve is there once, and is the simulated cell's at the light that was recorded.

    The meters must have been `IDEAL`.
    """
    assert json.loads((path / "run.json").read_bytes())["state"] == "finished"
    assert len(json.loads((path / "results.json").read_bytes())["curves"]) == 6
    files = sorted(path.glob("curves/*"))
    assert len(files) == 6
    for file, suns in zip(files, (0, 0.85, 0.9, 0.95, 1, 0.85), strict=True):
        (curve,) = read_curves(file)
        np.testing.assert_allclose(curve.voltage, np.linspace(-0.1, 0.7, 17), atol=1e-4)
        np.testing.assert_allclose(curve.irradiance, 1000 * suns, rtol=0.015)
        spec = twin.cell.spec
        models = (spec.at(298.15, irradiance / 1000) for irradiance in curve.irradiance)
        true = [m.current(v, spec.collection) for m, v in zip(models, curve.voltage, strict=True)]
        np.testing.assert_allclose(curve.current, true, atol=6e-5)
