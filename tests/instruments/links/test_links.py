"""Serial ports, gateways and Prologix controllers, through the real pyvisa-py."""

import contextlib
import os
import socket

import numpy as np
import pytest
import serial

from diodelab.app.bench.twin import Twin
from diodelab.instruments import InstrumentError, KeithleySourceMeter, Sweep
from diodelab.instruments.links.link import Link, LinkSettings
from diodelab.instruments.links.prologix import PrologixController, PrologixLink
from diodelab.instruments.roles.clock import WallClock
from diodelab.sim.devices.scripted import ScriptedDevice
from diodelab.sim.wire.ports import GatewayPort
from diodelab.sim.wire.prologix import PrologixPort
from diodelab.sim.wire.serial import SerialPort
from diodelab.sim.wire.server import Server
from diodelab.sim.world.clock import EventClock

from benches import (
    COARSE,
    IDEAL,
    Unit,
    commands,
    run_on,
    save,
    served_keithley,
    short_config,
    short_document,
)
from faults import LINKS, assert_whole

termios = pytest.importorskip("termios", reason="pseudo-terminals need a POSIX system")
LONG = Sweep(tuple(np.linspace(-1, 1, 2500)), 0.1, 0.1, nplc=0.1)


def on_terminal(server, port):
    """Serve a port on a pseudo-terminal, and return its VISA address."""
    import tty

    near, far = (os.fdopen(descriptor, "r+b", buffering=0) for descriptor in os.openpty())
    tty.setraw(far)
    rates = {
        getattr(termios, f"B{baud}"): baud
        for baud in (2400, 4800, 9600, 19200, 38400, 57600, 115200)
    }
    port.transmit, port.client_baud = near.write, lambda: rates.get(termios.tcgetattr(far)[4])
    server.watch(near, lambda: port.receive(near.read(4096)), port)
    return f"ASRL{os.ttyname(far.fileno())}::INSTR"


@contextlib.contextmanager
def serial_keithley(baud=9600, terminator=b"\r"):
    unit = Unit()
    server, port = Server(unit.clock), SerialPort(unit.device, baud, terminator)
    address = on_terminal(server, port)
    with server:
        yield unit.device, server, address


def open_meter(address, server, **settings):
    return KeithleySourceMeter(
        Link(LinkSettings(address, "@py", **settings), "SourceMeter", server)
    )


def assert_100_ohm(readings, sweep):
    assert readings.current == pytest.approx(np.array(sweep.levels) / 100, abs=2e-5)


@pytest.mark.parametrize("terminator", [b"\r", b"\n", b"\r\n", b"\n\r"])
def test_serial_with_any_terminator_and_a_list_beyond_the_input_buffer(terminator):
    sweep = Sweep(LONG.levels[::8], 0.1, 0.1)
    with serial_keithley(57600, terminator) as (_, server, address):
        assert_100_ohm(open_meter(address, server, baud_rate=57600).sweep(sweep), sweep)


def test_2500_points_at_9600_baud_fit_the_computed_timeout():
    with serial_keithley() as (_, server, address):
        meter, allowed = open_meter(address, server), []
        real_seconds = server.real_seconds
        server.real_seconds = lambda seconds: allowed.append(seconds) or real_seconds(seconds)
        assert_100_ohm(meter.sweep(LONG), LONG)
    assert 2500 * 56 * 10 / 9600 < max(allowed) < 300


@pytest.mark.parametrize("prologix", [False, True])
def test_a_serial_port_is_not_set_up_again_once_bytes_flow(monkeypatch, prologix):
    """Windows reprograms the port at each such call, which damages the bytes on the wire."""
    calls = []

    def note(name):
        method = getattr(serial.Serial, name)
        monkeypatch.setattr(
            serial.Serial, name, lambda *given, **more: calls.append(name) or method(*given, **more)
        )

    note("write")
    note("_reconfigure_port")
    unit, sweep = Unit(), Sweep(LONG.levels[::50], 0.1, 0.1)
    server = Server(unit.clock)
    port = PrologixPort(unit.clock, {24: unit.device}) if prologix else SerialPort(unit.device)
    settings = LinkSettings(on_terminal(server, port), "@py")
    link = Link(settings, "SourceMeter", server)
    if prologix:
        controller = PrologixController(settings, "Prologix", server)
        link = PrologixLink(LinkSettings("GPIB0::24::INSTR"), "SourceMeter", controller)
    with server:
        assert_100_ohm(KeithleySourceMeter(link).sweep(sweep), sweep)
    assert set(calls[calls.index("write") :]) == {"write"}


