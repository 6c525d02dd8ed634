"""One block's share of the Newton step.

The step is linear in the changes of the commitments and of the scenario's probability. It is
first found with both held fixed; once the master system has given them, it is completed.
"""

from rddp.compiled.jit import inline, step
from rddp.compiled.lanes import Lanes, Row, larger, scratch, smaller, spread
from rddp.wind.solver import layout as at
from rddp.wind.solver.algebra import final_cost, row_times
from rddp.wind.solver.layout import HOURS, LAST, STORES, Day, hour_of, scenario_of
from rddp.wind.solver.scenario_system import backward, forward, scaling
from rddp.wind.storage import PENALTY


@step
def find_response(block: Row, day: Day) -> Lanes:
    """Fill RESPONSE, and return how much the cost falls per unit of added probability."""
    scenario, carried, later = scenario_of(block), scratch(3), scratch(3)
    give = scratch(3)
    for k in range(STORES):
        give[k] = row_times(scenario + at.FINAL_SCALING, k, scenario + at.GRADIENT)
    for hour in range(HOURS):
        row = hour_of(block, hour)
        y = row + at.RESPONSE
        y[at.WIND], y[at.DELIVERY] = 0.0, scaling(row, at.UNMET) * (PENALTY * day.price[hour])
        for k in range(STORES):
            y[at.BALANCE + k] = 0.0 - give[k] if hour == LAST else spread(0.0)
        forward(row, day, y, carried)
    fall = spread(0.0)
    for hour in range(LAST, -1, -1):
        row, penalty = hour_of(block, hour), PENALTY * day.price[hour]
        backward(row, day, row + at.RESPONSE, later)
        fall += penalty * scaling(row, at.UNMET) * (penalty - row[at.RESPONSE + at.DELIVERY])
    final = hour_of(block, LAST) + at.RESPONSE + at.BALANCE
    for k in range(STORES):
        fall += give[k] * (final[k] + scenario[at.GRADIENT + k])
    return larger(0.0, fall)


@inline
def _level_pull(row: Row, store: int) -> Lanes:
    """The barrier's net push on a level, away from its two bounds."""
    low, high = row + at.LEVEL + store, row + at.ROOM + store
    return low[at.AIM] * low[at.SLACK] - high[at.AIM] * high[at.SLACK]


@inline
def _level_moves(block: Row, hour: int, probability: Lanes, marginal: Row, moves: Row) -> None:
    """The steps in an hour's levels, if the equations charge `marginal` for raising them."""
    row, scenario, force = hour_of(block, hour), scenario_of(block), scratch(3)
    for k in range(STORES):
        force[k] = _level_pull(row, k) - marginal[k]
        moves[k] = row[at.LEVEL_SCALING + k] * force[k]
    if hour == LAST:
        for k in range(STORES):
            force[k] -= probability * scenario[at.GRADIENT + k]
        for k in range(STORES):
            moves[k] = row_times(scenario + at.FINAL_SCALING, k, force)


@inline
def _aimed(row: Row, flow: int) -> Lanes:
    return row[flow] + row[flow] * row[at.AIM + flow]


@inline
def _right_hand_side(block: Row, day: Day, hour: int, levels: Row) -> None:
    """What an hour's equations would miss by after a step with zero multipliers."""
    row, probability = hour_of(block, hour), scenario_of(block)[at.PROBABILITY]
    y, moves = row + at.MULTIPLIER, scratch(3)
    _level_moves(block, hour, probability, scratch(3), moves)
    penalty = probability * (PENALTY * day.price[hour])
    direct = _aimed(row, at.DIRECT)
    used = direct + _aimed(row, at.WASTE)
    delivered = direct + _aimed(row, at.UNMET) - scaling(row, at.UNMET) * penalty
    for k in range(STORES):
        charge, discharge = _aimed(row, at.CHARGE + k), _aimed(row, at.DISCHARGE + k)
        used += charge
        delivered += discharge
        reached = day.retention[k] * levels[k] + day.efficiency[k] * charge
        levels[k] = row[at.LEVEL + k] + moves[k]
        y[at.BALANCE + k] = levels[k] - reached + day.draw[k] * discharge
    y[at.WIND] = used - larger(day.trace, row[at.SUPPLY])
    y[at.DELIVERY] = max(day.commitment[hour], day.trace) - delivered


@inline
def limited(second_order: Lanes) -> Lanes:
    """A step far past a bound predicts nothing, so Mehrotra's relative correction is limited."""
    return larger(-5.0, smaller(0.8, second_order))


