import pytest
from inventory import Inventory, demands

import rddp


@pytest.fixture(scope="session")
def inventory_policy():
    return rddp.train(Inventory(), demands(6, 1), gamma=0.05, sample_states=7)
