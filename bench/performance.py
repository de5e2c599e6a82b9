"""Regenerates the tables and plots of docs/performance.md. Name parts (bench, sizes, python, rods, crowd) to run only those."""

import json
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = "1"

import compare
import report
import viper
from matplotlib import pyplot as plt


def standard_table() -> None:
    rows = []
    runs = [json.loads(report.viper("bench", "--json"))["results"] for _ in range(3)]
    for repeats in zip(*runs, strict=True):
        result = min(repeats, key=lambda repeat: repeat["step_ms"])
        stages = " / ".join(f"{ms:.2f}" for ms in list(result["stage_ms"].values())[:4])
        error = f"{result['error']:.2g} {result['error_unit']}"
        times = [f"{result[key]:.2f}" for key in ("step_ms", "max_ms")]
        rows.append([result["workload"], result["backend"], *times, stages, f"{result['ns_per_pill']:.0f}", error])
    header = ["workload", "back end", "ms per frame", "worst frame", "predict / broad / narrow / solve", "ns per pill", "error"]
    report.publish("performance.md", "bench", header, rows)


def cost_against_size() -> None:
    counts = (30, 100, 300, 1000)
    crowds = [
        json.loads(report.viper("bench", "octopus_crowd", f"--set=crowd.octopus.count={count}", "--json"))["results"][0]
        for count in counts
    ]
    rows = [
        [
            f"{count:,}",
            f"{run['step_ms']:,.1f}",
            f"{run['max_ms']:,.1f}",
            f"{run['most_contacts']:,.0f}",
            f"{run['peak_memory_mb']:,.0f}",
            f"{run['error']:.2g}",
        ]
        for count, run in zip(counts, crowds, strict=True)
    ]
    report.publish(
        "performance.md",
        "sizes",
        ["octopuses", "ms per frame", "worst frame", "most contacts", "peak MB", "deepest overlap, radii"],
        rows,
    )

    figure, axes = plt.subplots(figsize=(6.4, 3.8))
    axes.loglog([run["pills"] for run in crowds], [run["step_ms"] for run in crowds], "o-", label="octopuses, falling")
    for label, sizes in (
        ("one rod", [(1, pills) for pills in (100, 1000, 10_000, 100_000)]),
        ("rods of 32 pills", [(rods, 32) for rods in (32, 100, 1000, 10_000)]),
    ):
        times = [report.rod_field(rods, pills, 60)["step_ms"]["median"] for rods, pills in sizes]
        axes.loglog([rods * pills for rods, pills in sizes], times, "o-", label=label)
    axes.axhline(1000 / 60, color="grey", linewidth=0.8, linestyle=":", label="real time")
    axes.set(xlabel="pills", ylabel="ms per frame", title="Cost against size")
    axes.legend(fontsize="small")
    figure.savefig(report.IMAGES / "cost_against_size.png", dpi=100)


def from_python() -> None:
    frames = 300

    def by_module() -> float:
        sim = viper.Simulation(viper.load_scene("octopus_crowd"), backend="cpu")
        start = time.perf_counter()
        for _ in range(frames):
            sim.step()
            sim.spheres.sum()
        return 1000 * (time.perf_counter() - start) / frames

    pairs = [(report.state("octopus_crowd", frames)["step_ms"]["mean"], by_module()) for _ in range(9)]
    command, module = map(min, zip(*pairs, strict=True))
    rows = [["`viper run`", f"{command:.2f}"], ["`sim.step()` and `sim.spheres`", f"{module:.2f}"]]
    report.publish("performance.md", "python", ["stepped by", "ms per frame"], rows)


if __name__ == "__main__":
    parts = {
        "bench": standard_table,
        "sizes": cost_against_size,
        "python": from_python,
        "rods": compare.compare_rods,
        "crowd": compare.compare_crowd,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
