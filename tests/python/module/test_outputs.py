import signal
import subprocess
import sys
import time

import pytest
import viper

WEDGE = viper.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])


@pytest.fixture
def folder(tmp_path):
    WEDGE.save(tmp_path / "wedge.obj")
    (tmp_path / "part.toml").write_text("[material.m]\n[[rigid]]\nmaterial = 'm'\nmesh = 'wedge.obj'\n")
    (tmp_path / "scene.toml").write_text("include = 'part.toml'\n")
    (tmp_path / "frame3.png").symlink_to("wedge.obj")
    return tmp_path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_no_output_replaces_an_input(folder):
    before = contents(folder)
    scene = viper.load_scene(folder / "scene.toml")
    scene.set("world.floor", 0)
    sim = viper.Simulation(scene)
    for write, name in [
        (sim.export, "wedge.obj"),
        (sim.save_state, "scene.toml"),
        (scene.save, "part.toml"),
        (viper.Film, "frame%d.png"),
        (viper.load_mesh(folder / "wedge.obj").save, "wedge.obj"),
    ]:
        with pytest.raises(viper.InputError, match="would replace the input"):
            write(folder / name)
    assert contents(folder) == before and sim.time == 0

    scene.save(folder / "scene.toml")
    sim.save_state(folder / "state.json")
    sim.resume(folder / "state.json")
    sim.save_state(folder / "state.json")


def test_a_mesh_that_is_saved_beside_a_scene_keeps_clear_of_an_earlier_one(tmp_path):
    scene = viper.Scene()
    scene.add("obstacle", name="first", mesh=WEDGE)
    scene.save(tmp_path / "scene.toml")
    scene = viper.load_scene(tmp_path / "scene.toml")
    scene.add("obstacle", name="second", mesh=viper.Mesh(2 * WEDGE.vertices, WEDGE.faces))
    scene.save(tmp_path / "scene.toml")
    assert sorted(viper.load_mesh(file).vertices.max() for file in tmp_path.glob("*.obj")) == [1, 2]


def test_a_terminated_export_leaves_nothing_behind(folder):
    before = contents(folder)
    script = "import viper; viper.Simulation(viper.load_scene('scene.toml', ['world.floor=0'])).export('f%d.obj', 1e4)"
    with subprocess.Popen([sys.executable, "-B", "-c", script], cwd=folder) as child:
        while child.poll() is None and len(list(folder.iterdir())) < len(before) + 3:
            time.sleep(0.01)
        child.terminate()
    assert child.returncode == -signal.SIGTERM
    assert contents(folder) == before
