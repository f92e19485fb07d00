"""Every thermostat and switch, on its own protocol."""

import json

import numpy as np
import pytest

from diodelab.procedures.config.loader import validate_config

from benches import COARSE, document, dry_run, short_config

LAKE_SHORE = {"kind": "lakeshore", "address": "GPIB0::12::INSTR", "sensor": "B", "output": 2}
DEVICES = [
    {"name": name, "area_cm2": area, "channel": k}
    for k, (name, area) in enumerate([("a; *RST", 0.5), ("b", 1), ("c", 2)], 1)
]
SWITCHES = [
    {"kind": "manual"},
    {"kind": "digital", "lines": [3, 4]},
    {
        "kind": "scpi",
        "address": "GPIB0::7::INSTR",
        "select_command": "CLOS (@{channel})",
        "release_command": "OPEN ALL",
    },
]


def config_of(name, **changes):
    return validate_config(document(name, **changes), name)


def results_of(outcome, method):
    assert outcome.state == "finished", outcome.error
    return [result for result in outcome.analysis.results if result.method == method]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"bench__thermostat": LAKE_SHORE | {"within_K": 0.05, "stable_s": 60, "heater_range": 4}},
        {"bench__thermostat": {"kind": "manual"}},
    ],
)
def test_a_temperature_series(tmp_path, changes):
    config = config_of(
        "dark-temperature",
        analysis__methods=["one-diode", "arrhenius"],
        steps__0__each_temperature__temperatures=["298K", "323K", "363K"],
        **changes,
    )
    outcome, twin = dry_run(config, tmp_path)
    assert [r.values["n"] for r in results_of(outcome, "one-diode")] == pytest.approx(
        [1.6] * 3, rel=0.01
    )
    assert results_of(outcome, "arrhenius")[0].values["activation_energy_eV"] == pytest.approx(
        1.1, rel=0.01
    )
    # The stage settles 0.02 K high, and that is what must be recorded.
    assert [c.temperature_K for c in outcome.analysis.curves] == pytest.approx(
        [298.02, 323.02, 363.02], abs=0.015
    )
    steps = np.diff(outcome.analysis.curves[0].voltage)
    assert (steps[0], steps[-1]) == pytest.approx((0.025, 0.005), abs=1e-4)
    assert twin.stage.temperature(1e9) == pytest.approx(
        363 if "manual" in str(changes) else 298.15, abs=0.1
    )


@pytest.mark.parametrize("switch", SWITCHES, ids=lambda switch: switch["kind"])
def test_several_cells_at_several_temperatures(tmp_path, switch):
    inner = {
        "temperatures": ["25C", "45C"],
        "steps": [{"dark": COARSE}, {"light": COARSE | {"stop_V": 0.65}}],
    }
    config = short_config(
        steps=[{"each_device": {"devices": DEVICES, "steps": [{"each_temperature": inner}]}}],
        bench__switch=switch,
        bench__thermostat=LAKE_SHORE,
        simulation__dead_devices=["b"],
    )
    outcome, twin = dry_run(config, tmp_path)
    assert outcome.state == "finished" and twin.multiplexer.live_switches == 0
    assert [curve.label for curve in outcome.analysis.curves][-3:] == [
        "c, 298.15 K, 1 sun",
        "c, 318.15 K, dark",
        "c, 318.15 K, 1 sun",
    ]
    found = json.loads((tmp_path / "results.json").read_bytes())
    first, third, dead = found["devices"]
    assert "no contact" in dead["problem"] and (dead["name"], dead["curve"]) == ("b", None)
    assert [found["curves"][d["curve"]]["isc_A"] for d in (first, third)] == pytest.approx(
        [0.015, 0.06], rel=0.01
    )
