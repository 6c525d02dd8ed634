"""Cross-validation as the workflow runs it: candidates scored fold by fold."""

from typing import Any

from rddp.method import simulation, tuning
from rddp.method.pooling import PooledPolicy
from rddp.method.progress import progress
from rddp.study.problems import settings_of
from rddp.study.step import Step


def scores(
    step: Step, plan: dict[str, Any], number: int, share: slice, base: dict[str, Any] | None
) -> list[dict[str, Any]]:
    """The mean validation cost of a share of the candidates in one fold. With `base`, they are
    pooled policies on the cost-to-go that these settings give."""
    fold = tuning.Fold.of(step.train.values, number, plan["folds"], plan.get("max_paths"))
    trained = fold.trained(step.problem, settings_of(base, step.train.columns)) if base else None
    candidates, rows = list(enumerate(tuning.candidates(step.wanted, plan["grid"]))), []
    for rank, candidate in progress(candidates[share], "candidates"):
        settings = settings_of(step.wanted | candidate, step.train.columns)
        if trained:
            policy = PooledPolicy(trained, fold.earlier, tuning.quick(settings), candidate["days"])
            cost = float(simulation.run(step.problem, policy, fold.validation).totals.mean())
        else:
            cost = fold.cost(step.problem, settings)
        rows.append({"candidate": rank, "settings": candidate, "fold": number, "cost": cost})
    return rows
