"""Triangle meshes as arrays."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._checks import File, Floats, Integers
from .errors import InputError

MOST_FACES = 5_000_000


class Mesh:
    """`vertices` is n × 3, in metres, and `faces` is m × 3, of indices into it from 0."""

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        self.vertices: Floats = check.array("vertices", vertices, None, 3)
        corners = check.array("faces", faces, None, 3)
        if not 0 < len(corners) <= MOST_FACES:
            raise InputError(f"a mesh must have from 1 to {MOST_FACES:,} faces, not {len(corners):,}")
        if (corners % 1).any() or corners.min() < 0 or corners.max() >= len(self.vertices):
            raise InputError(
                f"faces must hold whole numbers from 0 to {len(self.vertices) - 1}, one less than there are vertices"
            )
        self.faces: Integers = corners.astype(np.int32)
        self._inputs: list[Path] = []

    def save(self, file: File) -> None:
        """Writes an OBJ file. It refuses to replace a file that the mesh was read from, whose materials and UVs it lacks."""
        _core.check_outputs([check.path("file", file)], self._inputs)
        lines = [f"v {x!r} {y!r} {z!r}\n" for x, y, z in self.vertices.tolist()]
        lines += [f"f {a} {b} {c}\n" for a, b, c in (self.faces + 1).tolist()]
        _core.write_file(check.path("file", file), "".join(lines))


def load_mesh(file: File, unit: str = "m") -> Mesh:
    """Reads any mesh that the program takes. Its `unit` is m, cm, mm or in."""
    vertices, faces, inputs = _core.load_mesh(check.path("file", file), check.choice("unit", unit, ["m", "cm", "mm", "in"]))
    mesh = Mesh(vertices, faces)
    mesh._inputs = inputs
    return mesh
