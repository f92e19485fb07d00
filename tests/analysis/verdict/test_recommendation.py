from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import DiodeModel, analyze_curves, read_curves

from cells import KSH, KSH_GRID, OS_DARK, OS_GRID, curve, ksh_series, os_series
from flawed_cells import CELLS
from shared_data import DATA, reference_cell

FIXED_MODELS = ["one-diode", "two-diode", "joint", "slopes"]


def answers(curves, **keywords):
    document = analyze_curves(curves, series=True, **keywords).to_dict()
    return document, {entry["kind"]: entry for entry in document["recommended"]}


def test_a_thin_film_cell():
    document, found = answers([curve(OS_DARK, OS_GRID, relative_noise=1e-4), *os_series()])
    assert (found["dark"]["method"], found["light"]["method"]) == ("cell-model", "cell-model")
    assert (found["dark"]["grade"], found["light"]["grade"]) == ("quote", "quote")
    causes = " ".join(found["light"]["disagreements"])
    assert "voltage-dependent collection" in causes and "shifting (n, Rs)" in causes
    assert "light-induced change" in causes
    measured, best = document["curves"][found["light"]["curve"]], found["light"]["compared"][0]
    assert best["voc_V"] == pytest.approx(measured["voc_V"], abs=2e-4)
    assert best["ff"] == pytest.approx(measured["ff"], abs=2e-3)


def test_an_ideal_cell_leaves_only_the_area_method_apart():
    _, found = answers(ksh_series(flicker=2e-4))
    assert [text.split()[0] for text in found["light"]["disagreements"]][0] == "area"
    assert "collection" not in " ".join(found["light"]["disagreements"])


def test_a_single_curve_says_what_it_cannot_know():
    _, found = answers([curve(KSH, KSH_GRID, noise_A=1e-5)], methods=FIXED_MODELS)
    assert found["light"]["method"] == "one-diode"
    assert "assumes that collection" in found["light"]["reason"]


def test_two_diodes_where_the_curve_has_two():
    cell = DiodeModel(i0_A=1e-12, n=1, i02_A=3e-8, n2=2, rs_ohm=0.5, gsh_S=1e-5)
    assert (
        answers([curve(cell, OS_GRID, relative_noise=1e-3)], methods=FIXED_MODELS)[1]["dark"][
            "method"
        ]
        == "two-diode"
    )


@pytest.mark.needs_data
def test_a_joint_fit_that_fails_its_tests_is_not_recommended():
    _, found = answers(reference_cell("si")[:6], methods=["one-diode", "joint", "slopes"])
    assert found["light"]["method"] != "joint"
    assert "fails its self-tests" in found["light"]["reason"]
    assert found["light"]["grade"] != "quote" and "one curve of the 6" in found["light"]["advice"]


def test_a_module_taken_for_one_cell_has_nothing_to_quote():
    module = DiodeModel(i0_A=1e-10, n=1.1, rs_ohm=4, gsh_S=1e-4, iph_A=2.5, cells=60)
    measured = curve(module, np.linspace(0, 42, 100), noise_A=1e-4)
    assert answers([measured])[1]["light"]["grade"] == "quote"
    answer = answers([replace(measured, cells=1)])[1]["light"]
    assert answer["grade"] == "none" and "number of cells" in answer["advice"]


def test_a_lesser_grade_names_the_sweep_that_settles_it():
    cell = CELLS["thin film"]
    curves = cell.series(np.random.default_rng(0), (1.0, 0.5, 0.2))
    answer = answers(curves[:1], methods=["cell-model"])[1]["light"]
    assert (
        answer["grade"] == "indicative" and "add sweeps at 0.5 sun and 0.2 sun" in answer["advice"]
    )
    assert answers(curves, methods=["cell-model"])[1]["light"]["grade"] == "quote"


def test_a_small_miss_that_leaves_n_firm_is_quoted():
    clean = curve(OS_DARK, OS_GRID, relative_noise=1e-4)
    rippled = replace(clean, current=clean.current * (1 + 0.003 * np.sin(60 * clean.voltage)))
    document, found = answers([rippled], methods=["cell-model"])
    assert document["results"][0]["values"]["relative_deviation"] > 0.0015
    assert found["dark"]["grade"] == "quote"


def test_methods_that_assume_full_collection_are_warned_of_a_loss():
    def warned(curves):
        found = analyze_curves(curves, series=True).results
        return {r.method for r in found if any("curves show a loss" in w for w in r.warnings)}

    lossy = warned(os_series())
    assert {"suns-voc", "multi-light", "one-diode"} <= lossy and not lossy & {"joint", "stepwise"}
    assert not warned(os_series(None))


@pytest.mark.needs_data
def test_a_fit_that_the_data_leave_open_is_not_to_be_quoted():
    dark = [each for each in reference_cell("si") if each.kind == "dark"]
    answer = answers(dark, methods=FIXED_MODELS)[1]["dark"]
    assert answer["grade"] == "none" and "cell-model" in answer["advice"]


@pytest.mark.needs_data
@pytest.mark.parametrize(
    ("file", "indices"),
    [
        ("palmsens_cyclic/10R-1.csv", [0.0286]),
        # From the file's own P_MPP.
        ("hzb_perovskite/three_pixels_rev_for.jv.txt", [0.0292, 0.0243, 0.0188]),
    ],
)
def test_the_two_scans_in_a_file_are_compared(file, indices):
    found = analyze_curves(read_curves(DATA / file), methods=["one-diode", "hysteresis"])
    scans = [result for result in found.results if result.method == "hysteresis"]
    assert [r.values["hysteresis_index"] for r in scans] == pytest.approx(indices, abs=0.002)
    assert not any(0 in found.results[one.result].curves for one in found.recommended)


def test_two_cells_swept_in_opposite_directions_are_not_two_scans():
    up = replace(curve(KSH, KSH_GRID), source="a.csv", label="a pixel 1")
    down = replace(curve(KSH, KSH_GRID[::-1]), source="a.csv", label="a pixel 2")
    assert not analyze_curves([up, down], methods=["hysteresis"]).results
