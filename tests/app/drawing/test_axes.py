import math

import numpy as np
import pytest

from diodelab.app.drawing import Chart, Panel, Series
from diodelab.app.drawing.matplotlib_figure import draw


@pytest.mark.parametrize(
    ("values", "limits"),
    [
        ([1e-301, 1e-8], None),
        ([1e-8, 1e305], None),
        ([-1.0, 0.0], None),
        ([math.nan, math.inf], None),
        ([1.0, 2.0], (-1.0, 3.0)),
        ([1.0, 2.0], (0.0, math.nan)),
    ],
)
def test_what_an_axis_cannot_show_does_not_cost_the_figure(values, limits):
    series = [Series("", np.array(values), np.array(values), spread=np.array([10.0, math.inf]))]
    panels = [Panel("x", "y", series, log, log, limits, limits) for log in (True, False)]
    assert b"</svg>" in draw(Chart("chart", "", "", "", panels), "svg")
