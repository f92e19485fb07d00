"""A run folder of each format version must open whole, and resume, in every release."""

import shutil
from pathlib import Path

import pytest

from diodelab.analysis import curve_figures, read_curves
from diodelab.procedures.storage.run_folder import FORMAT

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_an_interrupted_run_opens_and_resumes(diodelab, tmp_path, version):
    run = shutil.copytree(SAMPLES / f"format-{version}", tmp_path / "run")
    measured = {path: path.read_bytes() for path in run.glob("*/*.csv")}
    found = diodelab("analyze", run, "--json").json
    assert not found["errors"] and len(found["curves"]) == 8
    one_sun = found["curves"][4]
    assert (one_sun["label"], one_sun["temperature_K"]) == ("Zelle µ1, 298.15 K, 1 sun", 298.15)
    assert (one_sun["voc_V"], one_sun["jsc_mA_cm2"]) == pytest.approx((0.615, 30), rel=0.005)
    assert found["results"][found["recommended"][0]["result"]]["values"]["n"] == pytest.approx(
        1.79, rel=1e-3
    )
    assert "hysteresis" in {result["method"] for result in found["results"]}
    assert [hold["mode"] for hold in found["holds"]] == ["tracking", "voc"]
    assert "no contact" in found["devices"][1]["problem"]

    resumed = diodelab("resume", run, "--json")
    assert resumed.status == 0 and len(resumed.json["curves"]) == 9
    assert all(path.read_bytes() == content for path, content in measured.items())


@pytest.mark.parametrize(("heading", "ending"), [(",Remark", ',0,"fine, I think"'), ("", ",")])
def test_a_curve_file_with_a_column_added_or_emptied_reads_the_same(tmp_path, heading, ending):
    (original,) = SAMPLES.glob("format-1/curves/015-*")
    head, rows = original.read_text(encoding="utf-8").split("Compliance\n")
    edited = f"{head}Compliance{heading}\n" + rows.replace(",0\n", f"{ending}\n")
    (tmp_path / "a.csv").write_text(edited, encoding="utf-8")
    before, after = (curve_figures(read_curves(path)[0]) for path in (original, tmp_path / "a.csv"))
    assert after.ff == before.ff > 0.6
