"""How the wind stage problem's time and memory grow with the number of samples N.

The samples are days of the embedded example; beyond its 1,800 days they repeat, with the wind
rescaled. Memory is the peak of what one solve allocates.
"""

import tracemalloc

from timing import one_thread, timed

one_thread()

import numpy as np  # noqa: E402
from example_paths import DATASETS, wind_days  # noqa: E402

import rddp  # noqa: E402
from rddp.method.paths import cut  # noqa: E402
from rddp.method.settings import Settings  # noqa: E402
from rddp.method.solving import COUNTS, StageSolver  # noqa: E402
from rddp.method.stage import Stage  # noqa: E402

SOLVES = 8


def measure(base: rddp.TrainedPolicy, days: np.ndarray, size: int, gamma: float) -> str:
    """With equal weights, so that screening can leave out next to nothing."""
    random = np.random.default_rng(0)
    revealed = np.resize(random.permutation(days), (size, 48))
    revealed[len(days) :, 24:] *= 0.9
    stage = Stage(4, revealed, base._future(5, revealed), gamma)
    levels, weights = np.array([[150.0, 60.0, 30.0]]), np.full(size, 1 / size)

    def solve(observed: np.ndarray) -> None:
        StageSolver(base.problem, stage, Settings()).solve(levels, observed, weights)

    seconds = timed(
        lambda: [solve(observed) for observed in days[:: len(days) // SOLVES][:SOLVES]]
    )[1]
    tracemalloc.start()
    solve(days[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{size:5} {gamma:5} {1000 * seconds / SOLVES:8.1f} {peak / 1e6:6.1f}"


def main() -> None:
    days, problem = wind_days(), rddp.WindCommitment(**DATASETS["example_wind"]["storage"])
    base = rddp.train(problem, cut(days, 7)[:130:5], components=6, rounds=0)
    print("    N gamma       ms     MB")
    for gamma in (0, 1):
        for size in (26, 260, 2600):
            print(measure(base, days, size, gamma), flush=True)
    print(f"hand-overs: {COUNTS['handovers']}")


if __name__ == "__main__":
    main()
