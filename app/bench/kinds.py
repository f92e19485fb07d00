"""Every kind of instrument, with its driver and its twin. The table is at the end.

What is too long for a row of the table is a function above it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...analysis.core import parse_temperature
from ...instruments import light, stages
from ...instruments.keithley import KeithleySourceMeter, Wiring
from ...instruments.links import Link, ScpiCommands
from ...instruments.roles import InstrumentError, Reference, Switch, Thermostat
from ...procedures.config import Role, references, sources, switches, thermostats
from ...sim import devices
from .hookup import Hookup, Unreachable
from .world import World

Settings = TypeVar("Settings", bound=Role)
_LONG_AGO_S = -1e6
"""A lamp that was switched on then has settled by the start of the run."""


@dataclass(frozen=True)
class Kind(Generic[Settings]):
    """A row of the table.

    Attributes:
        settings: The class of its section in a config.
        driver: Opens the driver for such a section. It switches nothing on.
        twin: Puts its imitation into the simulated world. If the instrument has a link of its
            own, it returns the device that answers there.
    """

    settings: type[Settings]
    driver: Callable[[Settings, Hookup], light.Lamp | Reference | Thermostat | Switch]
    twin: Callable[[Settings, World], devices.Device | None]


def kind_of(part: Role) -> Kind[Any]:
    """The row for a section of a config."""
    for kind in KINDS:
        if kind.settings is type(part):
            return kind
    raise LookupError(f"{type(part).__name__} has no row in the table of kinds")


def _no_twin(part: Role, world: World) -> None:
    """The simulated operator does it, or another kind stands in."""


# Light sources


def _scpi_light(part: sources.ScpiSource, hookup: Hookup) -> light.Lamp:
    commands = hookup.open(part, lambda link: ScpiCommands(link, part.error_query))
    return light.ScpiLight(
        commands, part.level_command, part.on_command, part.off_command, part.per_sun, part.maximum
    )


def _scpi_light_twin(part: sources.ScpiSource, world: World) -> devices.Device:
    return devices.SimulatedLightSupply(
        world.clock,
        world.lamp,
        part.per_sun,
        level=part.level_command,
        on=part.on_command,
        off=part.off_command,
        error_query=part.error_query,
    )


def _verasol(part: sources.VeraSolSource, hookup: Hookup) -> light.Lamp:
    lamp = hookup.open(part, light.VeraSol)
    hookup.cautions += lamp.cautions
    return lamp


def _manual_light(part: sources.ManualSource, hookup: Hookup) -> light.Lamp:
    monitoring = None if hookup.reference is None else hookup.reference.monitoring
    return light.ManualLight(hookup.operator, monitoring, part.filters)


def _plugin_light(part: sources.PluginSource, hookup: Hookup) -> light.Lamp:
    try:
        plugin = light.PluginLight(part.driver, part.options)
    except InstrumentError as error:
        hookup.problems.append(str(error))
        raise Unreachable from error
    hookup.close_later(plugin)
    hookup.identities[sources.ProgrammedSource.instrument_name] = plugin.identity
    return plugin


# Reference cells


def _calibration(part: references.Reference, hookup: Hookup) -> light.Calibration:
    found = hookup.config.bench.light.calibration
    isc_A = (found and found.reference_isc_A) or part.isc_A
    return light.Calibration(isc_A, part.coefficient_per_K, part.temperature, part.mismatch)


def _brightest_suns(hookup: Hookup) -> float:
    """What the reference's current limit allows for. A dark run must still measure stray light."""
    return hookup.config.most_suns or 1.0


def _second_meter(part: references.MeterReference, hookup: Hookup) -> KeithleySourceMeter:
    return hookup.open_keithley(part, Wiring(part.wires, part.terminals, "short"))


def _second_meter_twin(part: references.MeterReference, world: World) -> devices.SimulatedKeithley:
    return world.new_keithley(part.model, part.terminals, world.new_reference_cell(part))


def _linked(part: references.LinkedReference, hookup: Hookup) -> Reference:
    meter, main = _second_meter(part, hookup), hookup.sourcemeter
    if main is not None and main.mains_Hz != meter.mains_Hz:
        hookup.problems.append(
            f"The SourceMeter is set to {main.mains_Hz} Hz and the reference's to {meter.mains_Hz} Hz, "
            "so they cannot read in step. Set both to your mains frequency on their front panels."
        )
    return light.LinkedReference(
        meter, _calibration(part, hookup), _brightest_suns(hookup), part.trigger_line
    )


def _linked_twin(part: references.LinkedReference, world: World) -> devices.Device:
    meter = _second_meter_twin(part, world)
    meter.link_triggers(world.meter)
    return meter


def _unlinked(part: references.UnlinkedReference, hookup: Hookup) -> Reference:
    meter = _second_meter(part, hookup)
    return light.SourceMeterReference(
        meter, meter.wiring, _calibration(part, hookup), _brightest_suns(hookup)
    )


def _other_terminals(part: references.TerminalsReference, hookup: Hookup) -> Reference:
    main = hookup.config.bench.sourcemeter
    wiring = Wiring(part.wires, main.other_terminals, main.off_state)
    return light.SourceMeterReference(
        hookup.main_meter(), wiring, _calibration(part, hookup), _brightest_suns(hookup)
    )


