"""How often the search finds the grid modules among other cells, which RatInABox simulates."""

from importlib.resources import files
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from raw_data import for_seeds
from scipy.signal import lfilter
from tables import table

from cupfilt.recordings import Recording, analyse_recording, shift_cells

DT = 0.1
ENOUGH = 0.7
"""A reported group finds a module if it has this share of its cells, and is this pure."""


class Population(NamedTuple):
    """The cells of each kind, and the deviation of the logarithm of a gain that they all share."""

    modules: tuple[int, ...] = ()
    place: int = 0
    heading: int = 0
    untuned: int = 0
    gain: float = 0


POPULATIONS = {
    "One module": Population((60,)),
    "One module, shared gain": Population((80,), gain=0.6),
    "Module and place cells": Population((50,), place=80),
    "Module and head direction": Population((50,), heading=60),
    "Two modules": Population((60, 40)),
    "Three modules": Population((50, 50, 50)),
    "Two modules and all other kinds": Population((60, 50), 50, 30, 30),
    "The same, shared gain": Population((60, 50), 50, 30, 30, 0.6),
    "Two small modules and place cells": Population((25, 25), place=40),
    "Place cells": Population(place=100),
    "Head direction": Population(heading=80),
    "Place and head direction, shared gain": Population(place=80, heading=60, gain=0.6),
}


def simulate(population: Population, seed: int) -> tuple[np.ndarray, list[set[int]]]:
    """Counts along the rat's path of Sargolini et al. (2006), and the columns of each module."""
    from ratinabox import Agent, Environment, GridCells, HeadDirectionCells, PlaceCells

    generator = np.random.default_rng([seed, *population.modules, population.place])
    np.random.seed(generator.integers(2**32))  # RatInABox draws from NumPy's global generator
    with (files("ratinabox") / "data/sargolini.npz").open("rb") as file:
        tracked = dict(np.load(file))
    times = np.arange(0, tracked["t"][-1], DT)
    path = np.column_stack([np.interp(times, tracked["t"], x) for x in tracked["pos"].T])
    agent, tunings, smallest = Agent(Environment()), [], generator.uniform(0.3, 0.4)
    for i, count in enumerate(population.modules):
        lattice = {"gridscale": (smallest * 1.4**i,), "orientation": (generator.uniform(0, 1),)}
        tunings.append(GridCells(agent, {"n": count, **lattice}).get_state(None, pos=path))
    if population.place:
        fields = {"n": population.place, "widths": generator.uniform(0.1, 0.2)}
        tunings.append(PlaceCells(agent, fields).get_state(None, pos=path))
    if population.heading:
        cells = HeadDirectionCells(agent, {"n": population.heading})
        steps = np.gradient(path, axis=0)
        tunings.append(np.hstack([cells.get_state(None, head_direction=x) for x in steps]))
    rates = np.vstack([*tunings, np.full((population.untuned, len(times)), 0.2)]).T
    rates *= generator.uniform(6, 20, rates.shape[1])  # each cell's peak, in Hz
    decay = np.exp(-DT / 3)
    drift = lfilter([np.sqrt(1 - decay**2)], [1, -decay], generator.normal(size=len(times)))
    rates *= np.exp(population.gain * drift - population.gain**2 / 2)[:, None]
    order = generator.permutation(rates.shape[1])
    members = np.split(np.argsort(order), np.cumsum(population.modules, dtype=int))[:-1]
    return generator.poisson(DT * rates[:, order]), [set(x.tolist()) for x in members]


def trial(population: Population, seed: int) -> list[int]:
    counts, truth = simulate(population, seed)
    found, shuffled = (
        analyse_recording(Recording.from_rates(x, DT), shuffles=0, n_jobs=1)
        for x in (counts, shift_cells(counts, seed))
    )
    groups = [set(module.cells) for module in found.modules]
    hits = [(x, y) for x in truth for y in groups if len(x & y) >= ENOUGH * max(len(x), len(y))]
    return [
        found.report.is_clear,
        len(hits),
        sum(len(module - group) for module, group in hits),
        sum(len(group - module) for module, group in hits),
        len(groups) - len(hits),
        len(shuffled.modules),
    ]


def modules(names: list[str], seeds: int) -> None:
    if find_spec("ratinabox") is None:
        print("\nThe mixed populations are left out: they need `pip install ratinabox`.")
        return
    rows = []
    for name in names:
        population = POPULATIONS[name]
        whole, hits, *others = for_seeds(seeds, trial, population).sum(axis=0)
        count = seeds * len(population.modules)
        rows.append([name, f"{whole} of {seeds}", f"{hits} of {count}", *others])
    header = ["Population", "Torus in the whole", "Modules found", "Cells missed", "Cells added"]
    table("Mixed populations", [*header, "Other groups", "In a shuffle"], rows)
