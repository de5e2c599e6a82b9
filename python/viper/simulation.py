"""A running scene."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from . import _core
from ._checks import File, Floats, Integers
from ._outputs import cleaning_up_on_sigterm, inputs_in_use
from .errors import InputError
from .film import Film
from .readings import Attachments, Body, Contacts, Energies, Joints, Reactions, Surface
from .scene import Scene

_LARGEST_VALUE = 1e15


class Snapshot:
    """A moment that a simulation can go back to. `Simulation.snapshot` makes one."""

    def __init__(self, core: _core.Snapshot) -> None:
        self._core = check.instance("a snapshot", core, _core.Snapshot)

    @property
    def time(self) -> float:
        """When it was taken, in seconds."""
        return self._core.time()


class Simulation:
    """Steps a scene, changes it as it runs, and reads it back. A body is given by its name or its index.

    `backend` is "auto", "cpu" or "cuda". `threads` is one per core when 0; the result does not depend on it.
    Other threads run while it works, and calls from several threads take turns.
    """

    def __init__(self, scene: Scene, *, backend: str = "auto", threads: int = 0) -> None:
        self._core = _core.Simulation(
            check.instance("scene", scene, Scene)._core,
            check.choice("backend", backend, ["auto", "cpu", "cuda"]),
            check.whole("threads", threads, 0, 1024),
        )
        self._adopt(scene)

    def _adopt(self, scene: Scene) -> None:
        outline = scene._core.outline()
        self._parts = list(scene._parts)
        inputs_in_use[self] = scene._core.inputs()
        self._names, self._kinds, self._sphere_counts, self._pill_counts, self._leaders = (
            [body[column] for body in outline["bodies"]] for column in range(5)
        )
        self._indices = {name: index for index, name in enumerate(self._names)}
        self._muscles = [
            name
            for name, kind, leader in zip(self._names, self._kinds, self._leaders, strict=True)
            if kind == "muscle" and name == leader
        ]
        self._joint_kinds: dict[str, str] = dict(outline["joints"])
        self._clamps = np.array(outline["clamps"], dtype=bool)
        self._skins: dict[str, int | None] = outline["skins"]
        self._rate: float = outline["rate"]

    def _index(self, body: str | int) -> int:
        if isinstance(body, int | np.integer):
            return check.whole("a body's index", body, 0, len(self._names) - 1)
        return self._indices[check.choice("the body", body, self._indices)]

    def __repr__(self) -> str:
        return f"<viper.Simulation of {len(self._names)} bodies at {self.time:g} s>"

    # Time

    @property
    def time(self) -> float:
        """In seconds."""
        return self._core.time()

    @property
    def rate(self) -> float:
        """Frames per simulated second."""
        return self._rate

    @property
    def backend(self) -> str:
        """Where it runs: "cpu" or "cuda"."""
        return self._core.backend()

    def step(self, frames: int = 1) -> None:
        """Advances so many frames. Ctrl-C stops it between two. Raises BlowUpError."""
        self._core.step(check.whole("frames", frames, 0, 2_000_000_000))

    def run_until(self, time: float) -> None:
        """Steps to the frame that is nearest to a time, if that is still ahead."""
        self.step(max(0, round((check.number("time", time) - self.time) * self._rate)))

    def seek(self, time: float) -> None:
        """Jumps to a time of the clip and the keyframes. Muscles with fascia start afresh there, and other bodies stay."""
        self._core.seek(check.number("time", time, 0))

    def halt(self) -> None:
        """Brings every body to rest where it is."""
        self._core.halt()

    def snapshot(self) -> Snapshot:
        """The present moment, for `restore`."""
        return Snapshot(self._core.snapshot())

    def restore(self, snapshot: Snapshot) -> None:
        """Takes back the time and all motion, but not what has been set or driven since."""
        self._core.restore(check.instance("snapshot", snapshot, Snapshot)._core)

    def save_state(self, file: File) -> None:
        """Writes the state as JSON."""
        self._core.save_state(check.path("file", file))

    def resume(self, file: File) -> None:
        """Goes on from a state file of the same scene. One from the scene's earlier version changes to that version."""
        if former := self._core.resume(check.path("file", file)):
            self._adopt(Scene._of(former))

    # Changing

    @property
    def scene(self) -> Scene:
        """A copy of the scene, with the values that it now has."""
        return Scene._of(self._core.scene(), self._parts)

    def update(self, scene: Scene) -> None:
        """Changes to another scene as it runs. A body that keeps its name, its shape and its place keeps its state."""
        self._core.update(check.instance("scene", scene, Scene)._core)
        self._adopt(scene)

    def get(self, name: str) -> float:
        """A live parameter. `Scene.parameters` lists them."""
        return self._core.get(check.text("name", name))

    def set(self, name: str | Sequence[str], value: ArrayLike) -> None:
        """Sets a live parameter, such as "material.rubber.young"; or several, from an array. It takes over from keyframes."""
        if isinstance(name, str):
            self._core.set([check.text("name", name)], [check.number(name, value, -_LARGEST_VALUE, _LARGEST_VALUE)])
        else:
            names = check.texts("the names", name)
            self._core.set(names, check.array("the values", value, len(names), largest=_LARGEST_VALUE).tolist())

    def set_loads(self, body: str | int, forces: ArrayLike, torques: ArrayLike | None = None) -> None:
        """Puts a force and a torque on each of a body's spheres, n × 3, until the next call. The scene's own loads stay."""
        index = self._index(body)
        if self._kinds[index] in ("bone", "obstacle"):
            raise InputError(f"'{self._names[index]}' is moved by its joint or its keyframes; loads need a body that is free")
        pushes = check.array("forces", forces, self._sphere_counts[index], 3)
        self._core.set_loads(index, pushes, 0 * pushes if torques is None else check.array("torques", torques, len(pushes), 3))

    def move_pins(self, moves: ArrayLike | None = None, turns: ArrayLike | None = None) -> None:
        """Takes each pin, over the next frame, to an offset from its place at rest, and each clamp to a rotation vector.

        Both have a row for each pin. They take over from the pins' keyframes.
        """
        count = len(self._clamps)
        offsets = np.empty((0, 3)) if moves is None else check.array("moves", moves, count, 3)
        rotations = np.empty((0, 3)) if turns is None else check.array("turns", turns, count, 3)
        if len(rotations) and rotations[~self._clamps].any():
            raise InputError("only a clamp turns, so the turn of any other pin must be 0")
        self._core.move_pins(offsets, rotations)

    def set_curvatures(self, body: str | int, curvatures: ArrayLike) -> None:
        """Adds to the rest curvature of each pill, m × 3, in 1/m, until the next call.

        A pill bends about its vector, which is in the axes of the body's rest shape. The part along the pill is twist.
        """
        index = self._index(body)
        self._core.set_curvatures(index, check.array("curvatures", curvatures, self._pill_counts[index], 3))

    def set_activations(self, activations: ArrayLike) -> None:
        """Sets the own activation of each of `muscle_names`, 0 to 1. What its group and the motion ask is added."""
        values = check.array("activations", activations, len(self._muscles))
        self._core.set([f"muscle.{name}.activation" for name in self._muscles], values.tolist())

    def pose_joints(
        self, angles: ArrayLike | None = None, rotations: ArrayLike | None = None, shifts: ArrayLike | None = None
    ) -> None:
        """Sets the angles of hinges, the rotation vectors of balls and roots, and the shifts of roots. A clip adds to them.

        Each has a row for every one of `joint_names`, which is 0 where that joint has no such value.
        """
        names: list[str] = []
        values: list[float] = []
        for key, given, kinds, axes in (
            ("angle", angles, ["hinge"], [""]),
            ("rotation", rotations, ["ball", "root"], [".x", ".y", ".z"]),
            ("shift", shifts, ["root"], [".x", ".y", ".z"]),
        ):
            if given is None:
                continue
            rows = check.array(f"{key}s", given, len(self._joint_kinds), *([3] if len(axes) == 3 else []))
            for (joint, kind), row in zip(self._joint_kinds.items(), rows.reshape(-1, len(axes)).tolist(), strict=True):
                if kind in kinds:
                    names += [f"joint.{joint}.{key}{axis}" for axis in axes]
                    values += row
                elif any(row):
                    raise InputError(f"'{joint}' is a {kind} joint, so its {key} must be 0")
        self._core.set(names, values)

    # Reading

    @property
    def body_names(self) -> list[str]:
        """In the order in which `bodies` and `spheres` hold them."""
        return list(self._names)

    @property
    def muscle_names(self) -> list[str]:
        """A sheet counts once, by its first strip."""
        return list(self._muscles)

    @property
    def joint_names(self) -> list[str]:
        """Parents come before their children."""
        return list(self._joint_kinds)

    @property
    def sphere_starts(self) -> Integers:
        """Where each body's rows start among all the spheres, and last how many there are."""
        return np.cumsum([0, *self._sphere_counts], dtype=np.int32)

    @property
    def pill_starts(self) -> Integers:
        """The same among all the pills."""
        return np.cumsum([0, *self._pill_counts], dtype=np.int32)

    @property
    def spheres(self) -> Floats:
        """Those of every body in turn, n × 4. It is several times quicker than `bodies`."""
        return self._core.spheres()

    def body(self, body: str | int) -> Body:
        """One body as it now stands."""
        return Body(*self._core.bodies(self._index(body), 1))

    def bodies(self) -> Body:
        """All of them at once, as one."""
        return Body(*self._core.bodies(0, len(self._names)))

    def activations(self) -> Floats:
        """Of each of `muscle_names`: its own, its group's, and what the motion asks of it."""
        return self._core.activations([self._indices[name] for name in self._muscles])

    def pins(self) -> Reactions:
        """What the pins bore in the last step."""
        forces, torques, broken = self._core.reactions(False)
        return Reactions(forces, torques, broken != 0)

    def ties(self) -> Reactions:
        """What the ties bore in the last step."""
        forces, torques, broken = self._core.reactions(True)
        return Reactions(forces, torques, broken != 0)

    def attachments(self) -> Attachments:
        """What the muscles did to the bones in the last step."""
        return Attachments(*self._core.attachments())

    def contacts(self) -> Contacts:
        """Every pair of pills that overlap."""
        return Contacts(*self._core.contacts())

    def joints(self) -> Joints:
        """The joints as they now stand."""
        return Joints(*self._core.joints()[:-1])

    def landmarks(self) -> dict[str, Floats]:
        """The centres of the joints that are landmarks, such as "knee_l"."""
        centres, *_, marked = self._core.joints()
        return {name: centre for name, centre, mark in zip(self._joint_kinds, centres, marked, strict=True) if mark}

    def energies(self) -> Energies:
        """Energies and momenta."""
        return Energies(*self._core.energies())

    def surface(self, body: str | int) -> Surface:
        """A body's posed surface, or a figure's flesh: "skin" or "ann/skin". A mesh's equal vertices have been welded."""
        if isinstance(body, str) and body in self._skins and body not in self._indices:
            return Surface(*self._core.flesh(self._skins[body]))
        return Surface(*self._core.surface(self._index(body)))

    def surfaces(self) -> dict[str, Surface]:
        """All of them, by name."""
        whole = [name for name, leader in zip(self._names, self._leaders, strict=True) if name == leader]
        return {name: self.surface(name) for name in [*self._skins, *whole]}

    # Pictures

    def render(
        self,
        size: tuple[int, int] = (1280, 720),
        *,
        eye: ArrayLike | None = None,
        target: ArrayLike | None = None,
        view: str | None = None,
        peel: str | None = None,
        colour_by: str | None = None,
        quality: str = "best",
    ) -> NDArray[np.uint8]:
        """A frame as height × width × 3 bytes of sRGB, top row first. It needs an OpenGL driver, but no display.

        What is left out is taken from the scene's [camera]. `quality` is "best" or "draft".
        """
        places = [None if at is None else check.array(what, at, 3).tolist() for what, at in (("eye", eye), ("target", target))]
        looks = [
            None if name is None else names.index(check.choice(what, name, names))
            for what, name, names in (
                ("view", view, _core.views),
                ("peel", peel, _core.peels),
                ("colour_by", colour_by, _core.colourings),
            )
        ]
        draft = check.choice("quality", quality, ["best", "draft"]) == "draft"
        pixels = self._core.render(*check.picture_size(size), places[0], places[1], looks[0], looks[1], looks[2], draft)
        return np.ascontiguousarray(pixels[..., :3])

    def record(self, file: File, seconds: float = 5, size: tuple[int, int] = (1280, 720), fps: float = 30, **look: Any) -> None:  # noqa: ANN401
        """Steps on for so long, and writes a `Film`. It takes the keywords of `render`."""
        start, length = self.time, check.number("seconds", seconds, 0, 1e6)
        self.render((1, 1), **look)
        with Film(file, size, fps) as film:
            for frame in range(max(1, round(length * fps))):
                self.run_until(start + min((frame + 1) / fps, length))
                film.add(self.render(size, **look))

    def export(self, file: File, seconds: float = 5, fps: float = 30, only: Iterable[str] = ()) -> None:
        """Steps on for so long, and bakes the surfaces to .glb or .usda, or the last frame to .obj.

        `only` holds names, in which * stands for anything.
        """
        with cleaning_up_on_sigterm():
            self._core.export(
                check.path("file", file),
                check.number("seconds", seconds, 0, 1e6),
                check.number("fps", fps, 0.01, 1000),
                check.texts("only", only),
            )
