// Scenes, which never change: an edit gives a new one.
#include "binding.hpp"
#include "geometry/softness.hpp"
#include "io/body_writer.hpp"
#include "io/entry_writer.hpp"
#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "io/scene_writer.hpp"
#include "mesh_scene.hpp"
#include "scene/check.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

std::string text_at(const SceneFile& scene, const fs::path& file) {
    return tweaked_scene_text(scene, scene.scene, scene.staging, file);
}

void add_entry(toml::table& document, const std::string& kind, const std::string& text) {
    toml::table entry = *toml::parse("entry = " + text)["entry"].as_table();
    entry.is_inline(false);
    if (kind != "material") {
        if (!is_list_section(kind))
            throw InputError(fmt::format(
                "'{}' is not something to add; expected a list of a scene file, such as rod or pin, or material", kind));
        return append_entry(document, kind, std::move(entry));
    }
    const std::string name = entry["name"].value_or("");
    entry.erase("name");
    if (name.empty() || !section_of(document, kind).insert(name, std::move(entry)).second)
        throw InputError(fmt::format("a material needs a name that no other has, not '{}'", name));
}

void remove_entry(toml::table& document, const std::string& key) {
    const std::string kind = key.substr(0, key.find('.'));
    const std::string name = key.substr(std::min(kind.size() + 1, key.size()));
    if (toml::array* list = document[kind].as_array(); list != nullptr && list->is_array_of_tables()) {
        for (const bool by_name : {true, false}) {
            for (auto entry = list->cbegin(); entry != list->cend(); ++entry) {
                if (by_name ? (*entry->as_table())["name"] != name : std::to_string(entry - list->cbegin()) != name) continue;
                list->erase(entry);
                if (list->empty()) document.erase(kind);
                return;
            }
        }
    }
    if (toml::table* table = document[kind].as_table(); table == nullptr || table->erase(name) == 0)
        throw InputError(fmt::format("the scene has no '{}'; expected something like rod.beam, pin.0 or world.floor", key));
}

/// An entry with no text is one to remove. The settings come last.
SceneFile edited(const SceneFile& scene, const std::vector<std::pair<std::string, std::string>>& entries, const Words& settings) {
    const fs::path& file = scene.document->file;
    try {
        std::string text = amended_text(scene, scene.scene, scene.staging, file);
        if (!entries.empty()) {
            ReadTrail trail;
            const Document document{parse_document(text, file, trail), document_source(text), file};
            toml::table wanted = editable_copy(document, file);
            for (const auto& [key, entry] : entries) entry.empty() ? remove_entry(wanted, key) : add_entry(wanted, key, entry);
            text = edited_text(document, wanted, file);
        }
        return parse_scene_file(text, file, settings);
    } catch (const toml::parse_error& error) {
        throw InputError(std::string(error.description()));
    } catch (const InputError& error) {
        // The line is one of a text that nobody has seen.
        const std::string message = error.what();
        if (!message.starts_with(file.string() + ":")) throw;
        throw InputError(message.substr(message.find(": ", file.string().size()) + 2));
    }
}

SceneFile rigged(const fs::path& mesh, int pills, std::optional<double> softness, const std::string& up) {
    const Shape shape = rig_skin(load_skin(mesh, "m"), pills, heed_interrupt);
    const Material material = choose_material(shape, softness.value_or(kDefaultSoftness), upright_rotation(up));
    return parse_scene_file(rig_text(shape, material, upright_rotation(up), kRigDrop, mesh), mesh);
}

SceneFile viperized(const fs::path& mesh, const ViperizeOptions& options) {
    const auto skin = std::make_shared<Skin>(load_skin(mesh, "m"));
    Shape shape = viperize(skin->mesh, options, heed_interrupt).shape;
    check_shape(shape);
    shape.skin = skin;
    return parse_scene_file(muscle_text(shape, Vector(0), mesh), mesh);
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
        .def("edited", edited, unlocked);
    module.def(
        "parse_scene", [](const std::string& text, const fs::path& file) { return parse_scene_file(text, file); }, unlocked);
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
