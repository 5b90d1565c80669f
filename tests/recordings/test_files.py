from datetime import datetime, timezone
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from cupfilt import InputError, InputWarning
from cupfilt.recordings import read_positions, read_recording
from cupfilt.runtime.language import speaking

COUNTS = np.random.default_rng(0).poisson(1, (60, 7)) + np.eye(60, 7, dtype=int)
COUNTS[-1] += 1
TRAINS = [7000.05 + np.repeat(np.arange(60), cell) / 10 for cell in COUNTS.T]
UNITS = np.repeat(np.arange(7), COUNTS.sum(axis=0))
TABLE = pd.DataFrame({"unit": UNITS, "time": np.concatenate(TRAINS)}).sort_values("time")
SAMPLES = (TABLE.time * 30_000).round().astype(np.uint64)


def cells():
    array = np.empty((1, 7), dtype=object)
    array[0] = [train[:, None] for train in TRAINS]
    return array


def write_phy(folder):
    folder.mkdir()
    np.save(folder / "spike_times.npy", np.append(SAMPLES, np.uint64(5))[:, None])
    np.save(folder / "spike_clusters.npy", np.append(TABLE.unit, 99))
    (folder / "params.py").write_text("raise SystemExit\nsample_rate = 30000.\n")
    (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n1\tgood\n99\tnoise\n")


def write_nwb(path, observed=None, invalid=(), unit="meters"):
    from pynwb import NWBHDF5IO, NWBFile
    from pynwb.behavior import Position

    file, position = NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=timezone.utc)), Position()
    for i, train in enumerate(TRAINS):
        file.add_unit(spike_times=train, **({"obs_intervals": observed[i]} if observed else {}))
    for period in invalid:
        file.add_invalid_time_interval(*period)
    file.add_epoch(7000.0, 7002.5)
    file.add_epoch(7004.0, 7006.0)
    position.create_spatial_series(
        "xy", np.eye(2), "corner", rate=0.5, starting_time=7000.0, unit=unit
    )
    file.create_processing_module("behavior", "tracking").add(position)
    with NWBHDF5IO(path, "w") as out:
        out.write(file)


WRITERS = {
    "named.csv": lambda x: TABLE.assign(amplitude=1.5).to_csv(x),
    "time_first.txt": lambda x: np.savetxt(x, TABLE[["time", "unit"]]),
    "words.tsv": lambda x: TABLE.assign(unit=TABLE.unit.map("t{}".format)).to_csv(
        x, sep="\t", index=False
    ),
    "columns.csv": lambda x: (
        pd.concat(map(pd.Series, TRAINS), axis=1).add_prefix("c").to_csv(x, index=False)
    ),
    "rows.txt": lambda x: x.write_text("\n".join(" ".join(map(str, t)) for t in TRAINS)),
    "pair.npy": lambda x: np.save(x, TABLE.to_numpy().T),
    "two.npz": lambda x: np.savez(x, times=TABLE.time, clusters=TABLE.unit),
    "cells.mat": lambda x: savemat(x, {"session": {"spikes": cells(), "rat": "R"}}),
    "wide.csv": lambda x: TABLE.assign(template=1, amp=1.5, ch=2, depth=3, shank=0).to_csv(x),
    "vectors.mat": lambda x: savemat(
        x,
        {
            "spike_times": TABLE.time,
            "spike_clusters": TABLE.unit,
            "amps": TABLE.time**2,
            "waves": np.eye(9),
        },
    ),
    "rates.mat": lambda x: savemat(x, {"rates": 10 * COUNTS.T, "t": 7000.05 + np.arange(60) / 10}),
    "in_ms.csv": lambda x: (
        TABLE.assign(time=1000 * TABLE.time).set_axis(["unit", "t (ms)"], axis=1).to_csv(x)
    ),
    "sorted": write_phy,
    "units.nwb": write_nwb,
    "rates.csv": lambda x: (
        pd.DataFrame(10 * COUNTS, 7000.05 + np.arange(60) / 10)
        .add_prefix("c")
        .rename_axis("time")
        .to_csv(x)
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_spellings(tmp_path, name):
    WRITERS[name](tmp_path / name)
    read = read_recording(tmp_path / name)
    assert read.rates == pytest.approx(10 * COUNTS) and read.dt == 0.1
    assert read.times == pytest.approx(7000.05 + np.arange(60) / 10, abs=1e-6)


def test_times_in_samples_are_asked_about(tmp_path):
    TABLE.assign(time=SAMPLES).to_csv(tmp_path / "x", index=False)
    with (
        speaking({"sample_rate": "--sample-rate"}),
        pytest.raises(InputError, match="give --sample-rate,"),
    ):
        read_recording(tmp_path / "x")
    with pytest.raises(InputError, match="give sample_rate,"):
        read_recording(tmp_path / "x")
    assert read_recording(tmp_path / "x", sample_rate=30_000).rates == pytest.approx(10 * COUNTS)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [("tetrode", "name of its own"), ("trial", "one clock"), ("rate", "as a matrix")],
)
def test_a_column_that_changes_the_meaning_is_asked_about(tmp_path, extra, cause):
    TABLE.assign(**{extra: np.arange(len(TABLE)) % 2}).to_csv(tmp_path / "x", index=False)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "x")
    assert read_recording(tmp_path / "x", columns="unit,time").rates == pytest.approx(10 * COUNTS)


