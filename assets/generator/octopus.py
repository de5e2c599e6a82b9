"""Writes the octopus: its mesh, its texture and its rig."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import cKDTree
from surfaces import (
    Field,
    Floats,
    Mesh,
    blend,
    ellipsoid,
    polygonise,
    smoothstep,
    spline,
    toml_rows,
    tube,
    union,
    unit,
    write_obj,
)

ASSETS = Path(__file__).resolve().parent.parent

# An arm in its own plane: distance from the middle, height, radius.
ARM_CURVE = np.array([
    [0.040, 0.125, 0.062], [0.165, 0.066, 0.050], [0.305, 0.039, 0.037], [0.405, 0.040, 0.028], [0.468, 0.073, 0.022],
    [0.482, 0.122, 0.017], [0.455, 0.156, 0.013], [0.421, 0.149, 0.010], [0.413, 0.123, 0.008], [0.430, 0.111, 0.006],
])  # fmt: skip
ARM_SPHERES = np.array([[0.165, 0.066, 0.052], [0.305, 0.039, 0.038], [0.435, 0.048, 0.027], [0.456, 0.127, 0.030]])
ARM_SWEEPS = [0.42, -0.18, 0.30, 0.46, -0.44, -0.28, 0.20, -0.42]
ARM_LENGTHS = [1.0, 1.04, 0.96, 1.02, 1.0, 0.96, 1.04, 1.0]

HEAD_SPHERES = [[0, 0.125, 0, 0.100], [0, 0.225, 0.010, 0.116], [0, 0.335, -0.012, 0.150], [0, 0.385, -0.062, 0.140]]
EYE = np.array([0.063, 0.243, 0.086])
EYE_RADIUS = 0.053
MIRROR = np.array([-1, 1, 1])

# The texture's lower half is the arms; above it lie the head and the eye.
TEXTURE_SIZE = 1024
HEAD_FROM, HEAD_TO = 0.15, 0.55
SUCKER_ANGLE = 0.47


def place_arm(rows: Floats, arm: int) -> Floats:
    reach = rows[:, 0] * (1 + (ARM_LENGTHS[arm] - 1) * rows[:, 0] / 0.5)
    bearing = (
        (arm + 0.5) * np.pi / 4
        + ARM_SWEEPS[arm] * 0.5 * (rows[:, 0] / 0.5) ** 2
        + ARM_SWEEPS[arm] * 0.06 * np.arange(len(rows)) / len(rows)
    )
    return np.c_[reach * np.sin(bearing), rows[:, 1], reach * np.cos(bearing), rows[:, 2]]


def body_field() -> Field:
    arms = union((tube(place_arm(ARM_CURVE, arm), 900) for arm in range(8)), 0.035)
    dome = union([ellipsoid([0, 0.352, -0.03], [0.153, 0.168, 0.172]), ellipsoid([0, 0.222, 0.008], [0.112, 0.1, 0.108])], 0.09)
    skirt = ellipsoid([0, 0.122, 0], [0.105, 0.07, 0.105])
    lids = union((ellipsoid(EYE * side + [0, 0.008, -0.013], EYE_RADIUS + 0.006) for side in (1, MIRROR)), 0.01)
    return lambda p: blend(blend(blend(dome(p), skirt(p), 0.07), arms(p), 0.07), lids(p), 0.03)


def arm_uvs(mesh: Mesh) -> Floats:
    """u runs along the nearest arm, and v round it from the underside, the same on both sides."""
    count = 600
    curves = np.stack([spline(place_arm(ARM_CURVE, arm), count) for arm in range(8)])
    tangents = unit(np.gradient(curves[..., :3], axis=1))
    bearings = np.arctan2(curves[..., 0], curves[..., 2])
    undersides = unit(np.cross(np.stack([np.cos(bearings), 0 * bearings, -np.sin(bearings)], axis=-1), tangents)).reshape(-1, 3)
    samples = curves.reshape(-1, 4)
    nearest = cKDTree(samples[:, :3]).query(mesh.positions - 0.004 * mesh.normals)[1]
    angle = np.arccos(np.clip(np.sum(unit(mesh.positions - samples[nearest, :3]) * undersides[nearest], axis=1), -1, 1))
    along = nearest % count / count
    # Between the arms' roots no one arm is nearest, so there the surface's own slope decides.
    angle += (np.arccos(np.clip(-mesh.normals[:, 1], -1, 1)) - angle) * smoothstep(0.24, 0.14, along)
    angle = np.maximum(angle, np.pi * smoothstep(0.10, 0.15, mesh.positions[:, 1]) * (along < 0.3))
    return np.c_[0.01 + 0.98 * along, 0.01 + 0.46 * angle / np.pi]


def body_uvs(mesh: Mesh) -> Floats:
    x, y, z = mesh.positions.T
    head = np.c_[
        0.01 + 0.48 * np.abs(np.arctan2(x, z + 0.02)) / np.pi,
        0.51 + 0.48 * np.clip((y - HEAD_FROM) / (HEAD_TO - HEAD_FROM), 0, 1),
    ]
    on_head = ((y > HEAD_FROM) & (np.hypot(x, z) < 0.3))[mesh.faces].all(axis=1)
    return np.where(on_head[:, None, None], head[mesh.faces], arm_uvs(mesh)[mesh.faces])


def eye(side: Floats) -> tuple[Mesh, Floats]:
    centre = EYE * side
    mesh = polygonise(ellipsoid(centre, EYE_RADIUS), centre - 0.07, centre + 0.07, 0.003, 520)
    gaze = unit(np.array([0.2, 0.08, 1]) * side)
    right = unit(np.cross([0, 1, 0], gaze))
    flat = np.c_[mesh.normals @ right, mesh.normals @ np.cross(gaze, right)]
    return mesh, (0.75 + 0.24 * flat)[mesh.faces]


def paint(canvas: Floats, colour: tuple[float, float, float], cover: Floats) -> None:
    """Lays a colour over premultiplied RGBA."""
    canvas += (np.array([*colour, 1]) - canvas) * cover[..., None]


def paint_arm(canvas: Floats, u: Floats, v: Floats) -> None:
    along, angle = (u - 0.01) / 0.98, (v - 0.01) / 0.46 * np.pi
    curve = spline(place_arm(ARM_CURVE, 0), 200)
    length = np.linalg.norm(np.diff(curve[:, :3], axis=0), axis=1).sum()
    paint(canvas, (1.0, 0.93, 0.85), 0.74 * smoothstep(1.42, 1.02, angle))
    place = 0.19
    while place < 0.96:
        radius = float(np.interp(place, np.linspace(0, 1, len(curve)), curve[:, 3]))
        reach = np.hypot((along - place) * length, (angle - SUCKER_ANGLE) * radius) / (0.37 * radius)
        paint(canvas, (0.62, 0.36, 0.34), 0.55 * smoothstep(1.3, 0.95, reach))
        paint(canvas, (1.0, 0.97, 0.92), smoothstep(1.04, 0.92, reach))
        paint(canvas, (0.86, 0.58, 0.54), smoothstep(0.66, 0.42, reach))
        paint(canvas, (0.5, 0.24, 0.25), smoothstep(0.32, 0.12, reach))
        place += 0.95 * radius / length


def paint_head(canvas: Floats, u: Floats, v: Floats) -> None:
    bearing, height = (u - 0.01) / 0.48 * np.pi, HEAD_FROM + (v - 0.51) / 0.48 * (HEAD_TO - HEAD_FROM)
    spots = [(0.42, 0.425, 0.013), (0.78, 0.385, 0.009), (0.95, 0.45, 0.016), (1.35, 0.37, 0.015), (1.7, 0.44, 0.02), (1.9, 0.33, 0.011),
             (2.35, 0.39, 0.019), (2.7, 0.465, 0.014), (2.85, 0.32, 0.013), (0.3, 0.472, 0.008), (1.5, 0.49, 0.009)]  # fmt: skip
    girth = 0.16 * np.sqrt(np.clip(1 - ((height - 0.352) / 0.175) ** 2, 0.01, 1))
    for spot_bearing, spot_height, radius in spots:
        reach = np.hypot((bearing - spot_bearing) * girth, (height - spot_height) * 0.16 / girth) / radius
        paint(canvas, (1.0, 0.95, 0.88), 0.22 * smoothstep(1.1, 0.85, reach))
    across = bearing * 0.125
    smile = np.hypot(np.maximum(across - 0.022, 0), height - 0.172 - 17 * np.minimum(across, 0.022) ** 2)
    paint(canvas, (0.2, 0.05, 0.08), 0.85 * smoothstep(0.0034, 0.0018, smile))


def paint_eye(canvas: Floats, u: Floats, v: Floats) -> None:
    x, y = (u - 0.75) / 0.24, (v - 0.75) / 0.24
    reach = np.hypot(x, y)
    paint(canvas, (0.98, 0.97, 0.95), np.ones_like(u))
    paint(canvas, (0.13, 0.08, 0.06), smoothstep(0.6, 0.57, reach))
    paint(canvas, (0.72, 0.45, 0.14), smoothstep(0.56, 0.5, reach) * smoothstep(0.6, -0.5, y))
    paint(canvas, (0.02, 0.02, 0.03), smoothstep(0.44, 0.41, reach))
    paint(canvas, (1.0, 1.0, 1.0), smoothstep(0.13, 0.1, np.hypot(x + 0.17, y - 0.21)))


def write_texture(path: Path) -> None:
    """Transparent where the octopus's own colour shows."""
    half = TEXTURE_SIZE // 2
    v, u = (np.indices((TEXTURE_SIZE, TEXTURE_SIZE)) + 0.5) / TEXTURE_SIZE
    canvas = np.zeros((TEXTURE_SIZE, TEXTURE_SIZE, 4))
    for painter, region in ((paint_arm, np.s_[:half]), (paint_head, np.s_[half:, :half]), (paint_eye, np.s_[half:, half:])):
        painter(canvas[region], u[region], v[region])
    alpha = canvas[..., 3:]
    canvas[..., :3] = np.where(alpha > 1e-3, canvas[..., :3] / np.maximum(alpha, 1e-3), 1)
    Image.fromarray((canvas[::-1] * 255).round().astype(np.uint8)).save(path, optimize=True)


