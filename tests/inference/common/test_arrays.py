import numpy as np
import pytest
from scipy import sparse

from ls_kos_plugin.inference.common.arrays import components


@pytest.mark.parametrize("edges", [0, 1, 50, 150, 1000])
def test_components_are_scipys(edges):
    first, second = np.random.default_rng(edges).integers(200, size=(2, edges))
    graph = sparse.coo_array((np.ones(edges), (first, second)), shape=(200, 200))
    group = sparse.csgraph.connected_components(graph, directed=False)[1]
    lowest = np.unique(group, return_index=True)[1]
    assert components(first, second, 200).tolist() == lowest[group].tolist()


def test_a_long_chain_is_one_component():
    chain = np.random.default_rng(0).permutation(10_000)
    assert not components(chain[1:], chain[:-1], len(chain)).any()
