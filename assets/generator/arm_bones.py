"""The bones of a right arm as distance fields, in millimetres from the shoulder joint. +X is towards the chest, and +Z ahead."""

import numpy as np
from surfaces import Field, Floats, blend, ellipsoid, tube, union, unit


def plate(corners: list[list[float]], thickness: float) -> Field:
    """A rounded triangle."""
    points = np.array(corners, dtype=np.float64)
    normal = unit(np.cross(points[1] - points[0], points[2] - points[0]))

    def distance(p: Floats) -> Floats:
        inside = np.ones(len(p), dtype=bool)
        to_edges = np.full(len(p), np.inf)
        for start, end in zip(points, np.roll(points, -1, axis=0), strict=True):
            edge = end - start
            inside &= (p - start) @ np.cross(normal, edge) > 0
            along = np.clip((p - start) @ edge / (edge @ edge), 0, 1)
            to_edges = np.minimum(to_edges, np.linalg.norm(p - start - along[:, None] * edge, axis=1))
        return np.where(inside, np.abs((p - points[0]) @ normal), to_edges) - thickness

    return distance


def carve(field: Field, hollow: Field, gap: float, width: float = 3) -> Field:
    return lambda p: -blend(-field(p), hollow(p) - gap, width)


def humerus() -> Field:
    return union([
        ellipsoid([2, 0, -1], 22), ellipsoid([-13, -6, 1], [12, 17, 14]), ellipsoid([-2, -11, 13], [8, 11, 8]),
        tube([[-5, -15, 0, 15], [-9, -55, 0, 11.5], [-14, -130, 1, 11], [-18, -210, -1, 9.5], [-21, -262, -2, 10]]),
        tube([[-20, -250, -3, 7], [-6, -281, -2, 7], [6, -293, -2, 7]]), tube([[-22, -245, -3, 7], [-37, -278, -2, 6], [-44, -294, 0, 7]]),
        ellipsoid([-21, -282, -1], [21, 16, 8]), ellipsoid([-11, -300, 2], [12, 12.5, 12.5]), ellipsoid([-34, -299, 3], 11),
    ], 10)  # fmt: skip


def ulna() -> Field:
    shaft = union([
        tube([[-13, -290, -14, 8], [-13, -308, -14, 9.5], [-14, -335, -7, 9.5], [-19, -400, -2, 7.2], [-26, -490, 4, 5.6], [-27, -540, 8, 6]]),
        ellipsoid([-13, -318, 3], [9, 8, 12]), ellipsoid([-27, -546, 8], 8.5), ellipsoid([-23, -554, 5], [3, 6, 3]),
    ], 8)  # fmt: skip
    return carve(shaft, humerus(), 1)


def radius() -> Field:
    return union([
        ellipsoid([-36, -317, 3], [11, 6, 11]), ellipsoid([-32, -348, 7], [6, 11, 7]),
        tube([[-36, -320, 3, 7], [-37, -345, 4, 6.5], [-46, -410, 6, 6.8], [-53, -480, 8, 7], [-52, -530, 10, 8.5]]),
        ellipsoid([-52, -544, 10], [16, 12, 10.5]), ellipsoid([-63, -553, 10], [4, 7, 5]),
    ], 9)  # fmt: skip


def scapula() -> Field:
    top, bottom, neck = [96.0, 16, -58], [92.0, -122, -74], [36.0, -4, -20]
    whole = union([
        plate([top, bottom, neck], 2.4), tube([[34, -14, -18, 7], [58, -60, -42, 5], [*bottom, 4.5]]), tube([[*top, 3], [104, -40, -69, 3], [*bottom, 4]]),
        ellipsoid([27, -2, -13], [10, 19, 14]), plate([[100, -8, -66], [44, 6, -28], [30, 24, -44]], 2.6),
        tube([[101, -8, -68, 3.5], [60, 14, -58, 5], [22, 27, -38, 6], [0, 31, -18, 6]]), ellipsoid([3, 31, -6], [15, 5.5, 19]),
        tube([[38, 8, -12, 7], [38, 19, 4, 6], [28, 14, 24, 5]]),
    ], 7)  # fmt: skip
    return carve(whole, humerus(), 2.5)


def clavicle() -> Field:
    shaft = tube([[20, 34, 0, 6], [50, 35, 7, 5.5], [85, 30, 32, 5.8], [122, 21, 56, 6.5], [150, 12, 62, 9.5]])
    return union([shaft, ellipsoid([26, 34, 1], [14, 5, 10])], 5)


def sternum() -> Field:
    body = [ellipsoid([168, -38 - 20 * i, 78 + 6.5 * i - 0.3 * i * i], [15 + 2 * np.sin(0.6 * i), 17, 7.5]) for i in range(6)]
    return union([ellipsoid([168, -8, 66], [25, 22, 9]), *body, ellipsoid([168, -162, 101], [6, 16, 4])], 9)


def small_bone(start: Floats, end: Floats, width: float) -> Field:
    rows = [
        [*(start + (end - start) * share), width * size]
        for share, size in ((0.13, 1.15), (0.35, 0.78), (0.62, 0.74), (0.87, 1.1))
    ]
    return tube(rows, 60)


def hand() -> Field:
    """Palm forward, with the fingers a little curled."""
    parts = [ellipsoid([x, y, 10], [8, 8, 7]) for y, xs in ((-564, (-57, -44, -31)), (-578, (-62, -50, -39, -28))) for x in xs]
    fingers = [
        ([-56, -584, 10], -0.13, [66, 41, 25, 19], 5.4), ([-46, -585, 9], -0.02, [64, 45, 29, 20], 5.5),
        ([-36, -584, 10], 0.09, [58, 42, 27, 19], 5.0), ([-27, -582, 11], 0.21, [53, 34, 20, 17], 4.6), ([-66, -578, 14], -0.72, [45, 33, 25], 5.8),
    ]  # fmt: skip
    for base, spread, lengths, width in fingers:
        joint = np.array(base, dtype=np.float64)
        for index, length in enumerate(lengths):
            curl = (0.05, 0.42, 0.85, 1.15)[index] if len(lengths) == 4 else 0.45 + 0.2 * index
            following = joint + length * unit([spread * (1 - 0.2 * index), -np.cos(curl), np.sin(curl)])
            parts.append(
                small_bone(joint - (following - joint) * 0.04, following + (following - joint) * 0.02, width * (1 - 0.12 * index))
            )
            joint = following
    return union(parts, 3.5)


# Each bone's field, the corners of a box around it, and its faces.
BONES = {
    "humerus": (humerus, [-60, -320, -32], [32, 30, 32], 2600),
    "ulna": (ulna, [-42, -568, -32], [4, -274, 24], 1300),
    "radius": (radius, [-76, -568, -16], [-18, -302, 28], 1200),
    "scapula": (scapula, [-20, -135, -86], [116, 45, 38], 2600),
    "clavicle": (clavicle, [5, -4, -16], [168, 48, 78], 800),
    "sternum": (sternum, [136, -186, 50], [200, 22, 118], 900),
    "hand": (hand, [-135, -750, -4], [16, -548, 85], 5200),
}
