"""MuJoCo: rigid capsules on joints, which neither stretch nor swell."""

import math
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from peers import DENSITY, FRAME, GRAVITY, LENGTH, RADIUS, SEGMENTS, SHEAR, YOUNG, Running, sag_error


def words(numbers: ArrayLike) -> str:
    return " ".join(f"{number:.9g}" for number in np.ravel(numbers))


def compile_world(bodies: str, substeps: int, options: str = "", rest: str = "") -> tuple[Any, Any]:
    model = mujoco.MjModel.from_xml_string(f"""<mujoco>
<extension><plugin plugin="mujoco.elasticity.cable"/></extension><size memory="1G"/>
<option timestep="{FRAME / substeps}" gravity="0 {-GRAVITY} 0" jacobian="sparse" {options}><flag autoreset="disable"/></option>
<worldbody>{bodies}</worldbody>{rest}</mujoco>""")
    return model, mujoco.MjData(model)


def rod_geom() -> str:
    return f'type="cylinder" size="{RADIUS}" density="{DENSITY}" contype="0" conaffinity="0"'


def running_rods(bodies: str, substeps: int) -> Running:
    model, data = compile_world(bodies, substeps)
    return Running(
        lambda: mujoco.mj_step(model, data, substeps),
        lambda: sag_error(data.xpos[-1][1] + data.xmat[-1].reshape(3, 3)[1, 0] * LENGTH),
    )


def jointed_rods(count: int, substeps: int) -> Running:
    """MuJoCo damps joints implicitly, so damping of stiffness × step keeps any step stable."""
    stiffness = YOUNG * math.pi * RADIUS**4 / 4 / LENGTH
    joint = f'<joint type="ball" stiffness="{stiffness}" damping="{stiffness * max(FRAME / substeps, 0.05)}"/>'
    geom = f'<geom {rod_geom()} fromto="0 0 0 {LENGTH} 0 0"/>'
    chain = f'<body pos="{LENGTH} 0 0">{joint}{geom}' * (SEGMENTS - 1) + "</body>" * (SEGMENTS - 1)
    return running_rods(
        "".join(f'<body pos="{-LENGTH / 2} 0 {0.1 * rod}">{geom}{chain}</body>' for rod in range(count)), substeps
    )


def cables(count: int, substeps: int) -> Running:
    damping = YOUNG * math.pi * RADIUS**4 / 4 / LENGTH * max(FRAME / substeps, 0.05)
    cable = f"""type="cable" curve="s" count="{SEGMENTS + 1} 1 1" size="{SEGMENTS * LENGTH}" initial="none">
<plugin plugin="mujoco.elasticity.cable"><config key="bend" value="{YOUNG}"/><config key="twist" value="{SHEAR}"/></plugin>
<joint kind="main" damping="{damping}"/><geom {rod_geom()}/></composite>"""
    return running_rods(
        "".join(f'<composite prefix="r{rod}" offset="{-LENGTH / 2} 0 {0.1 * rod}" {cable}' for rod in range(count)), substeps
    )


def capsule_tree(name: str, body: dict[str, Any], material: dict[str, float], step: float) -> str:
    """A free ball at the first sphere, and a capsule of the mean radius for each pill."""
    spheres = np.array(body["spheres"])
    surface = f'density="{material["density"]}" friction="{material["friction"]}" solref="{2 * step} 1" solimp="0.99 0.999 0.001"'

    def branches(start: int, origin: int) -> str:
        text = ""
        for end in (b for a, b in body["pills"] if a == start):
            span, radius = spheres[end, :3] - spheres[start, :3], (spheres[start, 3] + spheres[end, 3]) / 2
            stiffness = material["young"] * math.pi * radius**4 / 4 / np.linalg.norm(span)
            text += f"""<body name="{name}_{end}" pos="{words(spheres[start, :3] - spheres[origin, :3])}">
<joint type="ball" stiffness="{stiffness}" damping="{stiffness * max(step, material["viscosity"])}"/>
<geom type="capsule" size="{radius}" fromto="0 0 0 {words(span)}" {surface}/>{branches(end, start)}</body>"""
        return text

    root = f'<freejoint/><geom size="{spheres[0, 3]}" {surface}/>'
    return f'<body name="{name}" pos="{words(spheres[0, :3])}">{root}{branches(0, 0)}</body>'


def crowd(start: dict[str, Any], material: dict[str, float], substeps: int) -> Running:
    floor = f'<geom type="plane" size="0 0 1" zaxis="0 1 0" friction="{material["friction"]}"/>'
    bodies = floor + "".join(capsule_tree(f"b{i}", body, material, FRAME / substeps) for i, body in enumerate(start["bodies"]))
    # Conjugate gradients are quicker, but diverge when the crowd lands.
    options = 'solver="Newton" tolerance="1e-6"'
    # Capsules that overlap at rest never collide.
    model, data = compile_world(bodies, substeps, options)
    mujoco.mj_fwdPosition(model, data)
    pairs = {tuple(model.body(model.geom_bodyid[geom]).name for geom in contact.geom) for contact in data.contact}
    excluded = "".join(f'<exclude body1="{a}" body2="{b}"/>' for a, b in pairs if a.split("_")[0] == b.split("_")[0])
    model, data = compile_world(bodies, substeps, options, f"<contact>{excluded}</contact>")
    for index, body in enumerate(start["bodies"]):
        data.qvel[model.body(f"b{index}").dofadr[0] :][:3] = body["velocities"][0]

    def deepest_overlap() -> float:
        radii = np.where(model.geom_size[:, 0] > 0, model.geom_size[:, 0], np.inf)
        depth = np.max(-data.contact.dist / radii[data.contact.geom].min(axis=1), initial=0)
        return float(depth) if np.abs(data.qvel).max() < 1e3 else math.inf

    return Running(lambda: mujoco.mj_step(model, data, substeps), deepest_overlap)
