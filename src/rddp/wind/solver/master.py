"""The dense system that remains when every scenario has been eliminated.

Its unknowns are the steps in the commitments, eta and tau. The worst case enters through
sum p = 1 and, for each scenario, d = eta - f and p d - q tau sqrt(d) = its barrier target.
"""

import math

import numpy as np

from rddp.compiled.jit import inline, step
from rddp.compiled.lanes import Lanes, Row, larger, largest, root, scratch, spread, total
from rddp.wind.solver import layout as at
from rddp.wind.solver.layout import ETA, HOURS, MASTER, TAU, Day, block_at, hour_of, scenario_of
from rddp.wind.solver.scenario_step import begin_step, complete_step, find_response, limited
from rddp.wind.solver.scenario_system import add_delivery_inverse, factorise


@inline
def _probability_column(block: Row, column: Row) -> None:
    """How the master's unknowns drive a scenario's probability, up to the factor COUPLING."""
    for hour in range(HOURS):
        column[hour] = hour_of(block, hour)[at.RESPONSE + at.DELIVERY]
    column[ETA], column[TAU] = -1.0, scenario_of(block)[at.TAU_COLUMN]


@step
def _add_worst_case(block: Row, day: Day, matrix: Row) -> None:
    scenario, column = scenario_of(block), scratch(26)
    nominal, margin = scenario[at.NOMINAL], scenario[at.MARGIN]
    half = 0.5 * day.tau * nominal / root(margin)
    # p - half is the true derivative in d; the floor keeps the system definite off the path.
    scenario[at.MARGIN_PIVOT] = pivot = 1.0 / larger(half, scenario[at.PROBABILITY] - half)
    scenario[at.COUPLING] = coupling = 1.0 / (margin * pivot + find_response(block, day))
    scenario[at.TAU_COLUMN] = nominal * root(margin) * pivot
    matrix[TAU * MASTER + TAU] -= nominal * nominal * pivot
    _probability_column(block, column)
    for i in range(MASTER):
        scaled = coupling * column[i]
        for j in range(i, MASTER):
            matrix[i * MASTER + j] += scaled * column[j]


@inline
def _is_unknown(day: Day, i: int) -> bool:
    return day.free[i] > 0.0 if i < HOURS else day.gamma > 0.0


@step
def assemble(blocks: np.ndarray, day: Day) -> None:
    """Factorise every block, then the master matrix."""
    sums = scratch(676)
    for index in range(len(blocks)):
        block = block_at(blocks, index)
        factorise(block, day)
        add_delivery_inverse(block, day, sums)
        if day.gamma > 0.0:
            _add_worst_case(block, day, sums)
    for i in range(MASTER):
        for j in range(i, MASTER):
            known = not (_is_unknown(day, i) and _is_unknown(day, j))
            day.matrix[j, i] = 1.0 * (i == j) if known else total(sums[i * MASTER + j])
    for hour in range(HOURS):
        day.matrix[hour, hour] += day.slack[hour] / max(day.commitment[hour], day.trace)
    day.matrix[TAU, TAU] += 2.0 * (1.0 + day.gamma)
    _cholesky(day.matrix)


# A call to LAPACK costs more than these loops do at 26 x 26.
@step
def _cholesky(matrix: np.ndarray) -> None:
    for j in range(MASTER):
        floor = 1e-14 * abs(matrix[j, j])
        for i in range(j, MASTER):
            value = matrix[i, j]
            for k in range(j):
                value -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = 1.0 / math.sqrt(max(value, floor)) if i == j else value * matrix[j, j]


@step
def _substitute(factor: np.ndarray, vector: np.ndarray) -> None:
    for i in range(MASTER):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] *= factor[i, i]
    for i in range(MASTER - 1, -1, -1):
        vector[i] *= factor[i, i]
        for k in range(i):
            vector[k] -= factor[i, k] * vector[i]


