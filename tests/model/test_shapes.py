import math

import numpy as np
import pytest
import trimesh

import cofsi as cf
from cofsi.model import thickness

SHAPES = {
    "box": (cf.Box((1, 2, 3), (2, 4, 6)), 6, (1.5, 3, 4.5), np.array([13, 10, 5]) / 12),
    "sphere": (cf.Sphere((1, 0, 0), 2), 32 * math.pi / 3, (1, 0, 0), [1.6] * 3),
    "cylinder": (cf.Cylinder((0, 0, 1), 1, 6, axis=(1, 0, 0)), 6 * math.pi, (0, 0, 1), (0.5, 3.25, 3.25)),
    "half sphere": (
        cf.Sphere((0, 0, 0), 1) - cf.Box((-2, -2, -2), (2, 2, 0)),
        2 * math.pi / 3,
        (0, 0, 3 / 8),
        (83 / 320, 83 / 320, 0.4),
    ),
    "circle": (cf.Sphere((1, 2), 3), 9 * math.pi, (1, 2), [4.5] * 3),
    "triangle": (cf.Polygon([(0, 0), (0, 3), (6, 0)]), 9, (2, 1), [2.5] * 3),
    "ring": (cf.Sphere((0, 0), 2) - cf.Sphere((0, 0), 1), 3 * math.pi, (0, 0), [2.5] * 3),
    "joined boxes": (cf.Box((0, 0), (2, 1)) | cf.Box((1, 0), (3, 1)), 3, (1.5, 0.5), [10 / 12] * 3),
}


@pytest.mark.parametrize(("shape", "volume", "centroid", "inertia"), SHAPES.values(), ids=SHAPES)
def test_mass_and_inertia_come_from_the_true_shape(shape, volume, centroid, inertia):
    body = cf.Body("b", shape, density=10)
    assert body.mass == pytest.approx(10 * volume, rel=1e-4)
    assert body.center_of_mass == pytest.approx(centroid, abs=2e-4)
    assert body.inertia / body.mass == pytest.approx(np.diag(inertia), abs=3e-4)


def test_distances_to_a_concave_polygon():
    corner = cf.Polygon([(0, 0), (4, 0), (4, 1), (1, 1), (1, 4), (0, 4)])
    points = [(2, 3), (0.5, 2), (7, 5), (0.7, 0.6), (4, 0.5)]
    assert corner.signed_distance(points) == pytest.approx([1, -0.5, 5, -0.5, 0])


def test_a_union_has_no_surface_where_its_shapes_touch():
    both = cf.Box((0, 0, 0), (1, 1, 1)) | cf.Box((1, 0, 0), (2, 1, 1))
    assert both.signed_distance([(1, 0.5, 0.5)]) == pytest.approx([-0.5], abs=1e-5)


def test_a_turned_plate_and_a_shell_are_as_thin_as_their_walls():
    assert thickness(cf.Polygon([(0, 0), (3, 4), (2.92, 4.06), (-0.08, 0.06)])) == pytest.approx(0.1)
    assert thickness(cf.Sphere((0, 0, 0), 1) - cf.Sphere((0, 0, 0), 0.95)) == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply"])
@pytest.mark.parametrize("inside_out", [False, True])
def test_a_mesh_in_millimetres_is_the_box_that_it_holds(tmp_path, kind, inside_out):
    mesh = trimesh.creation.box((1000, 2000, 3000)).subdivide().subdivide()
    if inside_out:
        mesh.invert()
    path = tmp_path / f"hull.{kind[:3].upper()}"
    mesh.export(path, kind)
    shape, box = cf.Mesh(path, scale=0.001, offset=(1.5, 3, 4.5)), SHAPES["box"][0]
    assert cf.Body("a", shape, mass=1).inertia == pytest.approx(cf.Body("b", box, mass=1).inertia, abs=1e-6)
    points = np.random.default_rng(0).uniform((0.8, 1.8, 2.8), (2.2, 4.2, 6.2), (500, 3))
    points = points[box.signed_distance(points) > -0.3]  # it is exact near the surface
    assert shape.signed_distance(points) == pytest.approx(box.signed_distance(points), abs=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_mesh_as_windows_saves_it(tmp_path, encoding):
    text = trimesh.creation.box((1, 2, 3)).export(file_type="stl_ascii")
    (tmp_path / "hull.stl").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert cf.Mesh(tmp_path / "hull.stl").volume == pytest.approx(6)


def test_broken_meshes_are_refused_by_name(tmp_path):
    mesh = trimesh.creation.box()
    (tmp_path / "short.stl").write_bytes(mesh.export(file_type="stl")[:-70])
    trimesh.Trimesh(mesh.vertices, mesh.faces[1:]).export(tmp_path / "open.stl")
    (tmp_path / "hull.step").write_text("ISO-10303-21;")
    for name, cause in {"short.stl": "Export", "open.stl": "is open", "hull.step": "STL, OBJ or PLY"}.items():
        with pytest.raises(cf.ModelError, match=f"{name}.*{cause}"):
            cf.Mesh(tmp_path / name)
