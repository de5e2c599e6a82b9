// Scenes, which never change: an edit gives a new one.
#include "binding.hpp"
#include "mesh_scene.hpp"

namespace viper {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

std::string text_at(const SceneFile& scene, const fs::path& file) {
    return tweaked_scene_text(scene, scene.scene, scene.staging, file);
}

/// The package has already reduced it to these types, and limited its depth.
KeyValue value_from(const py::handle& object) {
    if (py::isinstance<py::bool_>(object)) return {object.cast<bool>()};
    if (py::isinstance<py::int_>(object)) return {object.cast<std::int64_t>()};
    if (py::isinstance<py::float_>(object)) return {object.cast<double>()};
    if (py::isinstance<py::str>(object)) return {object.cast<std::string>()};
    if (py::isinstance<py::dict>(object)) {
        KeyValue::Table table;
        for (const auto& [key, each] : object.cast<py::dict>()) table.push_back({key.cast<std::string>(), value_from(each)});
        return {std::move(table)};
    }
    KeyValue::List list;
    for (const py::handle& each : object) list.push_back(value_from(each));
    return {std::move(list)};
}

SceneFile edited(const SceneFile& scene, const std::vector<std::tuple<std::string, std::string, py::object>>& changes) {
    using Action = SceneEdit::Action;
    std::vector<SceneEdit> edits;
    edits.reserve(changes.size());
    for (const auto& [action, key, value] : changes)
        edits.push_back({action == "add" ? Action::add : action == "set" ? Action::set : Action::remove, key, value_from(value)});
    const py::gil_scoped_release released;
    return edit_scene(scene, scene.scene, edits);
}

SceneFile rigged(const fs::path& mesh, int pills, std::optional<double> softness, const std::string& up) {
    const Scene scene = rig(load_skin(mesh), {pills, softness.value_or(kDefaultSoftness), upright_rotation(up)}, heed_interrupt);
    return describe_scene(scene, staging_for(scene.bodies.front()), mesh);
}

SceneFile viperized(const fs::path& mesh, const ViperizeOptions& options) {
    const Skin skin = load_skin(mesh);
    const Scene scene = muscle_scene(skin, viperize(skin.mesh, options, heed_interrupt));
    return describe_scene(scene, staging_for(scene.bodies.front()), mesh);
}

const char* kind_name(const Body& body) {
    if (body.is_bone) return body.is_obstacle ? "obstacle" : "bone";
    return body.is_rigid ? "rigid" : body.is_muscle() ? "muscle" : "elastic";
}

py::dict outline_of(const SceneFile& file) {
    py::list bodies;
    py::list joints;
    py::list pins;
    const Scene& scene = file.scene;
    for (const Body& body : scene.bodies) {
        const int leader = body.muscle.sheet.value_or(static_cast<int>(bodies.size()));
        bodies.append(py::make_tuple(body.name, kind_name(body), body.shape->spheres.size(), body.shape->pills.size(),
                                     scene.bodies[leader].name));
    }
    for (const Joint& joint : scene.joints) {
        const char* kind = joint.kind == JointKind::hinge ? "hinge" : joint.kind == JointKind::ball ? "ball" : "root";
        joints.append(py::make_tuple(joint.name, joint.free ? "free" : kind));
    }
    for (const Pin& pin : scene.pins) pins.append(pin.clamp);
    py::dict skins;
    for (const FigureId figure : skinned_figures(scene)) skins[py::str(part_name(scene, figure, "skin"))] = py::cast(figure);
    return py::dict(py::arg("skins") = skins, py::arg("bodies") = bodies, py::arg("joints") = joints, py::arg("clamps") = pins,
                    py::arg("rate") = scene.solver.rate);
}

} // namespace

void bind_scenes(py::module_& module) {
    const py::call_guard<py::gil_scoped_release> unlocked;
    py::class_<SceneFile>(module, "Scene")
        .def_readonly("hints", &SceneFile::hints)
        .def("outline", outline_of)
        .def("parameters", [](const SceneFile& scene) { return parameter_names(scene.scene); })
        .def("inputs", [](const SceneFile& scene) { return inputs_of(scene.scene); })
        .def("text", text_at, unlocked)
        .def("edited", edited);
    module.def("empty_scene", [](const fs::path& file) { return describe_scene({}, {}, file); });
    module.def(
        "load_scene",
        [](const fs::path& name, const Words& settings) {
            return open_scene_or_mesh(fs::absolute(find_scene(name.string())), settings, heed_interrupt);
        },
        unlocked);
    module.def("built_in_scenes", built_in_scenes);
    module.def(
        "write_file", [](const fs::path& file, const std::string& text) { write_file(file, text); }, unlocked);
    module.def("load_mesh", [](const fs::path& file, const std::string& unit) {
        const Skin skin = load_skin(file, unit);
        return py::make_tuple(as_array(skin.mesh.positions), as_array(skin.mesh.faces), skin.sources);
    });
    module.def("check_outputs", check_outputs);
    module.def("replaced_by_frames", replaced_by_frames);
    module.def("rig", rigged, unlocked);
    module.def("viperize", [](const fs::path& mesh, int rods, int slices, const Numbers& sources, const Numbers& sinks) {
        const ViperizeOptions options{rods, slices, spheres_from(sources), spheres_from(sinks)};
        const py::gil_scoped_release released;
        return viperized(mesh, options);
    });
}

} // namespace viper
