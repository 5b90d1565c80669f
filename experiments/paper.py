"""The paper's experiments, and the false alarms of the torus test."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tables import table

from cupfilt import cup_length, datasets, detect_torus
from cupfilt.filtrations import VietorisRips
from cupfilt.plots import save_summary
from cupfilt.recordings import shift_cells

SHAPES = {
    "flat torus": (datasets.flat_torus, 150),
    "S¹∨S²∨S¹": (datasets.wedge_of_circles_and_sphere, 150),
    "torus": (datasets.torus, 150),
    "T²∨S¹": (datasets.torus_with_circle, 150),
    "T²∨S²": (datasets.torus_with_sphere, 250),
    "cap removed": (datasets.torus_without_cap, 250),
    "deformed": (datasets.deformed_torus, 150),
    "sphere": (datasets.sphere, 250),
    "Klein bottle": (datasets.klein_bottle, 250),
    "RP²": (datasets.projective_plane, 250),
    "genus 2": (datasets.genus_two, 500),
}


def verdicts(
    make: Callable[[int], datasets.Sample], landmarks: int | None, selection: str, seed: int
) -> list[bool]:
    """Whether there is a toroidal interval, and whether the largest gap follows two loops."""
    sample = make(seed)
    filtration = VietorisRips(sample.data, sample.metric, landmarks, selection=selection)
    report = detect_torus(filtration, n_jobs=1)
    lengths = np.append(np.diff(report.barcode[1]), 0)
    return [report.found, len(lengths) > 2 and np.argmin(np.diff(lengths)) == 1]


def counts(
    make: Callable[[int], datasets.Sample],
    landmarks: int | None,
    trials: int,
    selection: str = "farthest",
) -> Any:
    return np.sum(
        Parallel(-1)(delayed(verdicts)(make, landmarks, selection, i) for i in range(trials)),
        axis=0,
    )


def shapes(folder: Path, names: list[str]) -> None:
    rows = []
    for name in names:
        make, landmarks = SHAPES[name]
        filtration = make().rips(landmarks)
        result, report = cup_length(filtration), detect_torus(filtration)
        save_summary(result, folder / f"{make.__name__}.png", name)
        voids = [bar for bar in result.bars if bar.degree == 2]
        spans = [f"[{x.birth:.2f}, {x.death:.2f})" for x in report.intervals[:1]]
        target = [voids.index(x.target) + 1 for x in result.products[:1]]
        rows.append([name, landmarks, result.max_length, *(spans or ["none"]), *(target or [""])])
    header = ["Shape", "Landmarks", "Cup-length", "Toroidal on", "Rank of the product's void"]
    table("Shapes", header, rows)


def noise(sigmas: list[float], landmarks: list[int | None], trials: int) -> None:
    def cell(sigma: float, count: int | None) -> str:
        def make(seed: int) -> datasets.Sample:
            return datasets.torus(seed=seed).noisy(sigma, seed)

        found = counts(make, count, trials)[0]
        return f"{found} ({counts(make, count, trials, 'centres')[0]})" if count else str(found)

    rows = [[sigma, *(cell(sigma, count) for count in landmarks)] for sigma in sigmas]
    header = ["σ \\ landmarks", *(count or "all" for count in landmarks)]
    table(f"Noise: tori found (with centres), of {trials}", header, rows)


def cells(numbers: list[int], durations: list[int], trials: int) -> None:
    def cell(number: int, seconds: int) -> str:
        found = counts(lambda i: datasets.grid_cells(number, seconds, i).sample(), 250, trials)
        return "{} ({})".format(*found)

    rows = [[number, *(cell(number, seconds) for seconds in durations)] for number in numbers]
    header = ["Cells", *(f"{seconds} s" for seconds in durations)]
    table(f"Grid cells: tori found (by the largest gap), of {trials}", header, rows)


def shuffled_cells(seed: int) -> datasets.Sample:
    module = datasets.grid_cells(50, 500, seed)
    return replace(module, rates=shift_cells(module.rates, seed)).sample()


def false_alarms(trials: int) -> None:
    controls: dict[str, Callable[[int], datasets.Sample]] = {
        "S¹∨S²∨S¹": lambda i: datasets.wedge_of_circles_and_sphere(1000, i),
        "sphere": lambda i: datasets.sphere(seed=i),
        "Klein bottle": lambda i: datasets.klein_bottle(seed=i),
        "Gaussian cloud in 6 dimensions": lambda i: datasets.gaussian(seed=i, dim=6),
        "shuffled cells": shuffled_cells,
    }
    rows = [
        [name, *counts(make, 250, trials), counts(make, 250, trials, "centres")[0]]
        for name, make in controls.items()
    ]
    header = ["Control", "Toroidal test", "Largest gap", "Toroidal test, with centres"]
    table(f"False alarms, of {trials} each", header, rows)
