import pytest

from diodelab.app.views.numbers import duration, rounded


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
