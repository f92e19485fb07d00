"""Each flaw of the simulated cell, from its config key to a solution that was found another way."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, root

from diodelab.analysis.core import Series
from diodelab.analysis.verdict import noise_ratio
from diodelab.app.bench import Twin
from diodelab.app.bench.world import World
from diodelab.procedures.config import ConfigError, load_config
from diodelab.procedures.running import Notice

from benches import COARSE, Unit, dry_run, short_config

KT = 8.617333262e-5 * 298.15
DIODES = {"j0_A_cm2": 3e-9, "n": 1.55, "rs_ohm_cm2": 0.5, "gsh_S_cm2": 1e-3}
CIRCUIT_FLAWS = {
    "dark": DIODES | {"j02_A_cm2": 2e-7, "n2": 2.55},
    "power_shunt": {"j_at_1V_mA_cm2": 4, "exponent": 2.4},
    "leaky_edge": {"j0_A_cm2": 1e-7, "n": 2, "r_ohm_cm2": 300},
    "sheet_share_of_rs": 0.8,
    "back_contact": {"j0_mA_cm2": 60, "bridge_ohm_cm2": 5},
    "tanh_collection": {"zero_V": 0.95, "width_V": 0.15},
    "rs_drop_at_one_sun": 0.3,
    "photoshunt_S_cm2_per_sun": 5e-4,
    "current_offset_A": 2e-9,
}
SLOW_FLAWS = {
    "heating": {"rise_K_per_sun": 2, "time_s": 20},
    "temperature_settling": {"rise_K": 0.5, "time_s": 60},
    "light_soaking": {"j0_change": -0.05, "dose_sun_s": 150},
}


def config_with(flaws, **changes):
    cell = {"jsc_mA_cm2": 32, "dark": DIODES} | flaws
    lamp = {"flicker": 0, "settling_s": 0}
    return short_config(simulation={"cell": cell, "lamp": lamp}, **changes)


def world_with(flaws, suns=0.0, **changes):
    world = World(config_with(flaws, **changes))
    world.lamp.set_output(suns, 0)
    return world


def by_node_equations(flaws, suns, volts, lead_ohm, guess_A):
    """The current of 1 cm², from Kirchhoff's law at every node at once."""
    has = flaws.__contains__
    rs = 0.5 / (1 + suns * 3 / 7) if has("rs_drop_at_one_sun") else 0.5
    sheet = 0.8 * rs if has("sheet_share_of_rs") else 0.0
    strips = 16 if sheet else 1
    rungs = np.array([0.5] + [1] * (strips - 1))
    rungs *= sheet / (rungs @ (1 - np.arange(strips) / strips) ** 2)

    def residuals(unknown):
        total, edge, contact_V, bus_V, *u = unknown
        u = np.array(u)
        eta = np.tanh((0.95 - u) / 0.15) if has("tanh_collection") else 1
        local = 3e-9 * np.expm1(u / (1.55 * KT)) + 1e-3 * u - 0.032 * suns * eta
        local += has("dark") * 2e-7 * np.expm1(u / (2.55 * KT))
        local += has("power_shunt") * 4e-3 * u * np.abs(u) ** 1.4
        local += has("photoshunt_S_cm2_per_sun") * 5e-4 * suns * u
        through_rungs = np.cumsum(local[::-1])[::-1] / strips
        contact = -0.06 * np.expm1(-contact_V / KT) + contact_V / 5
        return [
            volts - bus_V - contact_V - total * (rs - sheet + lead_ohm),
            contact - total if has("back_contact") else contact_V,
            edge - has("leaky_edge") * 1e-7 * np.expm1((bus_V - 300 * edge) / (2 * KT)),
            total - edge - through_rungs[0],
            *(-np.diff([bus_V, *u]) - rungs * through_rungs),
        ]

    start = [guess_A, 0, 0] + [min(volts, 0.62)] * (strips + 1)
    found = root(residuals, start, method="lm", tol=1e-15)
    assert np.abs(found.fun).max() < 1e-13
    return found.x[0] + has("current_offset_A") * 2e-9


@pytest.mark.parametrize(
    "names", [*([name] for name in CIRCUIT_FLAWS), CIRCUIT_FLAWS], ids="+".join
)
def test_each_flaw_and_all_together_meet_the_node_equations(names):
    flaws = {name: CIRCUIT_FLAWS[name] for name in names}
    for suns, four_wire in ((0, True), (0.6, True), (1, False)):
        cell = world_with(flaws, suns).cell
        for volts in (-0.4, 0, 0.3, 0.6, 0.75, 1.0):
            lead_ohm = 0 if four_wire else 0.05
            expected = by_node_equations(flaws, suns, volts, lead_ohm, -0.032 * suns)
            assert cell.current(volts, 1, four_wire) == pytest.approx(expected, rel=1e-8, abs=1e-14)


