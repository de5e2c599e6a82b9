"""Regenerates the tables and plots of docs/validation.md. Name parts (figures, band, rods) to run only those."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import report
import solid_band
from cosseratbench import registry
from cosseratbench.experiment import run
from matplotlib import pyplot as plt
from numpy.typing import NDArray

ROD = """
world = { gravity = [0, 0, 0], damping = 4 }
material.rubber = { young = 1e6, poisson = 0.499 }
rod = [{ name = "rod", material = "rubber", points = [[0, 0, 0], [1, 0, 0]], segments = 32, radius = 0.05 }]
pin = [{ body = "rod", at = "start" }, { body = "rod", at = "end", move = [{ time = 0, by = [1, 0, 0] }] }]
"""


def trace(scene: object, frames: int, *settings: str) -> NDArray[np.void]:
    lines = report.viper(
        "run", scene, "--frames", frames, "--trace", "-", *(f"--set={setting}" for setting in settings)
    ).splitlines()
    return np.genfromtxt(lines, delimiter=",", names=True, ndmin=1)


def figures() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "rod.toml"
        scene.write_text(ROD)
        figure, (stretching, volume, converging) = plt.subplots(1, 3, figsize=(12, 3.3))
        cycle = "pin.1.move=[{time=0,by=[0,0,0]},{time=2,by=[1,0,0]},{time=4,by=[0,0,0]}]"
        for method in ("direct", "jacobi"):
            rows = trace(scene, 240, f"solver.method={method}", cycle)
            stretching.plot(rows["time"], 100 * np.sqrt(2 * rows["stretch"] / (1e6 / 1.499 * np.pi * 0.05**2)), label=method)
            volume.semilogy(rows["time"], np.maximum(100 * rows["volume_error"], 1e-4), label=method)
            counts = [1, 2, 3, 4, 6, 8, 16, 32] + [128, 512, 2048, 8192] * (method == "jacobi")
            one_step = [f"solver.method={method}", "solver.substeps=1", "world.collisions=false"]
            one_step.append(f"rod.rod.start={[[sphere / 16, 0, 0] for sphere in range(33)]}")
            rows = np.concatenate([trace(scene, 1, *one_step, f"solver.iterations={count}") for count in counts])
            colour = converging.loglog(counts, rows["stretch"] + rows["radial"], "o-", label=f"{method}, strain")[0].get_color()
            converging.loglog(counts, rows["volume"], ".--", color=colour, label=f"{method}, volume")
    stretching.set(xlabel="time, s", ylabel="RMS stretch, %", title="Stretched to twice its length and back")
    volume.set(xlabel="time, s", ylabel="volume error, %", title="Its volume")
    converging.set(xlabel="iterations", ylabel="energy, J", title="One step after an instant stretch")
    for axes in (stretching, volume, converging):
        axes.legend(fontsize="small", loc="upper right" if axes is converging else "best")
    figure.savefig(report.IMAGES / "paper_plots.png", dpi=90)


def compare_band() -> None:
    strains = np.r_[0.05, 0.1, 0.15, np.linspace(0.2, 1, 9)]
    widths, forces = solid_band.stretch(strains)
    rows, ours = [], []
    for strain, width, force in zip(strains, widths, forces, strict=True):
        measured = []
        for pull in (strain * 0.3, strain * 0.3 + 1e-3):
            settings = [
                f"pin.{pin}.{key}"
                for pin, by in ((0, -pull), (1, pull))
                for key in ("turn=[]", "loop=false", f"move=[{{time=0,by=[0,0,0]}},{{time=1,by=[{by},0,0]}}]")
            ]
            measured.append(trace("band", 180, *settings)["total"][-1])
        spheres = np.array(report.state("band", 180, *settings)["bodies"][0]["spheres"])
        our_width = 0.2 * (spheres[4 * 17 + 8, 1] - spheres[8, 1]) / 0.16
        # The force is the slope of the energy.
        ours.append((measured[1] - measured[0]) / 2e-3)
        rows.append(
            [
                f"{strain:.0%}",
                f"{1000 * our_width:.1f}",
                f"{1000 * width:.1f}",
                f"{our_width / width - 1:+.1%}",
                f"{ours[-1]:.0f}",
                f"{force:.0f}",
                f"{ours[-1] / force - 1:+.1%}",
            ]
        )
    report.publish("validation.md", "band", ["strain", "width, mm", "solid", "off by", "force, N", "solid", "off by"], rows)


def run_experiment(name: str, solver: str) -> list[str]:
    result = run(registry.load_experiment(name), registry.load_solver(solver))
    numbers = ", ".join(f"{key} {value:.2g}" for key, value in result.metrics.items() if key != "settling_residual")
    return [f"{result.wall_time:.2f}" if result.wall_time else "", numbers or result.failure or result.outcome]


def compare_rods(names: list[str]) -> None:
    rows = []
    patience = int(os.environ.get("PATIENCE", "600"))
    for name in names or registry.names(registry.EXPERIMENTS):
        for solver in os.environ.get("SOLVERS", "viper pyelastica mujoco").split():
            with multiprocessing.Pool(1) as pool:
                try:
                    outcome = pool.apply_async(run_experiment, (name, solver)).get(patience)
                except multiprocessing.TimeoutError:
                    outcome = [f"over {patience}", "stopped"]
            rows.append([name, solver, *outcome])
            print(rows[-1], flush=True)
    report.publish("validation.md", "rods", ["experiment", "solver", "seconds", "result"], rows)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["figures", "band", "rods"]
    if "figures" in parts:
        figures()
    if "band" in parts:
        compare_band()
    if "rods" in parts:
        compare_rods([part for part in parts if part not in ("figures", "band", "rods")])
