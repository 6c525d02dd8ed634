"""RDDP whose decisions draw on the latest days of all stages, and not on one stage's samples."""

import numpy as np

from rddp.method.kernel import Kernel, Projection
from rddp.method.policy import Policy, TrainedPolicy
from rddp.method.settings import Settings
from rddp.method.solving import StageSolver
from rddp.method.stage import Stage


class PooledPolicy(Policy):
    """Solves (7) over the last `days` transitions in `history`, which grows after each episode.

    Algorithm 1 on such a pool would cost the square of the horizon more. So a pooled scenario
    takes its cost-to-go from `base`, as the kernel's mix of the functions learnt there.
    """

    def __init__(
        self, base: TrainedPolicy, history: np.ndarray, settings: Settings, days: int
    ) -> None:
        self.base, self.history, self.settings, self.days = base, history, settings, days
        observed = history[:, :-1].reshape(-1, history.shape[2])[-days:]
        self.revealed = history[:, 1:].reshape(-1, history.shape[2])[-days:]
        self.projection = Projection.fit(observed, settings.condition_on, settings.components)
        self.kernel = Kernel(self.projection(observed), settings.bandwidth)

    def act(self, stage: int, state: np.ndarray, observed: np.ndarray) -> np.ndarray:
        future = self.base._future(stage + 1, self.revealed)
        shared = Stage(stage, self.revealed, future, self.settings.gamma)
        solver = StageSolver(self.base.problem, shared, self.settings)
        weights = self.kernel.weights(self.projection(observed))
        return solver.solve(state[None], observed, weights)[1][0]

    def respond(
        self,
        stage: int,
        state: np.ndarray,
        observed: np.ndarray,
        decision: np.ndarray,
        revealed: np.ndarray,
    ) -> np.ndarray:
        return self.base.respond(stage, state, observed, decision, revealed)

    def _given(self, past: np.ndarray) -> Policy:
        history = np.concatenate([self.history, past])
        return PooledPolicy(self.base, history, self.settings, self.days)
