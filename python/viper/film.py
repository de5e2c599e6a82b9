"""Frames into a video."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._checks import File
from ._outputs import inputs_in_use
from .errors import InputError

_MOST_FRAMES = 2**31 - 1


class Film:
    """Writes .mp4, .webm or .gif, which need ffmpeg; or .png, numbered if its name has a pattern such as %04d.

    A video appears under its name when it is closed, as at the end of a `with` block.
    It refuses a name that would replace a file which a living `Simulation` has read.
    """

    def __init__(self, file: File, size: tuple[int, int] = (1280, 720), fps: float = 30) -> None:
        self._size = check.picture_size(size)
        inputs = [path for paths in list(inputs_in_use.values()) for path in paths]
        _core.check_outputs(_core.replaced_by_frames(check.path("file", file), _MOST_FRAMES), inputs)
        self._core: _core.Film | None = _core.Film(check.path("file", file), *self._size, check.number("fps", fps, 0.01, 1000))

    def add(self, frame: ArrayLike) -> None:
        """Takes height × width × 3 bytes, as `Simulation.render` gives them."""
        shape = (self._size[1], self._size[0], 3)
        if self._core is None:
            raise InputError("the film is closed")
        if not isinstance(frame, np.ndarray):
            check.wrong_type("a frame", "a NumPy array", frame)
        if frame.shape != shape or frame.dtype != np.uint8:
            raise InputError(f"a frame must be uint8 of shape {shape}, not {frame.dtype} of shape {frame.shape}")
        pixels = np.full((*shape[:2], 4), 255, np.uint8)
        pixels[..., :3] = frame
        self._core.add(pixels)

    def close(self) -> None:
        """Finishes the file."""
        core, self._core = self._core, None
        if core is not None:
            core.finish()

    def __enter__(self) -> "Film":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
