"""One predictor-corrector iteration.

Among 100,000 bounds some one always blocks the step, and textbook step lengths crawl. So the
bold iteration takes the whole step and stops each variable by itself, short of zero. The next
step mends the equations that this breaks. That has no proof of convergence and needs none: the
answer is judged by `bounds` alone. The cautious iteration is the textbook one.
"""

import numba
import numpy as np

from rddp.compiled.jit import entry, step
from rddp.compiled.lanes import larger, root, spread, total
from rddp.wind.solver import layout as at
from rddp.wind.solver.layout import HOURS, KEPT, Day, block_at, scenario_of
from rddp.wind.solver.master import assemble, find_direction, slack_step
from rddp.wind.solver.scenario_step import settle, take_step


@step
def _advance_scenarios(blocks: np.ndarray, day: Day, primal: float, dual: float) -> None:
    gap = expected_cost = tau = spread(0.0)
    for index in range(len(blocks)):
        block = block_at(blocks, index)
        scenario = scenario_of(block)
        take_step(block, primal, dual)
        gap += settle(block, day)
        probability, margin = scenario[at.PROBABILITY], scenario[at.MARGIN]
        probability = larger(KEPT * probability, probability + dual * scenario[at.PROBABILITY_STEP])
        margin = larger(KEPT * margin, margin + primal * scenario[at.MARGIN_STEP])
        scenario[at.PROBABILITY], scenario[at.MARGIN] = probability, margin
        expected_cost += probability * scenario[at.COST]
        tau += scenario[at.NOMINAL] * root(margin)
    day.mu, day.objective = total(gap) / at.PRODUCTS, total(expected_cost)
    day.tau = total(tau) / (1.0 + day.gamma)


@step
def _advance_master(day: Day, primal: float, dual: float) -> None:
    day.eta += primal * day.step[at.ETA]
    for hour in range(HOURS):
        if day.free[hour] > 0.0:
            commitment, change = day.commitment[hour], day.step[hour]
            day.slack[hour] *= max(KEPT, 1.0 + dual * slack_step(day, hour))
            day.commitment[hour] = max(KEPT * commitment, commitment + primal * change)
        day.objective -= day.price[hour] * day.commitment[hour]


@entry(numba.void(at.BLOCKS_TYPE, at.DAY_TYPE, numba.float64, numba.boolean))
def iterate(blocks: np.ndarray, days: np.ndarray, low_enough: float, cautious: bool) -> None:
    """Lower the barrier; only gently once it is `low_enough`, so that the iterate settles."""
    day = days[0]
    assemble(blocks, day)
    primal, dual = find_direction(blocks, day, (0.3 if cautious else 0.15) * day.mu, 0.0)
    blocked = 1.0 - 0.5 / max(primal, 1.0) - 0.5 / max(dual, 1.0)
    centring = 0.3 if cautious else max(0.04, 0.45 * blocked * blocked)
    target = max(centring * day.mu, min(low_enough, 0.7 * day.mu))
    primal, dual = find_direction(blocks, day, target, 1.0)
    if cautious:
        primal, dual = min(1.0, (1.0 - KEPT) / primal), min(1.0, (1.0 - KEPT) / dual)
    else:
        primal = dual = 1.0
    _advance_scenarios(blocks, day, primal, dual)
    _advance_master(day, primal, dual)
