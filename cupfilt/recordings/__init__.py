"""From neural recordings to a verdict, a p-value and angles."""

from cupfilt.recordings.analysis import Module, RecordingReport, analyse_recording, decode
from cupfilt.recordings.files import read_positions, read_recording
from cupfilt.recordings.fuzzy import fuzzy_distances, fuzzy_downsample
from cupfilt.recordings.pipeline import Denoising, Pipeline, Recipe
from cupfilt.recordings.prepared import Prepared
from cupfilt.recordings.recording import Recording, speed_from_positions
from cupfilt.recordings.shuffle import ShuffleTest, shift_cells, shuffle_test
from cupfilt.recordings.spikes import bin_spikes
from cupfilt.recordings.steps import most_active, moving_bins, principal_components, smooth, z_score

__all__ = [
    "Denoising",
    "Module",
    "Pipeline",
    "Prepared",
    "Recipe",
    "Recording",
    "RecordingReport",
    "ShuffleTest",
    "analyse_recording",
    "bin_spikes",
    "decode",
    "fuzzy_distances",
    "fuzzy_downsample",
    "most_active",
    "moving_bins",
    "principal_components",
    "read_positions",
    "read_recording",
    "shift_cells",
    "shuffle_test",
    "smooth",
    "speed_from_positions",
    "z_score",
]
