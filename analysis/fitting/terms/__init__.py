"""The parts of the cell's circuit. A new flaw is a file here and an entry in `FLAWS`."""

from .back_contact import BackContact
from .base import (
    Derivatives,
    JunctionChange,
    LightFactor,
    Parameter,
    Path,
    Point,
    SeriesElement,
    Term,
    Values,
)
from .bimolecular_loss import BimolecularLoss
from .collection import Collection
from .collection_step import CollectionStep
from .drift import Drift
from .heating import Heating
from .junction import Junction
from .lamp import Lamp
from .lamp_drift import LampDrift
from .leaky_edge import LeakyEdge
from .meter import CurrentMeter, VoltageMeter
from .offset import Offset
from .photo_shunt import PhotoShunt
from .photoconductance import Photoconductance
from .photocurrent import Photocurrent
from .power_shunt import PowerShunt
from .reverse_leakage import ReverseLeakage
from .second_diode import SecondDiode
from .series_resistance import SeriesResistance
from .sheet_resistance import SheetResistance
from .shunt import Shunt
from .space_charge import SpaceCharge
from .unsteadiness import Unsteadiness

FLAWS: tuple[type[Term], ...] = (
    SecondDiode,
    PowerShunt,
    ReverseLeakage,
    LeakyEdge,
    Offset,
    SheetResistance,
    BackContact,
    SpaceCharge,
    CollectionStep,
    BimolecularLoss,
    Photoconductance,
    PhotoShunt,
    Heating,
    Drift,
    Unsteadiness,
    LampDrift,
)
METER: tuple[type[Term], ...] = (CurrentMeter, VoltageMeter)


def in_words(names: list[str]) -> str:
    """Terms, by their names, as a phrase such as "a second diode and sheet resistance"."""
    known = {term.name: term.words for term in (Junction, SeriesResistance, Shunt, *FLAWS)}
    *first, last = (known.get(name, name) for name in names)
    return f"{', '.join(first)} and {last}" if first else last


__all__ = [
    "FLAWS",
    "METER",
    "Collection",
    "Derivatives",
    "Heating",
    "Junction",
    "JunctionChange",
    "Lamp",
    "LightFactor",
    "Offset",
    "Parameter",
    "Path",
    "Photocurrent",
    "Point",
    "SecondDiode",
    "SeriesElement",
    "SeriesResistance",
    "Shunt",
    "Term",
    "Values",
    "in_words",
]
