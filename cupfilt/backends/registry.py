"""Finding backends by name, and choosing one for a job."""

from functools import cache
from importlib.metadata import entry_points

from cupfilt.backends.barcode import NO_COCYCLES, BarcodeBackend
from cupfilt.backends.base import Backend, Job, refusal_error
from cupfilt.backends.cripser import CripserBackend
from cupfilt.backends.dionysus import DionysusBackend
from cupfilt.backends.gudhi import GudhiBackend
from cupfilt.backends.native import NativeBackend
from cupfilt.backends.ripser import GiottoBackend, RipserBackend
from cupfilt.errors import InputError


class _Broken(Backend):
    """A stand-in for a plug-in that failed to load, which gives the error as its reason."""

    def __init__(self, name: str, error: Exception) -> None:
        self.name, self._reason = name, f"its plug-in failed to load: {error!r}"

    def unavailable(self) -> str:
        return self._reason

    def bars(self, job: Job) -> list:
        raise InputError(self._reason)


@cache
def _registered() -> tuple[Backend, ...]:
    """Make the built-in backends and those of plug-ins. Of two with one name, keep the first."""
    found = [NativeBackend(), RipserBackend(), GudhiBackend(), DionysusBackend()]
    found += [GiottoBackend(), CripserBackend()]
    for entry in entry_points(group="cupfilt.backends"):
        try:
            backend = entry.load()()
            if not isinstance(backend, Backend):
                raise TypeError(f"{entry.value} is not a Backend class")
            backend.name = entry.name
        except Exception as error:  # whatever one plug-in does, the other backends must work
            backend = _Broken(entry.name, error)
        if all(backend.name != other.name for other in found):
            found.append(backend)
    return tuple(found)


def backends() -> dict[str, Backend]:
    """List the backends, whether or not they can run here.

    Returns:
        The backends by name: the built-in ones, then those of the entry-point group
        "cupfilt.backends".
    """
    return {backend.name: backend for backend in _registered()}


def resolve(backend: str | Backend) -> Backend:
    """Look a backend up by its name. An instance of `Backend` is returned as it is."""
    if isinstance(backend, Backend):
        if not isinstance(getattr(backend, "name", None), str):
            raise InputError(f"the backend {type(backend).__name__} needs a string as its `name`")
        return backend
    if not isinstance(backend, str) or backend not in backends():
        raise InputError(f"there is no backend {backend!r}; choose from {', '.join(backends())}")
    return backends()[backend]


def check_name(backend: str | Backend) -> None:
    """Raise `InputError` unless a backend exists and has cocycles, before any work is done."""
    if backend != "auto" and isinstance(chosen := resolve(backend), BarcodeBackend):
        raise refusal_error(chosen, NO_COCYCLES)


def objection(backend: Backend, job: Job) -> str | None:
    """Return why a backend can't run at all or can't take this job, or None if it can."""
    return backend.unavailable() or backend.refusal(job)


def select(backend: str | Backend, job: Job) -> Backend:
    """Choose the backend for a job.

    Args:
        backend: A name, an instance, or "auto".
        job: The job.

    Returns:
        For "auto", the fastest backend that accepts the job; otherwise the one that was asked for.

    Raises:
        InputError: If there is no backend of that name, it gives only a barcode, or it can't take
            the job.
    """
    if backend == "auto":
        with_cocycles = (x for x in _registered() if not isinstance(x, BarcodeBackend))
        by_speed = sorted(with_cocycles, key=lambda candidate: candidate.rank)
        return next(candidate for candidate in by_speed if not objection(candidate, job))
    check_name(backend)
    chosen = resolve(backend)
    if reason := objection(chosen, job):
        raise refusal_error(chosen, reason)
    return chosen
