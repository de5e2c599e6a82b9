"""Writes the elastic band's skin: a slab with rounded edges, evenly divided so that it can twist."""

from pathlib import Path

import numpy as np
from surfaces import Mesh, unit, write_obj

HALF_SIZE = np.array([0.3, 0.1, 0.02])
ROUNDING = 0.012
CENTRE = np.array([0, 0.3, 0])


def main() -> None:
    inner = HALF_SIZE - ROUNDING
    rim = ROUNDING * np.array([0.4, 1])
    ticks = [
        np.r_[-half - rim[::-1], np.linspace(-half, half, count), half + rim]
        for half, count in zip(inner, (65, 15, 2), strict=True)
    ]
    points, faces = [], []
    first = 0
    for axis in range(3):
        across, up = ticks[(axis + 1) % 3], ticks[(axis + 2) % 3]
        for side in (-1, 1):
            a, b = np.meshgrid(across, up, indexing="ij")
            points.append(np.roll(np.c_[np.full(a.size, side * HALF_SIZE[axis]), a.ravel(), b.ravel()], axis, axis=1))
            corners = first + np.arange(a.size).reshape(a.shape)[:-1, :-1].ravel()
            step = len(up)
            faces += [
                np.c_[corners, corners + step, corners + step + 1][:, ::side],
                np.c_[corners, corners + step + 1, corners + 1][:, ::side],
            ]
            first += a.size
    box = np.concatenate(points)
    core = np.clip(box, -inner, inner)
    normals = unit(box - core)
    write_obj(
        Path(__file__).resolve().parent.parent / "band.obj",
        [Mesh(CENTRE + core + ROUNDING * normals, np.concatenate(faces), normals)],
    )


if __name__ == "__main__":
    main()