def _other_terminals_twin(part: references.TerminalsReference, world: World) -> None:
    world.meter.connect(world.bench.sourcemeter.other_terminals, world.new_reference_cell(part))


def _shunt(part: references.ShuntReference, hookup: Hookup) -> Reference:
    def make(link: Link) -> light.ShuntReference:
        reference = light.ShuntReference(
            link, part.query, part.shunt_ohm, _calibration(part, hookup)
        )
        if re.search(r"KEITHLEY.*MODEL\s*24", reference.identity, re.IGNORECASE):
            raise InstrumentError(
                f"{link} is a SourceMeter, which a voltmeter's query would switch on. Connect the "
                "reference cell without its shunt, and use kind: unlinked."
            )
        return reference

    return hookup.open(part, make)


def _shunt_twin(part: references.ShuntReference, world: World) -> devices.Device:
    cell = world.new_reference_cell(part)
    return devices.SimulatedVoltmeter(
        world.clock, part.query, lambda time: cell.across(part.shunt_ohm, time)
    )


# Thermostats


def _keithley_2510(part: thermostats.Keithley2510, hookup: Hookup) -> Thermostat:
    stage = hookup.open(part, stages.Keithley2510Stage)
    planned = [placed.conditions.temperature_K for placed in hookup.config.measurements()]
    for kelvin in (*planned, part.afterwards):
        if kelvin is not None and (objection := stage.objection(kelvin)):
            hookup.problems.append(objection)
            break
    return stage


def _keithley_2510_twin(part: thermostats.Keithley2510, world: World) -> devices.Device:
    """A dry run cannot know the limits on the real one's panel, so it opens them fully."""
    controller = devices.Simulated2510(world.clock, world.stage, world.random)
    controller.limits_C = controller.SPAN_C
    return controller


def _lake_shore(part: thermostats.LakeShore, hookup: Hookup) -> Thermostat:
    return hookup.open(
        part, lambda link: stages.LakeShoreStage(link, part.sensor, part.output, part.heater_range)
    )


def _lake_shore_twin(part: thermostats.LakeShore, world: World) -> devices.Device:
    model = 350 if part.heater_range in (4, 5) else 336
    return devices.SimulatedLakeShore(
        world.clock, world.stage, world.random, part.sensor, part.output, model
    )


# Switches


def _scpi_switch(part: switches.ScpiSwitch, hookup: Hookup) -> Switch:
    commands = hookup.open(part, lambda link: ScpiCommands(link, part.error_query))
    return stages.ScpiSwitch(commands, part.select_command, part.release_command)


def _scpi_switch_twin(part: switches.ScpiSwitch, world: World) -> devices.Device:
    return devices.SimulatedSwitch(
        world.clock,
        world.multiplexer,
        world.names_by_channel,
        select=part.select_command,
        release=part.release_command,
        error_query=part.error_query,
    )


def _digital_switch_twin(part: switches.DigitalSwitch, world: World) -> None:
    relays = devices.relays(world.multiplexer, part.lines, world.names_by_channel)
    world.meter.on_digital_change.append(relays)


KINDS = (
    Kind(sources.ScpiSource, driver=_scpi_light, twin=_scpi_light_twin),
    Kind(
        sources.VeraSolSource,
        driver=_verasol,
        twin=lambda part, world: devices.SimulatedVeraSol(world.clock, world.lamp),
    ),
    Kind(sources.ManualSource, driver=_manual_light, twin=_no_twin),
    Kind(
        sources.FixedSource,
        driver=lambda part, hookup: light.FixedLight(part.suns),
        twin=lambda part, world: world.lamp.set_output(part.suns, _LONG_AGO_S),
    ),
    Kind(sources.PluginSource, driver=_plugin_light, twin=_no_twin),
    Kind(references.LinkedReference, driver=_linked, twin=_linked_twin),
    Kind(references.UnlinkedReference, driver=_unlinked, twin=_second_meter_twin),
    Kind(references.TerminalsReference, driver=_other_terminals, twin=_other_terminals_twin),
    Kind(references.ShuntReference, driver=_shunt, twin=_shunt_twin),
    Kind(
        thermostats.Keithley2510,
        driver=_keithley_2510,
        twin=_keithley_2510_twin,
    ),
    Kind(thermostats.LakeShore, driver=_lake_shore, twin=_lake_shore_twin),
    Kind(
        thermostats.ManualThermostat,
        driver=lambda part, hookup: stages.ManualStage(hookup.operator, parse_temperature),
        twin=_no_twin,
    ),
    Kind(switches.ScpiSwitch, driver=_scpi_switch, twin=_scpi_switch_twin),
    Kind(
        switches.DigitalSwitch,
        driver=lambda part, hookup: stages.DigitalSwitch(hookup.main_meter(), part.lines),
        twin=_digital_switch_twin,
    ),
    Kind(
        switches.ManualSwitch,
        driver=lambda part, hookup: stages.ManualSwitch(hookup.operator),
        twin=_no_twin,
    ),
)
