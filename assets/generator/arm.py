"""Writes the arm: its bones and muscles as meshes, then as bodies through `viper rig` and `viper viperize`."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from arm_bones import BONES, carve
from scipy.interpolate import PchipInterpolator
from surfaces import Field, Floats, Mesh, polygonise, spline, tube, union, write_obj

ROOT = Path(__file__).resolve().parent.parent.parent
sys.path.append(str(ROOT / "scripts"))
import arm_scene  # noqa: E402

Rows = list[list[float]]

# A muscle is a sheet of bellies that runs from one edge curve to another, each given as x, y, z and radius in millimetres.
# Deeper muscles come first, and later ones are pressed around them.
MUSCLES: dict[str, list[Rows]] = {
    "brachialis": [
        [[-19, -135, 9, 3], [-25, -185, 11, 9], [-29, -235, 13, 12], [-24, -283, 19, 8.5], [-16, -316, 19, 4], [-14, -334, 7, 3]],
        [[-9, -135, 9, 3], [-9, -185, 11, 9], [-10, -235, 13, 12], [-12, -283, 19, 8.5], [-13, -316, 19, 4], [-13, -334, 7, 3]],
    ],
    "triceps_medial": [
        [[-14, -120, -11, 3], [-18, -170, -14, 8], [-23, -225, -16, 10], [-20, -265, -19, 6], [-15, -288, -22, 3]],
        [[-6, -120, -9, 3], [-4, -170, -10, 8], [-5, -225, -13, 11], [-9, -265, -17, 7], [-12, -288, -22, 3]],
    ],
    "triceps_long": [
        [[32, -26, -23, 3.5], [19, -65, -28, 9], [8, -125, -31, 18], [-2, -190, -33, 15], [-9, -245, -30, 5.5], [-12, -290, -25, 3.2]],
        [[29, -25, -22, 3.5], [14, -65, -30, 9], [0, -125, -35, 17], [-9, -190, -35, 12], [-14, -245, -30, 5], [-14, -290, -25, 3.2]],
    ],
    "triceps_lateral": [
        [[-15, -52, -11, 3], [-24, -95, -17, 11], [-30, -150, -18, 15.5], [-30, -205, -21, 11], [-23, -255, -25, 4.5], [-18, -291, -23, 3]],
        [[-11, -52, -13, 3], [-17, -95, -22, 10], [-21, -150, -27, 14], [-22, -205, -28, 9], [-19, -255, -28, 4.5], [-16, -291, -24, 3]],
    ],
    "biceps_short": [
        [[28, 10, 27, 3], [20, -35, 26, 4.5], [9, -100, 25, 10], [-1, -170, 30, 16], [-8, -235, 35, 13.5], [-18, -290, 31, 4.5], [-26, -325, 23, 3], [-30, -347, 14, 3]],
    ],
    "biceps_long": [
        [[10, 20, 14, 2.8], [-5, -2, 23, 2.8], [-10, -50, 19, 3.6], [-16, -110, 24, 10], [-22, -175, 32, 16], [-25, -235, 36, 13], [-25, -290, 31, 4.2], [-30, -325, 22, 3], [-33, -347, 14, 3]],
    ],
    "forearm_flexors": [
        [[-3, -322, -2, 4], [-2, -360, 6, 12], [-6, -410, 11, 13], [-16, -480, 15, 7], [-27, -530, 19, 3.2], [-32, -566, 19, 3]],
        [[-7, -324, 6, 4], [-16, -362, 17, 11], [-28, -412, 19, 13], [-38, -480, 19, 7.5], [-45, -530, 22, 3.2], [-46, -566, 19, 3]],
    ],
    "forearm_extensors": [
        [[-45, -325, -4, 4], [-51, -362, -4, 12], [-56, -412, -3, 12], [-59, -480, 1, 6.5], [-57, -530, -1, 3], [-54, -568, 1, 3]],
        [[-34, -327, -9, 4], [-33, -362, -12, 10], [-35, -412, -10, 11], [-39, -480, -4, 6], [-42, -530, 0, 3], [-43, -568, 1, 3]],
    ],
    "brachioradialis": [
        [[-31, -222, 0, 3], [-43, -262, 10, 7.5], [-51, -310, 19, 13], [-55, -365, 20, 13], [-60, -430, 16, 7], [-63, -490, 13, 3.2], [-66, -540, 12, 2.8]],
        [[-34, -240, -2, 3], [-48, -272, 4, 7], [-56, -315, 11, 11], [-60, -365, 13, 11], [-62, -430, 12, 6], [-64, -490, 11, 3.2], [-66, -540, 10, 2.8]],
    ],
    "pectoral": [
        [[150, -4, 72, 5], [112, -2, 64, 9], [65, -18, 48, 11], [25, -48, 36, 6.5], [-7, -70, 15, 3]],
        [[156, -68, 94, 5], [118, -64, 89, 15], [72, -56, 63, 16], [28, -58, 38, 7], [-6, -64, 15, 3]],
        [[154, -134, 105, 5], [112, -128, 94, 13], [66, -94, 64, 13], [28, -66, 37, 6.5], [-5, -58, 16, 3]],
    ],
    "deltoid_side": [
        [[-7, 30, 10, 4], [-27, 12, 16, 10], [-37, -30, 15, 13.5], [-32, -85, 9, 9.5], [-23, -134, 4, 3.2]],
        [[-13, 31, -6, 4], [-33, 13, -4, 11], [-42, -30, -2, 15], [-35, -85, 0, 10], [-25, -137, 1, 3.2]],
        [[-5, 29, -24, 4], [-25, 11, -24, 10], [-35, -30, -19, 13.5], [-31, -85, -9, 9.5], [-23, -134, -2, 3.2]],
    ],
    "deltoid_front": [
        [[62, 28, 21, 4], [42, 6, 39, 9], [18, -34, 44, 10], [-6, -85, 32, 6.5], [-17, -128, 11, 3]],
        [[12, 31, 12, 4], [-4, 13, 30, 11], [-16, -30, 35, 13.5], [-21, -85, 23, 9], [-21, -131, 8, 3]],
    ],
    "deltoid_back": [
        [[66, 8, -63, 4], [40, -12, -60, 8], [10, -46, -53, 9], [-14, -90, -35, 6], [-23, -128, -9, 3]],
        [[10, 26, -35, 4], [-8, 7, -41, 11], [-21, -33, -38, 13], [-27, -85, -23, 8.5], [-24, -131, -6, 3]],
    ],
}  # fmt: skip
FACES = {"pectoral": 3200}
BELLIES_ACROSS = 9


def curve(rows: Rows) -> Floats:
    """Radii are interpolated without overshoot, or a tendon would pinch off beside a belly."""
    controls = np.array(rows, dtype=np.float64)
    arcs = np.r_[0, np.cumsum(np.linalg.norm(np.diff(controls[:, :3], axis=0), axis=1))]
    samples = spline(controls, 40)
    samples[:, 3] = PchipInterpolator(arcs, controls[:, 3])(np.linspace(0, arcs[-1], len(samples)))
    return samples


def bellies(edges: list[Rows]) -> Floats:
    curves = np.stack([curve(rows) for rows in edges])
    if len(curves) == 1:
        return curves
    count = BELLIES_ACROSS * (len(curves) - 1) if np.linalg.norm(curves[0, 0, :3] - curves[-1, 0, :3]) > 40 else 5
    return np.asarray(PchipInterpolator(np.linspace(0, 1, len(curves)), curves)(np.linspace(0, 1, count)))


def pressed(field: Field, cores: Field, around: list[Field]) -> Field:
    """Flattened against what lies deeper, but never cut through its own core."""
    for other in around:
        field = carve(field, other, -0.5, 5)
    return union([field, cores], 2)


def write(folder: Path, name: str, mesh: Mesh) -> None:
    write_obj(folder / f"{name}.obj", [Mesh(mesh.positions / 1000, mesh.faces, mesh.normals)])


def boxed(field: Field, low: Floats, high: Floats) -> Field:
    """The same near its box, and cheap far from it."""

    def distance(points: Floats) -> Floats:
        near = ((points > low) & (points < high)).all(axis=1)
        result = np.full(len(points), 8.0)
        if near.any():
            result[near] = field(points[near])
        return result

    return distance


def write_meshes(folder: Path) -> dict[str, list[str]]:
    """Returns the viperizer's flags for where each muscle's fibres start and end."""
    deeper: list[Field] = []
    for name, (make, low, high, faces) in BONES.items():
        write(folder, name, polygonise(make(), low, high, 1.2, faces))
        deeper.append(boxed(make(), np.array(low), np.array(high)))
    hints = {}
    for name, edges in MUSCLES.items():
        sheet = bellies(edges)
        corner, far_corner = (
            (sheet[..., :3] - sheet[..., 3:]).min(axis=(0, 1)) - 8,
            (sheet[..., :3] + sheet[..., 3:]).max(axis=(0, 1)) + 8,
        )
        whole = union((tube(belly, 200) for belly in sheet), 3)
        cores = union((tube(np.c_[belly[:, :3], np.full(len(belly), 2.6)], 200) for belly in sheet), 3)
        write(folder, name, polygonise(pressed(whole, cores, deeper), corner, far_corner, 1.5, FACES.get(name, 1700)))
        deeper.append(boxed(whole, corner, far_corner))
        hints[name] = [
            f"--{end}={x / 1000},{y / 1000},{z / 1000},0.006"
            for end, row in (("source", 0), ("sink", -1))
            for x, y, z, _ in sheet[:, row]
        ]
    return hints


def write_steps(viper: Path, folder: Path, hints: dict[str, list[str]]) -> None:
    """The stages of three muscles, each moved to its place in the viperize_steps scene."""
    steps = folder.parent / "steps"
    steps.mkdir(exist_ok=True)
    for name, rods, place in (
        ("pectoral", 8, [-0.42, 0.17, 0]),
        ("biceps_long", 5, [-0.48, -0.15, 0]),
        ("deltoid_front", 5, [0.04, -0.15, 0]),
    ):
        shift = np.array(place) - arm_scene.middle(arm_scene.read_points(folder / f"{name}.obj"))
        lines = (folder / f"{name}.obj").read_text().splitlines()
        moved = [
            "v {:.5f} {:.5f} {:.5f}".format(*(np.array(line.split()[1:], dtype=float) + shift)) if line[0] == "v" else line
            for line in lines
        ]
        scratch = steps / "scratch"
        scratch.mkdir()
        (scratch / f"{name}.obj").write_text("\n".join(moved))
        flags = [
            hint.split("=")[0] + "=" + ",".join(map(str, np.array(hint.split("=")[1].split(","), dtype=float) + [*shift, 0]))
            for hint in hints[name]
        ]
        options = ["--rods", str(rods), "--slices", "9", "-o", f"{scratch}/out.toml", "--steps", f"{steps}/{name}.toml"]
        subprocess.run([viper, "viperize", scratch / f"{name}.obj", *options, *flags], check=True, capture_output=True)
        shutil.rmtree(scratch)


def main() -> None:
    viper = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build/viper"
    folder = ROOT / "assets/arm"
    folder.mkdir(exist_ok=True)
    hints = write_meshes(folder)
    arm_scene.build(viper, folder, hints)
    write_steps(viper, folder, hints)


if __name__ == "__main__":
    main()