def test_a_wide_table_of_spikes_is_not_taken_for_rates(tmp_path):
    others = np.random.default_rng(0).random((500, 6))
    np.savetxt(tmp_path / "x", np.column_stack([np.cumsum(others[:, 0] ** 3), others]))
    with pytest.raises(InputError, match="too uneven"):
        read_recording(tmp_path / "x")


def test_counts_under_the_header_that_pandas_writes(tmp_path):
    pd.DataFrame(COUNTS).to_csv(tmp_path / "x", index=False)
    assert read_recording(tmp_path / "x").rates.tolist() == COUNTS.tolist()


def test_a_transposed_matrix_is_asked_about(tmp_path):
    np.save(path := tmp_path / "x.npy", COUNTS.T)
    with pytest.raises(InputError, match='format="transposed"'):
        read_recording(path)
    read = read_recording(path, format="transposed", dt=0.5)
    assert (read.rates == COUNTS).all() and read.times[-1] == 29.75
    assert read_recording(path, format="rates").rates.shape == (7, 60)


def test_unclear_and_damaged_files(tmp_path):
    np.savetxt(tmp_path / "x", np.random.default_rng(0).random((50, 3)))
    (tmp_path / "x.nwb").write_bytes(b"\x89HDF" + bytes(100))
    for path, cause in ("x", "columns="), ("x.nwb", "NWB file can't be read"), ("", "Kilosort"):
        with pytest.raises(InputError, match=cause):
            read_recording(tmp_path / path)


def test_positions(tmp_path):
    write_nwb(tmp_path / "x.nwb")
    (tmp_path / "x.csv").write_text("x,y,heading,time\n100,0,3,7000\n0,100,1,7002\n")
    for name in "x.nwb", "x.csv":
        times, places = read_positions(tmp_path / name)
        assert times.tolist() == [7000, 7002] and places.tolist() == [[100, 0], [0, 100]]


PATHS = {
    "time (ms),x (m),y (m),z (m)\n0,1,2,3\n500,0.5,1,1\n": {},
    "t,x_mm,y_mm,z_mm\n0,1000,2000,3000\n0.5,500,1000,1000\n": {},
    "time,x,y,z\ns,metres,metres,metres\n0,1,2,3\n0.5,0.5,1,1\n": {},
    "frame,x,y,z\n0,100,200,300\n15,50,100,100\n": {"frame_rate": 30},
    "time,x [px],y [px],z [px]\n0,10,20,30\n0.5,5,10,10\n": {"cm_per_unit": 10},
}


@pytest.mark.parametrize("text", PATHS)
def test_the_units_of_positions_are_converted_or_asked_for(tmp_path, text):
    (tmp_path / "x").write_text(text)
    times, places = read_positions(tmp_path / "x", **PATHS[text])
    assert times.tolist() == [0, 0.5] and places.tolist() == [[100, 200, 300], [50, 100, 100]]
    for name in PATHS[text]:
        with pytest.raises(InputError, match=f"give {name}"):
            read_positions(tmp_path / "x")


def test_positions_from_trackers(tmp_path):
    header = "scorer" + ",net" * 6 + "\nbodyparts" + ",head" * 3 + ",tail" * 3
    rows = "".join(f"{i},{i % 3}.5,1.5,0.9,7.5,{i}.5,0.8\n" for i in range(9))
    (tmp_path / "x").write_text(f"{header}\ncoords{',x,y,likelihood' * 2}\n{rows}")
    with pytest.warns(InputWarning, match="head"):
        with pytest.raises(InputError, match="pixels"):
            read_positions(tmp_path / "x", frame_rate=2)
        times, places = read_positions(tmp_path / "x", frame_rate=2, cm_per_unit=2)
    assert times[-1] == 4 and places[:2].tolist() == [[1, 3], [3, 3]]
    write_nwb(tmp_path / "x.nwb", unit="millimeters")
    assert read_positions(tmp_path / "x.nwb")[1].tolist() == [[0.1, 0], [0, 0.1]]
    write_nwb(tmp_path / "x.nwb", unit="pixels")
    with pytest.raises(InputError, match="pixels.*cm_per_unit"):
        read_positions(tmp_path / "x.nwb")


