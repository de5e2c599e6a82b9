"""Fits rods to a muscle: with `viper viperize` to a spindle, and by settling a grid into a sheet."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import tomllib
from scipy import ndimage
from scipy.spatial import cKDTree
from surfaces import Floats, Mesh, spline, unit, write_obj

from human.archive import read_part, surface_points
from human.parts import BONES, FINGERS, TOES, Muscle

GAP = 25.0  # Between slices, mm.
RODS_PER_STRIP = 3


def viperize(viper: Path, folder: Path, muscle: Muscle) -> tuple[Floats, Floats]:
    """Rods of x, y, z and radius, from origin to insertion, and how much of a belly each gap is."""
    meshes = [Mesh(*read_part(folder, part), np.empty(0)) for part in muscle.parts]
    points = np.concatenate([mesh.positions for mesh in meshes])
    extents = np.ptp(points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T, axis=0)
    count = 4 if muscle.digits or extents[1] < 55 else 6
    slices = int(np.clip(extents[0] / GAP + 2, 6, 20))
    with tempfile.TemporaryDirectory() as work:
        write_obj(Path(work, "in.obj"), meshes)
        words = ["viperize", "in.obj", "--unit", "mm", "--rods", str(count), "--slices", str(slices), "-o", "out.toml"]
        for flag, places in zip(("--source", "--sink"), muscle.ends or ([], []), strict=True):
            words += [f"{flag}={x},{y},{z},16" for x, y, z in points[cKDTree(points).query(places)[1]]] if places else []
        subprocess.run([viper, *words], cwd=work, check=True, capture_output=True)
        made = tomllib.loads(Path(work, "out.toml").read_text())["muscle"][0]
    rods, belly = 1000 * np.array(made["rods"]), np.array(made["belly"], dtype=float)

    def distance(bone: str | list[str], slice_index: int) -> float:
        parts = next(other.parts for other in BONES if other.name == bone)
        tree = cKDTree(np.concatenate([read_part(folder, part)[0] for part in parts]))
        return float(tree.query(rods[:, slice_index, :3].mean(axis=0))[0])

    if not muscle.ends and distance(muscle.origin, 0) + distance(muscle.insertion, -1) > distance(muscle.origin, -1) + distance(
        muscle.insertion, 0
    ):
        return rods[:, ::-1], belly[::-1]
    return rods, belly


def digit_cords(folder: Path, muscle: Muscle) -> Floats:
    """One cord along each finger or toe."""
    cords = []
    for digit in FINGERS if muscle.insertion == "hand" else TOES:
        long_bone, first, second = (read_part(folder, part)[0].mean(axis=0) for part in digit)
        points = np.array([long_bone, 0.3 * long_bone + 0.7 * first, second]) + np.array(muscle.digits)
        cords.append(np.c_[points, np.full(3, 1.4)])
    return np.array(cords)


def with_tail(folder: Path, muscle: Muscle, rods: Floats, belly: Floats) -> tuple[Floats, Floats]:
    below = rods[:, :, 1].mean(axis=0) < muscle.cut
    kept = int(below.argmax()) if below.any() else len(below)
    rods = rods[np.argsort(rods[:, kept - 1, 0]), :kept]
    if muscle.digits:
        tail = digit_cords(folder, muscle)
    else:
        across = np.linspace(-0.5, 0.5, len(rods))
        tail = np.array([[(x + place * width, y, z, radius) for x, y, z, width, radius in muscle.tail] for place in across])
    if not muscle.digits:
        # The last of the belly leans towards its cord, so that the two meet with no kink.
        rods[:, -1, :3] += 0.5 * ((rods[:, -2, :3] + tail[:, 0, :3]) / 2 - rods[:, -1, :3])
    return np.concatenate([rods, tail], axis=1), np.r_[belly[: kept - 1], np.zeros(tail.shape[1])]


def settle_sheet(folder: Path, muscle: Muscle) -> Floats:
    """A grid of x, y, z and half the thickness there."""
    lines = np.array([spline(line, RODS_PER_STRIP * muscle.strips) for line in muscle.lines])
    length = np.linalg.norm(np.diff(lines, axis=0), axis=2).sum(axis=0).mean()
    slices = int(np.clip(length / GAP + 1, 6, 16))
    grid = np.array([spline(lines[:, rod], slices) for rod in range(lines.shape[1])])
    if not muscle.parts:
        return np.dstack([grid, np.full(grid.shape[:2], 6.0)])

    points = surface_points(folder, muscle.parts, 2)
    tree = cKDTree(points)
    halves = np.full(grid.shape[:2], 3.0)
    for _ in range(3):
        normals = unit(np.cross(np.gradient(grid, axis=0), np.gradient(grid, axis=1)))
        shifts, found = np.zeros(grid.shape[:2]), np.zeros(grid.shape[:2])
        for at in np.ndindex(grid.shape[:2]):
            offsets = points[tree.query_ball_point(grid[at], 32)] - grid[at]
            depths = offsets @ normals[at]
            depths = depths[np.linalg.norm(offsets - depths[:, None] * normals[at], axis=1) < 6]
            if len(depths) > 5:
                low, high = np.percentile(depths, [4, 96])
                shifts[at], halves[at], found[at] = (low + high) / 2, (high - low) / 2, 1
        spread = ndimage.gaussian_filter(shifts, 0.8, mode="nearest") / (
            ndimage.gaussian_filter(found, 0.8, mode="nearest") + 0.02
        )
        grid = grid + normals * spread[..., None]
    return np.dstack([grid, ndimage.gaussian_filter(halves, 0.7, mode="nearest")])


def measure_muscle(viper: Path, folder: Path, muscle: Muscle) -> dict[str, list]:
    if muscle.lines:
        return {"rods": settle_sheet(folder, muscle).round(1).tolist()}
    rods, belly = viperize(viper, folder, muscle)
    if muscle.cut is not None:
        rods, belly = with_tail(folder, muscle, rods, belly)
    return {"rods": rods.round(1).tolist(), "belly": belly.tolist()}
