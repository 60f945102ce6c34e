"""Fuzz the reader of one mesh format: `python tests/fuzz/mesh.py SECONDS stl|obj|ply`."""

import struct
import sys

import atheris

# Atheris never frees the result of a comparison, and these two modules compare large arrays.
UNTRACED = ["cofsi.model.geometry.winding", "cofsi.model.geometry.mesh_files"]
with atheris.instrument_imports(include=["cofsi"], exclude=UNTRACED):
    from cofsi import Mesh

from harness import fuzz  # noqa: E402

POINTS = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (1, 0.5, 0), (1, 0.25, 1)]
FACES = [(3, 2, 1, 0), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]  # a pyramid on a concave base
TRIANGLES = [(3, 2, 1), (3, 1, 0), *FACES[1:]]


def rows(prefix, items):
    return "".join(f"{prefix}{' '.join(map(str, item))}\n" for item in items)


def stl():
    facets = [[POINTS[corner] for corner in triangle] for triangle in TRIANGLES]
    inner = [[(1.4 + x / 9, 0.4 + y / 9, 0.1 + z / 9) for x, y, z in facet[::-1]] for facet in facets]
    texts = [
        "solid hull\n"
        + "".join(f"facet normal 0 0 1\nouter loop\n{rows('vertex ', facet)}endloop\nendfacet\n" for facet in solid)
        + "endsolid hull\n"
        for solid in (facets, inner)
    ]
    records = [struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in facets + inner]
    binaries = [b"solid".ljust(80) + struct.pack("<I", count) + b"".join(records[:count]) for count in (6, 12)]
    return [texts[0], "".join(texts), *binaries], ("solid", "endsolid", "facet normal", "vertex", "endloop", "1d+0")


def obj():
    points, small = rows("v ", POINTS), rows("v ", [(x / 2 + 1, y / 2, z / 2, 1) for x, y, z in POINTS])
    relative = rows("f ", [[f"{corner - 5}/1/1" for corner in face] for face in FACES])
    plain = points + rows("f ", [[corner + 1 for corner in face] for face in FACES])
    return [plain, f"o a\n{points}{relative}o b\n{small}{relative}l 1 \\\n2\n"], ("\\\n", "surf", "curv", "g ", "f ")


def ply():
    header = (
        "ply\nformat {} 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n"
        "element face 5\nproperty list uchar int vertex_indices\nend_header\n"
    )
    text = header.format("ascii") + rows("", POINTS) + rows("", [(len(face), *face) for face in FACES])
    body = b"".join(struct.pack(">3f", *point) for point in POINTS)
    body += b"".join(struct.pack(f">B{len(face)}i", len(face), *face) for face in FACES)
    strips = header.format("ascii").replace("face 5", "tristrips 1") + rows("", POINTS) + "11 0 1 4 2 3 1 0 -1 3 0 4\n"
    words = ("element edge 1\n", "property list ", "double", "binary_little_endian", "comment", "uint64")
    return [text, header.format("binary_big_endian").encode() + body, strips], words


if __name__ == "__main__":
    kind = sys.argv[2]
    samples, words = {"stl": stl, "obj": obj, "ply": ply}[kind]()
    fuzz(lambda path: Mesh(path).centroid, samples, f".{kind}", words)
