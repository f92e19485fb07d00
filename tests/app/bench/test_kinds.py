"""The table of kinds is complete, and each row's driver is answered by its twin."""

import contextlib
from collections import Counter

import pytest

from diodelab.app.bench import Twin, Wirer
from diodelab.app.bench.kinds import KINDS
from diodelab.instruments.light import VeraSol
from diodelab.procedures import ConfigError
from diodelab.procedures.config import Connected, Role, references, sources, switches, thermostats

from benches import COARSE, short_config

PLACES = {
    sources.Source: "bench__light__source",
    references.Reference: "bench__reference",
    thermostats.Thermostat: "bench__thermostat",
    switches.Switch: "bench__switch",
}
# A value for each key that some kind requires.
REQUIRED = {
    "address": "GPIB0::9::INSTR",
    "level_command": "CURR {value}",
    "on_command": "OUTP 1",
    "off_command": "OUTP 0",
    "per_sun": 1,
    "maximum": 1,
    "driver": "my_lamp:MyLamp",
    "isc_A": 0.06,
    "shunt_ohm": 0.5,
    "select_command": "CLOS {channel}",
    "release_command": "OPEN",
    "lines": [1, 2],
}


def least_section(settings):
    fields = dict(settings.model_fields)
    (name,) = fields.pop("kind").annotation.__args__
    required = {key: REQUIRED[key] for key, field in fields.items() if field.is_required()}
    return {"kind": name} | required


def test_every_kind_in_the_schema_has_exactly_one_row():
    assert Counter(kind.settings for kind in KINDS) == Counter(Role.kinds())


@pytest.mark.parametrize("settings", Role.kinds(), ids=lambda settings: settings.__name__)
def test_every_kind_is_accepted_and_its_driver_finds_its_twin(settings):
    (place,) = (place for role, place in PLACES.items() if issubclass(settings, role))
    config = short_config(steps=[{"dark": COARSE}], **{place: least_section(settings)})
    with (
        Twin(config) as twin,
        contextlib.closing(Wirer(twin.config, twin.server, twin)) as wirer,
    ):
        bench = wirer.connect()
    assert wirer.problems == []
    assert getattr(bench, place.split("__")[1]) is not None
    assert twin.devices.keys() == twin.bench.connections().keys()
    if issubclass(settings, Connected):
        assert wirer.identities[settings.instrument_name]


def test_the_schema_takes_a_lamps_limits_from_its_driver(monkeypatch):
    changes = {
        "steps": [{"light": COARSE | {"suns": 1.5}}],
        "bench__light__source": least_section(sources.VeraSolSource),
    }
    with pytest.raises(ConfigError, match="at most 1 sun"):
        short_config(**changes)
    monkeypatch.setattr(VeraSol, "most_suns", 2.0)
    assert short_config(**changes).most_suns == 1.5
