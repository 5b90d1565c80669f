"""Which columns of a table become a signal's channels, and which its time."""

import numpy as np
import pandas as pd
import pytest

from cupfilt.signals import read_signal, regular_signal

N = 300
LEVEL = np.sin(np.arange(N)).round(4)
PULSE = np.rint(12 + 8 * np.sin(0.7 * np.arange(N))).astype(int)
DAYS, HOURS = (pd.date_range("2021-01-01", periods=N, freq=x) for x in "Dh")


def read(folder, columns, **options):
    pd.DataFrame(columns | {"level": LEVEL}).to_csv(folder / "x.csv", index=False)
    return read_signal(folder / "x.csv", **options)


def parts(dates, *names):
    return {name: getattr(dates, name) for name in ("year", "month", "day", *names)}


@pytest.mark.parametrize(
    ("columns", "step"),
    [
        ({"day": np.arange(1, N + 1), "HR": PULSE}, 1),
        (parts(DAYS) | {"HR": PULSE}, 86400),
        (parts(DAYS) | {"hours": PULSE}, 86400),
        (parts(HOURS, "hour") | {"min": PULSE}, 3600),
        (parts(HOURS) | {"HR": PULSE, "hour": HOURS.hour}, 3600),
    ],
)
def test_a_part_of_the_time_must_be_needed(tmp_path, columns, step):
    found = read(tmp_path, columns)
    np.testing.assert_array_equal(found.values, np.column_stack([PULSE, LEVEL]))
    np.testing.assert_allclose(np.diff(found.times), step)


def test_the_second_time_of_day_can_be_chosen(tmp_path):
    start, end = (pd.date_range("2021", periods=N, freq=x).time for x in ("min", "2min"))
    found = read(tmp_path, {"start": start, "end": end}, time="end")
    np.testing.assert_allclose(np.diff(found.times), 120)


def mixture(channels):
    random = np.random.default_rng(channels)
    angles = np.outer(np.arange(3000), [0.31, 0.31 * 2**0.5])
    tones = np.hstack([np.sin(angles), np.cos(angles)])
    return tones @ random.normal(size=(4, channels)) + 0.3 * random.normal(size=(3000, channels))


@pytest.mark.parametrize("channels", [9, 20, 60])
@pytest.mark.parametrize(("is_whitened", "rows"), [(True, 3000), (False, 3000), (False, 1000)])
def test_principal_components_give_the_signal_of_their_first_eight(channels, is_whitened, rows):
    table = mixture(channels)
    unit, spreads, _ = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
    scores = (unit if is_whitened else unit * spreads)[:rows]
    expected = regular_signal(scores[:, :8]).values
    np.testing.assert_allclose(regular_signal(scores).values, expected, atol=1e-9)


def test_channels_in_unlike_units_count_alike():
    table = mixture(12)
    scaled = regular_signal(table * np.logspace(6, -6, 12)).values
    np.testing.assert_allclose(abs(scaled), abs(regular_signal(table).values), atol=1e-6)


def test_quiet_channels_that_share_a_signal_are_not_dropped():
    tone, random = np.sin(0.31 * np.arange(3000)), np.random.default_rng(0)
    table = random.normal(size=(3000, 12)) * np.repeat([10, 0.1], [8, 4])
    table[:, 8:] += tone[:, None]
    assert abs(np.corrcoef(regular_signal(table).values[:, 0], tone)[0, 1]) > 0.99
