// Writes the entries of the bodies that were changed, added or taken away.
#include "geometry/polyline.hpp"
#include "geometry/rigid_shapes.hpp"
#include "io/body_writer.hpp"
#include "io/entry_writer.hpp"
#include "io/files.hpp"
#include "io/toml_text.hpp"
#include "scene/colours.hpp"
#include "scene/maths.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

namespace viper {
namespace {

/// In the order that they are read.
constexpr std::array<const char*, 7> kBodyLists{"rod", "body", "crowd", "bone", "muscle", "rigid", "obstacle"};

bool same_spheres(const std::vector<Sphere>& a, const std::vector<Sphere>& b, double tolerance = 0) {
    return std::ranges::equal(a, b, [&](const Sphere& one, const Sphere& other) {
        return glm::distance(one.centre, other.centre) + std::abs(one.radius - other.radius) <= tolerance * one.radius;
    });
}

bool same_shape(const Shape& a, const Shape& b) {
    const auto file_of = [](const Shape& shape) { return shape.skin ? shape.skin->file : ""; };
    return &a == &b ||
           (a.pills == b.pills && same_spheres(a.spheres, b.spheres) && a.end_caps == b.end_caps && file_of(a) == file_of(b));
}

std::string_view list_for(const Body& body) {
    const Shape& shape = *body.shape;
    if (body.is_bone || body.is_rigid) return body.is_obstacle ? "obstacle" : body.is_bone ? "bone" : "rigid";
    if (body.is_muscle()) return "muscle";
    bool is_chain = !shape.end_caps && !shape.skin && shape.pills.size() <= shape.spheres.size();
    for (int i = 0; i < std::ssize(shape.pills); ++i)
        is_chain = is_chain && shape.pills[i] == std::array<int, 2>{i, (i + 1) % static_cast<int>(shape.spheres.size())};
    return is_chain ? "rod" : "body";
}

void write_rod(toml::table& entry, const Shape& shape) {
    std::vector<Sphere> points{shape.spheres.front(), shape.spheres.back()};
    const auto pills = static_cast<int>(shape.pills.size());
    if (pills == std::ssize(shape.spheres)) entry.insert("closed", true);
    if (!entry.contains("closed") && same_spheres(resample(points, pills), shape.spheres, 1e-9)) {
        entry.insert("segments", pills);
    } else {
        points = shape.spheres;
    }
    toml::array centres;
    toml::array radii;
    for (const Sphere& point : points) {
        centres.push_back(array_of(point.centre));
        radii.push_back(point.radius);
    }
    entry.insert("points", centres);
    if (std::ranges::count(points, points[0].radius, &Sphere::radius) == std::ssize(points)) {
        entry.insert("radius", points[0].radius);
    } else {
        entry.insert("radius", radii);
    }
}

void write_mesh(toml::table& entry, const Skin& skin, const std::filesystem::path& file) {
    constexpr std::size_t kFacesOfBox = 12;
    const Vector size = bounds_of(skin.mesh).high - bounds_of(skin.mesh).low;
    if (skin.file.empty()) {
        const bool is_box = skin.mesh.faces.size() == kFacesOfBox;
        entry.insert(is_box ? "box" : "cylinder", is_box ? array_of(size) : toml::array{size.x / 2, size.y});
        return;
    }
    entry.insert("mesh", relative_path(skin.file, file));
    if (skin.unit != "m") entry.insert("mesh_unit", skin.unit);
    if (skin.size != 1) entry.insert("size", skin.size);
}

void write_shape(toml::table& entry, const Body& body, const std::filesystem::path& file) {
    for (const char* key : {"from", "size", "spheres", "pills", "rods", "belly", "skin", "skin_unit", "skin_mirror", "points",
                            "segments", "radius", "closed", "mesh", "mesh_unit", "box", "cylinder", "end_caps"})
        entry.erase(key);
    if (body.scale.empty()) entry.erase("scale");
    if (body.start.empty()) entry.erase("start");
    const Shape& shape = *body.shape;
    if (needs_mesh_file(body))
        throw InputError(
            fmt::format("'{}' has a mesh that is in no file; save the scene whole, or give its skin a file", body.name));
    if (list_for(body) == "rod") return write_rod(entry, shape);
    if (body.is_obstacle || shape.weighs_skin) return write_mesh(entry, *shape.skin, file);
    for (const auto& [key, value] : toml::parse(shape_text(skinned_shape(shape), file))) entry.insert(key, value);
    if (shape.spheres.size() == 1) entry.erase("pills");
    if (list_for(body) == "body" && !shape.end_caps) entry.insert("end_caps", false);
}

class BodyEntries {
public:
    BodyEntries(toml::table& document, const Scene& original, const Scene& scene, const std::filesystem::path& file)
        : document_(document), original_(original), scene_(scene), file_(file), origins_(match_bodies(original, scene)),
          heirs_(original.bodies.size()), is_written_(scene.bodies.size()) {
        for (int index = 0; index < std::ssize(origins_); ++index) {
            const std::optional<int> origin = origins_[index];
            if (origin) heirs_[*origin] = index;
            renumbers_ = renumbers_ || origin != index || !same_shape(*original.bodies[index].shape, *scene.bodies[index].shape);
        }
        renumbers_ = renumbers_ || original.bodies.size() != scene.bodies.size();
    }

