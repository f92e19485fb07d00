"""Filters have names, and the bench tells which levels it offers."""

import pytest

from diodelab.app.bench import Twin, measure
from diodelab.procedures import ConfigError

from benches import COARSE, dry_run, setting_of, short_config

MANUAL = {"kind": "manual", "filters": {"mesh": 0.9, "ND 0.5": 0.316}}
WHEEL = {"address": "ASRL4::INSTR", "transmissions": [0.5, 1, 0], "names": ["half", "open", "cap"]}


def lit(light, *levels, **changes):
    steps = [{"light": COARSE | {"suns": suns}} for suns in levels]
    return short_config(steps=steps, bench__light=light, **changes)


@pytest.mark.parametrize(
    ("light", "offered"),
    [
        ({"source": MANUAL}, [1, 0.9, 0.316]),
        ({"source": {"kind": "manual"}}, None),
        ({"source": {"kind": "fixed", "suns": 2}, "wheel": WHEEL}, [2, 1]),
        ({"source": {"kind": "fixed"}}, [1]),
        ({"source": {"kind": "verasol", "address": "GPIB0::5::INSTR"}, "wheel": WHEEL}, None),
    ],
)
def test_levels_on_offer(light, offered):
    assert lit(light, 1).bench.light.offered_suns() == offered


def prompts_of(config, path):
    """The text of each prompt, and its live reading once the light is set."""
    seen = []
    with Twin(config) as twin:

        class Watching:
            def ask(self, request):
                twin.ask(request)
                twin.server.sleep(1)
                seen.append((request.text, request.live_reading and request.live_reading()))
                return ""

        setting = setting_of(twin)._replace(operator=Watching())
        assert measure(config, setting, path, lambda event: None, bool).state == "finished"
    return seen


def test_a_prompt_names_the_filter(tmp_path):
    seen = prompts_of(lit({"source": MANUAL}, 1, 0.32, 0.85), tmp_path)
    for (text, _), words in zip(seen, ("no filter", "'ND 0.5'", "none of"), strict=True):
        assert words in text


def test_the_log_names_the_wheels_filter(tmp_path):
    dry_run(lit({"source": {"kind": "fixed"}, "wheel": WHEEL}, 0.5), tmp_path)
    assert "position 1, 'half'" in (tmp_path / "run.log").read_text(encoding="utf-8")


def test_a_wheel_has_all_its_names_or_none():
    with pytest.raises(ConfigError, match="names: give one for each of the 3"):
        lit({"source": {"kind": "fixed"}, "wheel": WHEEL | {"names": ["half"]}}, 1)


def test_with_no_reference_a_prompt_shows_the_cells_current(tmp_path):
    series = {"series": COARSE | {"suns": [1, 0.9, 0.5, 0.316], "drift_check": False}}
    changes = {"bench__light": {"source": MANUAL}, "bench__reference": None, "device__area_cm2": 1}
    readings = [seen for _, seen in prompts_of(short_config(steps=[series], **changes), tmp_path)]
    assert float(readings[0].split()[-2]) == pytest.approx(30, rel=0.01)
    assert float(readings[-1].split()[-2]) == pytest.approx(0.316, rel=0.01)
