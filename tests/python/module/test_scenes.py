import gc
import shutil

import numpy as np
import pytest
import viper


def test_a_figure_is_added_and_its_skin_read(tmp_path):
    scene = viper.Scene()
    scene.add("figure", name="ann", from_="muscle_arm", position=[1, 0, 0], flesh={"fat": 2})
    scene.save(tmp_path / "ann.toml")
    assert 'from = "muscle_arm"' in (tmp_path / "ann.toml").read_text()
    sim = viper.Simulation(scene)
    assert "ann/brachialis" in sim.muscle_names and sim.get("figure.ann.flesh.fat") == 2
    assert abs(sim.surface("ann/skin").vertices[:, 0].mean() - 1) < 0.3


def test_a_saved_scene_runs_as_the_one_that_was_built(beam, tmp_path):
    beam.add("load", body="beam", at="end", force=[0, -1, 0])
    beam.set("rod.beam.radius", "15 mm")
    beam.save(tmp_path / "beam.toml")
    built, read = viper.Simulation(beam), viper.Simulation(viper.load_scene(tmp_path / "beam.toml"))
    built.step(20)
    read.step(20)
    assert built.spheres[0, 3] == pytest.approx(0.015, rel=1e-3)
    assert np.array_equal(built.spheres, read.spheres)


def test_a_change_keeps_the_comments_of_the_file(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        '# Mine.\n[material.m]\nyoung = 1e6 # Soft.\n[[rod]]\nname = "a"\nmaterial = "m"\npoints = [[0, 0, 0], [1, 0, 0]]\nradius = 0.1\n'
    )
    scene = viper.load_scene(file, ["material.m.young=2e6"])
    scene.add("rod", name='b "é"', material="m", points=[[0, 1, 0], [1, 1, 0]], radius=0.1)
    scene.remove("rod.a")
    scene.save(file)
    assert "# Mine." in file.read_text() and "# Soft." in file.read_text()
    again = viper.load_scene(file)
    assert again.body_names == ['b "é"']
    assert viper.Simulation(again).get("material.m.young") == 2e6


def test_a_refused_change_changes_nothing(beam):
    with pytest.raises(viper.InputError, match="radius"):
        beam.add("rod", name="other", material="rubber", points=[[0, 0, 0], [1, 0, 0]], radius=-1)
    with pytest.raises(viper.InputError, match="rubber"):
        beam.set("material.ruber.young", 1e6)
    with pytest.raises(viper.InputError, match="beam"):
        beam.remove("rod.beam")
    with pytest.raises(viper.InputError, match="nobody"), beam.batch():
        beam.add("rod", name="other", material="rubber", points=[[0, 0, 0], [1, 0, 0]], radius=0.1)
        beam.add("pin", body="nobody", at="end")
    assert beam.body_names == ["beam"]
    with beam.batch():
        beam.remove("rod.beam")
        beam.remove("pin.0")
    assert beam.body_names == []
    assert viper.Simulation(beam).bodies().spheres.shape == (0, 4)


def test_a_batch_adds_many(beam):
    with beam.batch():
        for i in range(300):
            beam.add("rod", name=f"hair{i}", material="rubber", points=[[i, 2, 0], [i, 3, 0]], segments=4, radius=0.01)
    assert len(viper.Simulation(beam).spheres) == 33 + 300 * 5


def test_a_built_in_scene_is_changed_and_saved_anywhere(tmp_path):
    assert {"human", "octopus_crowd"} <= set(viper.built_in_scenes())
    scene = viper.load_scene("octopus_crowd")
    scene.set("crowd.octopus.count", np.int64(3))
    scene.save(tmp_path / "few.toml")
    assert len(viper.load_scene(tmp_path / "few.toml").body_names) == 3


def test_arrays_are_rigged_and_the_scene_outlives_them(spindle, tmp_path):
    scene = viper.Scene()
    scene.add("body", name="slug", from_=viper.rig(*spindle, pills=6, softness=0.2), position=[1, 0, 0])
    scene.add("obstacle", name="ramp", mesh=viper.Mesh([[-5, -1, -5], [0, -1, 5], [5, -1, -5]], [[0, 1, 2]]))
    (tmp_path / "a").mkdir()
    scene.save(tmp_path / "a" / "slug.toml")
    del scene
    gc.collect()
    shutil.move(tmp_path / "a", tmp_path / "b")
    sim = viper.Simulation(viper.load_scene(tmp_path / "b" / "slug.toml"))
    assert len(sim.body("slug").pills) <= 6
    vertices = sim.surface("slug").vertices
    assert vertices.min(0) == pytest.approx([0.98, -0.15, -0.02], abs=1e-4)
    sim.step(120)
    assert sim.surface("slug").vertices[:, 1].min() == pytest.approx(-1, abs=0.01)


def test_arrays_are_viperized_with_the_volume_of_their_mesh(spindle):
    sim = viper.Simulation(viper.viperize(*spindle, rods=4, slices=10, sources=[[0, 0.15, 0, 0.01]], sinks=[[0, -0.15, 0, 0.01]]))
    muscle = sim.body("muscle")
    assert muscle.spheres.shape == (40, 4)
    assert muscle.spheres[0, 1] > 0.1 > -0.1 > muscle.spheres[9, 1]
    assert muscle.mass == pytest.approx(1060 * 4 / 3 * np.pi * 0.02**2 * 0.15, rel=0.1)
    sim.set_activations([1])
    sim.step(60)
    assert np.ptp(sim.spheres[:, 1]) < 0.9 * np.ptp(muscle.spheres[:, 1])


def test_a_mesh_is_saved_and_read(spindle, tmp_path):
    viper.Mesh(*spindle).save(tmp_path / "spindle.obj")
    assert viper.load_mesh(tmp_path / "spindle.obj", "cm").vertices.max(0) == pytest.approx([2e-4, 15e-4, 2e-4])
