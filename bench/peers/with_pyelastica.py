"""PyElastica: Cosserat rods, stepped explicitly, so the speed of sound sets the step."""

import elastica as ea
import numpy as np

from peers import DAMPING, DENSITY, FRAME, GRAVITY, LENGTH, RADIUS, SEGMENTS, SHEAR, YOUNG, Running, sag_error


class World(ea.BaseSystemCollection, ea.Constraints, ea.Forcing, ea.Damping):
    pass


def rods(count: int, substeps: int) -> Running:
    world, step = World(), FRAME / substeps
    along, up, _ = np.eye(3)
    for index in range(count):
        start = np.array([-LENGTH / 2, 0, 0.1 * index])
        rod = ea.CosseratRod.straight_rod(
            SEGMENTS, start, along, up, SEGMENTS * LENGTH, RADIUS, DENSITY, youngs_modulus=YOUNG, shear_modulus=SHEAR
        )
        world.append(rod)
        world.constrain(rod).using(ea.OneEndFixedBC, constrained_position_idx=(0,), constrained_director_idx=(0,))
        world.add_forcing_to(rod).using(ea.GravityForces, acc_gravity=-GRAVITY * up)
        world.dampen(rod).using(ea.AnalyticalLinearDamper, uniform_damping_constant=DAMPING, time_step=step)
    world.finalize()
    stepper = ea.PositionVerlet()

    def step_frame() -> None:
        for _ in range(substeps):
            stepper.step(world, np.float64(0), np.float64(step))

    return Running(step_frame, lambda: sag_error(rod.position_collection[1, -1]))
