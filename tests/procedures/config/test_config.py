import pytest

from diodelab.procedures import ConfigError, load_config
from diodelab.procedures.config import bundled_configs, validate_config

from benches import COARSE, save, short_config, short_document

TEXT = bundled_configs()["thin-film"].read_text(encoding="utf-8")


@pytest.fixture
def edited(tmp_path):
    def load(old, new):
        assert old in TEXT
        path = tmp_path / "config.yaml"
        path.write_text(TEXT.replace(old, new, 1), encoding="utf-8")
        return load_config(path)

    return load


@pytest.mark.parametrize("name", bundled_configs())
def test_bundled_configs_survive_the_trip_through_run_json(name):
    config = load_config(name)
    assert validate_config(config.model_dump(mode="json"), "run.json") == config


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("area_cm2", "aera_cm2", r"line 7: device.aera_cm2: unknown key; did you mean 'area_cm2'"),
        ("area_cm2", "area", "did you mean 'area_cm2'"),
        ("per_sun", "persun", "bench.light.source.persun: unknown key; did you mean 'per_sun'"),
        (
            "kind: scpi",
            "kind: spci",
            "bench.light.source.kind: 'spci' is not valid; did you mean 'scpi'",
        ),
        ("terminals: front", "terminals: fornt", "did you mean 'front'"),
        ("wires: 4", "wires: 3", "wires: '3' is not valid; choose from 2, 4"),
        ("- dark:", "- drak:", r"steps\[0\].drak: unknown key; did you mean 'dark'"),
        ("0.85, 0.90, ", "0.90, ", r"steps\[1\].series.suns: .*at least 4 different intensities"),
        ("current_A: 0.1", "current_A: 3", "limits.current_A: 3 A is beyond the 1.05 A of a 2400"),
        ("max_V: 0.8", "max_V: 0.6", r"steps\[0\].dark.stop_V: 0.7 V is outside the limits"),
        ("step_V: 0.01", "step_V: 1e-9", "step_V: the sweep would have 9.5e.08 points"),
        ("step_V: 0.01", "step_V: 0,01", "must be a plain number with a decimal point"),
        ("step_V: 0.01", "step_V: 10 mV", "must be a plain number, not '10 mV'"),
        ("step_V: 0.01", "step_V:", "step_V: has no value"),
        ("stop_V: 0.70", "stop_V: 700", "stop_V: .*in V, not mV"),
        ("0.85, 0.90, ", "0,85, 0,90, ", "decimal point, not a comma"),
        ("half_V: 0.615", "half_V: 0,615", "decimal point, not a comma"),
        ("min_V: -0.5", "min_V: −0.5", "plain minus sign"),
        ("  - dark:\n ", "  - dark:\n    nplc: 1\n  - dark:\n ", "dark: is empty: indent"),
        ("isc_A: 0.060", "isc_A: 60", "isc_A: must be less"),
        ("step_V: 0.01", "step_V: nan", "finite"),
        ("temperature: 25C", "temperature: 25", "with its unit, such as 25C"),
        ("1.00]", "1.50]", "gives at most 1.2 sun"),
        ("GPIB0::25", "GPIB0::24", "is also the address of sourcemeter"),
        ("GPIB0::24::INSTR", "COM3", r"ASRL3::INSTR \(COM3\)"),
        (
            "  area_cm2: 1.0",
            "  area_cm2: 1.0\n  area_cm2: 2.0",
            "line 8: 'area_cm2' is given twice",
        ),
        ("  area_cm2", "\tarea_cm2", "indent with spaces"),
        ("  name: CIGS cell\n", "", "device.name: is missing"),
        ('"OUTP 1"', r'"OUTP 1\n*RST"', "must be one line"),
        ("CIGS cell", "!!python/object/apply:print [hello]", "tags such as"),
        ("methods: ", "methods: [stepwize]", "did you mean 'stepwise'"),
        ("methods: ", "options: {one-diode: {fixed: {rs: 1}}}", "'rs' is not a parameter"),
        ("methods: ", "options: {one-diode: {windw: [0, 1]}}", "did you mean 'window'"),
    ],
)
def test_mistakes_are_located_and_explained(edited, old, new, message):
    with pytest.raises(ConfigError, match=message):
        edited(old, new)


def test_numbers_are_numbers_and_names_are_text(edited):
    assert edited("step_V: 0.01", "step_V: 1e-3").steps[0].dark.step_V == 0.001
    for name in ("007", "no", "1e3", "2024-01-01", "12:30"):
        assert edited("CIGS cell", name).device.name == name
    options = edited("methods: ", "options: {one-diode: {fixed: {rs_ohm: 1e-1}}}").analysis.options
    assert options == {"one-diode": {"fixed": {"rs_ohm": 0.1}}}


def test_anchors_can_share_a_sweep(edited):
    grid = (
        "- dark: &grid {start_V: 0, stop_V: 0.5, step_V: 0.1}\n  - light: {<<: *grid, stop_V: 0.6}"
    )
    light = edited("- dark:", grid + "\n  - dark:").steps[1].light
    assert (light.step_V, light.stop_V) == (0.1, 0.6)


def test_an_unknown_name_suggests_a_bundled_one():
    with pytest.raises(ConfigError, match="did you mean 'thin-film'"):
        load_config("thinfilm")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_by_notepad_loads(tmp_path, encoding):
    text = bundled_configs()["thin-film"].read_text(encoding="utf-8").replace("25C ", "25°C ")
    (tmp_path / "a.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_config(tmp_path / "a.yaml") == load_config("thin-film")


def test_an_alias_bomb_is_refused(tmp_path):
    levels = [f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]" for k in range(12)]
    (tmp_path / "a.yaml").write_text("\n".join(["a0: &a0 [x]", *levels]), encoding="utf-8")
    with pytest.raises(ConfigError, match="alias|expand|too"):
        load_config(tmp_path / "a.yaml")


def test_slips_of_a_unit_that_could_harm_the_cell(diodelab, tmp_path):
    def at(*temperatures, **changes):
        steps = [{"each_temperature": {"temperatures": temperatures, "steps": [{"dark": COARSE}]}}]
        return short_document(steps=steps, bench__thermostat={"kind": "manual"}, **changes)

    with pytest.raises(ConfigError, match="298 °C; to go above 100 °C"):
        validate_config(at("298C"), "")
    assert validate_config(at("298C", device__limits__max_temperature="300C"), "")
    assert "write 25C" in diodelab("check", save(tmp_path / "c", at("25K")), "--dry-run").out
    for source in ({"kind": "manual"}, {"kind": "plugin", "driver": "a:B"}):
        steps = [{"light": COARSE | {"suns": 85}}]
        with pytest.raises(ConfigError, match="beyond the source's max_suns"):
            short_config(steps=steps, bench__light={"source": source})
        assert short_config(steps=steps, bench__light={"source": source | {"max_suns": 100}})
