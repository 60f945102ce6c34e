"""Readers of the mesh formats STL, OBJ and PLY."""

from cofsi.errors import ModelError
from cofsi.inputs.meshes.obj import read_obj
from cofsi.inputs.meshes.ply import read_ply
from cofsi.inputs.meshes.polygons import Polygons
from cofsi.inputs.meshes.stl import read_stl

_READERS = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply}


def read_polygons(owner: str, suffix: str, content: bytes) -> Polygons:
    """Read the faces of a mesh file. `owner` names the file in messages, and `suffix` gives its format."""
    if suffix.lower() not in _READERS:
        raise ModelError(f"{owner}: files that end in '{suffix}' cannot be read. Export it as STL, OBJ or PLY.")
    return _READERS[suffix.lower()](owner, content)