@step
def _begin_worst_case(
    block: Row, day: Day, target: Lanes, correction: float, cost_change: Lanes, residuals: Row
) -> None:
    scenario, column = scenario_of(block), scratch(26)
    probability, margin = scenario[at.PROBABILITY], scenario[at.MARGIN]
    product = probability * margin
    second_order = limited(0.2 * scenario[at.PROBABILITY_STEP] * scenario[at.MARGIN_STEP] / product)
    wanted = at.MARGIN_BARRIER * target + day.tau * scenario[at.NOMINAL] * root(margin)
    residual = (wanted - product * (1.0 + correction * second_order)) * scenario[at.MARGIN_PIVOT]
    scenario[at.MARGIN_RESIDUAL] = residual
    scenario[at.DRIFT] = drift = residual + cost_change + scenario[at.COST] + margin - day.eta
    _probability_column(block, column)
    for i in range(MASTER):
        residuals[i] += scenario[at.COUPLING] * drift * column[i]
    residuals[ETA] -= probability
    residuals[TAU] -= scenario[at.NOMINAL] * residual / root(margin)


@step
def _complete_worst_case(block: Row, day: Day) -> tuple[Lanes, Lanes]:
    """Find the steps in p and d; return their relative falls, that of d first."""
    scenario, column = scenario_of(block), scratch(26)
    drift = scenario[at.DRIFT]
    _probability_column(block, column)
    for i in range(MASTER):
        drift += column[i] * day.step[i]
    scenario[at.PROBABILITY_STEP] = added = scenario[at.COUPLING] * drift
    scenario[at.MARGIN_STEP] = widened = (
        scenario[at.MARGIN_RESIDUAL]
        + scenario[at.TAU_COLUMN] * day.step[TAU]
        - scenario[at.MARGIN] * scenario[at.MARGIN_PIVOT] * added
    )
    return 0.0 - widened / scenario[at.MARGIN], 0.0 - added / scenario[at.PROBABILITY]


@inline
def slack_step(day: Day, hour: int) -> float:
    """The step in a commitment's slack, relative to the slack."""
    return day.aim[hour] - 1.0 - day.step[hour] / day.commitment[hour]


@step
def _solve_master(day: Day, mu: float, correction: float, residuals: Row) -> None:
    for hour in range(HOURS):
        if day.free[hour] > 0.0:
            commitment, slack = day.commitment[hour], day.slack[hour]
            aim = mu * at.COMMITMENT_BARRIER / (commitment * slack)
            if correction > 0.0:
                aim -= largest(limited(spread(day.step[hour] / commitment * slack_step(day, hour))))
            day.aim[hour] = aim
            day.step[hour] = day.price[hour] + day.aim[hour] * slack - total(residuals[hour])
    if day.gamma > 0.0:
        day.step[ETA], day.step[TAU] = -1.0 - total(residuals[ETA]), -total(residuals[TAU])
    _substitute(day.matrix, day.step)


@step
def find_direction(
    blocks: np.ndarray, day: Day, mu: float, correction: float
) -> tuple[float, float]:
    """The Newton step towards the barrier `mu`. Returns the largest relative falls of a primal
    and of a dual variable: the reciprocals of the longest feasible step lengths."""
    residuals = scratch(26)
    for index in range(len(blocks)):
        block = block_at(blocks, index)
        target = mu * scenario_of(block)[at.BARRIER]
        cost_change = begin_step(block, day, target, correction, residuals)
        if day.gamma > 0.0:
            _begin_worst_case(block, day, target, correction, cost_change, residuals)
    _solve_master(day, mu, correction, residuals)
    primal = dual = spread(0.0)
    for hour in range(HOURS):
        if day.free[hour] > 0.0:
            primal = larger(primal, -day.step[hour] / day.commitment[hour])
            dual = larger(dual, -slack_step(day, hour))
    for index in range(len(blocks)):
        block = block_at(blocks, index)
        if day.gamma > 0.0:
            falls = _complete_worst_case(block, day)
            primal, dual = larger(primal, falls[0]), larger(dual, falls[1])
        falls = complete_step(block, day)
        primal, dual = larger(primal, falls[0]), larger(dual, falls[1])
    return largest(primal), largest(dual)
