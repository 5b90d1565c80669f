"""How often `identify` names a shape rightly, and how often it names one where there is none."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tables import table

from cupfilt import datasets, identify
from cupfilt.filtrations import VietorisRips

Generator = np.random.Generator
Draw = Callable[[int, Generator], np.ndarray]

FIRST_SEED = 1000
"""The rules were chosen on lower ones."""
_SIZES = 1000, 2000, 5000
_MORE_COLUMNS = 0, 3, 20
_NOISE = 0.15
"""The root mean square shift of a noisy point, over the radius of the shape's thinnest part."""


class Known(NamedTuple):
    """A shape with much more area or volume than the others gets more points."""

    draw: Draw
    parts: list[str]
    radius: float
    size_factor: int = 1


def _sphere(dim: int) -> Draw:
    def draw(n: int, generator: Generator) -> np.ndarray:
        points = generator.normal(size=(n, dim + 1))
        return points / np.linalg.norm(points, axis=1, keepdims=True)

    return draw


def _product(*dims: int) -> Draw:
    return lambda n, generator: np.hstack([_sphere(dim)(n, generator) for dim in dims])


def _of(make: Callable[..., datasets.Sample]) -> Draw:
    return lambda n, generator: make(n, generator).data


def _rotations(n: int, generator: Generator) -> np.ndarray:
    x = _sphere(3)(n, generator)
    return (x[:, :, None] * x[:, None]).reshape(n, -1)


def _twice(draw: Draw, shift: float) -> Draw:
    def both(n: int, generator: Generator) -> np.ndarray:
        points = draw(n, generator)
        points[::2, 0] += shift
        return points

    return both


SHAPES = {
    "S¹": Known(_sphere(1), ["S1"], 1),
    "S¹ ∨ S¹": Known(_twice(_sphere(1), 2), ["S1", "S1"], 1),
    "S²": Known(_sphere(2), ["S2"], 1),
    "S² ⊔ S²": Known(_twice(_sphere(2), 5), ["S2", "S2"], 1),
    "S² ∨ S¹ ∨ S¹": Known(_of(datasets.mickey_mouse), ["S1", "S1", "S2"], 0.8),
    "T² in space": Known(_of(datasets.torus), ["T2"], 2),
    "T², flat": Known(_product(1, 1), ["T2"], 1),
    "T² ∨ S¹": Known(_of(datasets.torus_with_circle), ["S1", "T2"], 2),
    "T² ∨ S²": Known(_of(datasets.torus_with_sphere), ["S2", "T2"], 2, 2),
    "T² ⊔ T²": Known(_twice(_product(1, 1), 6), ["T2", "T2"], 1),
    "Genus 2": Known(_of(datasets.genus_two), ["genus 2"], 2, 2),
    "Klein bottle": Known(_of(datasets.klein_bottle), ["Klein"], 2),
    "RP²": Known(_of(datasets.projective_plane), ["RP2"], 0.7),
    "S³": Known(_sphere(3), ["S3"], 1),
    "RP³": Known(_rotations, ["RP3"], 0.7),
    "S¹ × S²": Known(_product(1, 2), ["S1xS2"], 1),
    "T³": Known(_product(1, 1, 1), ["T3"], 1, 4),
}


def _ball(n: int, columns: int, generator: Generator) -> np.ndarray:
    return _sphere(columns - 1)(n, generator) * generator.random((n, 1)) ** (1 / columns)


FEATURELESS: dict[str, Callable[[int, int, Generator], np.ndarray]] = {
    "Gaussian": lambda n, d, g: g.normal(size=(n, d)),
    "Gaussian, unequal axes": lambda n, d, g: g.normal(size=(n, d)) * 0.6 ** np.arange(d),
    "Two Gaussians": lambda n, d, g: (
        g.normal(size=(n, d)) + g.normal(0, 3, (2, d))[np.arange(n) % 2]
    ),
    "Heavy tails": lambda n, d, g: g.standard_t(4, (n, d)),
    "Exponential": lambda n, d, g: g.exponential(size=(n, d)),
    "Cube": lambda n, d, g: g.random((n, d)),
    "Ball": _ball,
    "Noisy sheet": lambda n, d, g: (
        g.random((n, 2)) @ g.normal(size=(2, d)) + g.normal(0, 0.02, (n, d))
    ),
}


def sample(shape: Known, trial: int, seed: int) -> np.ndarray:
    """Trials go through the sizes, and every other one is noisy. All are turned and scaled."""
    generator = np.random.default_rng([seed, trial])
    points = shape.draw(shape.size_factor * _SIZES[trial % len(_SIZES)], generator)
    columns = points.shape[1] + generator.choice(_MORE_COLUMNS)
    turn = np.linalg.qr(generator.normal(size=(columns, columns)))[0]
    points = points @ turn[: points.shape[1]]
    if trial % 2:
        points += generator.normal(0, _NOISE * shape.radius / np.sqrt(columns), points.shape)
    return points * 10 ** generator.uniform(-3, 3)


def _answer(points: np.ndarray) -> tuple[list[str] | None, str]:
    shape = identify(VietorisRips(points), n_jobs=1)
    return shape.parts and sorted(shape.parts), shape.name


def _of_noise(kind: str, trial: int, seed: int) -> tuple[list[str] | None, str]:
    generator = np.random.default_rng([seed, trial])
    n, columns = generator.choice([50, 200, 1000, 2000]), generator.choice([2, 3, 4, 10, 30])
    return _answer(FEATURELESS[kind](n, columns, generator))


def _others(answers: list[tuple[list[str] | None, str]], truth: list[str]) -> str:
    wrong = Counter(name for parts, name in answers if parts != truth)
    return "; ".join(f"{name}: {count}" for name, count in wrong.items())


def naming(names: list[str], trials: int, clouds: int) -> None:
    rows = []
    for seed, name in enumerate(names, FIRST_SEED):
        shape = SHAPES[name]
        answers = Parallel(-1)(delayed(_answer)(sample(shape, i, seed)) for i in range(trials))
        right = [sum(parts == shape.parts for parts, _ in answers[noisy::2]) for noisy in (0, 1)]
        rows.append([name, *right, _others(answers, shape.parts)])
    title = f"Named rightly, of {trials // 2} clean and {trials // 2} noisy samples"
    table(title, ["Truth", "Clean", "Noisy", "Other answers"], rows)
    rows = []
    for seed, kind in enumerate(FEATURELESS, 2 * FIRST_SEED):
        answers = Parallel(-1)(delayed(_of_noise)(kind, i, seed) for i in range(clouds))
        rows.append([kind, sum(parts == [] for parts, _ in answers), _others(answers, [])])
    table(
        f"Featureless clouds, {clouds} each", ["Cloud", "No lasting shape", "Other answers"], rows
    )
