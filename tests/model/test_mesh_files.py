"""Mesh files give the solid that they describe, or say what is wrong with them."""

import struct
import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import cofsi as cf

QUICK = settings(
    max_examples=25, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
CHANNEL = [(0, 0), (4, 0), (4, 3), (3, 3), (3, 1), (1, 1), (1, 3), (0, 3)]  # an area of 8


def prism(outline, height=1.0, at=(0, 0, 0)):
    """Its faces, each as a list of points."""
    low, high = ([tuple(np.add((x, y, z), at, dtype=float).tolist()) for x, y in outline] for z in (0.0, height))
    sides = [[low[place - 1], low[place], high[place], high[place - 1]] for place in range(len(outline))]
    return [low[::-1], high, *sides]


def box(lower, upper):
    x, y, z = np.subtract(upper, lower)
    return prism([(0, 0), (x, 0), (x, y), (0, y)], z, lower)


def turned_over(faces):
    return [face[::-1] for face in faces]


def triangles(faces):
    return [[face[0], *face[place : place + 2]] for face in faces for place in range(1, len(face) - 1)]


def indexed(faces):
    points = list(dict.fromkeys(point for face in faces for point in face))
    return points, [[points.index(point) for point in face] for face in faces]


def rows(prefix, items):
    return "".join(f"{prefix}{' '.join(map(str, item))}\n" for item in items)


def obj(*objects, after_vertex=()):
    return "".join(
        "o part\n"
        + rows("v ", [(*point, *after_vertex) for point in points])
        + rows("f ", [[f"{corner - len(points)}//1" for corner in face] for face in faces])
        for points, faces in map(indexed, objects)
    )


def text_stl(*solids, name="hull"):
    facet = "facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n"
    bodies = ("".join(facet.format(rows("  vertex ", each)) for each in triangles(solid)) for solid in solids)
    return "".join(f"solid {name}\n{body}endsolid {name}\n" for body in bodies)


def binary_stl(faces, title=b"solid hull", count=None):
    records = [struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in triangles(faces)]
    return title.ljust(80) + struct.pack("<I", len(records) if count is None else count) + b"".join(records)


def ply(faces, form="ascii", edges=0):
    points, faces = indexed(faces)
    header = (
        f"ply\nformat {form} 1.0\ncomment element face 1\nelement vertex {len(points)}\nproperty uchar red\n"
        f"property double x\nproperty double y\nproperty double z\nelement edge {edges}\nproperty int vertex1\n"
        f"property int vertex2\nelement face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    table = [("B3d", (255, *point)) for point in points] + [("2i", (0, 1))] * edges
    table += [(f"B{len(face)}i", (len(face), *face)) for face in faces]
    if form == "ascii":
        return header + rows("", [row for _, row in table])
    order = "<" if "little" in form else ">"
    return header.encode() + b"".join(struct.pack(order + layout, *row) for layout, row in table)


@pytest.fixture
def read(tmp_path):
    def mesh(suffix, content):
        path = tmp_path / f"hull.{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cf.Mesh(path)

    return mesh


BLOCK, FAR_BLOCK = box((0, 0, 0), (1, 2, 3)), box((5, 0, 0), (6, 1, 1))
POLYGON_WRITERS = [
    ("obj", obj),
    ("ply", ply),
    ("ply", lambda faces: ply(faces, "binary_little_endian")),
    ("ply", lambda faces: ply(faces, "binary_big_endian")),
]
WRITERS = [*POLYGON_WRITERS, ("stl", text_stl), ("stl", binary_stl)]


@QUICK
@given(st.sampled_from(POLYGON_WRITERS), st.randoms(use_true_random=False), st.integers(0, 999))
def test_concave_faces_in_any_order_and_pose_leave_the_notch_open(read, writer, random, seed):
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3))
    faces = [np.roll(turn.apply(face), random.randrange(8), axis=0).round(9).tolist() for face in prism(CHANNEL)]
    random.shuffle(faces)
    mesh = read(writer[0], writer[1]([list(map(tuple, face)) for face in faces]))
    assert mesh.volume == pytest.approx(8)
    assert mesh.signed_distance(turn.apply([(2, 2.2, 0.98), (0.5, 2, 0.9)])) == pytest.approx([1, -0.1], abs=1e-6)


SPELLINGS = [
    lambda text: text.replace("\n", "\r\n"),
    lambda text: text.replace("\n", " \n\n"),
    lambda text: text.replace(" ", "\t "),
    lambda text: text.replace(".0 ", ".0D+00 "),
    lambda text: text.replace(".0", ",0"),
    str.upper,
]


