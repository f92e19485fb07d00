import pytest

from diodelab.procedures.config import ConfigError, names_in, validate_config

from benches import COARSE, short_config


def listed(devices):
    steps = [{"each_device": {"devices": devices, "steps": [{"light": COARSE}]}}]
    config = short_config(steps=steps)
    assert validate_config(config.model_dump(mode="json"), "run.json") == config
    conditions = [placed.conditions for placed in config.measurements()]
    return [(one.device.name, one.channel, one.group) for one in conditions]


@pytest.mark.parametrize(
    ("written", "names"),
    [
        ("A9..A11", "A9 A10 A11"),
        ("A10..9", "A10 A9"),
        ("A11..A10", "A11 A10"),
        ("s2-p09..s2-p10", "s2-p09 s2-p10"),
        ("1..2", "1 2"),
        ("a..b", "a..b"),
    ],
)
def test_a_range_counts_through_its_last_number(written, names):
    assert names_in(written) == names.split()


def test_a_range_in_a_config_shares_its_group_and_counts_its_channels():
    devices = ["x", {"name": "A1..A2", "channel": "1!09", "group": "new"}]
    assert listed(devices) == [("x", "", None), ("A1", "1!09", "new"), ("A2", "1!10", "new")]


@pytest.mark.parametrize(
    ("devices", "words"),
    [("A1..B6", "differ in more"), ("A1..A99999", "more than 1000"), ("A1..A3 A2", "same name")],
)
def test_a_bad_range_is_refused(devices, words):
    with pytest.raises(ConfigError, match=words):
        listed(devices)
