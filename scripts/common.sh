# Installs what is missing and builds. Sourced by the other scripts; all its messages go to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_folder=$root/build

build_packages=(g++ cmake ninja-build pkg-config git python3-glad libglm-dev libfmt-dev libeigen3-dev libtomlplusplus-dev
  nlohmann-json3-dev libcli11-dev libtinyobjloader-dev libassimp-dev libtinygltf-dev libstb-dev libmeshoptimizer-dev libminizip-dev zlib1g-dev
  libglfw3-dev libimgui-dev libegl-dev libgl-dev libegl-mesa0 libglx-mesa0 libgl1-mesa-dri ffmpeg fonts-inter fonts-dejavu-core)
test_packages=(catch2 libthrust-dev xvfb xauth xdotool gltfpack python3-dev)

say() { echo "viper: $*" >&2; }

install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    [[ -x $build_folder/viper ]] || say "this system has no apt. If the build fails, install its equivalents of: $*"
    return
  fi
  local missing=() package
  for package in "$@"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  local as_root=()
  if ((EUID != 0)); then
    as_root=(sudo)
    if ! command -v sudo >/dev/null; then
      say "ask an administrator to run: apt-get install ${missing[*]}"
      say "trying to build with what is here"
      return
    fi
  fi
  say "installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2 || say "the package lists could not be updated; using the ones that are here"
  # What this release does not carry, CMake fetches.
  local available=()
  for package in "${missing[@]}"; do
    if apt-cache show "$package" >/dev/null 2>&1; then available+=("$package"); fi
  done
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${available[@]}" >&2 </dev/null ||
    say "that failed; to do it yourself: sudo apt-get install ${missing[*]}"
}

has_card() { nvidia-smi -L >/dev/null 2>&1; }

is_cached() { grep -qsx "$1" "$build_folder/CMakeCache.txt"; }
has_cuda() { is_cached VIPER_HAS_CUDA:INTERNAL=ON; }

# configure [CMAKE OPTIONS]
configure() {
  local options=("$@") cuda=${VIPER_CUDA:-}
  if [[ -z $cuda ]] && has_card; then cuda=ON; fi
  # Code for this machine's card is all that a local build needs, and is several times quicker to compile.
  if has_card; then export CUDAARCHS=${CUDAARCHS:-native}; else export CUDAARCHS=${CUDAARCHS:-75-virtual}; fi

  if [[ ! -f $build_folder/build.ninja ]]; then
    say "building for the first time; this takes a few minutes"
    [[ -n $cuda ]] || say "there is no NVIDIA card, so CUDA is left out. It comes on when one appears, or with VIPER_CUDA=ON"
    cmake -S "$root" -B "$build_folder" -G Ninja -DCMAKE_UNITY_BUILD=ON -DVIPER_PORTABLE="${VIPER_PORTABLE:-OFF}" -DVIPER_CUDA="${cuda:-OFF}" "$@" >&2
    return
  fi
  if [[ -n $cuda ]] && ! is_cached "VIPER_CUDA:BOOL=$cuda"; then
    say "turning CUDA $cuda"
    options+=(-DVIPER_CUDA="$cuda")
  elif [[ $cuda == ON ]] && ! has_cuda; then
    # A toolkit may have been installed since.
    options+=(-DVIPER_CUDA=ON)
  fi
  if ((${#options[@]})); then cmake -S "$root" -B "$build_folder" "${options[@]}" >/dev/null; fi
}

compile() { cmake --build "$build_folder" --target "$1" | { grep -v 'no work to do\|Re-checking globbed' || true; } >&2; }

# build TARGET [CMAKE OPTIONS]
build() {
  configure "${@:2}"
  compile "$1"
  if has_card && is_cached VIPER_CUDA:BOOL=ON && ! has_cuda; then
    say "there is an NVIDIA card, but this runs on the CPU: $(sed -n 's/^VIPER_CUDA_REASON:INTERNAL=//p' "$build_folder/CMakeCache.txt")"
    say "to run on the card: scripts/get_cuda.py && scripts/run"
  fi
}

# python_tools PACKAGE...: puts them in an environment of the project's own, and that on the path.
python_tools() {
  local folder=$root/build-python
  install_packages python3-venv
  [[ -x $folder/bin/pip ]] || /usr/bin/python3 -m venv "$folder"
  if ! "$folder/bin/pip" install --quiet --no-index "$@" 2>/dev/null; then
    say "installing $* into build-python"
    "$folder/bin/pip" install --quiet "$@" >&2
  fi
  export PATH=$folder/bin:$PATH
}
