"""What Windows does, played by a stand-in for its kernel32."""

import ctypes
import io
import threading

import pytest
from rich.console import Console

from diodelab.app.bench import Twin
from diodelab.app.terminal import StopRequest, TerminalOperator
from diodelab.instruments.roles import Request, Stopped

from benches import COARSE, dry_run, run_on, short_config

CTRL_C, CLOSE, LOG_OFF, SHUT_DOWN = 0, 2, 5, 6
CONTINUOUS, SYSTEM_REQUIRED = 0x80000000, 1


class Kernel32:
    def __init__(self):
        self.handlers = []
        self.states = {}

    def SetConsoleCtrlHandler(self, handler, add):
        (self.handlers.append if add else self.handlers.remove)(handler)
        return 1

    def SetThreadExecutionState(self, flags):
        self.states[threading.get_ident()] = flags.value
        return CONTINUOUS

    def send(self, event):
        """Whether a handler took it. After a close, the process ends as soon as this returns."""
        return any(handler(event) for handler in reversed(self.handlers))


@pytest.fixture
def windows(monkeypatch):
    kernel32 = Kernel32()
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: kernel32, raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    return kernel32


@pytest.mark.parametrize("event", [CLOSE, LOG_OFF, SHUT_DOWN])
def test_the_process_outlives_its_console_until_the_bench_is_safe(windows, tmp_path, event):
    config, stop, at_death = (
        short_config(steps=[{"hold": {"at": "voc", "duration_s": 600}}]),
        StopRequest(),
        [],
    )
    with Twin(config) as twin:

        def close():
            windows.send(event)
            at_death.append((twin.meter.output_on, twin.lamp.suns(twin.clock.now + 100) > 1e-6))

        closing = threading.Thread(target=close)

        def should_stop():
            if twin.meter.output_on and twin.clock.now > 30 and closing.ident is None:
                closing.start()
            return stop()

        with stop.on_signals():
            outcome = run_on(twin, config, tmp_path, should_stop=should_stop)
        closing.join()
    assert at_death == [(False, False)] and outcome.state == "interrupted"
    assert not windows.handlers


def test_ctrl_c_is_left_to_python(windows):
    with StopRequest().on_signals():
        assert windows.handlers and not windows.send(CTRL_C)


def test_the_pc_stays_awake_for_the_run_and_no_longer(windows, tmp_path):
    during = set()
    config = short_config(steps=[{"dark": COARSE}])
    dry_run(config, tmp_path, should_stop=lambda: during.update(windows.states.values()))
    assert during == {CONTINUOUS | SYSTEM_REQUIRED}
    assert list(windows.states.values()) == [CONTINUOUS]


def test_ctrl_c_at_a_prompt_is_a_stop_although_the_read_returns_empty_first(monkeypatch):
    stop = StopRequest()

    class Interrupted:
        def readline(self):
            threading.Timer(0.02, stop.set).start()
            return ""

    monkeypatch.setattr("sys.stdin", Interrupted())
    with pytest.raises(Stopped):
        TerminalOperator(Console(file=io.StringIO()), stop).ask(Request("Darken.", "light", 0))
