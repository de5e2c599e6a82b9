"""pypbd: rigid segments joined by Cosserat constraints, solved one at a time or directly (Deul et al. 2018).

Its particle rods cannot be made from Python, as the binding takes no quaternions.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import pypbd

from peers import DENSITY, FRAME, LENGTH, RADIUS, SEGMENTS, SHEAR, YOUNG, Running, sag_error

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def rods(count: int, substeps: int, iterations: int, direct: bool) -> Running:
    simulation = pypbd.Simulation.getCurrent()
    simulation.initDefault()
    model, stepper = simulation.getModel(), simulation.getTimeStep()
    with tempfile.TemporaryDirectory() as folder:
        # A body must have a mesh, though nothing here reads it.
        (Path(folder) / "shape.obj").write_text(TETRAHEDRON)
        vertices, mesh = pypbd.OBJLoader.loadObjToMesh(f"{folder}/shape.obj", np.ones(3))

    mass = DENSITY * math.pi * RADIUS**2 * LENGTH
    across = mass * (3 * RADIUS**2 + LENGTH**2) / 12
    # A segment's own Y runs along the rod.
    turn = np.array([0, 0, -math.sqrt(0.5), math.sqrt(0.5)])
    for rod in range(count):
        first = rod * SEGMENTS
        for index in range(SEGMENTS):
            body = model.addRigidBody(1.0, vertices, mesh, np.zeros(3), np.eye(3), np.ones(3), False, None)
            inertia = np.array([across, mass * RADIUS**2 / 2, across])
            body.initBody(mass * (index > 0), np.array([index * LENGTH, 0, 0.1 * rod]), inertia, turn, vertices, mesh, np.ones(3))
        pairs = [(first + index, first + index + 1) for index in range(SEGMENTS - 1)]
        places = [np.array([(index + 0.5) * LENGTH, 0, 0.1 * rod]) for index in range(SEGMENTS - 1)]
        section = (RADIUS, LENGTH, YOUNG, SHEAR)
        if direct:
            model.addDirectPositionBasedSolverForStiffRodsConstraint(pairs, places, *([value] * len(pairs) for value in section))
        else:
            for pair, place in zip(pairs, places, strict=True):
                model.addStretchBendingTwistingConstraint(*pair, place, *section)

    pypbd.TimeManager.getCurrent().setTimeStepSize(FRAME)
    stepper.setValueUInt(pypbd.TimeStepController.NUM_SUB_STEPS, substeps)
    stepper.setValueUInt(pypbd.TimeStepController.MAX_ITERATIONS, iterations)
    heights: list[float] = []

    def step_frame() -> None:
        stepper.step(model)
        heights.append(body.getPosition()[1] + body.getRotationMatrix()[1, 1] * LENGTH / 2)

    # It has no damping, so the tip is averaged over its last two swings.
    return Running(step_frame, lambda: sag_error(float(np.mean(heights[-68:]))))
