"""From neural recordings to a filtration, and a shuffle test."""

from cupfilt.recordings.fuzzy import fuzzy_distances, fuzzy_downsample
from cupfilt.recordings.pipeline import Pipeline, Prepared
from cupfilt.recordings.shuffle import ShuffleTest, shift_cells, shuffle_test
from cupfilt.recordings.steps import (
    bin_spikes,
    most_active,
    moving_bins,
    principal_components,
    smooth,
    z_score,
)

__all__ = [
    "Pipeline",
    "Prepared",
    "ShuffleTest",
    "bin_spikes",
    "fuzzy_distances",
    "fuzzy_downsample",
    "most_active",
    "moving_bins",
    "principal_components",
    "shift_cells",
    "shuffle_test",
    "smooth",
    "z_score",
]
