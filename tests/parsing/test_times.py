"""One series, with its times written in many ways."""

import numpy as np
import pandas as pd
import pytest

from cupfilt import InputError
from cupfilt.signals import read_signal

N = 200
LEVEL = np.sin(np.arange(N)).round(4)
HOURS = pd.date_range("2021-02-25 05:00", periods=N, freq="h")
DAYS = pd.date_range("1999-11-03", periods=N)
MONTHS = pd.date_range("1960-03-01", periods=N, freq="MS")


def seconds(dates):
    return (dates - dates.min()).total_seconds()


@pytest.fixture
def read(tmp_path):
    def read(content, written=None, **options):
        if not isinstance(content, str):
            frame = pd.DataFrame(content | {"level": LEVEL})
            content = frame.to_csv(**{"index": False} | (written or {}))
        (tmp_path / "x").write_text(content)
        return read_signal(tmp_path / "x", **options)

    return read


def check(found, times):
    np.testing.assert_array_equal(found.values, LEVEL[:, None])
    np.testing.assert_array_equal(found.times, times)


SPELLINGS = [
    *((HOURS, x) for x in ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%SZ"]),
    *((HOURS, x) for x in ["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p"]),
    *((HOURS, x) for x in ["%d.%m.%Y %H:%M", "%d-%b-%Y %H:%M:%S.%f", "%Y-%m-%dT%H:%M+02:00"]),
    *((HOURS, x) for x in ["%a, %d %b %Y %H:%M:%S GMT", "%Y/%m/%d %H", "%Y%m%d %H:%M", "%H:%M"]),
    *((DAYS, x) for x in ["%Y%m%d", "%m/%d/%Y", "%d/%m/%y", "%d.%m.%y", "%d-%b-%y", "%Y.%m.%d"]),
    *((DAYS, x) for x in ["%B %d, %Y", "%d %B %Y", "%d-%m-%Y", "%d%b%Y", "%Y-%b-%d"]),
    *((MONTHS, x) for x in ["%Y-%m", "%Y%m", "%b %Y", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%m/%Y"]),
]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(("dates", "spelling"), SPELLINGS, ids=[x for _, x in SPELLINGS])
def test_dates(read, dates, spelling, header):
    check(read({"when": dates.strftime(spelling)}, {"header": header}), seconds(dates))


def test_a_time_zone_is_followed_through_a_change_of_the_clocks(read):
    dates = pd.date_range("2021-10-28", periods=N, freq="h", tz="Europe/Paris")
    check(read({"time": dates}), 3600 * np.arange(N))


def test_day_or_month_first_is_settled_by_the_gaps_or_asked(read):
    hours = pd.date_range("2021-03-01", periods=N, freq="h")  # no day is past the 12th
    for spelling in "%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M":
        check(read({"time": hours.strftime(spelling)}), seconds(hours))
    unclear = "time,level\n" + "".join(f"03/{day:02}/2021,0.{day}\n" for day in range(1, 12))
    with pytest.raises(InputError, match='day or month may come first.*time="none"'):
        read(unclear)
    assert read(unclear, time="none").values.shape == (11, 1)


def parts(dates, names):
    fields = dates.year, dates.month, dates.day, dates.hour, dates.minute
    return dict(zip(names.split(), fields, strict=False))


CALENDARS = {
    "named": (HOURS, parts(HOURS, "year month day hour")),
    "buoy": (HOURS, parts(HOURS, "YY MM DD hh mm")),
    "german": (HOURS, parts(HOURS, "Jahr Monat Tag Stunde")),
    "backwards": (HOURS, dict(reversed(parts(HOURS, "Year Month Day Hour").items()))),
    "no year": (HOURS, {"month": HOURS.month, "day": HOURS.day, "hour": HOURS.hour}),
    "day of year": (HOURS, {"yr": HOURS.year, "DOY": HOURS.day_of_year, "hr": HOURS.hour}),
    "both days": (
        HOURS,
        {
            "year": HOURS.year,
            "month": HOURS.month,
            "doy": HOURS.day_of_year,
            "day": HOURS.day,
            "hour": HOURS.hour,
        },
    ),
    "half past": (HOURS, {"date": HOURS.date, "hour": HOURS.hour + 0.5}),
    "logger": (HOURS, {"date": HOURS.date, "hour": 100 * HOURS.hour}),
    "hour alone": (HOURS, {"hour": HOURS.hour}),
    "date and hour": (HOURS, {"date": HOURS.strftime("%Y%m%d"), "heure": HOURS.hour}),
    "date and time": (HOURS, {"Date": HOURS.strftime("%d.%m.%Y"), "Time": HOURS.time}),
    "beside": (HOURS, {"t": HOURS, "dow": HOURS.day_of_week, "h": HOURS.hour, "m": HOURS.month}),
    "american": (HOURS, {"m": HOURS.month, "d": HOURS.day, "y": HOURS.year, "h": HOURS.hour}),
    "daily": (DAYS, parts(DAYS, "year month day")),
    "monthly": (MONTHS, parts(MONTHS, "year month")),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_parts_of_a_date_are_the_time(read, name):
    dates, columns = CALENDARS[name]
    check(read(columns), seconds(dates))


@pytest.mark.parametrize("name", ["named", "day of year", "date and time", "daily", "monthly"])
def test_they_need_no_names(read, name):
    dates, columns = CALENDARS[name]
    check(read(columns, {"header": False, "sep": " "}), seconds(dates))


def test_the_time_may_be_chosen_by_any_of_its_parts(read):
    columns = {"date": HOURS.date, "year": HOURS.year, "month": HOURS.month, "hour": HOURS.hour}
    check(read(columns, time="hour"), seconds(HOURS))


def test_seconds_beside_the_date_of_a_session(read):
    check(read({"date": "2021-03-01", "t": np.arange(N) / 4}), np.arange(N) / 4)


def test_dates_in_another_language_are_not_dropped(read):
    with pytest.raises(InputError, match="line 2, column 1 .*'03 févr 1999'"):
        read({"jour": DAYS.strftime("%d févr %Y")})


@pytest.mark.parametrize("spelling", ["%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", "%B %d %Y %H:%M:%S"])
def test_spaces_within_dates_and_between_cells(read, spelling):
    check(read("".join(map("{} {}\n".format, HOURS.strftime(spelling), LEVEL))), seconds(HOURS))


def test_a_lone_year_keeps_its_unit(read):
    check(read({"year": 1700 + np.arange(N)}), 1700 + np.arange(N))


@pytest.mark.parametrize(
    "name", ["s1", "T", "t", "ms", "min", "HR", "mm", "day", "sample 2", "lap_time"]
)
@pytest.mark.parametrize("is_whole", [True, False])
def test_a_name_alone_makes_no_clock(read, name, is_whole):
    other = 6 + 5 * np.cos(np.arange(N) / 3)
    other = other.round(0 if is_whole else 3)
    found = read({name: other})
    assert found.times is None and np.array_equal(found.values, np.c_[other, LEVEL])


def test_a_time_that_does_not_rise_is_used_if_even_and_otherwise_asked_about(read):
    shuffled = np.random.default_rng(0).permutation(N) / 4
    check(read({"time": shuffled}), shuffled)
    with pytest.raises(InputError, match='doesn\'t rise: say time="time" or time="none"'):
        read({"time": np.cos(shuffled)})
    assert read({"time": np.cos(shuffled)}, time="time").times == pytest.approx(np.cos(shuffled))


@pytest.mark.parametrize("times", [HOURS, np.arange(N) / 4], ids=["dates", "numbers"])
def test_rows_that_are_no_samples(read, times):
    header, first, *rest = (
        pd.DataFrame({"time": times, "level": LEVEL}).to_csv(index=False).split("\n")
    )
    clock, body = seconds(times) if times is HOURS else times, "\n".join(rest)
    for units in "s,mV", "(UTC),[m]", ",m/s":
        check(read(f"Gauge 7\n{header}\n{units}\n{first}\n{body}", columns="level"), clock)
    check(read(f"{header}\n{first}\n{body}Total,0.5\nMean,0.1\n"), clock)
    check(read(f"{header}\n{first}\n{body},{LEVEL.sum():.4f}\n"), clock)
    with pytest.raises(InputError, match="line 2, column 2: 'oops'"):
        read(f"{header}\n{first.split(',')[0]},oops\n{body}")
    with pytest.raises(InputError, match=f"line {N + 2}, column 1.*'Source'"):
        read(f"{header}\n{first}\n{body}Source,3\n")


@pytest.mark.parametrize(
    ("dates", "spelling"),
    [(DAYS, "%y%m%d"), (DAYS, "%d%m%y"), (DAYS, "%m%d%Y"), (DAYS, "%Y%j"), (MONTHS, "%Y.%m")],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_dates_that_only_their_steps_show(read, dates, spelling):
    check(read({"date": dates.strftime(spelling)}), seconds(dates))


@pytest.mark.parametrize("spelling", ["%H", "%H%M", "%H%M%S", "%H:%M"])
def test_the_time_of_day_beside_a_date(read, spelling):
    hours = pd.date_range("2021-02-25", periods=3 * N, freq="h")
    nights = hours[(hours.hour >= 20) | (hours.hour < 4)]
    check(read({"date": nights.date, "time": nights.strftime(spelling)}), seconds(nights))


def test_durations(read):
    elapsed = 3600 * np.arange(N)
    check(read({"t": pd.to_timedelta(elapsed, "s")}), elapsed)
    check(read({"t": [f"{hour}:00:00" for hour in range(N)]}), elapsed)


@pytest.mark.parametrize("step", [1, 0.25])
def test_a_time_goes_before_frame_numbers_with_a_gap(read, step):
    rows = np.arange(N)
    check(read({"frame": 4 * rows + (rows > 9), "time": step * rows}), step * rows)


@pytest.mark.parametrize("title", ["Rate,50", "Subject,12\nGain,5", "lat,lon,height\n52.5,13.4,38"])
def test_a_title_with_numbers(read, title):
    table = pd.DataFrame({"time": np.arange(N) / 4, "level": LEVEL})
    check(read(f"{title}\n{table.to_csv(index=False)}"), np.arange(N) / 4)


@pytest.mark.parametrize("name", ["run_speed", "cluster_3_count", "index_x", "min"])
def test_a_name_alone_drops_no_measurement(read, name):
    counts = np.random.default_rng(0).integers(0, 30, N)
    found = read(parts(HOURS, "year month day hour") | {name: counts, "max": LEVEL})
    np.testing.assert_array_equal(found.values, np.column_stack([counts, LEVEL, LEVEL]))


@pytest.mark.parametrize("note", ["a;b", "TP53|BRCA1"])
def test_a_mark_inside_a_label_is_no_delimiter(read, note):
    check(read({"time": HOURS, "note": note}), seconds(HOURS))


def test_rows_that_start_like_comments(read):
    check(read({"colour": ["#ff0000", "blue"] * (N // 2), "time": HOURS}), seconds(HOURS))
    found = read({"name": ["a", "#2"] * (N // 2), "time": HOURS})
    assert f"comments and left out: {N // 2 - 1}" in found.notes[0]


def test_other_ways_to_write_a_number(read):
    found = read("t,level\n0,–1.5\n1,.\n2,1.7D-02\n")
    np.testing.assert_array_equal(found.values[:, 0], [-1.5, np.nan, 0.017])


def test_what_is_no_part_of_the_signal_or_its_time(read):
    classes = np.arange(N) ** 2 % 3
    check(read({"date": DAYS, "time": 20 + classes, "label_true": classes}), seconds(DAYS))
    assert read("a;b\n" + "5.999,3;1.573,4\n" * N).values[0].tolist() == [5999.3, 1573.4]


def test_a_first_sample_that_rises_across_the_channels(read):
    wave = np.exp(-np.arange(N) / 60) * np.cos(0.3 * np.arange(N))
    fading = np.outer(wave, np.arange(100, 900, 100)).astype(int)
    found = read(pd.DataFrame(fading).to_csv(index=False, header=False))
    assert len(found.values) == N