@QUICK
@given(
    st.sampled_from([("obj", obj), ("ply", ply), ("stl", text_stl)]),
    st.lists(st.sampled_from(SPELLINGS), max_size=3),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_text_may_be_spelt_in_any_way(read, writer, spellings, encoding):
    text = writer[1](BLOCK + FAR_BLOCK)
    for spelling in spellings:
        text = spelling(text)
    assert read(writer[0], text.encode(encoding)).volume == pytest.approx(7)


@settings(QUICK, max_examples=150)
@given(st.sampled_from(WRITERS), st.floats(0, 1), st.sampled_from(["cut", "lose a line", "repeat a line", "garble"]))
def test_a_damaged_file_gives_the_same_solid_or_says_so(read, writer, where, damage):
    content = writer[1](BLOCK + FAR_BLOCK)
    if isinstance(content, bytes) or damage == "cut":
        content = content[: int(where * len(content))]
    else:
        lines = content.splitlines(keepends=True)
        place = int(where * (len(lines) - 1))
        new = {"lose a line": "", "repeat a line": 2 * lines[place], "garble": lines[place].replace(".", "?")}[damage]
        content = "".join([*lines[:place], new, *lines[place + 1 :]])
    try:
        volume = read(writer[0], content).volume
    except (cf.ModelError, cf.ModelWarning) as error:
        message, volume = str(error), None
    if volume is None:
        assert "hull." in message
    else:
        # OBJ states no counts, so a file that ends after a whole shell, or has other vertices, is a sound file.
        assert volume == pytest.approx(7) or (writer[0] == "obj" and damage != "garble")


@pytest.mark.parametrize(
    ("suffix", "content", "volume"),
    [
        ("obj", obj(BLOCK, FAR_BLOCK, prism(CHANNEL, at=(0, 9, 0))), 15),
        ("obj", obj(BLOCK).replace("//1 ", "//1 \\\r\n  ").replace("o part", "# C:\\work\\\nmtllib C:\\work\\"), 6),
        ("obj", obj(BLOCK, after_vertex=(1.0,)) + "vt 0 0\nvn 0 0 1\ns off\nusemtl steel\n", 6),
        ("obj", obj(BLOCK, after_vertex=(0.2, 0.4, 0.6)), 6),
        ("obj", obj(BLOCK[:2], BLOCK[2:]), 6),
        ("stl", text_stl(BLOCK, FAR_BLOCK, name="vertex 1 of the facet normal to a solid"), 7),
        ("stl", text_stl(*([face] for face in BLOCK)), 6),
        ("stl", text_stl(BLOCK).replace("\n", " "), 6),
        ("stl", text_stl(BLOCK).replace("endloop", "end loop").replace("endsolid", "end solid"), 6),
        ("stl", binary_stl(BLOCK) + bytes(1364), 6),
        ("stl", binary_stl(BLOCK, b"solid a\nfacet normal 0 0 1\n") + b"\x1a" * 84, 6),
        ("stl", binary_stl(BLOCK, count=0), 6),
        # Shells that overlap, share an edge or a face, or are copies of each other.
        ("stl", binary_stl(BLOCK + box((0.5, 1, 1), (2, 1.5, 2))), 6.5),
        ("stl", binary_stl(box((0, 0, 0), (3, 1, 1)) + box((0, 0, 0), (1, 3, 1))), 5),
        ("stl", binary_stl(BLOCK + box((1, 2, 0), (2, 3, 3))), 9),
        ("stl", text_stl(BLOCK, box((0, 0, 3), (1, 2, 4))), 8),
        ("stl", text_stl(BLOCK, BLOCK), 6),
        # A cavity, and a solid inside it.
        ("obj", obj(box((0, 0, 0), (5, 5, 5)), turned_over(box((1, 1, 1), (4, 4, 4))), box((2, 2, 2), (3, 3, 3))), 99),
    ],
    ids=lambda value: value if value in ("obj", "stl") else "",
)
def test_ordinary_files_are_read_without_a_word(read, suffix, content, volume):
    assert read(suffix, content).volume == pytest.approx(volume, rel=1e-5)


def test_a_face_may_reach_around_a_hole_and_have_corners_on_its_edges(read):
    outer, inner = [(0, 0), (1.5, 0), (3, 0), (3, 3), (0, 3)], [(1, 1), (1, 2), (2, 2), (2, 1)]
    lids = prism([*outer, outer[0], *inner, inner[0]])[:2]
    mesh = read("obj", obj(lids + prism(outer)[2:] + prism(inner)[2:]))
    assert mesh.volume == pytest.approx(8)
    assert mesh.signed_distance([(1.5, 1.5, 0.99)]) == pytest.approx([0.5])


def test_triangle_strips(read):
    header = ply(BLOCK).partition("element vertex")[0] + "element vertex 4\n" + rows("property float ", "xyz")
    header += "element tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    assert read("ply", header + "0 0 0\n1 0 0\n0 2 0\n0 0 3\n9 0 2 1 3 -1 1 3 0 2\n").volume == pytest.approx(1)


WARPED = [[(x, y, z + 2 * (x * y * z > 0)) for x, y, z in face] for face in BLOCK]
# Its outline winds twice around the middle.
CURL = [(0, 0), (3, 0), (3, 3), (1, 3), (1, 1), (2, 1), (2, 2), (0, 2)]
CURLED = [
    [(1.5, 1.5, z), *edge] for side in prism(CURL)[2:] for z, edge in ((0.0, side[1::-1]), (1.0, side[:1:-1]))
] + prism(CURL)[2:]


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("obj", obj(BLOCK) + "l 1 2\nl 2 3\np 1\n", r"not lines \(2, the first on line 16\); points \(1,"),
        ("obj", obj(BLOCK) + "cstype bezier\ndeg 1\ncurv 0 1 1 2\nend\n", r"not free-form curves \(1, the first on"),
        ("obj", obj(BLOCK) + "ff 1 2 3\n", "statements that OBJ does not have .* line 16"),
        ("obj", obj(BLOCK, after_vertex=(2,)), r"weights of vertices.*\(8, the first on line 2"),
        ("obj", obj(WARPED), "not planar.* by about 9.1 %"),
        ("ply", ply(BLOCK, "binary_big_endian", edges=2), r"the element 'edge' \(2 rows\)"),
        ("stl", text_stl(BLOCK, box((0.25, 0.5, 1), (0.75, 1.5, 2))), r"\(0.5, 1, 1.5\) lies inside another.* 8.33 %"),
        ("stl", text_stl(BLOCK, turned_over(box((0.5, 1, 1), (2, 1.5, 2)))), "lies partly inside another"),
        ("stl", text_stl([*BLOCK, FAR_BLOCK[0], FAR_BLOCK[0][::-1]]), "8.3 % of its surface bounds no solid"),
        ("obj", obj(CURLED), "of its surface lies inside the solid"),
    ],
    ids=lambda value: value if value in ("obj", "stl", "ply") else "",
)
def test_what_is_unused_or_doubtful_is_named(read, suffix, content, message):
    with pytest.warns(cf.ModelWarning, match=message):
        read(suffix, content)