@pytest.mark.parametrize(("gsh", "within"), [(1e-3, 1e-7), (1.0, 1e-3)])
def test_the_ladder_is_a_transmission_line(gsh, within):
    flaws = {"dark": DIODES | {"j0_A_cm2": 1e-30, "gsh_S_cm2": gsh}, "sheet_share_of_rs": 1}
    line_ohm = 3 * 0.5  # a sheet that is fed from one side loses as a third of its resistance does
    ohms = math.sqrt(line_ohm / gsh) / math.tanh(math.sqrt(line_ohm * gsh))
    assert world_with(flaws).cell.current(0.1, 0, True) == pytest.approx(0.1 / ohms, rel=within)


def test_a_module_is_its_cells_in_series():
    flaws = CIRCUIT_FLAWS | SLOW_FLAWS | {"current_offset_A": 0}
    one = world_with(flaws, 0.7).cell
    module = world_with(flaws, 0.7, device__area_cm2=12, device__cells=4).cell
    for volts in (-0.3, 0.3, 0.6, 0.8):
        expected = 3 * one.current(volts, 30, True)
        assert module.current(4 * volts, 30, True) == pytest.approx(expected, rel=1e-9)


def test_the_true_rs_and_gsh_are_the_slopes_of_the_dark_cell():
    # With so large a shunt, the slope at 0 V is that of Rs and the shunt in series.
    flaws = CIRCUIT_FLAWS | {"dark": DIODES | {"gsh_S_cm2": 0.01}, "current_offset_A": 0}
    cell = world_with(flaws).cell
    ohms = 2e-6 / (cell.current(1e-6, 0, True) - cell.current(-1e-6, 0, True))
    for suns in (0, 1):
        truth = cell.spec.truth(298.15, suns)
        assert truth.gsh_S == 0.01
        assert truth.rs_ohm == pytest.approx(0.5 + 1 / (0.06 / KT + 1 / 5))
        diodes_S = 3e-9 / (1.55 * KT) + 1e-7 / (2 * KT)
        assert ohms - 1 / (0.01 + diodes_S) == pytest.approx(truth.rs_ohm, rel=1e-3)


def test_the_edge_and_the_back_contact_are_thermally_activated():
    contact = CIRCUIT_FLAWS["back_contact"] | {"barrier_eV": 0.4}
    spec = world_with(CIRCUIT_FLAWS | {"back_contact": contact}).cell.spec
    warm = spec.circuit(spec.at(330, 0))
    per_eV = (1 - 298.15 / 330) / KT
    assert warm.back_contact.saturation_A == pytest.approx(0.06 * math.exp(0.4 * per_eV))
    assert warm.edge.i0_A == pytest.approx(1e-7 * math.exp(1.1 / 2 * per_eV))


def assert_voc(world, time, suns, rise_K=0.0, j0_factor=1.0):
    kT = KT * (1 + rise_K / 298.15)
    j0 = 3e-9 * j0_factor * math.exp(1.1 / 1.55 * (1 / KT - 1 / kT))
    voc = brentq(lambda v: world.cell.current(v, time, True), 0, 1)
    assert voc == pytest.approx(1.55 * kT * math.log1p(0.032 * suns / j0), abs=1e-8)


NO_SHUNT = {"dark": DIODES | {"gsh_S_cm2": 0}}


def test_the_lamp_heats_the_cell_at_once_or_slowly():
    assert_voc(world_with(NO_SHUNT | {"heating": {"rise_K_per_sun": 2}}, 0.5), 0, 0.5, rise_K=1)
    world = world_with(NO_SHUNT | {"heating": SLOW_FLAWS["heating"]}, 1)
    after_20_s = 2 * (1 - 1 / math.e)
    assert_voc(world, 20, 1, after_20_s)
    world.lamp.attenuate("wheel", 0.25, 20)
    assert_voc(world, 60, 0.25, 0.5 + (after_20_s - 0.5) / math.e**2)


def test_the_temperature_settles_on_top_of_linear_warming():
    flaws = {"temperature_settling": SLOW_FLAWS["temperature_settling"], "warming_K_per_min": 0.1}
    assert_voc(world_with(NO_SHUNT | flaws, 1), 120, 1, 0.2 + 0.5 * (1 - math.exp(-2)))


