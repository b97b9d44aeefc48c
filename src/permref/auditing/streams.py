"""Independent random numbers for each purpose, from one seed."""

import numpy as np

_LARGEST_SEED = 2**31 - 1


def stream(seed: int, *purpose: int) -> np.random.Generator:
    """Random numbers that are independent of those for any other purpose."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))


def fresh_seeds(rng: np.random.Generator, count: int) -> list[int]:
    seeds: list[int] = rng.integers(1, _LARGEST_SEED, count).tolist()
    return seeds