    void write() {
        for (const std::string_view list : kBodyLists) {
            for (toml::table& entry : take_entries(document_, list)) {
                if (list == "crowd") {
                    amend_crowd(entry);
                } else {
                    amend_entry(list, entry);
                }
            }
        }
        // What is left of the original came from a character or a figure, and is made again when that is read.
        for (; next_ < std::ssize(original_.bodies); ++next_) {
            const std::optional<int> heir = heirs_[next_];
            if (!heir || (!original_.bodies[next_].figure && !is_untouched(original_.bodies[next_], scene_.bodies[*heir])))
                throw InputError(fmt::format("'{}' is made from a character's file, so a change to it cannot be saved",
                                             original_.bodies[next_].name));
            is_written_[*heir] = true;
        }
        for (int index = 0; index < std::ssize(scene_.bodies); ++index) {
            if (!is_written_[index] && scene_.bodies[index].muscle.sheet.value_or(index) == index) add(scene_.bodies[index]);
        }
    }

private:
    /// An entry that reads as a body, from which one for a copy of it can be made.
    struct Pattern {
        Body body;
        toml::table entry;
    };

    [[nodiscard]] bool is_untouched(const Body& was, const Body& now) const {
        toml::table changes;
        if (!same_shape(*was.shape, *now.shape)) return false;
        amend(changes, was, now, false);
        return changes.empty();
    }

    void amend_entry(std::string_view list, toml::table& entry) {
        const Body& was = original_.bodies[next_];
        const std::optional<int> heir = heirs_[next_];
        next_ += entry["strips"].value_or(1);
        patterns_.try_emplace(was.shape.get(), Pattern{was, entry});
        const bool keeps_list =
            heir && (same_shape(*was.shape, *scene_.bodies[*heir].shape) || list_for(scene_.bodies[*heir]) == list);
        if (!keeps_list) return;
        is_written_[*heir] = true;
        // An entry with no name is named by its number among all the bodies.
        if (renumbers_) entry.insert("name", was.name);
        amend(entry, was, scene_.bodies[*heir], true);
        append_entry(document_, list, std::move(entry));
    }

