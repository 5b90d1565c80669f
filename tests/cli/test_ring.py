"""The ring and the operations, as the command shows them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from cupfilt import cup_length, detect_torus, io, plots
from cupfilt.datasets import triangulations
from cupfilt.filtrations import VietorisRips
from tests.spaces import presentation


def test_products_are_equations(run):
    np.savetxt("rp4.txt", triangulations.projective_space(4), fmt="%d")
    status, out, _ = run("compute rp4.txt --steenrod 2")
    assert status == 0 and "Betti numbers 1, 1, 1, 1, 1" in out
    for text in "a1^2 = b1 on [0.0", "a1^4 = d1", "a1 * b1 = c1", "b1 * b1 = d1", "Sq^2:\n  H^4 [":
        assert text in out


def test_names_are_alike_in_text_and_json(run):
    line = "compute angles.csv --metric flat-torus --landmarks 80"
    text, record = run(line)[1], json.loads(run(line + " --json")[1])
    product, names = record["products"][0], record["names"]
    assert product["equation"] == "a1 * a2 = b1" and f"{product['equation']} on [" in text
    for factor in product["factors"]:
        ends = record["barcode"][1][names[1].index(factor["name"])]
        assert ends == [factor["birth"], factor["death"]]
        assert f"{factor['name']} [{ends[0]:.6f}, {ends[1]:.6f})" in text
    every = [name for degree in names for name in degree]
    assert len(set(every)) == len(every) == sum(map(len, record["barcode"]))


def test_the_intersection_form_of_k3_can_be_read(run, data):
    out = run(f"compute {data}/triangulations/K3.txt --coeff 3")[1]
    rows = re.findall(r"^ +b\d+((?: +[.12]){22})$", out, re.MULTILINE)
    form = np.array([row.replace(".", "0").split() for row in rows], dtype=int)
    assert "in multiples of d1" in out and (form == form.T).all()
    assert round(np.linalg.det((form + 1) % 3 - 1)) % 3  # Poincaré duality


def test_massey_products(run):
    np.savetxt("moore.txt", presentation("x", ["xxx"])[1][0], fmt="%d")
    assert re.search(
        "<a1, a1, a1> contains (2 )?b1", run("compute moore.txt --coeff 3 --massey")[1]
    )
    assert "Only triples of bars were tried" in run("compute moore.txt --massey")[1]
    [found] = json.loads(run("compute moore.txt --coeff 3 --massey --json")[1])["massey"]
    assert [x["name"] for x in found["factors"]] == ["a1"] * 3 and found["degree"] == 2


def test_a_square_that_was_not_computed_is_not_called_zero(run):
    np.savetxt("cp2.txt", triangulations.complex_projective_plane(), fmt="%d")
    assert "give --max-dim 4" in run("compute cp2.txt --steenrod 2 --max-dim 2")[1]


@pytest.mark.parametrize("landmarks", range(50, 100, 10))
def test_the_printed_interval_has_the_printed_ring(run, landmarks):
    out = run(f"compute angles.csv --metric flat-torus --landmarks {landmarks}")[1]
    found = re.search(r"The ring on \[(.*), (.*)\] has the Betti numbers ([\d, ]*)", out)
    f = VietorisRips(np.loadtxt("angles.csv", delimiter=","), "flat-torus", landmarks)
    assert str(cup_length(f).ring(float(found[1]), float(found[2])).betti) == f"({found[3]})"


def test_an_image(run):
    np.save("volume.npy", np.random.default_rng(0).random((5, 5, 5)))
    assert "Cup-length 3 up to degree 3" in run("compute volume.npy --format periodic-image")[1]


def test_a_saved_result_draws_the_figure_without_the_data(run):
    f = io.load_filtration(
        "angles.csv", metric="flat-torus", landmarks=80, threshold=1.9
    ).filtration
    for command, result in (
        ("torus", detect_torus(f)),
        ("compute --massey", cup_length(f, massey=True)),
    ):
        run(f"{command} angles.csv --metric flat-torus --landmarks 80 --threshold 1.9 --save saved")
        plots.save_summary(result, "one.png")
        assert run("plot saved other.png")[0] == 0
        assert Path("one.png").read_bytes() == Path("other.png").read_bytes()
