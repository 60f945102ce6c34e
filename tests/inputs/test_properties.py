"""Any table and any mesh, in any of the forms that files come in, reads back as it was written."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import cofsi as cf
from cofsi.inputs.tables.columns import read_table

SEEDED = settings(max_examples=150, deadline=None, derandomize=True, database=None)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])


@SEEDED
@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.integers(2, 12), st.integers(2, 5)),
    marks=st.sampled_from([(separator, mark) for separator in (*",;\t|", "  ") for mark in ".," if separator != mark]),
    style=st.sampled_from(["{:.5f}", "{:.6e}", "{:+.4E}", "D"]),
    title=st.sampled_from(["", "Wellenkanal für Läufe", "# 12 runs at 3 Hz", "% t x"]),
    flags=st.tuples(*[st.booleans()] * 4),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=ENCODINGS,
)
def test_a_table_reads_back(tmp_path_factory, seed, shape, marks, style, title, flags, ending, encoding):
    (separator, mark), (headings, units, gaps, quotes), random = marks, flags, np.random.default_rng(seed)
    numbers = random.normal(size=shape) * 10.0 ** random.integers(-3, 5, shape[1])
    cells = [[("{:.6E}" if style == "D" else style).format(value) for value in row] for row in numbers]
    expected = np.array(cells, float)
    cells = [[(cell.replace("E", "D") if style == "D" else cell).replace(".", mark) for cell in row] for row in cells]
    above = [[f"gauge{place}" for place in range(shape[1])]] * headings + [["[m]"] * shape[1]] * units
    lines = [separator.join(f'"{cell}"' if quotes else cell for cell in row) for row in above + cells]
    if gaps:
        lines.insert(len(lines) - 1, random.choice(["", "# checked", "   "]))
    path = tmp_path_factory.getbasetemp() / "table.txt"
    path.write_bytes(ending.join([title, *lines]).encode(encoding))
    assert read_table("test", path).numbers.tolist() == expected.tolist()


@SEEDED
@given(st.one_of(st.binary(max_size=200), st.text('0123456789.,;-eD \t\n#"x', max_size=80).map(str.encode)))
def test_any_bytes_give_a_motion_or_a_model_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "noise.txt"
    path.write_bytes(content)
    try:
        outcome = cf.Motion.from_file(path, "x").x(0.5)
    except cf.ModelError as error:
        outcome = str(error)
    assert "noise.txt" in outcome if isinstance(outcome, str) else np.isfinite(outcome)


@settings(SEEDED, max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    form=st.sampled_from(
        [("stl", "stl", {}), ("stl", "stl_ascii", {}), ("obj", "obj", {})]
        + [("ply", "ply", {"encoding": encoding}) for encoding in ("ascii", "binary")]
    ),
    flipped=st.floats(0, 1),
    kept=st.floats(0.1, 0.9),
)
def test_a_mesh_reads_back_and_half_a_file_is_refused(tmp_path_factory, seed, form, flipped, kept):
    (suffix, kind, options), random = form, np.random.default_rng(seed)
    mesh = trimesh.creation.icosphere(1)
    mesh.vertices = mesh.vertices * random.uniform(0.7, 1.3, (42, 1)) * random.uniform(0.5, 2, 3) + random.normal(
        size=3
    )
    volume, centroid = mesh.volume, mesh.center_mass
    faces = np.where(random.random((80, 1)) < flipped, mesh.faces[:, ::-1], mesh.faces)
    content = trimesh.Trimesh(mesh.vertices, random.permutation(faces), process=False).export(file_type=kind, **options)
    content = content.encode() if isinstance(content, str) else content
    path = tmp_path_factory.getbasetemp() / f"mesh.{suffix}"
    path.write_bytes(content)
    assert [cf.Mesh(path).volume, *cf.Mesh(path).centroid] == pytest.approx([volume, *centroid], abs=1e-5)
    path.write_bytes(content[: int(kept * len(content))])
    with pytest.raises(cf.ModelError, match=f"mesh.{suffix}"):
        cf.Mesh(path)
