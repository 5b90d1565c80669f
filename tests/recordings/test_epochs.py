"""Epochs that come as another library's objects."""

import numpy as np
import pytest

from cupfilt.recordings.recording import as_periods


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_neo_epoch_has_starts_and_durations(count):
    neo, units = pytest.importorskip("neo"), pytest.importorskip("quantities")
    starts = 10.0 * np.arange(count)
    epoch = neo.Epoch(starts * units.s, durations=np.full(count, 4000.0) * units.ms)
    np.testing.assert_allclose(as_periods(epoch), np.column_stack([starts, starts + 4]))
    np.testing.assert_allclose(as_periods([epoch]), as_periods(epoch))
