"""Results as they are read in Python."""

import numpy as np
import pytest
from hypothesis import given

from cupfilt import InputError, InputWarning, cup_length, detect_torus, erosion_distance
from cupfilt.batch import detect_tori
from cupfilt.filtrations import VietorisRips, disjoint_union
from cupfilt.testing.strategies import filtrations
from tests.kinds import DISTANCES, KINDS, listed_torus
from tests.oracle import Oracle


def two_tori():
    """On [1, 2), and on [100, 105), which is longer but brief."""
    late = np.where(DISTANCES > 0, 95 + 5 * DISTANCES, 0)
    return disjoint_union(*(VietorisRips(x, "precomputed") for x in (DISTANCES, late)))


def test_the_best_interval_is_the_answer_everywhere():
    report = detect_torus(two_tori())
    assert [x.birth for x in report.intervals] == [100, 1] and report.best is report.intervals[1]
    assert str(report).splitlines()[1] == "  [1.000000, 2.000000)"
    assert report._repr_html_().index("<td>1</td>") < report._repr_html_().index("<td>100</td>")
    assert report.as_json()["best"]["birth"] == 1
    [row] = detect_tori([two_tori()], n_jobs=1)
    assert (row.birth, row.death, row.brief, row.intervals) == (1, 2, False, 2)
    assert str(row) == "0: Torus found on [1.000000, 2.000000)"
    assert detect_torus(VietorisRips([[0.0]])).best is None


def test_bars_by_name():
    result, report = cup_length(listed_torus(), coeff=3), detect_torus(listed_torus())
    assert [result[bar.name] for bar in result.bars] == list(result.bars)
    assert report["a2"] is report.loops[1]
    [(target, one)], [(_, other)] = result.multiply("a1", "a2"), result.multiply("a2", result["a1"])
    assert target is result["b1"] and {one, other} == {1, 2}
    for error in KeyError, InputError:
        with pytest.raises(error, match="^there is no bar 'a3'"):
            result.multiply("a1", "a3")


@given(filtrations())
def test_the_function_takes_arrays(f):
    oracle, result = Oracle(f.simplices(3), 2, 2), cup_length(f)
    a, b = np.transpose(oracle.intervals())
    assert result.function(a, b).tolist() == [oracle.cup_length(*x) for x in oracle.intervals()]


def test_the_function_broadcasts_and_checks():
    result = cup_length(KINDS["rips"]())
    assert result.function([[0], [1]], [1, 1.5, 2]).tolist() == [[0, 0, 0], [2, 2, 0]]
    assert type(result.function(1, 1)) is int and result.function([], []).shape == (0,)
    for a, b, cause in ([0, 3], 2, "a = 3"), ([0, 0], [1, 1, 1], "broadcast"), ("x", 1, "numbers"):
        with pytest.raises(InputError, match=cause):
            result.function(a, b)


@pytest.mark.parametrize("other", [{"max_dim": 1}, {"coeff": 3}, {"min_persistence": 0.5}])
def test_erosion_names_a_difference_of_settings(other, recwarn):
    f = KINDS["rips"]()
    assert erosion_distance(cup_length(f), cup_length(f)) == 0 and not recwarn
    [(name, value)] = other.items()
    with pytest.warns(InputWarning, match=f"{name}=.* and {name}={value}"):
        erosion_distance(cup_length(f), cup_length(f, **other))


@pytest.mark.parametrize("kind", KINDS)
def test_no_massey_product_is_not_claimed(kind):
    result = cup_length(KINDS[kind](), 1, massey=True)
    assert "Only triples of bars" in str(result) and "Only triples of bars" in result._repr_html_()
