"""Keeps outputs from replacing inputs, and from being left half written."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from weakref import WeakKeyDictionary

inputs_in_use: WeakKeyDictionary[object, list[Path]] = WeakKeyDictionary()
"""The files that each living simulation has read."""


class _Terminated(BaseException):
    pass


def _raise_terminated(*_: object) -> None:
    raise _Terminated


@contextmanager
def cleaning_up_on_sigterm() -> Iterator[None]:
    """Has SIGTERM unwind the work inside before it ends the process, unless the program handles that signal itself."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        yield
    except _Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
