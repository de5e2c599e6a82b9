// Reads the bodies of every kind.
#include "geometry/mesh.hpp"
#include "geometry/polyline.hpp"
#include "geometry/rigid_shapes.hpp"
#include "io/body_writer.hpp"
#include "io/mesh_file.hpp"
#include "io/scene_reader.hpp"
#include "model/node_tree.hpp"
#include "scene/colours.hpp"
#include "scene/crowd.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

constexpr Range kRadius{0, 1e12, true};

void check_shape(const SectionReader& entry, std::string_view key, const Shape& shape) {
    try {
        check_shape(shape);
    } catch (const InputError& error) {
        entry.fail(key, fmt::format("'{}': {}", key, error.what()));
    }
}

Shape read_tree(const SectionReader& entry) {
    Shape shape = *make_rod(spheres_at(entry.require("spheres"), "spheres"));
    if (const toml::node* pills = entry.find("pills"); pills != nullptr && shape.spheres.size() > 1) {
        shape.pills.clear();
        const int last = static_cast<int>(shape.spheres.size()) - 1;
        for (const toml::node& pill : list_at(*pills, "pills", 0, "a list of pairs")) {
            const toml::array& ends = list_at(pill, "pills", 2, "two spheres' indices, [a, b],");
            shape.pills.push_back({integer_at(ends[0], "pills", 0, last), integer_at(ends[1], "pills", 0, last)});
        }
    }
    shape.end_caps = true;
    check_shape(entry, entry.find("pills") != nullptr ? "pills" : "spheres", shape);
    return shape;
}

Shape read_bundle(const SectionReader& entry) {
    Shape shape;
    for (const toml::node& rod : list_at(entry.require("rods"), "rods", 0, "a list of rods")) {
        const std::vector<Sphere> spheres = spheres_at(rod, "rods");
        if (spheres.size() * shape.rods != shape.spheres.size()) fail_at(rod, "'rods' must all have the same number of spheres");
        const auto first = static_cast<int>(shape.spheres.size());
        for (int i = 1; i < static_cast<int>(spheres.size()); ++i) shape.pills.push_back({first + i - 1, first + i});
        shape.spheres.insert(shape.spheres.end(), spheres.begin(), spheres.end());
        ++shape.rods;
    }
    check_shape(entry, "rods", shape);
    return shape;
}

void read_skin(const SectionReader& entry, Shape& shape, ReadTrail& trail) {
    const toml::node* node = entry.find("skin");
    if (node == nullptr) return;
    std::string unit = "m";
    entry.read("skin_unit", unit);
    if (!unit_length(unit)) entry.fail("skin_unit", "'skin_unit' must be one of: m, cm, mm, in");
    const std::filesystem::path file = path_at(*node, "skin");
    trail.files.push_back(file);
    try {
        Skin skin = load_skin(file, unit);
        entry.read("skin_mirror", skin.mirrored);
        if (skin.mirrored) mirror(skin.mesh);
        shape.skin = std::make_shared<Skin>(std::move(skin));
    } catch (const InputError& error) {
        fail_at(*node, fmt::format("'skin': {}", error.what()));
    }
}

void resize(Shape& shape, double factor) {
    for (Sphere& sphere : shape.spheres) sphere = {sphere.centre * factor, sphere.radius * factor};
    if (!shape.skin) return;
    auto skin = std::make_shared<Skin>(*shape.skin);
    for (Vector& position : skin->mesh.positions) position *= factor;
    skin->size *= factor;
    shape.skin = std::move(skin);
}