@pytest.mark.parametrize(
    ("needs", "key"), [(b"\n", {}), (b"\r", {}), (b"\n", {"terminator": "LF"})]
)
def test_a_serial_lamp_hears_its_commands_whichever_line_end_it_needs(tmp_path, needs, key):
    lamp = short_document()["bench"]["light"]["source"] | key
    lamp |= {"address": "ASRL5::INSTR", "error_query": None}
    config = short_config(bench__light__source=lamp, steps=[{"light": COARSE}])
    with Twin(config) as twin:
        twin.devices["light", "source"].line_ends = needs
        outcome = run_on(twin, config, tmp_path)
        twin.server.sleep(60)
    assert outcome.state == "finished", outcome.error
    assert twin.lamp.suns(twin.clock.now) == pytest.approx(0, abs=1e-6)


def test_the_simulated_port_overruns_and_refuses_binary():
    unit = Unit()
    port, received = SerialPort(unit.device), []
    port.transmit = received.append
    port.receive(b":SOUR:LIST:VOLT " + b",".join([b"0.12345"] * 100) + b"\r:FORM:DATA SRE\r")
    port.receive(b":SYST:ERR?;:SYST:ERR?\r")
    unit.ask("*WAI")
    assert b"".join(received) == b'-363,"Input buffer overrun";701,"ASCII only with RS-232"\r'


@pytest.mark.parametrize("overtakes", [False, True])
@pytest.mark.parametrize("serve", [serial_keithley, served_keithley])
def test_what_an_earlier_program_left_does_not_matter(serve, overtakes):
    leftovers = (
        ":FORM:ELEM CURR;:SENS:AVER ON;:TRAC:FEED:CONT NEXT;:SOUR:DEL 0.5;:BAD",
        "*IDN?;:OUTP ON",
        ":TRIG:COUN 50;:INIT",
    )
    sweep = Sweep((0.1, 0.2), 0.1)
    with serve() as (device, server, address):
        device.abort_overtakes = overtakes
        server.sleep(0, lambda: [device.receive(line) for line in leftovers])
        server.sleep(1)
        meter = open_meter(address, server)
        meter.prepare()
        assert_100_ohm(meter.sweep(sweep), sweep)
        assert not device.output_on
    assert not [c for c in commands(device)[8:] if c.startswith((":MEAS", ":CONF", "*STB"))]


@pytest.mark.parametrize("transport", ["socket", "terminal"])
def test_prologix_waits_for_a_slow_sweep_and_ignores_stray_bytes(transport):
    unit = Unit()
    server, port = Server(unit.clock), PrologixPort(unit.clock, {24: unit.device})
    port.after_reply = b"\0"
    address = server.listen(port) if transport == "socket" else on_terminal(server, port)
    sweep = Sweep(tuple(np.linspace(0, 1, 90)), 0.1, 0.1, nplc=10)
    with server:
        controller = PrologixController(LinkSettings(address, "@py"), "Prologix", server)
        meter = KeithleySourceMeter(
            PrologixLink(LinkSettings("GPIB0::24::INSTR"), "SourceMeter", controller)
        )
        assert_100_ohm(meter.sweep(sweep), sweep)
        meter.write(":SOUR:DEL +1.0E+01")
        assert meter.ask(":SOUR:DEL?") == "10.00000"
    assert unit.device.log[-2].line == ":SOUR:DEL +1.0E+01"


def test_the_simulated_bus_logs_interrupted_and_needless_reads():
    unit = Unit()
    port, received = PrologixPort(unit.clock, {24: unit.device}), []
    port.transmit = received.append
    for lines in (
        b"++auto 0\n++addr 24\n++read eoi\n*IDN?\n",
        b":SYST:ERR?;:SYST:ERR?\n++read eoi\n",
    ):
        port.receive(lines)
        unit.ask("*WAI")
    assert received == [b'-420,"Query UNTERMINATED";-410,"Query INTERRUPTED"\n']


