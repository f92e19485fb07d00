"""The present values of the instrument's settings, and the rules between them."""

from typing import Any

from ..scpi import ROUNDING, ScpiError
from .models import Model, Range
from .setting_table import FUNCTIONS, MOST_POINTS, setting_table

OTHER = {"VOLT": "CURR", "CURR": "VOLT"}
_LEAST_LIMIT = 1e-3 * (1 - ROUNDING)
"""A compliance cannot be set below this share of its range."""
_WHOLE_STEP_WITHIN = 1e-6
"""A span that misses a whole number of steps only by rounding still has its last point."""
_OWNED_BY_AUTO_OHMS = ("level", "source_range", "mode", "limit")


class Settings:
    """The present values. `change` applies one as the instrument would, or refuses it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.table = list(setting_table(model))
        self.values: dict[str, Any] = {row.name: row.type.default for row in self.table}
        self.measured: set[str] = set()
        self.lists: dict[str, list[float]] = {}
        self.reset()

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def reset(self, *names: str) -> None:
        """Restore the named settings, or all that `*RST` restores."""
        if not names:
            names = tuple(row.name for row in self.table if not row.survives_reset)
            self.measured = {"CURR"}
            self.lists = {"VOLT": [0.0], "CURR": [0.0]}
        for row in self.table:
            if row.name in names:
                self.values[row.name] = row.type.default

    def range(self, function: str, name: str) -> Range:
        """The range that holds a function's `limit`, `sense_range` or `source_range`."""
        return self.model.range_for(function, self[f"{function}.{name}"])

    @property
    def auto_ohms(self) -> bool:
        return "RES" in self.measured and self["ohms_mode"] == "AUTO"

    def change(self, name: str, value: Any) -> None:
        """Set "nplc", say, or one function's "VOLT.level". Raises ScpiError."""
        function, _, key = name.rpartition(".")
        if self.auto_ohms and (name == "source" or key in _OWNED_BY_AUTO_OHMS):
            raise ScpiError(825)
        if function:
            self.values[name] = self._admit_for_function(function, key, value)
        else:
            self.values[name] = self._admit(name, value)
        if name == "sweep_points" or key in ("start", "stop"):
            for each in FUNCTIONS:
                self.values[f"{each}.step"] = self._span(each) / max(self["sweep_points"] - 1, 1)

    def check_envelope(self, function: str, sourced: float, limit: float | None = None) -> None:
        """Refuse a source value and a limit on the other quantity that together exceed the power."""
        other: float = self[f"{OTHER[function]}.limit"] if limit is None else limit
        volts, amps = (sourced, other) if function == "VOLT" else (other, sourced)
        corner_volts, corner_amps = self.model.corner
        if (
            self.model.range_for("VOLT", volts).nominal > corner_volts
            and self.model.range_for("CURR", amps).nominal > corner_amps
        ):
            raise ScpiError(826)

    def _span(self, function: str) -> float:
        return self[f"{function}.stop"] - self[f"{function}.start"]

    def _admit(self, name: str, value: Any) -> Any:
        """Refuse a value, or change what it entails and return what is to be stored."""
        if name in ("trigger_count", "arm_count"):
            other = self["arm_count" if name == "trigger_count" else "trigger_count"]
            if value * other > MOST_POINTS:
                raise ScpiError(-221)
        elif name in ("buffer_size", "buffer_feed") and self["buffer_control"] == "NEXT":
            raise ScpiError(800)
        elif name == "mains" and value not in (50, 60):
            raise ScpiError(-222)
        elif name == "overvoltage":
            limits = self.model.overvoltage_limits
            if abs(value) > limits[-2]:  # anything above the last step means no limit
                return limits[-1]
            value = max((limit for limit in limits if limit <= abs(value)), default=limits[0])
        elif name in ("terminals", "four_wire", "source") and value != self[name]:
            self.values["output"] = False
        elif name == "delay":
            self.values["auto_delay"] = False
        elif name == "concurrent" and not value:
            self.measured = {"VOLT"}
        return value

    def _admit_for_function(self, function: str, key: str, value: Any) -> Any:
        """The same, for the settings that voltage and current each have."""
        values, holding = self.values, self.model.range_for
        if key == "level":
            if self[f"{function}.source_auto"]:
                self.check_envelope(function, value)
                values[f"{function}.source_range"] = holding(function, value).top
            elif abs(value) > self[f"{function}.source_range"] * (1 + ROUNDING):
                raise ScpiError(-222)
        elif key == "source_range":
            value = holding(function, value).top
            self.check_envelope(function, value)
            if abs(self[f"{function}.level"]) > value:
                raise ScpiError(-221)
            values[f"{function}.source_auto"] = False
        elif key == "limit":
            value = abs(value)
            self._check_limit(function, value)
            in_use = self[f"{function}.sense_range"]
            values[f"{function}.sense_range"] = min(in_use, holding(function, value).top)
            if self._range_follows(function):
                values[f"{function}.sense_range"] = holding(function, value).top
        elif key == "sense_range":
            value = holding(function, value).top
            if function == self["source"]:
                raise ScpiError(823)
            if value > self.range(function, "limit").top:
                raise ScpiError(824)
            values[f"{function}.sense_auto"] = False
        elif key == "step":
            steps = abs(self._span(function) / value) if value != 0 else 0.0
            if not 1 <= steps + ROUNDING < MOST_POINTS:
                raise ScpiError(-221)
            values["sweep_points"] = int(steps + _WHOLE_STEP_WITHIN) + 1
        return value

    def _range_follows(self, function: str) -> bool:
        return self[f"{function}.range_follows"] and not self[f"{function}.sense_auto"]

    def _check_limit(self, function: str, limit: float) -> None:
        if limit < _LEAST_LIMIT * self.model.ranges[function][0].nominal:
            raise ScpiError(-222)
        fixed_range = not self[f"{function}.sense_auto"] and not self._range_follows(function)
        if fixed_range and limit < _LEAST_LIMIT * self.range(function, "sense_range").nominal:
            raise ScpiError(822)
        if function != self["source"]:
            self.check_envelope(self["source"], self[f"{self['source']}.source_range"], limit)
