"""Times the environments against a hand-written NumPy step of the simplest model. Run nothing beside it."""

import time
from collections.abc import Callable

import gymnasium
import numpy as np

import aoilab  # noqa: F401

COUNT = 1024
SIMPLEST = {"time": "slotted", "duration": 10_000, "sources": 2, "channel": {"erasure": 0.2}, "policies": ["zero-wait"]}


def seconds(step: Callable[[], object], times: int) -> float:
    began = time.perf_counter()
    for _ in range(times):
        step()
    return (time.perf_counter() - began) / times


def main() -> None:
    random, ages, rows = np.random.default_rng(1), np.ones((COUNT, 2)), np.arange(COUNT)
    actions = random.integers(2, size=COUNT)

    def by_hand() -> object:
        arrived = random.random(COUNT) > 0.2
        ages[rows[arrived], actions[arrived]] = 0
        ages[:] += 1
        return ages.copy(), -ages.sum(1)

    many = gymnasium.make_vec("aoilab/Schedule-v0", COUNT, "vector_entry_point", scenario=SIMPLEST)
    one = gymnasium.make("aoilab/Schedule-v0", scenario=SIMPLEST)
    many.reset(seed=1)
    one.reset(seed=1)
    rounds = [(seconds(by_hand, 500), seconds(lambda: many.step(actions), 500)) for _ in range(9)]
    ratio, batch = np.median([ours / hand for hand, ours in rounds]), np.median([ours for _, ours in rounds])
    print(f"{COUNT} environments: {ratio:.1f} times NumPy's time (target 8)")
    print(f"{COUNT} environments: {COUNT / batch:,.0f} steps a second (target 1,000,000)")
    delayed = {**SIMPLEST, "channel": {"erasure": 0.2, "delay": {"dist": "geometric", "mean": 2}}}
    slower = gymnasium.make_vec("aoilab/Schedule-v0", COUNT, "vector_entry_point", scenario=delayed)
    slower.reset(seed=1)
    print(f"the same with random delays: {COUNT / seconds(lambda: slower.step(actions), 2000):,.0f} steps a second")
    print(f"one environment: {1 / seconds(lambda: one.step(0), 50_000):,.0f} steps a second (target 30,000)")


if __name__ == "__main__":
    main()