def test_only_valid_time_in_which_all_units_were_observed_counts(tmp_path):
    observed = [[[7000.0, 7002.0], [7003.0, 7005.0]], *[[[7001.0, 7006.0]]] * 6]
    write_nwb(path := tmp_path / "x.nwb", observed, [(7003.5, 7004.0)])

    def used(**options):
        read = read_recording(path, **options)
        return np.rint(10 * (read.times[read.valid] - 7000.05)).tolist()

    assert used() == [*range(10, 20), *range(30, 35), *range(40, 50)]
    assert used(epochs=[(7001.5, 7003.2)]) == [*range(15, 20), 30, 31]
    assert used(columns="1-") == [*range(10, 35), *range(40, 60)]
    assert "[(7001, 7002), (7003, 7003.5), (7004, 7005)]" in read_recording(path).notes[1]
    with pytest.raises(InputError, match="observed"):
        read_recording(path, epochs=[(7002, 7003)])


def test_phy_s_table_of_clusters_and_a_choice_of_them(tmp_path):
    write_phy(folder := tmp_path / "x")
    (folder / "cluster_group.tsv").unlink()
    rows = "cluster_id\tKSLabel\tgroup\tn\n1\tgood\t\t5\n2\tnoise\tgood\t5\n99\tmua\tnoise\t1\n"
    (folder / "cluster_info.tsv").write_text(rows)
    assert read_recording(folder).cells == tuple(range(7))
    assert read_recording(folder, columns="0,4-5").cells == (0, 4, 5)
    with pytest.raises(InputError, match="number 99"):
        read_recording(folder, columns="99")


def test_suite2p_s_regions_count_only_if_they_are_cells(tmp_path):
    (plane := tmp_path / "suite2p/plane0").mkdir(parents=True)
    cells = [0, 2, 3, 6]
    arrays = {
        "spks": COUNTS.T,
        "F": 1 + COUNTS.T,
        "iscell": np.c_[np.isin(range(7), cells), np.ones(7)],
    }
    for name, array in arrays.items():
        np.save(plane / name, array)
    savemat(plane / "Fall.mat", arrays | {"ops": {"fs": 20.0, "meanImg": np.eye(9)}})
    for path in plane, plane.parent, plane / "spks.npy", plane / "Fall.mat":
        read = read_recording(path)
        assert np.array_equal(read.rates, COUNTS[:, cells]) and read.cells == tuple(cells)
        assert read.dt == (0.05 if path.suffix == ".mat" else 0.1)
    for path in plane, plane / "Fall.mat":
        assert np.array_equal(
            read_recording(path, key="F", columns="2-5").rates, 1 + COUNTS[:, 2:4]
        )


def test_each_cell_knows_its_column(tmp_path):
    frame = pd.DataFrame(COUNTS.astype(float)).add_prefix("c").assign(c2=np.nan)
    frame.to_csv(tmp_path / "x")
    assert read_recording(tmp_path / "x").columns == (2, 3, 5, 6, 7, 8)
    assert read_recording(tmp_path / "x", columns="c6,3-5", format="rates").columns == (8, 3, 5)


def test_a_file_s_epochs_are_noted_as_they_are_typed(tmp_path):
    write_nwb(path := tmp_path / "x.nwb")
    assert (
        read_recording(path).notes[0].endswith("epochs takes, are [(7000, 7002.5), (7004, 7006)]")
    )
    assert read_recording(path, epochs=[(7000, 7002.5), (7004, 7006)]).valid.sum() == 25 + 20
    with speaking({"epochs": "--epochs"}):
        assert read_recording(path).notes[0].endswith("--epochs takes, are 7000:7002.5,7004:7006")


@pytest.mark.parametrize(
    ("read", "text", "ending"),
    [
        (read_recording, "a,b\nc,d\n", "no line holds numbers"),
        (
            partial(read_recording, format="rates"),
            "time,a\n1/2/24,1\nsoon,2\n1/4/24,3\n",
            "write it so",
        ),
        (read_positions, "time,x\n1/2/24,1\nsoon,2\n1/4/24,3\n", "write it so"),
        (read_positions, "time,name\n1,a\n2,b\n3,c\n", "looks like a measurement"),
    ],
)
def test_no_setting_is_advised_that_the_reader_lacks(tmp_path, read, text, ending):
    (tmp_path / "x").write_text(text)
    with pytest.raises(InputError, match=f"{ending}$"):
        read(tmp_path / "x")