    /// A member that has changed leaves the crowd, and becomes a body of its own.
    void amend_crowd(toml::table& entry) {
        std::set<int> omitted;
        for (std::size_t i = 0; entry["omit"][i]; ++i) omitted.insert(entry["omit"][i].value_or(0));
        const std::size_t before = omitted.size();
        if (renumbers_) entry.insert("name", fmt::format("crowd{}", next_));
        for (int number = 0, count = entry["count"].value_or(1); number < count; ++number) {
            if (omitted.contains(number)) continue;
            const Body& was = original_.bodies[next_];
            const std::optional<int> heir = heirs_[next_++];
            if (!patterns_.contains(was.shape.get())) {
                // Each key that a member can differ in is then written.
                Pattern pattern{was, toml::table{{"from", *entry.get("from")}}};
                pattern.body.position = pattern.body.velocity = pattern.body.colour = Vector(NAN);
                pattern.body.rotation.w = NAN;
                for (const char* key : {"size", "material"}) {
                    if (entry.contains(key)) pattern.entry.insert(key, *entry.get(key));
                }
                patterns_.emplace(was.shape.get(), std::move(pattern));
            }
            if (heir && is_untouched(was, scene_.bodies[*heir])) {
                is_written_[*heir] = true;
            } else {
                omitted.insert(number);
            }
        }
        toml::array numbers;
        for (const int number : omitted) numbers.push_back(number);
        if (omitted.size() > before) {
            entry.insert_or_assign("omit", numbers);
            renumbers_ = true;
        }
        append_entry(document_, "crowd", std::move(entry));
    }

    void add(const Body& body) {
        if (body.figure) throw InputError(fmt::format("'{}' is a new part of a figure, which cannot be saved", body.name));
        const auto pattern = patterns_.find(body.shape.get());
        const bool is_copy = pattern != patterns_.end() && list_for(pattern->second.body) == list_for(body);
        toml::table entry = is_copy ? pattern->second.entry : toml::table{};
        forget_place(entry);
        const bool is_nested = list_for(body) == "bone" || list_for(body) == "muscle";
        amend(entry, is_copy ? pattern->second.body : Body{.material = -1, .nested = is_nested, .colour = glm::vec3(-1)}, body,
              true);
        entry.insert_or_assign("name", body.name);
        append_entry(document_, list_for(body), std::move(entry));
    }

    static std::vector<std::string> material_names(const Scene& scene, const Body& body) {
        std::vector<std::string> names;
        for (const int material : body.pill_materials.empty() ? std::vector{body.material} : body.pill_materials) {
            if (material >= 0 && !body.is_obstacle) names.push_back(scene.materials[material].name);
        }
        return names;
    }

    void amend(toml::table& entry, const Body& was, const Body& now, bool with_references) const {
        const bool reshaped = !was.shape || !same_shape(*was.shape, *now.shape);
        const bool was_copied = entry.contains("from");
        if (reshaped) write_shape(entry, now, file_);
        // What a `from` file gave must now be said.
        const Body plain{.material = -1, .nested = list_for(now) == "bone" || list_for(now) == "muscle", .colour = glm::vec3(-1)};
        const Body& known = reshaped && was_copied ? plain : was;
        write_changes(entry, known, now);
        write_changes(entry, known.curl, now.curl);
        if (known.curl.curvatures != now.curl.curvatures) {
            entry.erase("curvatures");
            if (!now.curl.curvatures.empty()) entry.insert("curvatures", array_of(now.curl.curvatures));
        }
        if (known.scale != now.scale) {
            toml::array each;
            each.insert(each.cend(), now.scale.begin(), now.scale.end());
            entry.erase("scale");
            if (!each.empty()) entry.insert("scale", each);
        }
        if (known.start != now.start) {
            if (!now.start.empty() && list_for(now) != "rod")
                throw InputError(fmt::format("'{}' starts out of shape, which a file can say only of a rod", now.name));
            entry.erase("start");
            if (!now.start.empty()) entry.insert("start", array_of(now.start));
        }
        if (known.rotation != now.rotation)
            entry.insert_or_assign("rotation", array_of(glm::degrees(rotation_vector_of(now.rotation))));
        // The usual colours of a soft body and a muscle have more digits than a file could give them.
        const bool is_usual = !was.shape && !was_copied && list_for(now) != "rod" &&
                              now.colour == (now.is_muscle() ? kMuscleColour : Body().colour) && !now.is_bone && !now.is_rigid;
        if (known.colour != now.colour && !is_usual) entry.insert_or_assign("colour", colour_text(now.colour));
        if (const std::vector<std::string> names = material_names(scene_, now); names != material_names(original_, known)) {
            toml::array each;
            each.insert(each.cend(), names.begin(), names.end());
            entry.erase("material");
            if (!names.empty()) entry.insert("material", now.pill_materials.empty() ? each[0] : static_cast<toml::node&>(each));
        }
        write_track(entry, "move", known.move, now.move);
        write_track(entry, "turn", known.turn, now.turn);
        if (now.is_muscle()) write_muscle(entry, known.muscle, now.muscle, entry["strips"].value_or(1));
        if (with_references && now.is_bone) write_reference(entry, "joint", scene_.joints, now.joint);
        if (with_references && now.is_muscle()) name_bones(entry, now);
    }

