"""Checks the seeds that a vector environment is given."""

from collections.abc import Iterable

import numpy as np

from ._program import BadInput

SEEDS = 2**52  # a request holds a seed, plus an environment's number, exactly as a float
Seed = int | np.integer | None
Seeds = Seed | Iterable[Seed]


def checked(seed: object) -> int | None:
    if seed is None:
        return None
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise BadInput(f"a seed is a whole number from 0, or None, not {seed!r}")
    return int(seed)


def listed(seeds: object, count: int) -> list[int | None]:
    """Return one seed for each of so many environments."""
    if not isinstance(seeds, Iterable):
        raise BadInput(f"seed is a whole number, a list of them or None, not {seeds!r}")
    each = [checked(seed) for seed in seeds]
    if len(each) != count:
        raise BadInput(f"{count} environments need {count} seeds, not {len(each)}")
    return each