def write_rig(path: Path) -> None:
    spheres = [*HEAD_SPHERES, [*EYE, EYE_RADIUS], [*(EYE * MIRROR), EYE_RADIUS]]
    pills = [[0, 1], [1, 2], [2, 3], [1, 4], [1, 5]]
    for arm in range(8):
        first = len(spheres)
        spheres += place_arm(ARM_SPHERES, arm).tolist()
        pills += [[0, first], *([first + i, first + i + 1] for i in range(len(ARM_SPHERES) - 1))]
    path.write_text(f"""# Written by generator/octopus.py.
format = 1
title = "Octopus"

[world]
floor = 0.0

[material.octopus]
young = 2e5
poisson = 0.49
density = 500
friction = 0.7
viscosity = 0.008

[[body]]
name = "octopus"
material = "octopus"
colour = "#f2604e"
skin = "octopus.obj"
spheres = {toml_rows(spheres, 2)}
pills = {toml_rows(pills, 8)}
""")


def main() -> None:
    body = polygonise(body_field(), [-0.56, -0.03, -0.56], [0.56, 0.56, 0.56], 0.0035, 12000)
    eyes = [eye(side) for side in (np.ones(3), MIRROR * 1.0)]
    write_obj(ASSETS / "octopus.obj", [body, *(mesh for mesh, _ in eyes)], [body_uvs(body), *(uvs for _, uvs in eyes)], "octopus")
    (ASSETS / "octopus.mtl").write_text("newmtl octopus\nKd 1 1 1\nmap_Kd octopus.png\n")
    write_texture(ASSETS / "octopus.png")
    write_rig(ASSETS / "octopus.toml")


if __name__ == "__main__":
    main()
