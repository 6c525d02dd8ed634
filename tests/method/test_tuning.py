import numpy as np
import pytest

import rddp
from rddp.method import tuning


class Guess(rddp.Problem):
    horizon, initial_state, state_bounds, decision_size = 1, [0], ([0], [1]), 1

    def after(self, stage, state, observed, guess, revealed, recourse):
        return state, (guess - revealed) ** 2, []


@pytest.mark.parametrize(
    ("most", "expected"), [(None, [(0, 4, 7), (0, 7, 10)]), (2, [(4, 6, 8), (6, 8, 10)])]
)
def test_folds_validate_on_later_paths_only(most, expected):
    for number, (first, split, end) in enumerate(expected):
        fold = tuning.Fold.of(np.arange(10), number, 2, most)
        assert fold.earlier.tolist() == list(range(split))
        assert fold.train.tolist() == list(range(first, split))
        assert fold.validation.tolist() == list(range(split, end))


def test_cross_validation_narrows_the_kernel_only_when_the_past_is_telling():
    now, noise = np.random.default_rng(0).normal(size=(2, 36))
    telling, idle = np.column_stack([now, now]), np.column_stack([now, noise])
    assert rddp.train(Guess(), telling, gamma=0, bandwidth="auto", rounds=0).bandwidth == 0.5
    assert rddp.train(Guess(), idle, gamma=0, bandwidth="auto", rounds=0).bandwidth == 2
