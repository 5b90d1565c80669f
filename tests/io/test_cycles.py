import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh

from cupfilt import InputError, cup_length, datasets, detect_torus, find_cycle, io
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, VietorisRips, from_image
from cupfilt.geometry.denoising import denoise


def read(path):
    """The vertices, and each group's elements, numbered from 0."""
    vertices, groups = [], {}
    for word, *rest in map(str.split, path.read_text(encoding="ascii").splitlines()):
        if word == "v":
            vertices.append(list(map(float, rest)))
        elif word == "g":
            groups[" ".join(rest)] = group = []
        elif word != "#":
            assert word == "plf"[len(rest) - 1]
            group.append([int(x) - 1 for x in rest])
    return np.array(vertices), groups


def mesh_of(path):
    return trimesh.load(path, force="mesh", process=False)


@pytest.mark.parametrize("p", [2, 3])
def test_a_torus_opens_as_a_solid(tmp_path, p):
    points = datasets.torus().data
    f, path = VietorisRips(points, landmarks=500), tmp_path / "x.obj"
    z = find_cycle(detect_torus(f, coeff=p), f)
    io.save_cycles(z, f, path)
    mesh, (vertices, groups) = mesh_of(path), read(path)
    assert mesh.is_watertight and mesh.is_winding_consistent and mesh.euler_number == 0
    assert mesh.volume == pytest.approx(2 * np.pi**2 * 5 * 2**2, rel=0.12)  # by Pappus
    assert (vertices == points).all() and list(groups) == ["surface_a1_a2", "loop_a1", "loop_a2"]
    assert groups["loop_a2"] == z.factors[1].simplices.tolist()


@pytest.mark.parametrize("components", [2, 3])
def test_denoised_rows_are_where_the_user_had_them(tmp_path, components):
    points = datasets.torus(800).noisy(0.3).data + [10, 20, 30]
    f = VietorisRips(denoise(points, components=components), landmarks=100)
    z = find_cycle(detect_torus(f), f, "a1")
    io.save_cycles(z, f, tmp_path / "x.obj")
    vertices, groups = read(tmp_path / "x.obj")
    assert (vertices == points).all() and groups == {"loop_a1": z.simplices.tolist()}


def test_a_volume_s_void_is_at_its_voxels(tmp_path):
    volume = np.zeros((5, 6, 7))
    volume[1, 2, 3] = 1
    f = from_image(volume)
    io.save_cycles(find_cycle(cup_length(f, 3), f), f, tmp_path / "x.obj")
    mesh = mesh_of(tmp_path / "x.obj")
    assert (
        mesh.is_volume and (mesh.bounds[0] < [1, 2, 3]).all() and (mesh.bounds[1] > [1, 2, 3]).all()
    )
    assert (mesh.bounds[1] < volume.shape).all()


def test_other_degrees_and_several_cycles(tmp_path):
    f = Simplexwise.from_facets(triangulations.sphere(3))
    result = cup_length(f, 3)
    cycles = [find_cycle(result, f, name) for name in ("c1", "o1")]
    cycles.append(replace(cycles[1], simplices=cycles[1].simplices + 1))
    io.save_cycles(cycles, f, tmp_path / "x.obj")
    sizes = {name: len(group) for name, group in read(tmp_path / "x.obj")[1].items()}
    assert sizes == {"faces_c1": 10, "points_o1": 1, "points_o1.2": 1}
    io.save_cycles(cycles, f, tmp_path / "x.json")
    assert [x["name"] for x in json.loads((tmp_path / "x.json").read_text())] == ["c1", "o1", "o1"]


def test_a_surface_with_one_side_is_written_whole(tmp_path):
    facets = triangulations.klein_bottle()
    f = Simplexwise.from_facets(facets)
    io.save_cycles(find_cycle(cup_length(f), f, "b1"), f, tmp_path / "x.obj")
    assert set(map(frozenset, read(tmp_path / "x.obj")[1]["surface_b1"])) == set(
        map(frozenset, facets)
    )


def test_labels_stay_in_comments(tmp_path):
    names = ["a\nv 9 9 9", "b\\", "mtllib other.mtl", "usemtl é\u2028f 1 2 3"]
    f = Simplexwise.from_facets([[names[v] for v in facet] for facet in triangulations.sphere(2)])
    z = replace(find_cycle(cup_length(f), f), name="x\nf 1 1 1")
    io.save_cycles(z, f, tmp_path / "x.obj", title=names[0])
    text, (vertices, groups) = (tmp_path / "x.obj").read_text(), read(tmp_path / "x.obj")
    assert len(vertices) == 4 and [len(x) for x in groups.values()] == [4] and "mtl" not in text
    comments = [x.split(" is ", 1)[1] for x in text.splitlines() if x.startswith("# vertex")]
    assert list(map(json.loads, comments)) == names and mesh_of(tmp_path / "x.obj").is_watertight


def test_a_failure_leaves_the_old_file(tmp_path):
    f = Simplexwise.from_facets([(b"a", b"b"), (b"b", b"c"), (b"a", b"c")])
    z, path = find_cycle(cup_length(f), f), tmp_path / "x.json"
    path.write_text("old")
    for cycles, where, cause in (z, path, "labels"), ([], path, "no cycle"), (z, "x.ply", ".obj"):
        with pytest.raises(InputError, match=cause):
            io.save_cycles(cycles, f, where)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]