/// The shape that make(skin) gives an entry's mesh, box or cylinder; null if it has none of them.
std::shared_ptr<Shape> read_mesh_shape(const SectionReader& entry, ReadTrail& trail, std::shared_ptr<Shape> (*make)(Skin)) {
    const char* given = nullptr;
    for (const char* key : {"mesh", "box", "cylinder", "spheres", "pills", "from", "skin"}) {
        if (entry.find(key) == nullptr) continue;
        if (given != nullptr) entry.fail(key, fmt::format("'{}' and '{}' each give a shape; keep one", given, key));
        given = key;
        if (key != std::string_view("mesh") && key != std::string_view("box") && key != std::string_view("cylinder"))
            return nullptr;
    }
    if (given == nullptr) return nullptr;
    const toml::node& node = entry.require(given);
    Skin skin{.unit = "m"};
    entry.read("mesh_unit", skin.unit);
    if (!unit_length(skin.unit)) entry.fail("mesh_unit", "'mesh_unit' must be one of: m, cm, mm, in");
    const auto side = [&](std::size_t count, std::size_t index, const char* form) {
        return number_at(list_at(node, given, count, form)[index], given, kRadius);
    };
    if (entry.find("box") != nullptr) {
        Vector size;
        for (int k = 0; k < 3; ++k) size[k] = side(3, k, "three lengths, [x, y, z],");
        skin.mesh = make_box(size);
    } else if (entry.find("cylinder") != nullptr) {
        skin.mesh = make_cylinder(side(2, 0, "two lengths, [radius, height],"), side(2, 1, ""));
    } else {
        skin.file = trail.files.emplace_back(path_at(node, "mesh"));
    }
    const double size = entry.find("size") != nullptr ? number_at(entry.require("size"), "size", {1e-6, 1e6}, "") : 1;
    try {
        if (!skin.file.empty()) skin = load_skin(skin.file, skin.unit);
        for (Vector& position : skin.mesh.positions) position *= size;
        skin.size = size;
        return make(std::move(skin));
    } catch (const InputError& error) {
        fail_at(node, fmt::format("'{}': {}", given, error.what()));
    }
}

} // namespace

void SceneReader::read_rigid(const SectionReader& entry) {
    Body body;
    body.colour = kRigidColour;
    body.shape = read_mesh_shape(entry, trail_, solid_shape);
    if (body.shape) {
        read_common(entry, "rigid", body);
        read_material_of(entry, body, {});
    } else {
        body = read_shaped(entry, "rigid");
    }
    body.is_rigid = true;
    body.scale.clear();
    body.start.clear();
    add(entry, std::move(body));
}

void SceneReader::read_obstacle(const SectionReader& entry) {
    Body body{.shape = read_mesh_shape(entry, trail_, obstacle_shape),
              .material = -1,
              .colour = kObstacleColour,
              .is_bone = true,
              .is_obstacle = true};
    if (!body.shape) entry.fail("mesh", "this obstacle needs a 'mesh', a 'box' or a 'cylinder'");
    read_common(entry, "obstacle", body);
    entry.read("move", body.move);
    entry.read("turn", body.turn);
    add(entry, std::move(body));
    read_joint_of(entry, scene_.bodies.size() - 1);
}

void SceneReader::read_bodies() {
    for (const SectionReader& entry : root_.entries("rod", "rod")) read_rod(entry);
    for (const SectionReader& entry : root_.entries("body", "body")) add(entry, read_shaped(entry, "body"));
    check_room_for(root_.entries("crowd", "crowd"));
    for (const SectionReader& entry : root_.entries("crowd", "crowd")) read_crowd(entry);
    for (const SectionReader& entry : root_.entries("bone", "bone")) {
        add(entry, read_shaped(entry, "bone"));
        read_joint_of(entry, scene_.bodies.size() - 1);
    }
    for (const SectionReader& entry : root_.entries("muscle", "muscle")) read_muscle(entry);
    for (const SectionReader& entry : root_.entries("rigid", "rigid")) read_rigid(entry);
    for (const SectionReader& entry : root_.entries("obstacle", "obstacle")) read_obstacle(entry);
}

void SceneReader::make_room(const SectionReader& entry, std::string_view key, std::size_t bodies, std::size_t pills) {
    const std::string culprit = entry.find(key) != nullptr ? fmt::format("'{}'", key) : "this";
    if (scene_.bodies.size() + bodies > kMostBodies)
        entry.fail(
            key, fmt::format("{} takes the scene past the limit of {} bodies", bodies > 1 ? culprit : "this body", kMostBodies));
    if (pills_ + pills > kMostPills)
        entry.fail(key, fmt::format("{} takes the scene past the limit of {} pills", culprit, kMostPills));
}

void SceneReader::check_room_for(const std::vector<SectionReader>& crowds) {
    std::size_t bodies = 0;
    std::size_t pills = 0;
    for (const SectionReader& entry : crowds) {
        Crowd crowd;
        entry.read_keys(crowd);
        make_room(entry, "count", bodies += crowd.count,
                  pills += crowd.count * model_at(entry.require("from")).body.shape->pills.size());
    }
}

