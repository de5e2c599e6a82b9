"""Times VIPER beside other engines in one run, on one thread each."""

import json
import math
import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import peers
import report
import tomllib
from matplotlib import pyplot as plt
from peers import with_mujoco, with_pyelastica, with_pypbd

ROD_FRAMES, CROWD_FRAMES = 180, 240
# The other engines get fewer rods, as their time grows in proportion and a thousand would take an hour.
FIELD, SAMPLE = 1000, 4
CROWD = "crowd.octopus.count=30"


class Result(NamedTuple):
    engine: str
    settings: str
    ms: float
    error: float


def counted(substeps: int) -> str:
    return f"{substeps:,} substep{'s' * (substeps > 1)}"


def timed(make: Callable[[], peers.Running], frames: int) -> tuple[float, float]:
    """The first frame is left out, as it may compile."""
    running = make()
    running.step_frame()
    start = time.perf_counter()
    for _ in range(frames - 1):
        running.step_frame()
    return 1000 * (time.perf_counter() - start) / (frames - 1), running.error()


def run_peer(engine: str, settings: str, make: Callable[[], peers.Running], frames: int, factor: float = 1) -> Result:
    # pypbd keeps its world in a global, so each run has a process to itself.
    with multiprocessing.Pool(1) as pool:
        ms, error = pool.apply(timed, (make, frames))
    print(engine, settings, ms * factor, error, flush=True)
    return Result(engine, settings, ms * factor, error)


def viper_rods(method: str, substeps: int, iterations: int, count: int) -> Result:
    settings = {"method": method, "substeps": substeps, "iterations": iterations}
    state = report.rod_field(
        count, 32, ROD_FRAMES, "--threads=1", *(f"--set=solver.{key}={value}" for key, value in settings.items())
    )
    ms, tip = state["step_ms"]["mean"] * FIELD / count, state["bodies"][-1]["spheres"][-1]
    return Result(f"VIPER, {method}", counted(substeps), ms, peers.sag_error(tip[1]))


def publish(name: str, results: list[Result], ours: Result, error_name: str) -> None:
    rows = [[r.engine, r.settings, f"{r.ms:,.1f}", f"{r.ms / ours.ms:,.1f}", f"{r.error:.3g}"] for r in results]
    report.publish("performance.md", name, ["engine", "settings", "ms per frame", "times VIPER's", error_name], rows)


def compare_rods() -> None:
    def peer(engine: str, settings: str, make: Callable[..., peers.Running], *arguments: int) -> Result:
        return run_peer(engine, settings, partial(make, SAMPLE, *arguments), ROD_FRAMES, FIELD / SAMPLE)

    alone = viper_rods("direct", 1, 1, 1)._replace(engine="VIPER, one rod at a time")
    ours = [viper_rods("direct", 1, 1, FIELD), alone] + [viper_rods("jacobi", n, 2, 16) for n in (10, 100, 1000)]
    results = ours + [peer("MuJoCo, ball joints", "1 substep", with_mujoco.jointed_rods, 1)]
    results += [peer("MuJoCo, cable", "1 substep", with_mujoco.cables, 1)]
    for name, direct, efforts in (("direct", True, (1, 16)), ("Cosserat", False, (30, 300, 1000))):
        results += [peer(f"pypbd, {name}", counted(n), with_pypbd.rods, n, 1, direct) for n in efforts]
    results += [peer("PyElastica", "240 substeps", with_pyelastica.rods, 240)]
    publish("rods", results, ours[0], "sag off by, %")

    figure, axes = plt.subplots(figsize=(6.4, 3.8))
    for engine in dict.fromkeys(result.engine for result in results):
        points = [(result.ms, result.error) for result in results if result.engine == engine and math.isfinite(result.error)]
        if points:
            axes.loglog(*zip(*points, strict=True), "o-", label=engine)
    axes.set(xlabel="ms per frame, one thread", ylabel="sag off by, %", title="1,000 clamped rods: error against cost")
    axes.legend(fontsize="small")
    figure.savefig(report.IMAGES / "error_against_cost.png", dpi=100)


def compare_crowd() -> None:
    bench = json.loads(
        report.viper(
            "bench",
            "octopus_crowd",
            f"--set={CROWD}",
            "--set=solver.method=direct",
            "--frames",
            CROWD_FRAMES,
            "--threads",
            1,
            "--json",
        )
    )["results"][0]
    ours = Result("VIPER", "direct", bench["step_ms"], bench["error"])
    start = report.state("octopus_crowd", 0, CROWD)
    material = tomllib.loads((report.ROOT / "scenes/octopus_crowd.toml").read_text())["material"]["octopus"]
    theirs = run_peer("MuJoCo", counted(2), partial(with_mujoco.crowd, start, material, 2), CROWD_FRAMES)
    publish("crowd", [ours, theirs], ours, "deepest overlap, radii")
