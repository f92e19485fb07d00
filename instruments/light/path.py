"""A lamp, its filters and its shutter as one light source."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from ..roles import InstrumentError, Operator, Watch, twice
from .optics import FilterWheel, Shutter, best_filter
from .sources import FixedLight, Lamp, ManualLight


class LightPath:
    """A source with, if the bench has them, a filter wheel and a shutter.

    Where none of them can make it dark, the operator is asked to.
    """

    def __init__(
        self, source: Lamp, wheel: FilterWheel | None, shutter: Shutter | None, operator: Operator
    ) -> None:
        self._source = source
        self._wheel = wheel
        self._shutter = shutter
        self.adjustable = source.adjustable
        # A fixed lamp takes no requests, so the operator covers and uncovers the cell.
        self._by_hand = ManualLight(operator) if isinstance(source, FixedLight) else source
        self._covered = False

    def set_level(self, suns: float) -> None:
        if suns <= 0:
            self._go_dark()
            return
        transmission = self._choose_filter(suns)
        if self._source.switchable:
            self._source.set_level(suns / transmission)
        self._set_shutter(True)
        if isinstance(self._source, FixedLight):
            if self._covered:
                self._by_hand.set_level(self._source.most_suns)
        elif not self._source.switchable:
            self._by_hand.set_level(suns)  # with the shutter open, so that the reference shows it
        self._covered = False

    @contextlib.contextmanager
    def showing(self, watch: Watch) -> Iterator[None]:
        """Meanwhile, a request for light shows this reading."""
        by_hand = self._by_hand
        if not isinstance(by_hand, ManualLight):
            yield
            return
        by_hand.watch = watch
        try:
            yield
        finally:
            by_hand.watch = None

    def make_safe(self) -> None:
        """Darken by every means that needs no operator. One failure does not skip the others."""
        failures = []
        for action in self._ways_to_darken():
            try:
                twice(action)
            except InstrumentError as error:
                failures.append(str(error))
        if failures:
            raise InstrumentError("; ".join(failures))

    def close_shutter(self) -> None:
        """Leave the source as it is. The next level opens the shutter again."""
        self._set_shutter(False)

    def _go_dark(self) -> None:
        actions = self._ways_to_darken()
        for action in actions:
            action()
        if not actions:
            self._covered = True
            self._by_hand.set_level(0.0)

    def _choose_filter(self, suns: float) -> float:
        """Turn the wheel, if there is one, to suit this level. Returns its transmission."""
        wheel, source = self._wheel, self._source
        if wheel is None:
            return 1.0
        index = best_filter(wheel.transmissions, source.least_suns, source.most_suns, suns)
        if index != wheel.position:
            self._set_shutter(False)  # brighter filters may pass by on the way
            wheel.move(index)
        return wheel.transmissions[index]

    def _ways_to_darken(self) -> list[Callable[[], None]]:
        """The shutter and the source's own switch, or else a blank in the wheel."""
        actions: list[Callable[[], None]] = []
        if self._shutter is not None:
            actions.append(partial(self._shutter.set_open, False))
        if self._source.switchable:
            actions.append(partial(self._source.set_level, 0.0))
        if not actions and self._wheel is not None and 0 in self._wheel.transmissions:
            blank = self._wheel.transmissions.index(0)
            actions.append(partial(self._wheel.move, blank))
        return actions

    def _set_shutter(self, is_open: bool) -> None:
        if self._shutter is not None:
            self._shutter.set_open(is_open)
