"""The `simulation` section: the cell and lamp that a dry run pretends to have.

The cell is given per area, so that it scales with the device.
"""

from typing import Annotated

from pydantic import Field

from .base import NotNegative, Positive, Seconds, Section, Temperature, Text

# The bounds here are wide on purpose: a dry run may try a poor cell or lamp. They refuse only what
# is unphysical or cannot be computed.
RelativeChange = Annotated[float, Field(ge=-0.9, le=10)]
Ideality = Annotated[float, Field(ge=0.3, le=50)]


class Diodes(Section):
    """One cell's two-diode parameters. With `j02_A_cm2` at 0 there is no second diode."""

    j0_A_cm2: Annotated[float, Field(gt=1e-200, le=1)] = 1e-9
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
    width_V: Annotated[float, Field(ge=0.005)]


class Slow(Section):
    """What gives hysteresis: a state [V] that follows the bias with the time constant `time_s`.

    Each volt of it divides the saturation currents by exp(`strength_per_V`).
    """

    time_s: Positive
    strength_per_V: Annotated[float, Field(ge=-10, le=10)]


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


class Simulation(Section):
    """The simulated world. One seed always gives the same run.

    The cells of an `each_device` loop that are named in `dead_devices` make no contact.
    """

    seed: Annotated[int, Field(ge=0)] = 0
    cell: Cell = Cell()
    lamp: Lamp = Lamp()
    stage: Stage = Stage()
    dead_devices: list[Text] = []
