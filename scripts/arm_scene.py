"""Builds an arm from a folder of meshes: fits pills to the bones, viperizes the muscles, and joins them up.

The meshes are in metres, Y up, facing +Z, and make a right arm that hangs at its side. It needs only Python's own library.
"""

import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

import tomllib

Point = tuple[float, ...]


@dataclass(frozen=True)
class Muscle:
    origin: str
    insertion: str
    rods: int = 5
    slices: int = 9
    contraction: float = 0.3


# Each bone's pills, and the joint that carries it.
BONES: dict[str, tuple[int, str | None]] = {
    "sternum": (2, None),
    "clavicle": (3, None),
    "scapula": (8, None),
    "humerus": (6, "shoulder"),
    "ulna": (3, "elbow"),
    "radius": (3, "elbow"),
    "hand": (6, "elbow"),
}

MUSCLES = {
    "biceps_long": Muscle("scapula", "radius", slices=10, contraction=0.45),
    "biceps_short": Muscle("scapula", "radius", slices=10, contraction=0.45),
    "brachialis": Muscle("humerus", "ulna", slices=8),
    "brachioradialis": Muscle("humerus", "radius", contraction=0.42),
    "triceps_long": Muscle("scapula", "ulna", contraction=0.15),
    "triceps_lateral": Muscle("humerus", "ulna", contraction=0.15),
    "triceps_medial": Muscle("humerus", "ulna", slices=8, contraction=0.15),
    "deltoid_front": Muscle("clavicle", "humerus", slices=7, contraction=0.25),
    "deltoid_side": Muscle("scapula", "humerus", slices=7, contraction=0.25),
    "deltoid_back": Muscle("scapula", "humerus", slices=7, contraction=0.15),
    "pectoral": Muscle("sternum", "humerus", rods=8, contraction=0.12),
    "forearm_flexors": Muscle("ulna", "hand", slices=7, contraction=0.1),
    "forearm_extensors": Muscle("radius", "hand", slices=7, contraction=0.1),
}

MATERIALS = """
[material.muscle]
young = 6e4
poisson = 0.499
density = 1060
friction = 0
viscosity = 0.1
"""


def read_points(mesh: Path) -> list[Point]:
    return [
        tuple(map(float, line.split()[1:4])) for line in mesh.read_text(errors="replace").splitlines() if line.startswith("v ")
    ]


def mean(points: list[Point]) -> Point:
    return tuple(sum(axis) / len(points) for axis in zip(*points, strict=True))


def middle(points: list[Point]) -> Point:
    return tuple((min(axis) + max(axis)) / 2 for axis in zip(*points, strict=True))


def as_toml(point: Point) -> str:
    return "[" + ", ".join(f"{value:.4f}" for value in point) + "]"


def joints(humerus: list[Point]) -> str:
    """The shoulder is in the middle of the humerus's head, and the elbow on the line through its lower end."""
    top, bottom = max(y for _, y, _ in humerus), min(y for _, y, _ in humerus)
    head = middle([point for point in humerus if point[1] > top - 0.14 * (top - bottom)])
    lower_end = [point for point in humerus if point[1] < bottom + 0.075 * (top - bottom)]
    outer, inner = min(lower_end), max(lower_end)
    return f"""
[[joint]]
name = "shoulder_side"
pivot = {as_toml(head)}
axis = [0, 0, -1]
range = [0, 60]

[[joint]]
name = "shoulder"
parent = "shoulder_side"
pivot = {as_toml(head)}
axis = [-1, 0, 0]
range = [-20, 60]

[[joint]]
name = "elbow"
parent = "shoulder"
pivot = {as_toml(middle(lower_end))}
axis = {as_toml((-1, 0, (outer[2] - inner[2]) / (inner[0] - outer[0]) / 2))}
range = [0, 130]
"""


def starts_at_origin(muscle_file: Path, insertion_bone: list[Point]) -> bool:
    """The viperizer does not know which end is which."""
    rods = tomllib.loads(muscle_file.read_text())["muscle"][0]["rods"]
    spheres = [[tuple(map(float, sphere[:3])) for sphere in rod] for rod in rods]
    first, last = mean([rod[0] for rod in spheres]), mean([rod[-1] for rod in spheres])
    centre = middle(insertion_bone)
    return math.dist(last, centre) < math.dist(first, centre)


def build(viper: Path, folder: Path, hints: dict[str, list[str]] | None = None) -> Path:
    """Reads NAME.obj for each part that the folder has, and writes arm.toml beside them."""

    def convert(command: str, name: str, *options: str) -> Path:
        output = folder / f"{name}.toml"
        done = subprocess.run(
            [viper, command, folder / f"{name}.obj", "-o", output, *options], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        print(f"{name}: {done.stderr.splitlines()[-1]}")
        return output

    points = {name: read_points(folder / f"{name}.obj") for name in BONES}
    text = "format = 1\n" + MATERIALS + joints(points["humerus"])
    for name, (pills, joint) in BONES.items():
        convert("rig", name, "--pills", str(pills))
        text += f'\n[[bone]]\nname = "{name}_bone"\nfrom = "{name}.toml"\nmaterial = "muscle"\n' + (
            f'joint = "{joint}"\n' if joint else ""
        )
    for name, muscle in MUSCLES.items():
        if not (folder / f"{name}.obj").exists():
            continue
        file = convert("viperize", name, "--rods", str(muscle.rods), "--slices", str(muscle.slices), *(hints or {}).get(name, []))
        ends = [muscle.origin, muscle.insertion][:: 1 if starts_at_origin(file, points[muscle.insertion]) else -1]
        text += f"""
[[muscle]]
name = "{name}"
from = "{name}.toml"
material = "muscle"
origin = "{ends[0]}_bone"
insertion = "{ends[1]}_bone"
contraction = {muscle.contraction}
active_stiffness = 6
tendon_stiffness = 120
"""
    (folder / "arm.toml").write_text(text)
    return folder / "arm.toml"
