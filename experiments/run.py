"""Print the tables of docs/experiments.md, and draw the paper's shapes."""

import argparse
from collections.abc import Callable
from pathlib import Path

import dynamics
import manifolds
import mixed_populations
import naming
import paper
import raw_data


def experiments(quick: bool, out: Path) -> dict[str, Callable[[], None]]:
    if quick:
        return {
            "shapes": lambda: paper.shapes(out, ["flat torus", "S¹∨S²∨S¹"]),
            "noise": lambda: paper.noise([0.05], [250], 2),
            "cells": lambda: paper.cells([50], [500], 2),
            "false-alarms": lambda: paper.false_alarms(2),
            "naming": lambda: naming.naming(["S¹", "Klein bottle"], 2, 1),
            "manifolds": lambda: manifolds.manifolds(["L(4,1)"]),
            "denoising": lambda: raw_data.denoising(2, 2),
            "signals": lambda: raw_data.signals(1),
            "dynamics": lambda: dynamics.dynamics(["Forced Brusselator"], 1),
            "recordings": lambda: raw_data.recordings(1, 2),
            "modules": lambda: mixed_populations.modules(["Two modules", "Place cells"], 1),
            "coordinates": lambda: raw_data.coordinates(1),
        }
    sigmas, landmarks = [0.05, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5], [150, 200, 250, 500, 1000, None]
    return {
        "shapes": lambda: paper.shapes(out, list(paper.SHAPES)),
        "noise": lambda: paper.noise(sigmas, landmarks, 10),
        "cells": lambda: paper.cells([5, 10, 15, 20, 30, 50, 100], [100, 250, 500, 1000], 10),
        "false-alarms": lambda: paper.false_alarms(50),
        "naming": lambda: naming.naming(list(naming.SHAPES), 6, 25),
        "manifolds": lambda: manifolds.manifolds(list(manifolds.MANIFOLDS)),
        "denoising": lambda: raw_data.denoising(10, 40),
        "signals": lambda: raw_data.signals(20),
        "dynamics": lambda: dynamics.dynamics(list(dynamics.SYSTEMS), 10),
        "recordings": lambda: raw_data.recordings(10, 10),
        "modules": lambda: mixed_populations.modules(list(mixed_populations.POPULATIONS), 5),
        "coordinates": lambda: raw_data.coordinates(10),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/experiments"), help="for pictures")
    parser.add_argument("--quick", action="store_true", help="a few cases of each: about a minute")
    parser.add_argument("--only", nargs="+", choices=experiments(True, Path()), help="some tables")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    every = experiments(options.quick, options.out)
    for name in options.only or every:
        every[name]()


if __name__ == "__main__":
    main()
