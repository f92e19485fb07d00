"""Start values worked out from the curve, so that none is asked of the user."""

import math

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ...core import Array
from .problem import GSH, IPH, RATE, RS, Problem

_GRID_POINTS = 120  # more add nothing to a start value


def closed_form_start(problem: Problem) -> Array | None:
    """A line through the flat part gives Iph and Gsh; what is left is linear in its logarithm."""
    voltage, current = problem.voltage, problem.current
    flat = max(int(voltage.searchsorted((0.15 if problem.dark else 0.4) * voltage[-1])), 2)
    v, i = voltage[:flat], current[:flat]
    if problem.dark:
        iph, gsh = 0.0, float(v @ i) / (float(v @ v) + 1e-300)
    else:
        v_mean, i_mean = float(v.sum()) / flat, float(i.sum()) / flat
        centred = v - v_mean
        gsh = max(float(centred @ i) / (float(centred @ centred) + 1e-300), 0.0)
        iph = gsh * v_mean - i_mean
    v, i = voltage[flat:], current[flat:]
    if len(v) < 3:
        return None
    diode = i + (iph - gsh * v)
    clear = diode > (np.abs(gsh * v) if problem.dark else 0.03 * diode[-1])
    v, i, diode = v[clear], i[clear], diode[clear]
    if len(v) < 3 or not diode.min() > 0:
        return None
    rows = np.array([np.ones(len(v)), v, -i, np.log(diode)])
    weighted = rows if problem.dark else rows * diode
    products = weighted @ rows.T
    _, solution, failed = dposv(products[:3, :3], products[3, :3])
    log_i0, rate, drop = solution.tolist()
    if failed or rate <= 0 or drop < 0:
        _, solution, failed = dposv(products[:2, :2], products[3, :2])
        log_i0, rate, drop = *solution.tolist(), 0.0
    if failed or not rate > 0:
        return None
    rs = drop / rate
    divider = max(1 - rs * gsh, 0.2)
    return np.array([iph / divider, gsh / divider, rs, log_i0 - math.log(divider), rate])


def grid_starts(problem: Problem, lower: Array, upper: Array, count: int) -> list[Array]:
    """The best one-diode starts on a grid of Rs and 1/a, for curves that defeat the closed form."""
    voltage, current = problem.voltage, problem.current
    tail = max(2, len(voltage) // 12)
    rise = current[-1] - current[-1 - tail]
    end_resistance = (voltage[-1] - voltage[-1 - tail]) / rise if rise > 0 else 1.0
    resistances = end_resistance * np.array([0.0, 0.3, 0.6, 0.8, 0.9, 0.97])
    rates = np.geomspace(max(lower[RATE], min(2.0, upper[RATE])), min(upper[RATE], 300.0), 14)
    rates = np.clip(rates, lower[RATE], upper[RATE])
    best_for_each = [
        _best_linear(problem, rs, rates[:, None])[:1]
        for rs in np.unique(np.clip(resistances, lower[RS], upper[RS]))
    ]
    ranked = sorted((pair for found in best_for_each for pair in found), key=lambda pair: pair[0])
    fallback = np.array([max(-current[0], 0.0), 0.0, 0.0, -rates[7], rates[7]])
    return [start for _, start in ranked[:count]] or [fallback]


def _best_linear(problem: Problem, rs: float, rates: Array) -> list[tuple[float, Array]]:
    """Costs and parameters, best first, for each row of `rates`.

    With the measured current in the junction voltage, the other parameters enter linearly.
    """
    every = slice(None, None, max(1, len(problem.voltage) // _GRID_POINTS))
    current = problem.current[::-1][every]
    junction = problem.voltage[::-1][every] - rs * current
    top = max(float(junction.max()), 0.0)
    growth = np.exp(rates[..., None] * (junction - top)) - np.exp(-rates[..., None] * top)
    constant = np.full_like(junction, 0.0 if problem.dark else -1.0)
    common = np.broadcast_to([constant, junction], (len(rates), 2, len(junction)))
    weights = 1.0 if problem.weights is None else problem.weights[::-1][every]
    # Through Rs, an error in the current is amplified where the diode conducts.
    diode = np.maximum(current - min(current.min(), 0.0), 0.0)
    weights = weights / (1 + rs * rates.mean(1, keepdims=True) * diode)
    basis = np.concatenate([common, growth], axis=1) * weights[:, None, :]
    target = current * weights
    norms = np.sqrt((basis**2).sum(-1)) + 1e-150
    basis /= norms[..., None]
    normal = basis @ basis.transpose(0, 2, 1) + 1e-13 * np.eye(basis.shape[1])
    solved = np.linalg.solve(normal, basis @ target[..., None])[..., 0]
    costs = (((solved[..., None] * basis).sum(1) - target) ** 2).sum(-1)
    solved /= norms
    starts = []
    for row in np.argsort(costs):
        if (solved[row, 2:] > 0).all():
            diodes = np.column_stack([np.log(solved[row, 2:]) - rates[row] * top, rates[row]])
            start = np.array([solved[row, IPH], solved[row, GSH], rs, *diodes.ravel()])
            starts.append((float(costs[row]), start))
    return starts
