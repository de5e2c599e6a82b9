"""VIPER as a cosseratbench solver. It writes a scene, runs the program that $VIPER names, and reads its history."""

import json
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from cosseratbench.scenario import Cylinder, End, EndCondition, Rod, Scenario
from cosseratbench.solver import Capability, Diverged
from cosseratbench.trajectory import Trajectory
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

Floats = NDArray[np.float64]


def text(value: ArrayLike) -> str:
    return json.dumps(np.asarray(value, dtype=float).tolist())


def keys(times: ArrayLike, values: Floats) -> str:
    return (
        "[" + ", ".join(f"{{ time = {time}, by = {text(by)} }}" for time, by in zip(np.asarray(times), values, strict=True)) + "]"
    )


def pin_text(name: str, rod: Rod, end: End, offset: Floats) -> str:
    """A pin holds its sphere's place at rest, so it is moved by the offset to where the rod starts."""
    lines = f'[[pin]]\nbody = "{name}"\nat = "{end.value}"\nclamp = {json.dumps(rod.condition(end) is EndCondition.CLAMPED)}\n'
    motion = rod.motion(end)
    if motion is None:
        return lines + f"move = {keys([0], offset[None])}\n"
    if motion.slides_along is not None:
        if np.abs(motion.axis).max() < 1 - 1e-9:
            raise NotImplementedError("a pin slides along X, Y or Z only")
        lines += f'slide = "{"xyz"[np.abs(motion.axis).argmax()]}"\n'
    return (
        lines
        + f"move = {keys(motion.times, offset + motion.displacement)}\nturn = {keys(motion.times, np.degrees(motion.rotation))}\n"
    )


def rod_text(name: str, rod: Rod, elements: int, self_contact: bool, friction: float) -> str:
    nodes = rod.nodes(elements)
    # The straight rest shape lies along the clamped end, since a clamp holds its frame as at rest.
    from_end = rod.end is EndCondition.CLAMPED and rod.start is not EndCondition.CLAMPED
    along = nodes[-1] - nodes[-2] if from_end else nodes[1] - nodes[0]
    rest = nodes[0] + np.outer(np.linspace(0, rod.length, elements + 1), along / np.linalg.norm(along))
    material = rod.material
    poisson = material.youngs_modulus / (2 * material.shear_modulus) - 1
    lines = f"""[material.{name}]
young = {material.youngs_modulus}
poisson = {min(max(poisson, 0), 0.5)}
density = {material.density}
friction = {friction}
radius = "locked"
[[rod]]
name = "{name}"
material = "{name}"
points = {text(rest)}
start = {text(nodes)}
radius = {rod.radius}
self_collide = {json.dumps(self_contact)}
"""
    for end, index in ((End.START, 0), (End.END, -1)):
        if rod.condition(end) is not EndCondition.FREE:
            lines += pin_text(name, rod, end, nodes[index] - rest[index])
    return lines + "".join(
        f'[[load]]\nbody = "{name}"\nat = "{load.at.value}"\nforce = {text(load.force)}\n' for load in rod.loads
    )


def steps_per_second(scenario: Scenario, touches: bool) -> int:
    """A shape at rest does not depend on the step, and a free swing does."""
    if touches or any(rod.motion(end) is not None for rod in scenario.rods for end in End):
        return 240
    return 60 if scenario.quasi_static else 960


def scene_text(scenario: Scenario, elements: int, frames: int) -> str:
    rate = (frames - 1) / scenario.duration
    touches = scenario.self_contact or len(scenario.rods) > 1 or bool(scenario.obstacles)
    lines = f"""[world]
gravity = {text(scenario.gravity)}
damping = {2 * scenario.slowest_frequency() if scenario.quasi_static else 0}
collisions = {json.dumps(touches)}
[solver]
rate = {rate}
substeps = {math.ceil(steps_per_second(scenario, touches) / rate)}
"""
    # The benchmark takes the larger of two frictions, and VIPER their geometric mean.
    own = max(1e-9, *(rod.friction for rod in scenario.rods))
    for index, rod in enumerate(scenario.rods):
        lines += rod_text(f"rod{index}", rod, elements, scenario.self_contact, own)
    for index, obstacle in enumerate(scenario.obstacles):
        friction = max(obstacle.friction, own) ** 2 / own
        if isinstance(obstacle, Cylinder):
            ends = [[*(obstacle.center + side * obstacle.unit_axis * obstacle.length / 2), obstacle.radius] for side in (-1, 1)]
            lines += (
                f'[material.post{index}]\nfriction = {friction}\n[[bone]]\nmaterial = "post{index}"\nspheres = {text(ends)}\n'
            )
        else:
            lines += f"[[plane]]\npoint = {text(obstacle.point)}\nnormal = {text(obstacle.normal)}\nfriction = {friction}\n"
    return lines


def read_history(file: Path) -> list[dict[str, Any]]:
    return list(json.loads("[" + file.read_text().replace('}\n{ "format"', '},{ "format"') + "]"))


class ViperSolver:
    name = "viper"
    capabilities = frozenset(Capability)

    def run(self, scenario: Scenario, *, n_elements: int, n_frames: int) -> Trajectory:
        with tempfile.TemporaryDirectory() as folder:
            scene, history = Path(folder) / "scene.toml", Path(folder) / "history.json"
            scene.write_text(scene_text(scenario, n_elements, n_frames))
            options = ["--frames", str(n_frames - 1), "--history", str(history), "--backend", "cpu", "--threads", "1"]
            done = subprocess.run(
                [os.environ.get("VIPER", "viper"), "run", scene, *options], capture_output=True, text=True, check=False
            )
            if done.returncode != 0:
                raise Diverged(done.stderr)
            states = read_history(history)
        positions, directors = [], []
        for index, rod in enumerate(scenario.rods):
            positions.append(np.array([state["bodies"][index]["spheres"] for state in states])[..., :3])
            frames = [Rotation.from_quat(state["bodies"][index]["frames"]) for state in states]
            material_line = frames[0].inv().apply(rod.directors(n_elements))
            directors.append(np.array([frame.apply(material_line) for frame in frames]))
        return Trajectory(np.linspace(0, scenario.duration, n_frames), tuple(positions), tuple(directors))
