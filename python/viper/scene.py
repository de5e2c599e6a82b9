"""Scenes: read, built, changed and saved."""

import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._checks import File
from .errors import InputError
from .mesh import Mesh

_FILE_KEYS = {"include", "from", "skin", "mesh", "file"}
_MOST_NESTING = 8


class _Part:
    """A mesh or a scene that a scene names, in a file of its own until that is saved."""

    def __init__(self, content: "Mesh | Scene", name: str) -> None:
        self.content = content.copy() if isinstance(content, Scene) else Mesh(content.vertices, content.faces)
        self._folder = tempfile.TemporaryDirectory(prefix="viper-", ignore_cleanup_errors=True)
        self.file = Path(self._folder.name) / (name + (".obj" if isinstance(content, Mesh) else ".toml"))
        self.content.save(self.file)


def _is_among(file: Path, files: list[Path]) -> bool:
    return file.exists() and any(other.exists() and file.samefile(other) for other in files)


def _is_built_in(key: str, name: str) -> bool:
    return name.startswith("viper:") or (key == "from" and name in built_in_scenes() and not Path(name).is_file())


def _plain(key: str, value: object, parts: list[_Part], depth: int = 0) -> object:
    """A value in the few types that a scene file has. What needs a file of its own is added to the parts."""
    if depth > _MOST_NESTING:
        raise InputError(f"'{key}' is nested deeper than any value of a scene")
    if isinstance(value, Mesh | Scene):
        parts.append(_Part(value, "mesh" if isinstance(value, Mesh) else "body"))
        value = parts[-1].file
    if isinstance(value, np.ndarray | np.generic):
        value = value.astype(float).tolist() if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, os.PathLike) or (isinstance(value, str) and key in _FILE_KEYS and not _is_built_in(key, value)):
        value = check.path(key, value).absolute().as_posix()
    if isinstance(value, str):
        return check.text("a name or a value", value)
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        check.number(f"'{key}'", value, -1e300, 1e300)
        return int(value) if isinstance(value, int) and abs(value) < 2**63 else float(value)
    if isinstance(value, Mapping):
        named = {check.text("a key", name).removesuffix("_"): each for name, each in value.items()}
        return {name: _plain(name, each, parts, depth + 1) for name, each in named.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(key, each, parts, depth + 1) for each in value]
    check.wrong_type(f"'{key}'", "a number, a str, a bool, a list, an array, a dict, a Mesh or a Scene", value)


