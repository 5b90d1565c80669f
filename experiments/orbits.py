"""Orbits of dynamical systems at random parameters, each labelled by its Lyapunov exponents.

A state has its coordinates on the first axis and the orbits on the last, so that all the orbits of
a system are integrated at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

SAMPLES, SETTLING = 5000, 1500
KINDS = "periodic", "torus", "chaos"
_EXPONENTS, _NUDGE, _EVERY = 3, 1e-7, 10
_ZERO, _NOT_ZERO = 8, 16
"""In e-folds over the record. Shear alone gives up to its logarithm; orbits between are dropped."""

Step = Callable[[np.ndarray], np.ndarray]


class System(NamedTuple):
    """`step` goes from one sample to the next, and the first `seen` coordinates are the signal."""

    step: Step
    start: np.ndarray
    seen: int = 1
    is_hamiltonian: bool = False


def sampled(flow: Callable[..., list], interval: float, steps: int) -> Step:
    """The classical Runge–Kutta method."""
    h = interval / steps

    def step(state: np.ndarray) -> np.ndarray:
        for _ in range(steps):
            a = np.array(flow(*state))
            b = np.array(flow(*(state + h / 2 * a)))
            c = np.array(flow(*(state + h / 2 * b)))
            d = np.array(flow(*(state + h * c)))
            state = state + h / 6 * (a + 2 * b + 2 * c + d)
        return state

    return step


def labelled(system: System) -> list[tuple[str, np.ndarray]]:
    """The kind and the samples of each orbit whose kind is clear.

    The three greatest exponents come from nudged copies, which are made orthogonal again and again.
    """
    size, count = system.start.shape
    state, growth = system.start, np.zeros((count, _EXPONENTS))
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(count, size, _EXPONENTS)))[0]
    samples = []
    for time in range(-SETTLING, SAMPLES, _EVERY):
        copies = np.concatenate([state[None], state + _NUDGE * frame.T]).swapaxes(0, 1)
        for _ in range(_EVERY):
            copies = system.step(copies)
            samples.append(copies[: system.seen, 0].copy())
        state = copies[:, 0]
        frame, stretch = np.linalg.qr((copies[:, 1:] - state[:, None]).transpose(2, 0, 1) / _NUDGE)
        if time >= 0:
            growth += np.log(np.maximum(np.abs(stretch.diagonal(axis1=1, axis2=2)), 1e-300))
    signals = np.transpose(samples[SETTLING:], (2, 0, 1))
    kinds = [_kind(np.sort(exponents)[::-1], system.is_hamiltonian) for exponents in growth]
    return [(kind, signal) for kind, signal in zip(kinds, signals, strict=True) if kind]


def _kind(growth: np.ndarray, is_hamiltonian: bool) -> str | None:
    if growth[0] > _NOT_ZERO:
        return "chaos"
    if not abs(growth[0]) < _ZERO:
        return None
    if is_hamiltonian:  # with two degrees of freedom, almost every regular orbit fills a 2-torus
        return "torus"
    if growth[1] < -_NOT_ZERO:
        return "periodic"
    return "torus" if abs(growth[1]) < _ZERO and growth[2] < -_NOT_ZERO else None


def forced_brusselator(generator: np.random.Generator, count: int = 120) -> System:
    force, rate = generator.uniform(0.005, 0.12, count), generator.uniform(0.6, 1.1, count)

    def flow(x, y, phase):
        made = x * x * y - 1.2 * x
        return [0.4 + made - x + force * np.cos(phase), -made, rate + 0 * phase]

    return System(sampled(flow, 0.8, 3), generator.uniform(0.5, 1.5, (3, count)))


def coupled_rosslers(generator: np.random.Generator, count: int = 120) -> System:
    c, detuning = generator.uniform(2, 5.7, count), generator.uniform(0.03, 0.2, count)
    coupling = generator.uniform(0.005, 0.15, count)

    def flow(x, y, z, u, v, w):
        fast, slow, pull = 1 + detuning, 1 - detuning, coupling * (u - x)
        first = [-fast * y - z + pull, fast * x + 0.2 * y, 0.2 + z * (x - c)]
        return [*first, -slow * v - w - pull, slow * u + 0.2 * v, 0.2 + w * (u - c)]

    return System(sampled(flow, 0.4, 3), generator.uniform(0, 1, (6, count)))


def spring_pendulum(generator: np.random.Generator, count: int = 60) -> System:
    """Of rest length 1, with unit gravity, let go from rest."""
    stiffness = generator.uniform(2, 6, count)
    angle, length = generator.uniform(0.2, 1.4, count), generator.uniform(1, 1.6, count)

    def flow(y, x, dy, dx):
        pull = stiffness * (1 / np.hypot(x, y) - 1)
        return [dy, dx, pull * y - 1, pull * x]

    start = np.array([-length * np.cos(angle), length * np.sin(angle), 0 * angle, 0 * angle])
    return System(sampled(flow, 0.4, 12), start, seen=2, is_hamiltonian=True)


def tanh_networks(generator: np.random.Generator, count: int = 300, units: int = 24) -> System:
    """In discrete time: h ← tanh(W h), with Gaussian weights of gain 1.1 to 1.8."""
    gains = generator.uniform(1.1, 1.8, (count, 1, 1))
    weights = gains * generator.normal(size=(count, units, units)) / np.sqrt(units)

    def step(state: np.ndarray) -> np.ndarray:
        return np.tanh(weights @ state.transpose(2, 0, 1)).transpose(1, 2, 0)

    return System(step, generator.normal(size=(units, count)), seen=units)
