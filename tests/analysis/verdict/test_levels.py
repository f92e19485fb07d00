"""With no reference cell, levels come from the cell's own Isc."""

from dataclasses import replace

import pytest

from diodelab.analysis import analyze_curves, read_curves
from diodelab.app.bench import Twin, measure

from benches import COARSE, IDEAL, setting_of, short_config

REALLY = {0.1: 0.13, 0.5: 0.46, 0.9: 0.88, 1.0: 1.0}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A series whose filters are not what they say, and whose one sun comes last."""
    path = tmp_path_factory.mktemp("run")
    config = short_config(
        steps=[{"series": COARSE | {"suns": list(REALLY)}}],
        bench__light={"source": {"kind": "manual"}},
        bench__reference=None,
        **IDEAL,
    )
    with Twin(config) as twin:

        class WrongFilters:
            def ask(self, request):
                return twin.ask(request._replace(value=REALLY[request.value]))

        setting = setting_of(twin)._replace(operator=WrongFilters())
        return path, measure(config, setting, path, lambda event: None, bool).analysis


def levels(analysis):
    return [figures.irradiance_W_m2 / 1000 for figures in analysis.figures]


def test_each_curve_has_the_light_that_it_got(run):
    _, analysis = run
    assert levels(analysis) == pytest.approx([*REALLY.values(), 0.13], rel=0.004)
    assert "not the requested 100" in analysis.curves[0].notes[-1]


def test_the_files_give_the_same_unless_a_level_is_given(run):
    path, analysis = run

    def analysed(**given):
        files = sorted(path.glob("curves/*.csv"))
        curves = [curve for file in files for curve in read_curves(file, **given)]
        return analyze_curves(curves, series=True, methods=["one-diode"])

    assert levels(analysed()) == levels(analysis)
    assert levels(analysed(irradiance_W_m2=500)) == pytest.approx([0.5] * 5)


def test_a_drift_in_isc_is_still_told(run):
    *curves, again = [read_curves(file)[0] for file in sorted(run[0].glob("curves/*.csv"))]
    faded = replace(again, current=0.9 * again.current)
    analysis = analyze_curves([*curves, faded], series=True, methods=["one-diode"])
    assert "Isc by -10" in analysis.figures[-1].warnings[-1]
