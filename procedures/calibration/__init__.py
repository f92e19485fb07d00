"""Setting one sun by a certified cell."""

from .configs import config_to_calibrate, config_to_connect
from .course import calibrate_light

__all__ = ["calibrate_light", "config_to_calibrate", "config_to_connect"]
