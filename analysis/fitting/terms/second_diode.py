"""A second recombination path, such as the space-charge region, with its own ideality."""

import math

from .base import Parameter, Values
from .junction import Junction

_ORDINARY_SHARE = 0.1
_IDEALITY_RATIOS = (0.6, 1.4, 2.0, 3.5, 8.0)


class SecondDiode(Junction):
    name = "second-diode"
    words = "a second diode"
    keys = ("i02_A", "n2")

    def parameters(self) -> list[Parameter]:
        i02, n2 = super().parameters()
        return [i02, n2._replace(reach=n2.start)]

    def examples(self, values: Values, top: float) -> list[Values]:
        current = _ORDINARY_SHARE * self.sweeps.working_current
        examples = []
        for ratio in _IDEALITY_RATIOS:
            n2 = ratio * values["n"]
            exponent = min(top / (n2 * self.sweeps.thermal_voltage), 300)
            examples.append({"i02_A": current / math.expm1(exponent), "n2": n2})
        return examples
