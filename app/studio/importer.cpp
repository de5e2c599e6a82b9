#include "studio/importer.hpp"

#include "geometry/rigid_shapes.hpp"
#include "io/body_writer.hpp"
#include "scene/maths.hpp"
#include "studio/studio.hpp"

#include <utility>

namespace viper {
namespace {

using Role = Import::Role;

/// A mesh that waits to be painted stands still, as a bone with one pill that touches nothing.
Shape still_shape(const Skin& skin) {
    const Bounds bounds = bounds_of(skin.mesh);
    const double radius = bounds.diagonal() / 4;
    Shape core =
        *make_rod({{bounds.middle() - Vector(0, radius / 4, 0), radius}, {bounds.middle() + Vector(0, radius / 4, 0), radius}});
    core.skin = std::make_shared<Skin>(skin);
    return core;
}

std::pair<Body, Material> make_body(const Import& taken, const ReportProgress& progress) {
    constexpr int kPillsOfBone = 8;
    const Skin skin = sized(*taken.skin, taken.options);
    Body body{.name = name_from(skin.file), .rotation = rotation_by(glm::radians(upright_rotation(taken.options.up)))};
    Material material{.name = "wood", .young = 1e10, .poisson = 0.35, .density = 600};
    body.is_rigid = taken.role == Role::rigid;
    body.is_obstacle = taken.role == Role::obstacle;
    body.is_bone = taken.role >= Role::obstacle;
    body.nested = taken.role >= Role::bone;
    if (body.is_bone) body.colour = taken.role == Role::muscle ? glm::vec3(0.79F, 0.64F, 0.61F) : glm::vec3(0.93F, 0.86F, 0.72F);
    switch (taken.role) {
    case Role::rigid: body.shape = solid_shape(skin); break;
    case Role::obstacle: body.shape = obstacle_shape(skin); break;
    case Role::muscle: body.shape = std::make_shared<Shape>(still_shape(skin)); break;
    default:
        Shape shape = rig_skin(skin, body.is_bone ? kPillsOfBone : kDefaultPills, progress);
        shape.end_caps = true;
        material = choose_material(shape, taken.options.softness.value_or(kDefaultSoftness), upright_rotation(taken.options.up));
        material.name = body.name;
        body.shape = std::make_shared<Shape>(std::move(shape));
    }
    return {body, material};
}

} // namespace

void Importer::read(const std::filesystem::path& mesh, Role role, bool adds) {
    studio_.task = std::make_unique<Task>([=, this](const ReportProgress& /*progress*/) -> Task::Finish {
        return [=, this, skin = std::make_shared<const Skin>(load_skin(mesh, "m"))] {
            waiting = {skin, guess_options(*skin, {}, role == Role::muscle ? kTypicalMuscle : 1), role, adds};
            studio_.dialog = Dialog::import;
        };
    });
}

void Importer::finish() {
    studio_.dialog = Dialog::none;
    const std::optional<Import> answered = std::exchange(waiting, std::nullopt);
    if (!answered) return;
    if (answered->adds || answered->role == Role::muscle) return add(*answered);
    studio_.task = std::make_unique<Task>([this, taken = *answered](const ReportProgress& progress) -> Task::Finish {
        return [this, scene = drop_skin(sized(*taken.skin, taken.options), taken.options, {}, progress)] {
            studio_.files.show_new(scene);
            studio_.camera.reset();
        };
    });
}

void Importer::add(const Import& taken) {
    studio_.task = std::make_unique<Task>([this, taken](const ReportProgress& progress) -> Task::Finish {
        return [this, taken, made = make_body(taken, progress)]() mutable {
            Body& body = made.first;
            if (!taken.adds) {
                studio_.files.show_new(parse_scene_file("format = 1\n\n[world]\ngravity = [0, 0, 0]\n",
                                                        std::filesystem::absolute(body.name + ".toml")));
            }
            Bounds bounds;
            for (const Vector& point : body.shape->skin->mesh.positions) bounds.add(body.rotation * point);
            // Bones and muscles keep their places, as they are modelled to fit each other.
            if (taken.role < Role::bone) body.position = studio_.camera.shown().target - bounds.middle();
            if (taken.role == Role::soft) made.second.name = unused_name(studio_.session.scene().materials, body.name);
            studio_.playback.rewind();
            studio_.selection.add(with_body(studio_.session.scene(), body, made.second), Selection::Kind::body);
            if (body.nested) studio_.camera.frame(bounds);
            studio_.settings.show_panels = true;
            studio_.tools.choose(taken.role == Role::muscle ? kPaintTool : kMoveTool);
        };
    });
}

} // namespace viper
