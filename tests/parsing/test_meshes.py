"""A torus is a torus in every mesh file, however its vertices are repeated."""

import meshio
import numpy as np
import pytest

from cupfilt import InputError, cup_length

N = 6


def grid(size):
    """The points and the squares of a torus. With a size of N + 1, its seams are open."""
    u, v = np.indices((size, size)).reshape(2, -1) * 2 * np.pi / N
    radius = 3 + np.cos(v)
    steps = (0, 0), (1, 0), (1, 1), (0, 1)
    squares = [
        [(i + a) % size * size + (j + b) % size for a, b in steps] for i, j in np.ndindex(N, N)
    ]
    return np.column_stack([radius * np.cos(u), radius * np.sin(u), np.sin(v)]), np.array(squares)


def halved(squares):
    return np.vstack([squares[:, :3], squares[:, [0, 2, 3]]])


POINTS, SQUARES = grid(N)
TRIANGLES = halved(SQUARES)
MESHES = {
    "shared": (POINTS, TRIANGLES),
    "seams": (grid(N + 1)[0], halved(grid(N + 1)[1])),
    "soup": (POINTS[TRIANGLES.ravel()], np.arange(TRIANGLES.size).reshape(-1, 3)),
}
KINDS = {
    "off": ("off", {}),
    "obj": ("obj", {}),
    "ply": ("ply", {"binary": True}),
    "ascii ply": ("ply", {"binary": False}),
    "stl": ("stl", {"binary": True}),
    "ascii stl": ("stl", {"binary": False}),
}


def save(path, kind, points, *faces):
    cells = [("triangle" if x.shape[1] == 3 else "quad", x.astype(np.int32)) for x in faces]
    meshio.write_points_cells(path, points, cells, file_format=KINDS[kind][0], **KINDS[kind][1])


def assert_torus(loaded):
    result = cup_length(loaded.filtration, 2)
    assert [len(bars) for bars in result.barcode] == [1, 2, 1] and len(result.cup_module(2)[2]) == 1
    assert len(loaded.filtration) == 6 * N * N


def triangles_of(loaded):
    return {x for x, _ in loaded.filtration.simplices(2) if len(x) == 3}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", MESHES)
def test_a_torus(read, path, kind, name):
    save(path, kind, *MESHES[name])
    loaded = read(format="facets")
    assert_torus(loaded)
    if "stl" not in kind:
        assert ("joined" in " ".join(loaded.notes)) == (name != "shared")


@pytest.mark.parametrize("kind", KINDS)
def test_faces_or_vertices(read, path, kind):
    save(path, kind, POINTS, TRIANGLES)
    with pytest.raises(InputError, match='format="facets".*format="points"'):
        read()
    order = TRIANGLES.ravel()[np.sort(np.unique(TRIANGLES, return_index=True)[1])]
    expected = POINTS[order] if "stl" in kind else POINTS
    for options in {"format": "points"}, {"landmarks": 9}:
        assert np.allclose(read(**options).filtration.space.points, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["obj", "ply", "ascii ply"])
def test_squares_and_bare_points(read, path, kind):
    save(path, kind, POINTS, SQUARES)
    assert_torus(read(format="facets"))
    save(path, kind, POINTS, SQUARES[:9], halved(SQUARES[9:]))
    if kind == "ply":
        with pytest.raises(InputError, match="mixes polygons"):
            read(format="facets")
    else:
        assert_torus(read(format="facets"))


@pytest.mark.parametrize("kind", ["ply", "ascii ply"])
def test_a_scan_has_no_faces(read, path, kind):
    save(path, kind, POINTS)
    assert np.allclose(read().filtration.space.points, POINTS)
    with pytest.raises(InputError, match='no faces.*format="points"'):
        read(format="facets")


@pytest.mark.parametrize("kind", [x for x in KINDS if x != "obj"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_part_of_a_file_is_refused(read, path, kind, share):
    save(path, kind, POINTS, TRIANGLES)
    whole = path.read_bytes()
    with pytest.raises(InputError):
        read(whole[: int(share * len(whole))], format="facets")


@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_obj_as_modellers_write_it(read, end):
    head = ["# Blender", "mtllib none.mtl", "o Torus", "v 9 9 9"]
    head += [f"v\t{x} {y} {z} 1 0 0" for x, y, z in POINTS] + ["vt 0 0", "vt 1 1", "vn 0 0 1"]
    faces = [f"f {a}/1/1 {b}/2/1 \\\n {c}/{1 + a % 2}/1" for a, b, c in TRIANGLES[:40] + 2]
    faces += [
        "usemtl red",
        *(f"f {a}//1 {b}//1 {c}//1 # rest" for a, b, c in TRIANGLES[40:] - N * N),
    ]
    loaded = read("\n".join([*head, *faces, "v 8 8 8"]).replace("\n", end), format="facets")
    assert triangles_of(loaded) == set(map(tuple, np.sort(TRIANGLES + 1)))


@pytest.mark.parametrize("face", ["f 0 1 2", "f 1 2 4", "f 1 2", "f 1 2 x", "f -4 1 2"])
def test_a_spoilt_obj_face_is_refused(read, face):
    with pytest.raises(InputError, match="OBJ"):
        read(f"v 0 0 0\nv 0 1 0\nv 1 0 0\nf 1 2 3\n{face}\n", format="facets")


def test_what_only_lies_in_one_place_is_not_joined(read, path):
    pinched = POINTS.copy()
    pinched[21] = pinched[0]
    save(path, "off", pinched, TRIANGLES)
    assert_torus(read(format="facets"))
    save(path, "off", 0 * POINTS, TRIANGLES[:30])
    assert triangles_of(read(format="facets")) == set(map(tuple, np.sort(TRIANGLES[:30])))


@pytest.mark.parametrize("kind", ["ascii ply", "ascii stl"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_mesh_from_an_editor(read, path, kind, encoding):
    save(path, kind, POINTS, TRIANGLES)
    text = path.read_text().replace("comment", "comment é").replace("\n", "\r")
    assert_torus(read(text.encode(encoding), format="facets"))
