// What a scene is built with. Each returns the changed scene, with what it adds last in its list.
#pragma once

#include "editing/edits.hpp"

#include <algorithm>

namespace viper {

/// One of the things that a scene lists.
struct Selection {
    enum class Kind { none, body, joint, pin, tie, load, animation };

    Kind kind = Kind::none;
    int index = 0;

    bool operator==(const Selection&) const = default;
};

int count_of(const Scene& scene, Selection::Kind kind);
/// Its name, or for one that has none, where it acts.
std::string label_of(const Scene& scene, Selection selection);
/// Around it as it now is. It is empty for an animation.
Bounds bounds_of(const Simulation& simulation, Selection selection);

/// The stem itself if nothing has it, and otherwise with a number.
template <class Items> std::string unused_name(const Items& items, const std::string& stem) {
    std::set<std::string_view> taken;
    for (const auto& item : items) {
        if (item.name.starts_with(stem)) taken.insert(item.name);
    }
    std::string name = stem;
    for (int number = 2; taken.contains(name); ++number) name = stem + "_" + std::to_string(number);
    return name;
}

/// Has the pins, loads and ties of a body follow its spheres to their new numbers.
void renumber_spheres(Scene& scene, int body, const std::function<int(int)>& new_number);

/// Its material, unless it is a bone, is added too if the scene has none of that name.
Scene with_body(Scene scene, Body body, const Material& material);
Scene with_rod(Scene scene, const std::vector<Vector>& points);
/// A steel ball at a point, or hung from a sphere.
Scene with_weight(Scene scene, const Vector& at, double radius);
Scene with_weight_hung(Scene scene, const Hit& hit, double radius);
Scene with_box(Scene scene, const Vector& at, double size);
Scene with_bone(Scene scene, const Vector& start, const Vector& end);
/// A hinge about an axis, which takes over the bone, if one is given.
Scene with_joint(Scene scene, const Vector& pivot, const Vector& axis, std::optional<int> bone);
Scene with_clamp(Scene scene, const Hit& hit);
Scene with_load(const Simulation& simulation, const Hit& hit);
Scene with_tie(Scene scene, Hit one, Hit other);

Scene with_duplicate(Scene scene, Selection selection);
/// What refers to it goes with it, or lets go of it.
Scene without(Scene scene, Selection selection);
/// Its keyframes follow it. Throws InputError for a name that is empty or taken.
Scene with_name(Scene scene, Selection selection, const std::string& name);
/// Moves and turns a body or a joint.
Scene with_placement(Scene scene, Selection selection, const Placement& by);
/// A rod of the same line with another number of pills, or a body with every radius in another proportion.
Scene with_segments(Scene scene, int body, int segments);
Scene with_radii_scaled(Scene scene, int body, double factor);
Scene with_length_scaled(Scene scene, int body, double factor);
/// Whether it is a plain chain of pills, as a [[rod]] is.
bool is_rod(const Body& body);
double rest_length(const Shape& shape);

/// It replaces a key at the same time.
Scene with_keyframe(Scene scene, const Parameter& parameter, double time, double value);
bool is_animated(const Scene& scene, const Parameter& parameter);
Staging with_camera_key(Staging staging, double time, const Camera& camera);

} // namespace viper