void SceneReader::add(const SectionReader& entry, Body body) {
    make_room(entry, "spheres", 1, body.shape->pills.size());
    if (!body_indices_.emplace(body.name, scene_.bodies.size()).second)
        entry.fail("name", fmt::format("two bodies are named '{}'", body.name));
    pills_ += body.shape->pills.size();
    scene_.bodies.push_back(std::move(body));
}

void SceneReader::read_common(const SectionReader& entry, std::string_view kind, Body& body) {
    body.name = fmt::format("{}{}", kind, scene_.bodies.size());
    entry.read_keys(body);
    entry.read_keys(body.curl);
    if (const toml::node* node = entry.find("curvatures")) {
        body.curl.curvatures.clear();
        for (const toml::node& each : list_at(*node, "curvatures", body.shape->pills.size(), "one [x, y, z] per pill"))
            body.curl.curvatures.push_back(vector_at(each, "curvatures"));
    }
    entry.read("colour", body.colour);
    if (const toml::node* node = entry.find("rotation"))
        body.rotation =
            rotation_by(glm::radians(vector_at(*node, "rotation", nullptr, glm::degrees(rotation_vector_of(body.rotation)))));
    if (entry.find("scale") != nullptr) body.scale = entry.numbers("scale", body.shape->spheres.size(), "sphere", {0.05, 20});
}

void SceneReader::read_material_of(const SectionReader& entry, Body& body, const std::vector<Material>& inherited) {
    const toml::node* node = entry.find("material");
    if (node == nullptr && body.is_bone) {
        body.material = -1;
        body.pill_materials.clear();
    } else if (node == nullptr && !inherited.empty()) {
        // The other file's material comes along, unless this one has its own of that name.
        const auto adopt = [&](int& material) {
            const Material& brought = inherited[material];
            const auto [known, is_new] = material_indices_.emplace(brought.name, scene_.materials.size());
            if (is_new) scene_.materials.push_back(brought);
            // A setting amends it.
            if (const toml::node* own = root_.table()["material"][brought.name].node(); own != nullptr && is_set(*own))
                read_material(*own, scene_.materials[known->second] = brought);
            material = known->second;
        };
        adopt(body.material);
        std::for_each(body.pill_materials.begin(), body.pill_materials.end(), adopt);
    } else {
        const toml::node& named = entry.require("material");
        body.pill_materials.clear();
        if (named.is_array()) {
            for (const toml::node& each : list_at(named, "material", body.shape->pills.size(), "one name, or one per pill,")) {
                body.pill_materials.push_back(material_at(each));
            }
        }
        body.material = named.is_array() ? body.pill_materials.front() : material_at(named);
    }
}

void SceneReader::read_rod(const SectionReader& entry) {
    const toml::array& points = list_at(entry.require("points"), "points", 0, "a list of points");
    if (points.size() < 2) entry.fail("points", "'points' needs at least two points");
    const std::vector<double> radii = entry.numbers("radius", points.size(), "point", kRadius);
    std::vector<Sphere> spheres;
    for (const toml::node& point : points) {
        spheres.push_back({vector_at(point, "points"), radii[spheres.size()]});
        if (spheres.size() > 1 && spheres.back().centre == spheres[spheres.size() - 2].centre) {
            fail_at(point, fmt::format("'points' repeats point {}, which makes a pill of zero length", spheres.size() - 2));
        }
    }
    int segments = 0;
    entry.read("segments", segments, 1, kMostPills);
    make_room(entry, "segments", 1, segments);

    bool closed = false;
    entry.read("closed", closed);
    const bool meets = glm::distance(spheres.front().centre, spheres.back().centre) < 1e-3 * spheres.front().radius;
    if (meets && entry.find("closed") == nullptr)
        trail_.hints.push_back(
            located(points, "this rod ends where it starts, and will fall open; set closed = true to join its ends"));
    if (closed && !meets) spheres.push_back(spheres.front());
    const std::shared_ptr<Shape> shape = make_rod(segments > 0 ? resample(spheres, segments) : spheres);
    if (closed) {
        if (shape->pills.size() < 3) entry.fail("closed", "a closed rod needs at least three pills");
        shape->spheres.pop_back();
        shape->pills.back()[1] = 0;
    }

    Body body;
    body.shape = shape;
    check_shape(entry, "points", *body.shape);
    body.colour = crowd_colour(body.colour, static_cast<int>(scene_.bodies.size()));
    read_common(entry, "rod", body);
    if (const toml::node* start = entry.find("start")) {
        Shape bent = *body.shape;
        for (const toml::node& point : list_at(*start, "start", bent.spheres.size(), "one point per sphere")) {
            body.start.push_back(bent.spheres[body.start.size()].centre = vector_at(point, "start"));
        }
        check_shape(entry, "start", bent);
    }
    read_material_of(entry, body, {});
    add(entry, std::move(body));
}