    void name_bones(toml::table& entry, const Body& body) const {
        for (const auto& [key, bone] : {std::pair("origin", &Muscle::origin), std::pair("insertion", &Muscle::insertion)}) {
            if (!entry[key].is_array()) {
                write_reference(entry, key, scene_.bodies, body.muscle.*bone);
                continue;
            }
            toml::array names;
            for (const Body& strip : std::span(&body, entry[key].as_array()->size()))
                names.push_back(scene_.bodies[(strip.muscle.*bone).value_or(0)].name);
            entry.insert_or_assign(key, names);
        }
        write_reference(entry, "group", scene_.groups, body.muscle.group);
        if (body.muscle.attachments.empty()) entry.erase("attach");
        for (std::size_t i = 0; i < body.muscle.attachments.size(); ++i) {
            const BoneAttachment& held = body.muscle.attachments[i];
            if (!entry["attach"][i]) append_entry(entry, "attach", toml::table{{"first", held.first}, {"last", held.last}});
            entry["attach"][i].as_table()->insert_or_assign("bone", scene_.bodies[held.bone].name);
        }
    }

    toml::table& document_;
    const Scene& original_;
    const Scene& scene_;
    const std::filesystem::path& file_;
    std::vector<std::optional<int>> origins_, heirs_;
    std::vector<bool> is_written_;
    std::map<const Shape*, Pattern> patterns_;
    bool renumbers_ = false;
    int next_ = 0; ///< Among the original's bodies.
};

} // namespace

bool needs_mesh_file(const Body& body) {
    const Skin* skin = body.shape->skin.get();
    if (skin == nullptr || !skin->file.empty() || skin->mesh.faces.empty()) return false;
    if (!body.is_obstacle && !body.shape->weighs_skin) return true;
    const Vector size = bounds_of(skin->mesh).high - bounds_of(skin->mesh).low;
    const auto is_made_as = [&](const Mesh& mesh) {
        return std::ranges::equal(mesh.positions, skin->mesh.positions, [&](const Vector& a, const Vector& b) {
            return glm::distance(a, b) < 1e-9 * glm::length(size);
        });
    };
    return !is_made_as(make_box(size)) && !is_made_as(make_cylinder(size.x / 2, size.y));
}

std::vector<std::optional<int>> match_bodies(const Scene& original, const Scene& scene) {
    std::map<std::string_view, int> unmatched;
    for (int index = 0; index < std::ssize(original.bodies); ++index) unmatched.emplace(original.bodies[index].name, index);
    std::vector<std::optional<int>> origins(scene.bodies.size());
    for (std::size_t index = 0; index < origins.size(); ++index) {
        if (const auto same = unmatched.extract(scene.bodies[index].name)) origins[index] = same.mapped();
    }
    for (std::size_t index = 0; index < origins.size(); ++index) {
        const auto renamed = std::ranges::find_if(unmatched, [&](const auto& other) {
            return !origins[index] && original.bodies[other.second].shape == scene.bodies[index].shape;
        });
        if (renamed != unmatched.end()) origins[index] = unmatched.extract(renamed).mapped();
    }
    return origins;
}

void write_bodies(toml::table& document, const Scene& original, const Scene& scene, const std::filesystem::path& file) {
    BodyEntries(document, original, scene, file).write();
}

} // namespace viper
