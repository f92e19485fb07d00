import io

import pytest
from rich.console import Console

from diodelab.analysis import Analysis, Curve, Figures
from diodelab.app.terminal.live import LiveView, view_for
from diodelab.app.terminal.prompt import TerminalOperator
from diodelab.app.views.numbers import duration, rounded
from diodelab.app.views.remarks import warnings
from diodelab.instruments.roles.errors import Stopped
from diodelab.instruments.roles.protocols import Request
from diodelab.procedures.steps.bench import BenchProblem

from benches import dry_run, short_config


@pytest.mark.parametrize(
    ("value", "sigma", "text"),
    [
        (1.79, 0.012, "1.790(12)"),
        (1.79, 0.05, "1.79(5)"),
        (1.349e-8, 7e-11, "1.349(7)e-8"),
        (233.6, 1.4, "233.6(1.4)"),
        (249.2, 40, "2.5(4)e2"),
        (249.2, 17, "249(17)"),
        (1.98, 1e-13, "1.98000(1)"),
        (1.98, None, "1.98"),
        (2.0, float("inf"), "2(?)"),
        (0.0, 0.3, "0.0(3)"),
        (float("nan"), 1, "–"),
    ],
)
def test_values_are_rounded_to_their_uncertainty(value, sigma, text):
    assert rounded(value, sigma) == text


def test_durations():
    assert [duration(s) for s in (12.4, 200, 3900)] == ["12 s", "3 min 20 s", "1 h 05 min"]


def test_a_terminal_gets_a_live_table_with_a_progress_bar(tmp_path):
    screen = io.StringIO()
    view = view_for(Console(file=screen, force_terminal=True, _environ={"TERM": "xterm"}), 1.0)
    assert isinstance(view, LiveView)
    with view:
        dry_run(short_config(), tmp_path, on_event=view.show)
    assert shows(screen.getvalue(), "Voc (mV)", "one-diode", "━", "s left")


def shows(text, *parts):
    return all(part in text for part in parts)


@pytest.mark.parametrize(("typed", "raised"), [("q\n", Stopped), ("", BenchProblem)])
def test_a_prompt_can_be_declined_and_does_not_hang_on_closed_input(monkeypatch, typed, raised):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" + typed))
    screen = io.StringIO()
    operator = TerminalOperator(Console(file=screen))
    operator.ask(Request("Set the light to 0.9 sun.", "light", 0.9, lambda: "reference: 0.7 sun"))
    assert shows(screen.getvalue(), "0.9 sun", "reference: 0.7 sun")
    with pytest.raises(raised):
        operator.ask(Request("Again.", "light", 1))


def test_warnings_that_differ_only_in_their_numbers_are_one_line():
    texts = [f"I02 < {value} A in 5 points." for value in ("2e-07", "1.5e-09", "0.003")]
    others = ["n is 3.", "n is 4."]
    curves = [
        Curve([0, 1], [0, 1], label=f"c{k}", warnings=[text])
        for k, text in enumerate(texts + others)
    ]
    analysis = Analysis(curves=curves, figures=[Figures()] * len(curves))
    assert warnings(analysis, []) == [
        "c0, c1, c2: I02 < [1.5e-09 … 0.003] A in 5 points.",
        "c3: n is 3.",
        "c4: n is 4.",
    ]