def test_soaking_counts_only_the_light_that_passes_the_shutter_and_saturates():
    light = {"source": {"kind": "fixed", "suns": 1}, "shutter": {"line": 1, "open_when": "low"}}
    flaws = NO_SHUNT | {"light_soaking": SLOW_FLAWS["light_soaking"]}
    with Twin(config_with(flaws, bench__light=light, steps=[{"light": COARSE}])) as twin:
        (set_lines,) = twin.meter.on_digital_change
        for wait_s, levels in ((500, 0), (100, 1), (400, 0)):
            twin.server.sleep(wait_s, then=lambda levels=levels: set_lines(levels))
        assert_voc(twin, 1050, 1, j0_factor=1 - 0.05 * (1 - 1 / math.e))
        assert_voc(twin, 1e6, 1, j0_factor=0.95)


def test_a_sourcemeter_can_force_a_current_and_reach_compliance():
    unit = Unit(load=world_with(CIRCUIT_FLAWS, 1).cell)
    unit.ask(':SYST:RSEN ON;:SENS:FUNC "VOLT","CURR";:FORM:ELEM VOLT,CURR')
    for source in (
        ":SOUR:FUNC CURR;:SENS:VOLT:PROT 20;:SOUR:CURR 0.05",
        ":SOUR:FUNC VOLT;:SENS:CURR:PROT 0.05;:SOUR:VOLT 20",
    ):
        volts, amps = unit.numbers(f":OUTP OFF;{source};:OUTP ON;:READ?")
        assert amps == pytest.approx(0.05, rel=1e-3)
        assert by_node_equations(CIRCUIT_FLAWS, 1, volts, 0, 0) == pytest.approx(0.05, rel=5e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_current_of_extreme_cells_rises_with_the_voltage(seed):
    random = np.random.default_rng(seed)

    def decades(low, high):
        return float(10 ** random.uniform(low, high))

    flaws = CIRCUIT_FLAWS | {
        "dark": {"j0_A_cm2": decades(-30, -2), "rs_ohm_cm2": decades(-4, 6), "n": decades(0, 1)},
        "power_shunt": {"j_at_1V_mA_cm2": decades(-3, 4), "exponent": random.uniform(1.01, 6)},
        "leaky_edge": {"j0_A_cm2": decades(-30, 0), "r_ohm_cm2": decades(-6, 12)},
        "back_contact": {"j0_mA_cm2": decades(-9, 6), "bridge_ohm_cm2": decades(-6, 12)},
    }
    cell = world_with(flaws, seed % 3).cell
    currents = [cell.current(volts, 0, True) for volts in (-1100, -21, -1, 0, 0.5, 1, 21, 1100)]
    assert np.isfinite(currents).all() and (np.diff(currents) > 0).all()


def test_in_a_very_poor_sheet_only_the_first_strip_delivers():
    flaws = {"dark": NO_SHUNT["dark"] | {"rs_ohm_cm2": 1e6}, "sheet_share_of_rs": 1}
    voc = 1.55 * KT * math.log(0.032 / 3e-9)
    half_rung_ohm = 0.5 * 1e6 / (0.5 + sum(k**2 for k in range(16)) / 16**2)
    current = world_with(flaws, 1).cell.current(0, 0, True)
    assert current == pytest.approx(-voc / half_rung_ohm, rel=1e-3)


@pytest.mark.parametrize(
    ("flaws", "message"),
    [
        ({"rs_drop_at_one_sun": 1}, "cell.rs_drop_at_one_sun"),
        ({"power_shunt": {"j_at_1V_mA_cm2": 1, "exponent": 1}}, "power_shunt.exponent"),
        ({"leaky_edge": {"j0_A_cm2": 1e-7, "r_ohm_cm2": 0}}, "leaky_edge.r_ohm_cm2"),
        (CIRCUIT_FLAWS | {"collection": {"half_V": 0.8, "width_V": 0.1}}, "has one shape"),
    ],
)
def test_what_cannot_be_computed_is_refused_by_name(flaws, message):
    with pytest.raises(ConfigError, match=message):
        config_with(flaws)


@pytest.mark.parametrize("dim_first", [False, True])
def test_close_and_dim_levels_give_the_noise_ratio_of_the_close_ones(tmp_path, dim_first):
    real_cell = load_config("real-cell").model_dump(mode="json")
    suns = real_cell["steps"][1]["series"]["suns"]
    steps = [{"series": COARSE | {"step_V": 0.04, "suns": sorted(suns) if dim_first else suns}}]
    config = short_config(
        steps=steps, simulation=real_cell["simulation"], analysis__methods=["collection"]
    )
    events = []
    curves = dry_run(config, tmp_path, on_event=events.append)[0].analysis.curves
    (told,) = [event.text for event in events if isinstance(event, Notice)]
    assert "δj/Δjsc" in told
    known_from = 5 if dim_first else 2
    assert noise_ratio(curves[: known_from - 1]) is None
    assert noise_ratio(curves[:known_from]) > 0
    close = [curve for curve in curves if curve.irradiance.mean() > 800]
    assert noise_ratio(curves) == pytest.approx(Series(close, 4).noise_ratio)
