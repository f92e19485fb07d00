import pytest

from diodelab.analysis import DiodeModel, analyze_curves

from cells import KSH, KSH_GRID, OS_DARK, OS_GRID, curve, ksh_series, os_series
from shared_data import needs_data, reference_cell


def answers(curves, **keywords):
    document = analyze_curves(curves, series=True, **keywords).to_dict()
    return document, {entry["kind"]: entry for entry in document["recommended"]}


def test_a_thin_film_cell():
    document, found = answers([curve(OS_DARK, OS_GRID, relative_noise=1e-4), *os_series()])
    assert (found["dark"]["method"], found["light"]["method"]) == ("one-diode", "joint")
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
    _, found = answers([curve(KSH, KSH_GRID, noise_A=1e-5)])
    assert found["light"]["method"] == "one-diode"
    assert "assumes that collection" in found["light"]["reason"]


def test_two_diodes_where_the_curve_has_two():
    cell = DiodeModel(i0_A=1e-12, n=1, i02_A=3e-8, n2=2, rs_ohm=0.5, gsh_S=1e-5)
    assert answers([curve(cell, OS_GRID, relative_noise=1e-3)])[1]["dark"]["method"] == "two-diode"


@needs_data
def test_a_joint_fit_that_fails_its_tests_is_not_recommended():
    _, found = answers(reference_cell("si")[:6], methods=["one-diode", "joint", "slopes"])
    assert found["light"]["method"] != "joint"
    assert "fails its self-tests" in found["light"]["reason"]
