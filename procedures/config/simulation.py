"""The `simulation` section: the cell and lamp that a dry run pretends to have.

The cell is given per area, so that it scales with the device.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import KeyProblem, NotNegative, Positive, Seconds, Section, Temperature, Text

# The bounds here are wide on purpose: a dry run may try a poor cell or lamp. They refuse only what
# is unphysical or cannot be computed.
RelativeChange = Annotated[float, Field(ge=-0.9, le=10)]
Ideality = Annotated[float, Field(ge=0.3, le=50)]
Saturation = Annotated[float, Field(gt=1e-200, le=1)]
Resistance = Annotated[float, Field(ge=1e-6, le=1e12)]
Seed = Annotated[int, Field(ge=0)]
Width = Annotated[float, Field(ge=0.005)]


class Diodes(Section):
    """One cell's two-diode parameters. With `j02_A_cm2` at 0 there is no second diode."""

    j0_A_cm2: Saturation = 1e-9
    n: Ideality = 1.4
    j02_A_cm2: Annotated[float, Field(ge=0, le=1)] = 0.0
    n2: Ideality = 2.0
    rs_ohm_cm2: NotNegative = 0.5
    gsh_S_cm2: NotNegative = 5e-4


class Collection(Section):
    """The share of the photocurrent that is collected at one cell's junction voltage u.

    η(u) = (1 − slope·u) / (1 + exp((u − half)/width))
    """

    slope_per_V: NotNegative = 0.0
    half_V: Positive
    width_V: Width


class TanhCollection(Section):
    """The other shape of collection: η(u) = tanh((zero − u)/width), negative beyond `zero_V`."""

    zero_V: Positive
    width_V: Width


class PowerShunt(Section):
    """A space-charge-limited leak beside the ohmic one: j = j(1 V)·(u / 1 V)^exponent, odd in u."""

    j_at_1V_mA_cm2: Annotated[float, Field(ge=0, le=1e4)]
    exponent: Annotated[float, Field(gt=1, le=6)] = 2.0


class LeakyEdge(Section):
    """A poor diode behind a resistance of its own, beside the junction; per area of the cell."""

    j0_A_cm2: Saturation
    n: Ideality = 2.0
    r_ohm_cm2: Resistance


class BackContact(Section):
    """A reversed diode of ideality 1 in series, bridged by a resistance.

    Its saturation current goes as exp(−`barrier_eV` / kT).
    """

    j0_mA_cm2: Annotated[float, Field(ge=1e-9, le=1e6)]
    bridge_ohm_cm2: Resistance
    barrier_eV: Annotated[float, Field(ge=0, le=1.5)] = 0.0


class Heating(Section):
    """The light warms the cell above its stage: at once, or with the time constant `time_s`."""

    rise_K_per_sun: Annotated[float, Field(ge=0, le=100)]
    time_s: Seconds = 0.0


class TemperatureSettling(Section):
    """From the start of a run, lit or not, the cell heads for `rise_K` above its stage."""

    rise_K: Annotated[float, Field(ge=-50, le=50)]
    time_s: Positive


class LightSoaking(Section):
    """The saturation currents change for good with the dose of light.

    They are multiplied by 1 + j0_change·(1 − exp(−dose / dose_sun_s)).
    """

    j0_change: RelativeChange
    dose_sun_s: Positive


class Slow(Section):
    """What gives hysteresis: a state [V] that follows the bias with the time constant `time_s`.

    Each volt of it divides the saturation currents by exp(`strength_per_V`).
    """

    time_s: Positive
    strength_per_V: Annotated[float, Field(ge=-10, le=10)]


class Capacitance(Section):
    """A fixed part, and one of diffusion: `lifetime_s` times the junction's conductance."""

    junction_F_cm2: Annotated[float, Field(ge=0, le=1)] = 0.0
    lifetime_s: Annotated[float, Field(ge=0, le=10)] = 0.0


