"""Runs clang-tidy over all the C++, a folder at a time.

Most of its time goes on library headers, so each folder's files are checked as one unit that reads those once.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# These define macros for the headers that they include, or a function that another file defines too.
ALONE = {"kernel_table.cpp", "host_backend.cpp", "main.cpp", "no_cuda.cpp", "scene.cpp", "obj.cpp", "bvh.cpp"}
# These are built with other flags than the rest of their folder.
ALONE |= {"card_main.cpp", "stand_in.cpp"}


def flags_by_file(build: Path) -> dict[Path, list[str]]:
    found: dict[Path, list[str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        source = Path(entry["file"])
        # A unity build compiles a list of includes.
        files = re.findall(r'#include "(.+)"', source.read_text()) if source.parent.name == "Unity" else [source]
        for file in files:
            found.setdefault(
                Path(file), [word for word in words[1 : words.index("-o")] if not word.startswith(("-O", "-W", "--param"))]
            )
    return found


def check(unit: Path, files: list[Path], flags: list[str]) -> bool:
    unit.write_text("".join(f'#include "{file}" // NOLINT(bugprone-suspicious-include)\n' for file in files))
    command = [
        "clang-tidy",
        "--quiet",
        f"--config-file={ROOT / '.clang-tidy'}",
        f"--header-filter=^{ROOT}/(app|engine|tests|examples|python)/",
        str(unit),
        "--",
        *flags,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    print(done.stdout, end="", flush=True)
    if done.returncode < 0:
        print(f"clang-tidy crashed on {unit}:\n{done.stderr}", flush=True)
    return done.returncode == 0


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    flags = flags_by_file(build)
    units: dict[Path, list[Path]] = {}
    for name in subprocess.check_output(["git", "ls-files", "*.cpp"], cwd=ROOT, text=True).split():
        file = ROOT / name
        # The stand-in runtime needs the toolkit's headers.
        if file.parent == ROOT / "tests/cuda" and file not in flags:
            continue
        units.setdefault(file if file.name in ALONE else file.parent, []).append(file)
    (build / "tidy").mkdir(exist_ok=True)
    fallback = [*flags[ROOT / "engine/backends/interop.cpp"], f'-DVIPER_SOURCE="{ROOT}"']

    def run(key: Path) -> bool:
        unit = build / "tidy" / ("_".join(key.relative_to(ROOT).parts) + ".cpp")
        return check(unit, units[key], flags.get(units[key][0], fallback))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(0 if all(list(pool.map(run, units))) else 1)


if __name__ == "__main__":
    main()
