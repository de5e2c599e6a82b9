"""The benchmark's rods and crowd in other engines. Each function sets one up, and returns it ready to step."""

import math
from collections.abc import Callable
from dataclasses import dataclass

FRAME = 1 / 60
YOUNG, POISSON, DENSITY, RADIUS, GRAVITY = 1e8, 0.45, 1000.0, 0.02, 9.81
SHEAR = YOUNG / (2 * (1 + POISSON))
DAMPING = 8.0
SAG = 0.1212
# These engines clamp a whole segment. Half of it lies inside the wall, or the rod would be 6% too stiff.
SEGMENTS = 33
LENGTH = 1 / (SEGMENTS - 0.5)


@dataclass
class Running:
    step_frame: Callable[[], None]
    error: Callable[[], float]


def sag_error(tip_height: float) -> float:
    """In percent."""
    return 100 * abs(tip_height / SAG + 1) if math.isfinite(tip_height) else math.inf