class Cell(Section):
    """The simulated cell.

    Attributes:
        jsc_mA_cm2: The photocurrent at one sun, if all of it is collected.
        dark: Its parameters in the dark.
        lit: Its parameters under light; without them, the dark ones hold.
        collection: Without it, all of the photocurrent is collected.
        slow: Without it, there is no hysteresis.
        parameters_at: The temperature at which all these hold.
        activation_energy_eV: Each saturation current goes as exp(−Ea / n·kT).
        photocurrent_per_K: The relative change of the photocurrent with the temperature.
        warming_K_per_min: How fast the cell grows warmer than its stage during a run.
        lead_resistance_ohm: What a 2-wire measurement adds to Rs.
        sheet_share_of_rs: How much of Rs, at small currents, is spread along a ladder of strips.
        rs_drop_at_one_sun: The share of Rs that one sun takes away; 1/Rs is linear in the light.
        photoshunt_S_cm2_per_sun: What the light adds to Gsh.
        current_offset_A: What is added to every current, whatever the area.
    """

    jsc_mA_cm2: NotNegative = 30.0
    dark: Diodes = Diodes()
    lit: Diodes | None = None
    collection: Collection | None = None
    slow: Slow | None = None
    parameters_at: Temperature = 298.15
    activation_energy_eV: Annotated[float, Field(ge=0, le=4)] = 1.1
    photocurrent_per_K: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0
    warming_K_per_min: Annotated[float, Field(ge=0, le=10)] = 0.0
    lead_resistance_ohm: NotNegative = 0.05
    tanh_collection: TanhCollection | None = None
    power_shunt: PowerShunt | None = None
    leaky_edge: LeakyEdge | None = None
    sheet_share_of_rs: Annotated[float, Field(ge=0, le=1)] = 0.0
    back_contact: BackContact | None = None
    rs_drop_at_one_sun: Annotated[float, Field(ge=0, le=0.99)] = 0.0
    photoshunt_S_cm2_per_sun: Annotated[float, Field(ge=0, le=10)] = 0.0
    heating: Heating | None = None
    temperature_settling: TemperatureSettling | None = None
    light_soaking: LightSoaking | None = None
    current_offset_A: Annotated[float, Field(ge=-1e-3, le=1e-3)] = 0.0
    capacitance: Capacitance | None = None

    @model_validator(mode="after")
    def _has_one_collection(self) -> Self:
        if self.collection is not None and self.tanh_collection is not None:
            raise KeyProblem(["tanh_collection"], "η has one shape: give this or `collection`")
        return self


class Lamp(Section):
    """The simulated lamp's flaws.

    Attributes:
        flicker: The rms scatter from point to point, as a fraction of its output.
        drift_per_hour: A steady change, as a fraction of its output.
        level_error: How far its output is from what was asked, as a fraction.
        settling_s: The time constant with which it reaches a new level.
        stray_suns: Light that reaches the cell even in the dark.
    """

    flicker: Annotated[float, Field(ge=0, le=0.2)] = 0.0002
    drift_per_hour: RelativeChange = 0.0
    level_error: RelativeChange = 0.0
    settling_s: Seconds = 0.1
    stray_suns: NotNegative = 0.0


class Stage(Section):
    """The simulated temperature stage; it settles `offset_K` from its set point."""

    settling_s: Positive = 30.0
    offset_K: float = 0.0


class Meters(Section):
    """The SourceMeters. Unless they are `ideal`, each range has a gain and an offset error.

    These lie within the data sheet, and are drawn from this `seed` or else from the simulation's.
    """

    ideal: bool = False
    seed: Seed | None = None


class Leads(Section):
    """Mistakes in the cell's wiring: HI on the negative contact, or the sense leads amiss."""

    reversed: bool = False
    sense: Literal["right", "loose", "swapped"] = "right"


class Errors(Section):
    """How far the truth lies above what the config states, and the instruments show.

    Attributes:
        temperature_K: The cell is this much warmer.
        area: It is larger by this fraction.
        reference: It gets more light than the reference cell tells, by this fraction.
    """

    temperature_K: Annotated[float, Field(ge=-20, le=20)] = 0.0
    area: Annotated[float, Field(ge=-0.3, le=0.3)] = 0.0
    reference: Annotated[float, Field(ge=-0.3, le=0.3)] = 0.0


class Simulation(Section):
    """The simulated world. One seed gives the same run, except over RS-232 or a Prologix.

    The cells of an `each_device` loop that are named in `dead_devices` make no contact. At each
    time in `output_key_at_s`, somebody presses the SourceMeter's OUTPUT key if the output is on.
    On the cells in `missed_devices` the probe misses at the first try. With `rehearse`, the user
    answers the prompts.
    """

    seed: Seed = 0
    cell: Cell = Cell()
    lamp: Lamp = Lamp()
    stage: Stage = Stage()
    meters: Meters = Meters()
    errors: Errors = Errors()
    leads: Leads = Leads()
    output_key_at_s: list[Seconds] = []
    dead_devices: list[Text] = []
    missed_devices: list[Text] = []
    rehearse: bool = False

    @property
    def meters_seed(self) -> int:
        return self.seed if self.meters.seed is None else self.meters.seed