class Scene:
    """A scene, with the keys of a scene file. A new one is empty.

    Each change is checked at once, and one that is refused changes nothing.

    >>> scene = Scene()
    >>> scene.add("material", name="rubber", young="10 MPa")
    >>> scene.add("rod", name="beam", material="rubber", points=[[0, 1, 0], [1, 1, 0]], segments=32, radius=0.02)
    >>> scene.add("pin", body="beam", at="start", clamp=True)
    >>> scene.set("world.damping", 2)
    """

    def __init__(self) -> None:
        self._core = _core.empty_scene(Path("scene.toml").absolute())
        self._parts: list[_Part] = []
        self._waiting: list[tuple[str, str, object]] | None = None

    @classmethod
    def _of(cls, core: _core.Scene, parts: Iterable[_Part] = ()) -> "Scene":
        scene = cls()
        scene._core, scene._parts = core, list(parts)
        return scene

    def copy(self) -> "Scene":
        """One that can be changed apart from this."""
        return Scene._of(self._core, self._parts)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Scene":
        return self.copy()

    def __repr__(self) -> str:
        return f"<viper.Scene of {len(self.body_names)} bodies>"

    @property
    def body_names(self) -> list[str]:
        """In the order in which a simulation's arrays hold them."""
        return [body[0] for body in self._core.outline()["bodies"]]

    @property
    def parameters(self) -> list[str]:
        """The names that `Simulation.set` takes."""
        return self._core.parameters()

    def add(self, kind: str, /, **keys: object) -> None:
        """Adds a material, or an entry such as a rod, pin, load, tie, bone, muscle, joint or figure.

        A key that names a file also takes a `Mesh` or a `Scene`. Write `from_` for `from`.
        """
        self._edit([("add", check.text("kind", kind), _plain(kind, keys, self._parts))])

    def set(self, key: str, value: object) -> None:
        """Sets any key, by the name that `--set` gives it, such as "rod.beam.radius"."""
        self._edit([("set", check.text("key", key), _plain(key.rpartition(".")[2], value, self._parts))])

    def remove(self, key: str) -> None:
        """Takes away an entry, such as "rod.beam" or "pin.0"; a material; or a key of a table, such as "world.floor"."""
        self._edit([("remove", check.text("key", key), {})])

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Checks the changes of a `with` block together, at its end, which is far quicker for many. `set` acts last."""
        if self._waiting is not None:
            yield
            return
        changes = self._waiting = []
        try:
            yield
        finally:
            self._waiting = None
        self._edit(changes)

    def _edit(self, changes: list[tuple[str, str, object]]) -> None:
        if self._waiting is None:
            self._core = self._core.edited(changes)
        else:
            self._waiting.extend(changes)

    def save(self, file: File) -> None:
        """Writes a scene file, with the comments of the one that was read. Meshes that were arrays go beside it."""
        target = check.path("file", file).absolute()
        if target.suffix.lower() != ".toml":
            raise InputError(f"{file}: a scene's name must end in .toml")
        text = self._core.text(target)
        inputs = self._core.inputs()
        for number, part in enumerate(self._parts):
            written = re.compile(rf'"[^"\n]*{re.escape(part.file.parent.name)}/{re.escape(part.file.name)}"')
            if written.search(text):
                # An earlier save may have given that name to a file which the scene now reads.
                numbers = itertools.count(number, len(self._parts))
                names = (target.with_name(f"{target.stem}_{each}_{part.file.name}") for each in numbers)
                beside = next(name for name in names if not _is_among(name, inputs))
                part.content.save(beside)
                text = json.dumps(beside.name, ensure_ascii=False).join(written.split(text))
        _core.write_file(target, text)


def load_scene(file: File, settings: Iterable[str] = ()) -> Scene:
    """Opens a scene file, a built-in scene by its name, a clip or a mesh. Each setting is KEY=VALUE, as for `--set`."""
    core = _core.load_scene(check.path("file", file), check.texts("settings", settings))
    for hint in core.hints:
        warnings.warn(hint, stacklevel=2)
    return Scene._of(core)


def built_in_scenes() -> list[str]:
    """Their names."""
    return [file.stem for file in _core.built_in_scenes()]


def _mesh_part(vertices: ArrayLike, faces: ArrayLike, name: str) -> _Part:
    if not re.fullmatch(r"[\w -]{1,100}", check.text("name", name)):
        raise InputError(f"name must be up to 100 letters, digits, spaces, _ and -, not {name!r}")
    return _Part(Mesh(vertices, faces), name)


def rig(
    vertices: ArrayLike, faces: ArrayLike, pills: int = 48, *, softness: float | None = None, up: str = "y", name: str = "body"
) -> Scene:
    """Makes a mesh a skinned soft body of at most so many pills, above a floor.

    `softness` runs from 0, a statue, to 1, a jelly. `up` is the mesh's upward axis.
    """
    part = _mesh_part(vertices, faces, name)
    core = _core.rig(
        part.file,
        check.whole("pills", pills, 1, 1000),
        None if softness is None else check.number("softness", softness, 0, 1),
        check.choice("up", up, ["x", "y", "z", "-x", "-y", "-z"]),
    )
    return Scene._of(core, [part])


def viperize(
    vertices: ArrayLike,
    faces: ArrayLike,
    rods: int = 5,
    slices: int = 8,
    *,
    sources: ArrayLike = (),
    sinks: ArrayLike = (),
    name: str = "muscle",
) -> Scene:
    """Makes a muscle's mesh a bundle of rods, each of so many spheres.

    The fibres run from the `sources` to the `sinks`, which are rows of x, y, z and a radius. Without them, the shape decides.
    """
    part = _mesh_part(vertices, faces, name)
    ends = check.array("sources", sources, None, 4), check.array("sinks", sinks, None, 4)
    if any((balls[:, 3] < 0).any() for balls in ends):
        raise InputError("the radius of a source or a sink must not be negative")
    core = _core.viperize(part.file, check.whole("rods", rods, 1, 64), check.whole("slices", slices, 2, 128), *ends)
    return Scene._of(core, [part])


def view(scene: Scene) -> None:
    """Opens the viewer on a scene, and returns when its window is closed."""
    part = _Part(check.instance("scene", scene, Scene), "scene")
    program = Path(__file__).parent / "bin" / "viper"
    done = subprocess.run([program, part.file], stderr=subprocess.PIPE, text=True, errors="replace", check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.strip() or f"the viewer ended with status {done.returncode}")
    sys.stderr.write(done.stderr)
