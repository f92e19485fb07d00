"""Points in reverse breakdown, which no model of the forward junction describes."""

import numpy as np

from .points import Points, knee, roughness, straight_line

_EARLIEST_V = -0.6  # even a perovskite holds this much
_ONSET_SIGMAS, _CLEAR_SIGMAS = 3, 10
_RESOLUTION = 1e-5  # of the current; computed curves have no noise to go by
_MATTERS = 0.02  # of the photocurrent
_OVER_SHUNT = 0.5  # of what the shunt carries at that voltage
# From four fifths of a voltage to all of it. A shunt, even a nonlinear one, grows by less.
_EARLIER, _CURRENT_GROWS, _EXCESS_GROWS = 0.8, 2.2, 3
_SHARPEST = 0.005  # of its voltage, for an e-fold; a sharper rise is one wild reading


def points_in_breakdown(points: Points) -> int:
    """The count of first points at which the reverse current has left the shunt's line."""
    if not len(points.rows) or points.voltage[0] > _EARLIEST_V:
        return 0
    reverse = max(int(points.voltage.searchsorted(0.0, "right")), 4)
    voltage, current, _ = points.only(slice(reverse))
    if len(voltage) < 4:
        return 0
    corner = voltage[::-1][knee(-voltage[::-1], -current[::-1])]
    first = min(int(voltage.searchsorted(corner / 2)), len(voltage) - 3)
    shunt = straight_line(voltage[first:], current[first:])
    noise = max(shunt.scatter, roughness(current), _RESOLUTION * abs(shunt.at_zero))
    fitted = voltage[first:]
    leverage = (voltage - fitted.mean()) ** 2 / (len(fitted) * fitted.var() or np.inf)
    excess = shunt.at(voltage) - current
    least = np.maximum(
        _OVER_SHUNT * shunt.slope * -voltage,
        np.maximum(_CLEAR_SIGMAS * noise * np.sqrt(1 + leverage), _MATTERS * abs(shunt.at_zero)),
    )
    # A dip from which the current comes back is no breakdown.
    if excess[0] <= least[0] or excess[0] < excess.max() / 2:
        return 0
    next_at_least = excess[0] * np.exp((voltage[1] - voltage[0]) / (_SHARPEST * voltage[0]))
    if excess[1] + _ONSET_SIGMAS * noise < next_at_least:
        return 0
    leak = shunt.at_zero - current
    runs_away = leak > _CURRENT_GROWS * np.interp(_EARLIER * voltage, voltage, leak)
    runs_away[0] |= excess[0] > _EXCESS_GROWS * np.interp(_EARLIER * voltage[0], voltage, excess)
    if not (runs_away & (excess > least) & (voltage <= _EARLIEST_V)).any():
        return 0
    return int((excess[: first + 1] > _ONSET_SIGMAS * noise).cumprod().sum())