@step
def begin_step(block: Row, day: Day, target: Lanes, correction: float, marginal: Row) -> Lanes:
    """Aim every product z v at `target`, less `correction` times the last step's second-order
    term. Add the commitments' marginal costs to `marginal`; return the change in cost."""
    scenario, levels, carried, later = scenario_of(block), scratch(3), scratch(3), scratch(3)
    probability = scenario[at.PROBABILITY]
    for k in range(STORES):
        levels[k] = day.level[k]
    for hour in range(HOURS):
        row = hour_of(block, hour)
        for k in range(at.VARIABLES):
            move = row[at.STEP + k]
            second_order = limited(move * (row[at.AIM + k] - 1.0 - move))
            row[at.AIM + k] = target * row[at.RECIPROCAL + k] - correction * second_order
        _right_hand_side(block, day, hour, levels)
        forward(row, day, row + at.MULTIPLIER, carried)
    change, moves = spread(0.0), scratch(3)
    for hour in range(LAST, -1, -1):
        row, penalty = hour_of(block, hour), PENALTY * day.price[hour]
        backward(row, day, row + at.MULTIPLIER, later)
        delivery = row[at.MULTIPLIER + at.DELIVERY]
        marginal[hour] += delivery
        change += (
            penalty * row[at.UNMET] * _flow_step(row, at.UNMET, probability * penalty - delivery)
        )
    _level_moves(block, LAST, probability, hour_of(block, LAST) + at.MULTIPLIER + at.BALANCE, moves)
    for k in range(STORES):
        change += scenario[at.GRADIENT + k] * moves[k]
    return change


@inline
def _flow_step(row: Row, flow: int, reduced_cost: Lanes) -> Lanes:
    return row[at.AIM + flow] - reduced_cost * (row[flow] * row[at.RECIPROCAL + flow])


@inline
def _set_steps(block: Row, day: Day, hour: int, probability: Lanes, later: Row) -> None:
    """Turn an hour's multipliers into steps. `later` holds the next hour's balance multipliers."""
    row, marginal, moves = hour_of(block, hour), scratch(3), scratch(3)
    wind, delivery = row[at.MULTIPLIER + at.WIND], row[at.MULTIPLIER + at.DELIVERY]
    steps, penalty = row + at.STEP, probability * (PENALTY * day.price[hour])
    steps[at.DIRECT] = _flow_step(row, at.DIRECT, wind - delivery)
    steps[at.WASTE] = _flow_step(row, at.WASTE, wind)
    steps[at.UNMET] = _flow_step(row, at.UNMET, penalty - delivery)
    for k in range(STORES):
        stored = row[at.MULTIPLIER + at.BALANCE + k]
        charge, discharge = at.CHARGE + k, at.DISCHARGE + k
        steps[charge] = _flow_step(row, charge, wind - day.efficiency[k] * stored)
        steps[discharge] = _flow_step(row, discharge, day.draw[k] * stored - delivery)
        marginal[k] = stored - day.retention[k] * later[k]
        later[k] = stored
    _level_moves(block, hour, probability, marginal, moves)
    for k in range(STORES):
        low, high = row + at.LEVEL + k, row + at.ROOM + k
        low[at.STEP] = moves[k] * (low[at.SLACK] * low[at.RECIPROCAL])
        high[at.STEP] = 0.0 - moves[k] * (high[at.SLACK] * high[at.RECIPROCAL])


@step
def complete_step(block: Row, day: Day) -> tuple[Lanes, Lanes]:
    """Add the master's step. Return the largest relative falls of a variable and of a slack."""
    scenario, extra = scenario_of(block), scratch(120)
    carried, later_extra, later = scratch(3), scratch(3), scratch(3)
    for hour in range(HOURS):
        extra[at.EQUATIONS * hour + at.DELIVERY] = day.step[hour]
        forward(hour_of(block, hour), day, extra + at.EQUATIONS * hour, carried)
    added = scenario[at.PROBABILITY_STEP]
    primal = dual = spread(0.0)
    for hour in range(LAST, -1, -1):
        row, y = hour_of(block, hour), extra + at.EQUATIONS * hour
        backward(row, day, y, later_extra)
        for k in range(at.EQUATIONS):
            row[at.MULTIPLIER + k] += y[k] + added * row[at.RESPONSE + k]
        _set_steps(block, day, hour, scenario[at.PROBABILITY] + added, later)
        for k in range(at.VARIABLES):
            primal = larger(primal, 0.0 - row[at.STEP + k])
            dual = larger(dual, row[at.STEP + k] - row[at.AIM + k])
    return primal, dual + 1.0


@step
def take_step(block: Row, primal: float, dual: float) -> None:
    for hour in range(HOURS):
        row = hour_of(block, hour)
        for k in range(at.VARIABLES):
            move = row[at.STEP + k]
            row[k] *= larger(at.KEPT, 1.0 + primal * move)
            row[at.SLACK + k] *= larger(at.KEPT, 1.0 - dual + dual * (row[at.AIM + k] - move))


@step
def settle(block: Row, day: Day) -> Lanes:
    """Update what follows from the variables and slacks; return the sum of their products."""
    scenario, products, penalty = scenario_of(block), scratch(3), spread(0.0)
    for hour in range(HOURS):
        row = hour_of(block, hour)
        for k in range(STORES):
            # No equation ties the room to the level, so a clipped step must not part them.
            fit = day.capacity[k] / (row[at.LEVEL + k] + row[at.ROOM + k])
            row[at.LEVEL + k] *= fit
            row[at.ROOM + k] *= fit
        for k in range(at.VARIABLES):
            product = row[k] * row[at.SLACK + k]
            row[at.RECIPROCAL + k] = 1.0 / product
            products[k % 3] += product
        penalty += PENALTY * day.price[hour] * row[at.UNMET]
    final = hour_of(block, LAST) + at.LEVEL
    scenario[at.COST] = penalty + final_cost(scenario, final, scenario + at.GRADIENT)
    return products[0] + products[1] + products[2]
