"""The neighbour search, against looking at every pair."""

from itertools import combinations

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.body import Disk, Ring
from quasi2d_cli.hydro.scenes.geometry import layout, neighbours
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.gaps import gap
from quasi2d_cli.hydro.scenes.placed import Placed


def crowd(spacing):
    """Disks of many sizes on a shaken grid, inside a ring, and one that is far outside."""
    random = np.random.default_rng(1)
    x, y = np.indices((12, 12)).reshape(2, -1) - 5.5 + random.uniform(-0.1, 0.1, (2, 144))
    disks = [Placed(Disk(random.uniform(0.3, 1)), z) for z in (spacing * (x + 1j * y)).tolist()]
    return [*disks, Placed(Ring(12 * spacing)), Placed(Disk(1), 1e4j)]


@pytest.mark.parametrize("block", [1e6, 100])
def test_it_finds_each_pair_of_overlapping_circles_once(block, monkeypatch):
    monkeypatch.setattr(neighbours, "_PAIRS_A_BLOCK", block)
    random = np.random.default_rng(0)
    centres, radii = random.uniform(0, 50, (300, 2)) @ [1, 1j], random.exponential(1, 300)
    radii[[7, 70]] = np.inf, 30
    found = [p for i, j, _ in neighbours.neighbours(centres, radii) for p in zip(i, j, strict=True)]
    meet = np.abs(centres[:, None] - centres) <= radii[:, None] + radii
    assert sorted(found) == list(zip(*np.nonzero(np.triu(meet, 1)), strict=True))


@pytest.mark.parametrize("spacing", [2.6, 40])
def test_the_closest_pair_of_a_crowd(spacing):
    placed, is_still = crowd(spacing), np.arange(146) % 3 > 0
    least = np.linspace(0.01, 0.2, 146)
    margins = {
        (i, j): gap(placed[i], placed[j]) - least[i]
        for i, j in combinations(range(146), 2)
        if not is_still[[i, j]].all()
    }
    margin, pair = neighbours.closest_pair(Configuration.of(placed), least, is_still)
    assert margin == margins[pair] == min(margins.values())


@pytest.mark.parametrize("spacing", [2.6, 40])
def test_a_crowds_layout_is_that_from_every_pair(spacing, monkeypatch):
    searched = layout.Layout(crowd(spacing))
    monkeypatch.setattr(layout, "neighbours", lambda centres, _: neighbours.all_pairs(centres))
    whole = layout.Layout(crowd(spacing))
    assert list(searched.near) == list(whole.near)
    np.testing.assert_array_equal(searched.decay_rates, whole.decay_rates)
