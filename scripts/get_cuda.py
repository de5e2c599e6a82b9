#!/usr/bin/env python3
"""Puts NVIDIA's CUDA compiler and runtime in build-cuda, where the build looks first.

It needs no root, and leaves the driver and the system's packages alone. NVIDIA's licence for these files is put beside them.
"""

import argparse
import hashlib
import json
import platform
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "build-cuda"
ARCHIVES = "https://developer.download.nvidia.com/compute/cuda/redist"
PLATFORMS = {"x86_64": "linux-x86_64", "aarch64": "linux-sbsa"}
PARTS = {
    "12.9.1": ["cuda_nvcc", "cuda_cudart", "cuda_cccl"],
    "13.0.1": ["cuda_nvcc", "cuda_cudart", "cuda_cccl", "cuda_crt", "libnvvm"],
}


def choose_release() -> str:
    """CUDA 13 needs driver 580 and a card from Turing on, and CUDA 12 needs driver 525."""
    command = ["nvidia-smi", "--query-gpu=driver_version,compute_cap", "--format=csv,noheader"]
    if shutil.which(command[0]) is None:
        return "13.0.1"
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode != 0:
        raise OSError(f"nvidia-smi failed, so the driver is too old or needs a restart: {answer.stdout.strip()}")
    cards = [line.split(",") for line in answer.stdout.splitlines()]
    driver = int(cards[0][0].split(".")[0])
    if driver < 525:
        raise OSError(f"the driver is {driver}, and CUDA 12 needs 525. On Ubuntu: sudo ubuntu-drivers install")
    return "13.0.1" if driver >= 580 and all(float(card[1]) >= 7.5 for card in cards) else "12.9.1"


def download(address: str) -> bytes:
    try:
        with urllib.request.urlopen(address, timeout=60) as response:
            return bytes(response.read())
    except OSError as error:
        raise OSError(f"{address} could not be read: {error}") from error


def install(archives: str, release: str) -> None:
    if platform.system() != "Linux" or platform.machine() not in PLATFORMS:
        raise OSError("this is for Linux on x86-64 or Arm; elsewhere, install the CUDA Toolkit")
    manifest = json.loads(download(f"{archives}/redistrib_{release}.json"))
    # A download that fails leaves what was there.
    with tempfile.TemporaryDirectory(prefix=f"{FOLDER.name}-", dir=FOLDER.parent) as scratch:
        toolkit = Path(scratch) / "toolkit"
        toolkit.mkdir()
        for part in PARTS[release]:
            entry = manifest[part][PLATFORMS[platform.machine()]]
            print(f"viper: fetching {part} of CUDA {release}, {int(entry['size']) / 1e6:.0f} MB", file=sys.stderr)
            archive = download(f"{archives}/{entry['relative_path']}")
            if hashlib.sha256(archive).hexdigest() != entry["sha256"]:
                raise OSError(f"{entry['relative_path']} does not match its checksum; try again")
            subprocess.run(["tar", "-xJ", "--strip-components=1", "-C", toolkit], input=archive, check=True)
        # The archives have lib, and nvcc looks in lib64.
        (toolkit / "lib64").symlink_to("lib")
        shutil.rmtree(FOLDER, ignore_errors=True)
        toolkit.rename(FOLDER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mirror", default=ARCHIVES, help="the address of a copy of NVIDIA's archives")
    try:
        install(parser.parse_args().mirror, choose_release())
    except (OSError, ValueError, KeyError, subprocess.CalledProcessError) as error:
        sys.exit(f"viper: CUDA was not installed: {error}")
    print(f"viper: CUDA is in {FOLDER}, and scripts/run will build with it", file=sys.stderr)


if __name__ == "__main__":
    main()