def test_positions_have_no_key_to_choose_an_array_with(tmp_path):
    np.savez(tmp_path / "x.npz", a=np.eye(3), b=np.eye(3))
    with pytest.raises(InputError, match="a file of its own"):
        read_positions(tmp_path / "x.npz")


def test_an_outside_nwb_file(data):
    read = read_recording(data / "signals/A8604-211122.nwb")
    assert len(read.cells) == 3 and round(read.rates.sum() * read.dt) == 21_354


START = pd.Timestamp("2021-03-01 14:00", tz="UTC")


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%dT%H:%M:%S.%f", "%d %b %Y %H:%M:%S.%f", "%H:%M:%S.%f"]
)
@pytest.mark.parametrize("is_binned", [False, True])
def test_dated_files_share_a_clock(tmp_path, spelling, is_binned):
    """The tracking starts 1,000 s earlier, and the animal runs only from 6,990 s on."""

    def dated(seconds):
        return (START + pd.to_timedelta(np.array(seconds), "s")).strftime(spelling)

    rates = pd.DataFrame(10 * COUNTS).add_prefix("c").assign(time=7000.05 + np.arange(60) / 10)
    table, tracked = rates if is_binned else TABLE, np.arange(6000, 7020, 0.5)
    table.assign(time=dated(table.time)).to_csv(tmp_path / "a", index=False)
    path = pd.DataFrame({"time": dated(tracked), "x": 4 * np.maximum(tracked - 6990, 0)})
    path.to_csv(tmp_path / "b", index=False)
    read = read_recording(tmp_path / "a").with_positions(*read_positions(tmp_path / "b"))
    assert read.rates == pytest.approx(10 * COUNTS) and read.dt == 0.1
    assert read.speed == pytest.approx(4, rel=1e-4)
    assert read_recording(tmp_path / "a", epochs=[(0.95, 2.95)]).valid.sum() == 20


@pytest.mark.parametrize("mark", [" ", ", ", "\t"])
def test_units_in_a_comment(tmp_path, mark):
    header = mark.join(["t (ms)", "x (m)", "y (m)"])
    np.savetxt(
        tmp_path / "x",
        [[0, 1, 2], [500, 3, 1]] + [[600 + i, 1, i % 2] for i in range(9)],
        header=header,
    )
    times, places = read_positions(tmp_path / "x")
    assert times[1] == 0.5 and places[1].tolist() == [300, 100]


@pytest.mark.parametrize(
    ("unit", "rate"), [("h", 1 / 3600), ("microseconds", 1e6), ("mins", 1 / 60)]
)
def test_other_units_of_time(tmp_path, unit, rate):
    table = pd.DataFrame({"unit": TABLE.unit, f"time ({unit})": rate * TABLE.time})
    table.to_csv(tmp_path / "x", index=False)
    assert read_recording(tmp_path / "x").rates == pytest.approx(10 * COUNTS)


def test_a_frame_rate_leaves_seconds_alone(tmp_path):
    (tmp_path / "x").write_text("frame,time,x\n0,0.0,5\n1,0.04,3\n2,0.08,4\n")
    assert read_positions(tmp_path / "x", frame_rate=25)[0].tolist() == [0, 0.04, 0.08]


def test_an_index_or_a_spoilt_time_among_trains(tmp_path):
    text = pd.concat(map(pd.Series, TRAINS), axis=1).add_prefix("c").to_csv()
    (tmp_path / "x").write_text(text)
    assert read_recording(tmp_path / "x").rates == pytest.approx(10 * COUNTS)
    (tmp_path / "x").write_text(text.replace("\n0,7", "\n0,x7"))
    with pytest.raises(InputError, match="line 2, column 2: 'x7"):
        read_recording(tmp_path / "x")


def test_the_numbers_of_cells_are_no_time_bin(tmp_path):
    pd.DataFrame(COUNTS.T, 101 + 7 * np.arange(7)).add_prefix("b").to_csv(tmp_path / "x")
    assert np.array_equal(read_recording(tmp_path / "x", format="transposed").rates, COUNTS)


def test_frames_from_any_number_are_no_seconds(tmp_path):
    frames = pd.Index(500 + np.arange(60), name="frame")
    pd.DataFrame(COUNTS, frames).add_prefix("c").to_csv(tmp_path / "x")
    assert np.diff(read_recording(tmp_path / "x", dt=0.1).times) == pytest.approx(0.1)


def test_a_pickle_beside_the_rates_is_passed_over(tmp_path):
    np.savez(tmp_path / "x.npz", d=COUNTS, metadata={"rat": "R"})  # as pynapple saves them
    assert np.array_equal(read_recording(tmp_path / "x.npz").rates, COUNTS)