@pytest.mark.parametrize("link", ["serial", "prologix"])
def test_a_whole_run(tmp_path, link):
    config = short_config(**IDEAL, **LINKS[link])
    with Twin(config) as twin:
        run_on(twin, config, tmp_path)
    assert_whole(tmp_path, twin)


def test_a_reset_puts_the_shutter_line_back_in_the_same_command():
    with served_keithley() as (device, server, address):
        meter = open_meter(address, server)
        meter.set_digital_lines(0b0100, 0)
        meter.prepare()
        assert device.settings["digital"] == 0b1011
    assert any(entry.line.startswith("*RST;:SOUR2:TTL 11") for entry in device.log)


@pytest.mark.parametrize(
    ("language", "accepted"), [("SCPI", False), ("TSP", False), ("SCPI2400", True)]
)
def test_a_2450_is_told_to_emulate_a_2400(language, accepted):
    with served_keithley() as (device, server, address):
        receive, send = device.receive, device.send
        device.send = lambda reply: send(reply.replace(b"MODEL 2400", b"MODEL 2450"))
        device.receive = lambda line: send(language.encode()) if line == "*LANG?" else receive(line)
        with (
            contextlib.nullcontext()
            if accepted
            else pytest.raises(InstrumentError, match="SCPI 2400")
        ):
            assert open_meter(address, server).model.name == "2400"


@pytest.fixture
def check(diodelab, tmp_path, monkeypatch):
    """`diodelab check` on a bench of one SourceMeter with these settings."""
    monkeypatch.setattr(WallClock, "timeout_margin_s", 0.5)

    def run(*options, **sourcemeter):
        bench = {"sourcemeter": sourcemeter, "visa_library": "@py"}
        return diodelab("check", save(tmp_path / "c.yaml", short_document(bench=bench)), *options)

    return run


def test_check_finds_the_baud_rate_and_saves_a_transcript(check, tmp_path):
    with serial_keithley(57600) as (_, _, address):
        wrong = check(address=address)
        right = check("--transcript", "wire.txt", address=address, baud_rate=57600)
    assert wrong.status == 1 and "It answers at 57600 baud" in wrong.err
    assert right.status == 0 and "MODEL 2400" in right.out
    transcript = (tmp_path / "wire.txt").read_text(encoding="utf-8")
    assert "sourcemeter > *IDN?" in transcript and "sourcemeter < KEITHLEY" in transcript


def test_check_finds_the_terminator(check):
    with serial_keithley() as (device, _, address):
        device.line_ends = b"\n"
        wrong, right = check(address=address), check(address=address, terminator="CRLF")
    assert wrong.status == 1 and "set terminator: CRLF" in " ".join(wrong.err.split())
    assert right.status == 0


def test_check_names_the_likely_cause(check, tmp_path):
    clock = EventClock()
    server = Server(clock)
    other = server.listen(GatewayPort(ScriptedDevice(clock, "supply", {}, None)))
    empty_bus = server.listen(PrologixPort(clock, {}))
    with server, socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        at = "TCPIP::127.0.0.1::{}::SOCKET".format
        for words, settings in {
            "which is no Keithley": {"address": other},
            "instrument is silent": {"address": at(silent.getsockname()[1])},
            "Nothing accepts the connection": {"address": at(closed.getsockname()[1])},
            "port's name": {"address": f"ASRL{tmp_path}/absent::INSTR"},
            "at this GPIB address": {"address": "GPIB0::24::INSTR", "prologix": empty_bus},
        }.items():
            found = check(**settings)
            assert found.status == 1 and words in found.err, found.err


def test_the_simulator_listens_on_loopback_only():
    with Twin(short_config(**LINKS["prologix"])) as twin:
        watched = [key.fileobj for key in twin.server._selector.get_map().values()]
        assert {s.getsockname()[0] for s in watched if s.family == socket.AF_INET} == {"127.0.0.1"}


def test_instruments_that_fail_alike_share_a_line(diodelab, monkeypatch):
    def no_driver(*_, **__):
        raise ValueError("Please install a driver")

    monkeypatch.setattr("pyvisa.ResourceManager.open_resource", no_driver)
    shown = diodelab("check", "thin-film")
    assert shown.status == 1 and shown.err.count("No driver for this interface") == 1
    assert all(f"GPIB0::{number}::INSTR" in shown.err for number in (24, 25, 5))
