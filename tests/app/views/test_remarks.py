from diodelab.analysis import Analysis, Curve, Figures
from diodelab.app.views.remarks import warnings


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