def test_a_result_keeps_the_doubts_about_its_meshes(read):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.ModelWarning)
        body = cf.Body("hull", read("obj", obj(BLOCK) + "l 1 2\n"), density=500)
        assert "not lines" in cf.run(cf.Model(body), cf.Dry(0.1), 0.1, engine="exudyn").warnings[0]


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("obj", obj(BLOCK) + "cstype bspline\nsurf 0 1 0 1 1 2 3 4\n", "line 17: 'surf' gives a free-form surface"),
        ("obj", obj(BLOCK) + "call keel.obj\n", "line 16: 'call' gives the content of another file"),
        ("obj", obj(BLOCK) + "f 0 1 2\n", "line 16: a face has the corner '0'"),
        ("obj", obj(BLOCK) + "f -9 1 2\n", "line 16: a face has the corner '-9'"),
        ("obj", obj(BLOCK) + "f 9 1 2\n", "line 16: a face has vertex 9, and there are 8"),
        ("obj", obj(BLOCK) + "f 1 2\n", "face 7 has 2 corners"),
        ("obj", obj(BLOCK) + "v 1,000 0.5 0\n", "line 16: '1,000' has a comma"),
        ("obj", obj(BLOCK).replace("3.0", "1e300"), r"a vertex at \(.*1e\+300\)"),
        ("obj", obj(prism([(0, 0), (3, 2), (3, 0), (0, 1)])), "4 corners .* crosses itself"),
        ("obj", "v 0 0 0\nv 1 0 0\nl 1 2\n", "no faces, only lines"),
        ("stl", text_stl(BLOCK, FAR_BLOCK).removesuffix("endsolid hull\n"), "truncated"),
        ("stl", text_stl(BLOCK).replace("vertex 1.0 2.0", "vertex 1.0", 1), r"line \d+: a vertex has 2 coordinates"),
        ("stl", binary_stl(BLOCK + FAR_BLOCK)[:-600], "truncated.* states 24 triangles, and holds 12"),
        ("stl", binary_stl(BLOCK + FAR_BLOCK, count=12), "more than its header says"),
        ("ply", ply(BLOCK + FAR_BLOCK).replace("face 12", "face 6"), "more than the rows that its header counts"),
        ("ply", ply(BLOCK).replace("vertex 8", "vertex 99999999999"), "lacks some of the 99999999999 rows"),
    ],
    ids=lambda value: value if value in ("obj", "stl", "ply") else "",
)
def test_a_refusal_names_the_cause(read, suffix, content, message):
    with pytest.raises(cf.ModelError, match=message):
        read(suffix, content)


def test_real_meshes(reference):
    paths = [*reference.glob("*/*.stl"), *reference.glob("*/*.obj")]
    assert paths
    for path in paths:
        # This tank's side walls are 0.1 mm thick and warped by 13 mm, and their two faces cross.
        with pytest.warns(match="two sides cross") if path.stem == "caseowsc3d_tank" else nullcontext():
            mesh = cf.Mesh(path)
        assert np.linalg.eigvalsh(cf.Body("b", mesh, mass=1).inertia).min() > 0
        assert 0 < mesh.volume <= np.ptp(mesh.bounds, axis=0).prod() * (1 + 1e-9)
