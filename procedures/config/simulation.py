"""The `simulation` section: the cell and lamp that a dry run pretends to have.

The cell is given per area, so that it scales with the device.
"""

from typing import Annotated

from pydantic import Field

from .base import NotNegative, Positive, Seconds, Section, Temperature, Text

Fraction = Annotated[float, Field(ge=-0.9, le=10)]
Ideality = Annotated[float, Field(ge=0.3, le=50)]


class Diodes(Section):
    """One set of diode parameters."""

    j0_A_cm2: Annotated[float, Field(gt=1e-200, le=1)] = 1e-9
    n: Ideality = 1.4
    j02_A_cm2: Annotated[float, Field(ge=0, le=1)] = 0.0
    n2: Ideality = 2.0
    rs_ohm_cm2: NotNegative = 0.5
    gsh_S_cm2: NotNegative = 5e-4


class Collection(Section):
    """η(u) = (1 − slope·u) / (1 + exp((u − half)/width))."""

    slope_per_V: NotNegative = 0.0
    half_V: Positive
    width_V: Annotated[float, Field(ge=0.005)]


class Slow(Section):
    """A state that follows the bias with a time constant; each volt of it divides I0 by exp(strength)."""

    time_s: Positive
    strength_per_V: Annotated[float, Field(ge=-10, le=10)]


class Cell(Section):
    """The simulated cell. Without `lit`, light leaves the dark parameters as they are."""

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
    """The simulated lamp's flaws, as fractions of its output."""

    flicker: Annotated[float, Field(ge=0, le=0.2)] = 0.0002
    drift_per_hour: Fraction = 0.0
    level_error: Fraction = 0.0
    settling_s: Seconds = 0.1
    stray_suns: NotNegative = 0.0


class Stage(Section):
    """The simulated temperature stage; it settles `offset_K` from its set point."""

    settling_s: Positive = 30.0
    offset_K: float = 0.0


class Simulation(Section):
    """The simulated world. One seed always gives the same run."""

    seed: Annotated[int, Field(ge=0)] = 0
    cell: Cell = Cell()
    lamp: Lamp = Lamp()
    stage: Stage = Stage()
    dead_devices: list[Text] = []
