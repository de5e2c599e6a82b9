"""Imports an export into Blender, and compares its vertices with skinning done here from the simulation's own state.

blender -b -P bench/blender_check.py -- build/viper SCENE
"""

import json
import subprocess
import sys
import tempfile

import bpy
import numpy as np
from mathutils import Quaternion
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FRAMES = 60
# Blender 3.4's importer uses a name that NumPy has dropped.
np.__dict__.setdefault("bool", bool)


def vertices(mesh_object: bpy.types.Object, frame: int) -> Floats:
    """In VIPER's axes."""
    bpy.context.scene.frame_set(frame)
    posed = mesh_object.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([posed.matrix_world @ vertex.co for vertex in posed.data.vertices])[:, [0, 2, 1]] * [1, 1, -1]


def carried(points: Floats, rest: dict[str, Floats], now: dict[str, Floats], pill: int) -> Floats:
    before, after = (np.array(body["spheres"])[body["pills"][pill]] for body in (rest, now))
    turn_before, turn_after = (np.array(Quaternion(np.roll(body["frames"][pill], 1)).to_matrix()) for body in (rest, now))
    axis = before[1, :3] - before[0, :3]
    along = ((points - before[0, :3]) @ axis / (axis @ axis))[:, None]
    across = (points - before[0, :3] - along * axis) @ (turn_after @ turn_before.T).T
    return np.asarray(after[0, :3] + along * (after[1, :3] - after[0, :3]) + across * np.mean(after[:, 3] / before[:, 3]))


def main() -> None:
    viper, *scene = sys.argv[sys.argv.index("--") + 1 :]
    rest, now = (
        json.loads(subprocess.check_output([viper, "run", *scene, "--frames", str(frames), "--state", "-"]))["bodies"]
        for frames in (0, FRAMES)
    )
    bpy.context.scene.render.fps = 30
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([viper, "export", *scene, "--seconds", "1", "-o", f"{folder}/scene.glb"], check=True)
        bpy.ops.import_scene.gltf(filepath=f"{folder}/scene.glb")
    worst = 0.0
    for before, after in zip(rest, now, strict=True):
        mesh_object = bpy.data.objects[before["name"]]
        start = vertices(mesh_object, 0)
        weights = np.zeros((len(start), len(before["pills"])))
        for vertex in mesh_object.data.vertices:
            for group in vertex.groups:
                weights[vertex.index, int(mesh_object.vertex_groups[group.group].name.split("pill")[-1])] = group.weight
        expected = sum(weights[:, [pill]] * carried(start, before, after, pill) for pill in range(weights.shape[1]))
        worst = max(
            worst, np.linalg.norm(vertices(mesh_object, 30) - expected, axis=1).max() / np.linalg.norm(np.ptp(start, axis=0))
        )
    print(f"After one second the furthest vertex is off by {worst:.3%} of its body's size.")
    sys.exit(0 if worst < 0.005 else 1)


main()
