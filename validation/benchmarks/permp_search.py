"""A search for the inputs that permp is slowest on: random starts, then climbs from the worst."""

import argparse
import random
from functools import cache, partial

import numpy as np

from permref import permp
from permref.fast import methods, scalars
from permref.fast.arithmetic import DOUBLE
from permref.inputs import MAX_M
from validation.benchmarks.permp_cases import any_case, hard_case, seconds
from validation.recording import markdown_table, record, verdict

ROWS = 30_000
ARRAY_AIM, SCALAR_AIM = 0.5, 200e-6
RETIMED = 8
LAYOUTS = (
    "b near",
    "b uniform",
    "m by row",
    "m by row, b uniform",
    "m and total by row",
    "all regimes mixed",
)


def call_of(b, m, total, quantity):
    method = "approximate" if quantity.approximate else "exact"
    return partial(permp, b, m, total_nperm=total, method=method, log=quantity.log)


def start(rng):
    quantity = scalars.Quantity(rng.random() < 0.25, rng.random() < 0.5)
    return *(
        any_case(rng) if rng.random() < 0.1 else hard_case(rng, quantity.approximate)
    ), quantity


def neighbour(rng, b, m, total, quantity):
    both = 10 ** rng.gauss(0, 0.5)
    draws = min(MAX_M, max(1, round(m * both * rng.gauss(1, 0.05))))
    near = min(draws, max(0, round(min(b, m - b) * rng.gauss(1, 0.1) + rng.gauss(0, 1))))
    return near if 2 * b < m else draws - near, draws, max(2, round(total * both)), quantity


def route(b, m, total, quantity):
    """The name of the method that serves one count."""
    b, m, total = float(b), float(m), min(float(total), 1e100)
    if b == m or (not quantity.log and quantity.is_easy(b, m, total, DOUBLE)):
        return "closed form"
    return methods.choose(quantity.equation, quantity.nearer_count(b, m, DOUBLE), m, total).name


@cache
def mixture(approximate):
    rng = random.Random(0)
    return np.array([hard_case(rng, approximate) for _ in range(2 * ROWS)])


def columns(b, m, total, quantity, layout):
    """30,000 rows about one case, nearly all distinct where the case allows it."""
    rng = np.random.default_rng(0)
    if layout == "all regimes mixed":
        return np.random.default_rng(b).permutation(mixture(quantity.approximate))[:ROWS].T
    if layout == "b near":
        return np.clip(b + np.arange(ROWS) - ROWS // 2, 0, m), m, total
    draws = m
    if layout != "b uniform":
        draws = np.ceil(m * rng.uniform(0.01 if "uniform" in layout else 0.97, 1, ROWS))
    if layout == "m and total by row":
        scale = rng.uniform(1, 30, ROWS) ** (1 if 30 * m < MAX_M else -1)
        draws, total = np.ceil(draws * scale), np.ceil(1 + float(total) * scale)
    if "uniform" in layout:
        return rng.integers(0, draws + 1, ROWS), draws, total
    near = np.minimum(np.rint(min(b, m - b) * rng.uniform(0.95, 1, ROWS)), draws)
    return near if 2 * b < m else draws - near, draws, total


def search(rng, starts, cost, group):
    """The cost of each input tried. Half of the effort climbs from the worst of each group."""
    costs = {case: cost(*case) for case in starts}
    groups = {}
    for case in sorted(costs, key=costs.get):
        groups[group(*case)] = case
    for worst in groups.values():
        for _ in range(len(starts) // len(groups)):
            case = neighbour(rng, *worst[:4]) + worst[4:]
            costs[case] = cost(*case)
            worst = max(worst, case, key=costs.get)
    return costs


def worst_by_group(costs, group, again):
    """Each group's slowest input. Its leaders are timed again, since one timing may be noise."""
    groups = {}
    for case in sorted(costs, key=costs.get, reverse=True):
        groups.setdefault(group(*case), []).append(case)
    for name, cases in sorted(groups.items()):
        taken, case = max((again(*case), case) for case in cases[:RETIMED])
        yield name, len(cases), case, taken


def describe(b, m, total, quantity, *_):
    equation = f"{'log ' * quantity.log}({1 + quantity.approximate})"
    return f"{b:,}", f"{m:,}", f"{total:,}" if total < 10**15 else f"{total:.3g}", equation


def slowest_scalars(rng, count):
    def cost(*case, repeats=3):
        return seconds(call_of(*case), repeats)

    costs = search(rng, [start(rng) for _ in range(count // 2)], cost, route)
    return list(worst_by_group(costs, route, partial(cost, repeats=30)))


def slowest_arrays(rng, count, slow_cases):
    """Besides random starts, every layout is tried about each method's slowest scalar."""

    def cost(*case, repeats=1):
        return seconds(call_of(*columns(*case), case[3]), repeats)

    def group(*case):
        return case[4]

    cases = slow_cases + [start(rng) for _ in range(count // 2 // len(LAYOUTS) - len(slow_cases))]
    costs = search(rng, [(*case, layout) for case in cases for layout in LAYOUTS], cost, group)
    return list(worst_by_group(costs, group, partial(cost, repeats=2)))


def table(heading, slowest, show, aim):
    rows = [
        (name, f"{tried:,}", *describe(*case), show(taken), verdict(taken <= aim))
        for name, tried, case, taken in slowest
    ]
    return markdown_table([heading, "tried", "b", "m", "total", "equation", "slowest", ""], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scalars", type=int, default=20_000)
    parser.add_argument("--arrays", type=int, default=400)
    parser.add_argument("--seed", type=int, default=2010)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    alone = slowest_scalars(rng, options.scalars)
    together = slowest_arrays(rng, options.arrays, [case for _, _, case, _ in alone])
    record(
        __file__,
        "The slowest inputs found for permp",
        "Times are of the processor, after the first call has built its tables of constants.\n\n"
        "## One count (aim: 200 µs)\n\n"
        f"{table('method', alone, lambda taken: f'{taken * 1e6:.0f} µs', SCALAR_AIM)}\n\n"
        "## 30,000 counts, spread about the case shown (aim: 0.5 s)\n\n"
        f"{table('rows', together, '{:.2f} s'.format, ARRAY_AIM)}",
        ("numpy", "gmpy2"),
    )


if __name__ == "__main__":
    main()
