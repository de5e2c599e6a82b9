"""Runs the program, and keeps the generated parts of a page up to date."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib as mpl

mpl.use("Agg")
mpl.rcParams.update(
    {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False, "figure.constrained_layout.use": True}
)

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs/images"
os.environ.setdefault("VIPER", str(ROOT / "build/viper"))


def viper(*words: object) -> str:
    return subprocess.run([os.environ["VIPER"], *map(str, words)], capture_output=True, text=True, check=True).stdout


def state(scene: object, frames: int, *settings: str) -> dict[str, Any]:
    return dict(
        json.loads(viper("run", scene, "--frames", frames, "--state", "-", *(f"--set={setting}" for setting in settings)))
    )


def rod_field(rods: int, pills: int, frames: int, *words: object) -> dict[str, Any]:
    """The state of clamped rods side by side, each a metre long."""
    text = "world = { damping = 8, collisions = false }\nsolver = { substeps = 1, iterations = 1 }\nmaterial.rod.young = 1e8\n"
    for rod in range(rods):
        text += f'[[rod]]\nname = "r{rod}"\nmaterial = "rod"\npoints = [[0, 0, {0.1 * rod}], [1, 0, {0.1 * rod}]]\n'
        text += f'segments = {pills}\nradius = 0.02\n[[pin]]\nbody = "r{rod}"\nat = "start"\nclamp = true\n'
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "field.toml").write_text(text)
        return dict(json.loads(viper("run", f"{folder}/field.toml", "--frames", frames, "--state", "-", *words)))


def publish(page: str, name: str, header: list[str], rows: list[list[str]]) -> None:
    """Replaces the table that follows <!-- name --> in a page of docs/."""
    table = "".join("| " + " | ".join(row) + " |\n" for row in (header, ["---"] * len(header), *rows))
    file = ROOT / "docs" / page
    file.write_text(re.sub(rf"(<!-- {name} -->\n)(\|.*\n)*", lambda match: match[1] + table, file.read_text()))
    print(table, flush=True)
