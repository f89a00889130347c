import numpy as np
import pytest
from cmcrameri import cm
from matplotlib.colors import to_hex

from insarquake._colour_tables import hex_colours


@pytest.mark.parametrize("name", ["vik", "lajolla_r", "romaO"])
def test_colours_are_those_of_cmcrameri(name):
    shares = np.linspace(0, 1, 255)
    assert hex_colours(name, shares) == tuple(map(to_hex, getattr(cm, name)(shares)))
