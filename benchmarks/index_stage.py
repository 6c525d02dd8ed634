"""Time the compiled index solver against problem (7) as a parametrised CVXPY problem.

The cases are stage problems of policies trained on the embedded example, with N = 80 and K = 41.
Every solve is cold and uses one thread. Compilation is left out.
"""

from timing import one_thread, timed

one_thread()

import numpy as np  # noqa: E402
from example_paths import index_paths  # noqa: E402

import rddp  # noqa: E402
from rddp.method.reference import ReferenceSolver  # noqa: E402


def compare(gamma: float) -> None:
    problem, paths = rddp.IndexTracking(4), index_paths()[:80]
    policy = rddp.train(problem, paths, gamma=gamma, sample_states=41)
    random, rows = np.random.default_rng(0), []
    for stage in (2, 10, 18):
        fast = policy._solver(stage)
        plain = ReferenceSolver(problem, fast.stage)
        cases = [
            (random.uniform(0.97, 1.03, 1), observed, policy._weights(stage, observed))
            for observed in paths[:20, stage - 1]
        ]
        plain.solve(*cases[0])  # compiles
        ours, our_time = timed(lambda f=fast, c=cases: [f.solve(s[None], *r)[0][0] for s, *r in c])
        theirs, their_time = timed(lambda p=plain, c=cases: [p.solve(*case)[0] for case in c])
        rows.append((our_time / 20, their_time / 20, np.abs(np.divide(ours, theirs) - 1).max()))
    our_time, their_time = 1000 * np.mean(rows, axis=0)[:2]
    print(
        f"gamma {gamma:2}: fast {our_time:.3f} ms, Clarabel {their_time:.1f} ms, "
        f"{their_time / our_time:.0f} x; largest difference {np.max(rows, axis=0)[2]:.1e}"
    )


if __name__ == "__main__":
    compare(0)
    compare(10)
