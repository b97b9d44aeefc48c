from itertools import permutations

import numpy as np
import pytest

from permref.permutation.exchangeability import Exchangeability

# Labels, blocks and clusters.
DESIGNS = {
    "two samples": ([1, 1, 0, 0, 0], [0] * 5, None),
    "three groups": ([0, 2, 1, 1, 2, 0], [0] * 6, None),
    "pairs": ([1, 1, 1, 0, 0, 0], [0, 1, 2, 0, 1, 2], None),
    "a stratum of one group": ([0, 1, 1, 0, 1, 1], [0, 0, 1, 0, 1, 0], None),
    "association": ([0.3, 2, -1, 5], [0] * 4, None),
    "clusters apart": ([0, 1, 1, 1, 0, 1], [0] * 6, [0, 1, 2, 1, 0, 2]),
}


def is_allowed(order, blocks, clusters):
    together = [] if clusters is None else [order[clusters == one] for one in set(clusters)]
    whole = all(len(set(clusters[rows])) == 1 for rows in together)
    return whole and (blocks[order] == blocks).all()


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1)])
@pytest.mark.parametrize("name", DESIGNS)
def test_orders_are_the_allowed_permutations_that_differ_in_their_labels(name, rng):
    labels, blocks, clusters = (one and np.array(one, float) for one in DESIGNS[name])
    every = map(np.array, permutations(range(len(labels))))
    expected = {
        tuple(labels[np.argsort(one)]) for one in every if is_allowed(one, blocks, clusters)
    }
    design = Exchangeability(labels, blocks, clusters)
    orders = list(design.orders(rng))
    assert all(is_allowed(order, blocks, clusters) for order in orders)
    assert {tuple(labels[np.argsort(order)]) for order in orders} == expected
    assert len(orders) == design.total(symmetric=False) == len(expected)