const SceneReader::Model& SceneReader::model_at(const toml::node& node) {
    const std::filesystem::path file = path_at(node, "from");
    if (const auto known = models_.find(file); known != models_.end()) return known->second;
    const OpenFile open(trail_, file, &node, "from");
    const toml::table document = read_document(file, trail_);
    Scene other = SceneReader(document, trail_).read();
    if (other.bodies.size() != 1)
        fail_at(node, fmt::format("'from' needs a file with one body, and {} has {}", file.string(), other.bodies.size()));
    Body& body = other.bodies.front();
    body.joint.reset();
    // These number the other file's bodies and groups.
    body.muscle.group.reset();
    if (body.is_bone) other.materials.clear();
    return models_[file] = {std::move(body), std::move(other.materials)};
}

Body SceneReader::read_shaped(const SectionReader& entry, std::string_view kind) {
    const toml::node* from = kind == "crowd" ? &entry.require("from") : entry.find("from");
    Model model = from != nullptr ? model_at(*from) : Model{};
    Body& body = model.body;
    if (from == nullptr || kind == "bone")
        body.colour = kind == "bone"     ? kBoneColour
                      : kind == "muscle" ? kMuscleColour
                      : kind == "rigid"  ? kRigidColour
                                         : body.colour;
    body.is_bone = kind == "bone";
    body.nested = kind == "bone" || kind == "muscle";

    const auto has = [&](std::string_view key) { return entry.find(key) != nullptr; };
    if (from == nullptr || has("spheres") || has("rods") || has("skin") || has("size") || has("belly") || has("end_caps")) {
        auto shape = from != nullptr && !has("spheres") && !has("rods")
                         ? std::make_shared<Shape>(*body.shape)
                         : std::make_shared<Shape>(kind == "muscle" ? read_bundle(entry) : read_tree(entry));
        if (from != nullptr) shape->skin = body.shape->skin;
        read_skin(entry, *shape, trail_);
        entry.read("end_caps", shape->end_caps);
        if (has("belly") && shape->is_bundle())
            shape->belly = entry.numbers("belly", shape->pills.size() / shape->rods, "gap between slices", kFraction);
        if (has("size")) resize(*shape, number_at(entry.require("size"), "size", {1e-6, 1e6}, ""));
        body.shape = std::move(shape);
    }
    if (kind == "body" && body.shape->spheres.size() < 2)
        entry.fail("spheres", "'spheres': it needs at least two spheres; a lone one can be a [[rigid]]");
    if (kind != "crowd") body.is_rigid = kind == "rigid";
    if (kind != "crowd" && (kind == "muscle") != (body.shape->is_bundle()))
        entry.fail("from", fmt::format("'from' holds a different kind of body than a {}", kind));
    read_common(entry, kind, body);
    read_material_of(entry, body, model.materials);
    return body;
}

void SceneReader::read_crowd(const SectionReader& entry) {
    const Body model = read_shaped(entry, "crowd");
    Crowd crowd;
    crowd.base.y = scene_.world.floor.value_or(0);
    entry.read_keys(crowd);
    std::vector<Body> members = scatter(model, crowd);
    if (const toml::node* omitted = entry.find("omit")) {
        for (const toml::node& number : list_at(*omitted, "omit", 0, "a list of members' numbers"))
            members[integer_at(number, "omit", 0, crowd.count - 1)].shape.reset();
    }
    for (Body& member : members) {
        if (member.shape) add(entry, std::move(member));
    }
}

} // namespace viper
