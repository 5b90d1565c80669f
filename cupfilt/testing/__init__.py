"""Conformance checks for backends and filtrations. Hypothesis strategies are in `strategies`."""

from cupfilt.testing.checks import check_backend, check_filtration

__all__ = ["check_backend", "check_filtration"]
