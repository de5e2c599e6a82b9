#include "editing/building.hpp"

#include "editing/visibility.hpp"
#include "flesh/fitted_skin.hpp"
#include "geometry/polyline.hpp"
#include "geometry/rigid_shapes.hpp"
#include "scene/crowd.hpp"
#include "scene/maths.hpp"
#include "scene/parameter.hpp"
#include "scene/quantity.hpp"

#include <fmt/core.h>

#include <utility>

namespace viper {
namespace {

using Kind = Selection::Kind;

/// To so many significant digits, so that what is made up is easy to read.
double neat(double value, int digits = 1) { return parse_quantity(fmt::format("{:.{}e}", value, digits - 1), ""); }

std::string place_label(const Scene& scene, int body, int sphere) {
    const Body& own = scene.bodies[body];
    if (own.is_rigid || own.is_bone) return own.name;
    return own.name + (sphere == 0                                    ? " start"
                       : sphere + 1 == std::ssize(own.shape->spheres) ? " end"
                                                                      : fmt::format(" {}", sphere));
}

Sphere rest_sphere(const Scene& scene, const Hit& hit) {
    return placement_of(scene.bodies[hit.body])(scene.bodies[hit.body].shape->spheres[hit.sphere]);
}

void require_movable(const Scene& scene, const Hit& hit) {
    if (scene.bodies[hit.body].is_bone)
        throw InputError(fmt::format("'{}' is moved only by its joint", scene.bodies[hit.body].name));
}

/// Takes entries out of a list, and returns each old one's new number, or −1.
template <class Item> std::vector<int> take_out(std::vector<Item>& items, const BodySet& goes) {
    std::vector<int> numbers(items.size(), -1);
    std::vector<Item> kept;
    for (int index = 0; index < std::ssize(items); ++index) {
        if (goes(index)) continue;
        numbers[index] = static_cast<int>(kept.size());
        kept.push_back(items[index]);
    }
    items = std::move(kept);
    return numbers;
}

void follow_numbers(std::optional<int>& reference, const std::vector<int>& numbers) {
    if (reference) reference = numbers[*reference] < 0 ? std::nullopt : std::optional(numbers[*reference]);
}

void remove_body(Scene& scene, int index) {
    if (scene.bodies[index].figure)
        throw InputError(fmt::format("'{}' is part of a figure, so it can be hidden but not deleted", scene.bodies[index].name));
    if (scene.flesh.skin && index < std::ssize(scene.flesh.skin->pill_counts))
        throw InputError(
            fmt::format("the skin is fitted to '{}', so it can be hidden but not deleted", scene.bodies[index].name));
    const std::vector<int> numbers = take_out(scene.bodies, strips_of(scene, index));
    for (Body& body : scene.bodies) {
        Muscle& muscle = body.muscle;
        for (std::optional<int>* reference : {&muscle.origin, &muscle.insertion, &muscle.sheet})
            follow_numbers(*reference, numbers);
        std::erase_if(muscle.attachments, [&](const BoneAttachment& held) { return numbers[held.bone] < 0; });
        for (BoneAttachment& held : muscle.attachments) held.bone = numbers[held.bone];
        if (muscle.is_guided() && !(muscle.origin && muscle.insertion))
            throw InputError(fmt::format("'{}' grows from that bone; delete the muscle first", body.name));
    }
    std::erase_if(scene.pins, [&](const Pin& pin) { return numbers[pin.body] < 0; });
    std::erase_if(scene.loads, [&](const Load& load) { return numbers[load.body] < 0; });
    std::erase_if(scene.ties, [&](const Tie& tie) { return numbers[tie.body] < 0 || numbers[tie.to] < 0; });
    for (Pin& pin : scene.pins) pin.body = numbers[pin.body];
    for (Load& load : scene.loads) load.body = numbers[load.body];
    for (Tie& tie : scene.ties) std::tie(tie.body, tie.to) = std::pair(numbers[tie.body], numbers[tie.to]);
}

void remove_joint(Scene& scene, int index) {
    if (scene.motion.clip || scene.flesh.skin || scene.joints[index].figure)
        throw InputError("the clip and the skin are fitted to these joints, so none can be deleted");
    const std::optional<int> parent = scene.joints[index].parent;
    const std::vector<int> numbers = take_out(scene.joints, [&](int other) { return other == index; });
    const auto hand_up = [&](std::optional<int>& joint) { follow_numbers(joint = joint == index ? parent : joint, numbers); };
    for (Body& body : scene.bodies) hand_up(body.joint);
    for (Joint& joint : scene.joints) {
        hand_up(joint.parent);
        follow_numbers(joint.follows, numbers);
    }
}

template <class Change> Scene with_reshaped(Scene scene, int index, Change change) {
    auto shape = std::make_shared<Shape>(*scene.bodies[index].shape);
    change(*shape);
    scene.bodies[index].shape = std::move(shape);
    return scene;
}

template <class Value> void put_key(Track<Value>& track, double time, const Value& value) {
    std::erase_if(track.keys, [&](const Key<Value>& key) { return std::abs(key.time - time) < 1e-6; });
    track.keys.insert(std::ranges::upper_bound(track.keys, time, {}, &Key<Value>::time), {time, value});
}

} // namespace

int count_of(const Scene& scene, Kind kind) {
    return static_cast<int>(std::array{std::size_t{0}, scene.bodies.size(), scene.joints.size(), scene.pins.size(),
                                       scene.ties.size(), scene.loads.size(), scene.animations.size()}[static_cast<int>(kind)]);
}

std::string label_of(const Scene& scene, Selection selection) {
    const auto held = [&](const auto& holder, const char* kind) {
        return holder.name.empty() ? fmt::format("{} at {}", kind, place_label(scene, holder.body, holder.sphere)) : holder.name;
    };
    switch (const int index = selection.index; selection.kind) {
    case Kind::body: return scene.bodies[index].name;
    case Kind::joint: return scene.joints[index].name;
    case Kind::pin: return held(scene.pins[index], scene.pins[index].clamp ? "clamp" : "pin");
    case Kind::tie: return held(scene.ties[index], "tie");
    case Kind::load: return held(scene.loads[index], "load");
    case Kind::animation: return scene.animations[index].parameter;
    default: return "";
    }
}

Bounds bounds_of(const Simulation& simulation, Selection selection) {
    const Scene& scene = simulation.scene();
    Bounds bounds;
    const auto add_held = [&](const auto& holder) {
        const Sphere sphere = simulation.body(holder.body).spheres[holder.sphere];
        bounds.add(sphere.centre, sphere.radius);
    };
    if (selection.kind == Kind::pin) add_held(scene.pins[selection.index]);
    if (selection.kind == Kind::tie) add_held(scene.ties[selection.index]);
    if (selection.kind == Kind::load) add_held(scene.loads[selection.index]);
    if (selection.kind == Kind::joint)
        bounds.add(simulation.joints()[selection.index].placement(scene.joints[selection.index].pivot));
    if (selection.kind != Kind::body) return bounds;
    for (const Sphere& sphere : simulation.body(selection.index).spheres) bounds.add(sphere.centre, sphere.radius);
    return bounds;
}

void renumber_spheres(Scene& scene, int body, const std::function<int(int)>& new_number) {
    const auto renumber = [&](int owner, int& sphere) { sphere = owner == body ? new_number(sphere) : sphere; };
    for (Pin& pin : scene.pins) renumber(pin.body, pin.sphere);
    for (Load& load : scene.loads) renumber(load.body, load.sphere);
    for (Tie& tie : scene.ties) {
        renumber(tie.body, tie.sphere);
        renumber(tie.to, tie.to_sphere);
    }
}

Scene with_body(Scene scene, Body body, const Material& material) {
    const auto known = std::ranges::find(scene.materials, material.name, &Material::name);
    body.material = body.is_bone ? -1 : static_cast<int>(known - scene.materials.begin());
    if (!body.is_bone && known == scene.materials.end()) scene.materials.push_back(material);
    body.name = unused_name(scene.bodies, body.name);
    scene.bodies.push_back(std::move(body));
    return scene;
}

Scene with_rod(Scene scene, const std::vector<Vector>& points) {
    constexpr int kSegments = 32;
    std::vector<Sphere> line;
    line.reserve(points.size());
    for (const Vector& point : points) line.push_back({point - points.front(), 0});
    const double radius = neat(rest_length(*make_rod(line)) / 50);
    for (Sphere& sphere : line) sphere.radius = radius;
    Body rod{.name = "rod",
             .shape = make_rod(resample(line, std::max(kSegments, 4 * static_cast<int>(points.size())))),
             .position = points.front()};
    rod.colour = crowd_colour(rod.colour, static_cast<int>(scene.bodies.size()));
    return with_body(std::move(scene), rod,
                     {.name = "rubber", .young = 5e6, .poisson = 0.49, .density = 1100, .viscosity = 0.002});
}

Scene with_weight(Scene scene, const Vector& at, double radius) {
    const Body ball{.name = "weight",
                    .shape = make_rod({{Vector(0), neat(radius)}}),
                    .position = at,
                    .colour = {0.36F, 0.39F, 0.45F},
                    .is_rigid = true};
    return with_body(std::move(scene), ball, {.name = "steel", .young = 2e11, .poisson = 0.3, .density = 7850});
}

Scene with_weight_hung(Scene scene, const Hit& hit, double radius) {
    const Sphere hook = rest_sphere(scene, hit);
    const Vector down = scene.world.gravity == Vector(0) ? Vector(0, -1, 0) : glm::normalize(scene.world.gravity);
    scene = with_weight(std::move(scene), hook.centre + down * (hook.radius + neat(radius)), radius);
    const Hit ball{static_cast<int>(scene.bodies.size()) - 1};
    return with_tie(std::move(scene), hit, ball);
}

Scene with_box(Scene scene, const Vector& at, double size) {
    return with_body(std::move(scene),
                     {.name = "box",
                      .shape = obstacle_shape({.mesh = make_box(Vector(neat(size))), .unit = "m"}),
                      .position = at,
                      .colour = {0.8F, 0.82F, 0.86F},
                      .is_bone = true,
                      .is_obstacle = true},
                     {});
}

Scene with_bone(Scene scene, const Vector& start, const Vector& end) {
    const double radius = neat(glm::distance(start, end) / 20);
    return with_body(std::move(scene),
                     {.name = "bone",
                      .shape = make_rod({{Vector(0), radius}, {end - start, radius}}),
                      .position = start,
                      .nested = true,
                      .colour = {0.93F, 0.86F, 0.72F},
                      .is_bone = true},
                     {});
}

Scene with_joint(Scene scene, const Vector& pivot, const Vector& axis, std::optional<int> bone) {
    scene.joints.push_back(
        {.name = unused_name(scene.joints, "joint"), .pivot = pivot, .axis = axis, .mass_centre = pivot, .weight_centre = pivot});
    if (bone) scene.joints.back().parent = std::exchange(scene.bodies[*bone].joint, scene.joints.size() - 1);
    return scene;
}

Scene with_clamp(Scene scene, const Hit& hit) {
    require_movable(scene, hit);
    std::erase_if(scene.pins, [&](const Pin& pin) { return pin.body == hit.body && pin.sphere == hit.sphere; });
    scene.pins.push_back({.body = hit.body, .sphere = hit.sphere, .clamp = true});
    return scene;
}

Scene with_load(const Simulation& simulation, const Hit& hit) {
    Scene scene = simulation.scene();
    require_movable(scene, hit);
    // About the body's own weight, which it is likely to bear.
    scene.loads.push_back({.body = hit.body,
                           .sphere = hit.sphere,
                           .force = {0, -neat(10 * simulation.body(hit.body).mass), 0},
                           .name = unused_name(scene.loads, "load")});
    return scene;
}

Scene with_tie(Scene scene, Hit one, Hit other) {
    if (scene.bodies[one.body].is_bone) std::swap(one, other);
    require_movable(scene, one);
    scene.ties.push_back({.name = unused_name(scene.ties, "tie"),
                          .body = one.body,
                          .sphere = one.sphere,
                          .to = other.body,
                          .to_sphere = other.sphere});
    return scene;
}

Scene with_duplicate(Scene scene, Selection selection) {
    const auto copy_of = [&](auto& items) -> auto& {
        auto copy = items[selection.index];
        copy.name = unused_name(items, copy.name.empty() ? "copy" : copy.name);
        return items.emplace_back(std::move(copy));
    };
    if (selection.kind == Kind::joint) copy_of(scene.joints).landmark = false;
    if (selection.kind == Kind::load) copy_of(scene.loads);
    if (selection.kind == Kind::joint || selection.kind == Kind::load) return scene;
    if (selection.kind != Kind::body) throw InputError("only a body, a joint or a load can be duplicated");
    if (scene.bodies[selection.index].muscle.sheet) throw InputError("a sheet of muscle cannot be duplicated");
    Body& copy = copy_of(scene.bodies);
    Bounds bounds;
    for (const Sphere& sphere : copy.shape->spheres) bounds.add(copy.rotation * sphere.centre, sphere.radius);
    // Beside it, across its narrower side.
    const Vector size = bounds.high - bounds.low;
    const int axis = size.z <= size.x ? 2 : 0;
    const Vector shift = glm::dmat3(1)[axis] * neat(1.15 * size[axis] + 0.1 * bounds.diagonal(), 2);
    copy.position += shift;
    for (int index = 0, count = static_cast<int>(scene.pins.size()); index < count; ++index) {
        if (scene.pins[index].body != selection.index) continue;
        Pin& pin = scene.pins.emplace_back(Pin(scene.pins[index]));
        pin.body = static_cast<int>(scene.bodies.size()) - 1;
        pin.name.clear();
    }
    return scene;
}

Scene without(Scene scene, Selection selection) {
    const auto erase = [&](auto& items) { items.erase(items.begin() + selection.index); };
    switch (selection.kind) {
    case Kind::body: remove_body(scene, selection.index); break;
    case Kind::joint: remove_joint(scene, selection.index); break;
    case Kind::pin: erase(scene.pins); break;
    case Kind::tie: erase(scene.ties); break;
    case Kind::load: erase(scene.loads); break;
    case Kind::animation: erase(scene.animations); break;
    default: break;
    }
    const std::vector<std::string> names = scene.animations.empty() ? std::vector<std::string>{} : parameter_names(scene);
    std::erase_if(scene.animations,
                  [&](const Animation& animation) { return std::ranges::count(names, animation.parameter) == 0; });
    return scene;
}

Scene with_name(Scene scene, Selection selection, const std::string& name) {
    std::vector<Parameter> animated;
    for (const Animation& animation : scene.animations) animated.push_back(find_parameter(scene, animation.parameter));
    const auto rename = [&](auto& items) {
        if (name.empty() || unused_name(items, name) != name)
            throw InputError(name.empty() ? "it needs a name" : fmt::format("'{}' is taken", name));
        items[selection.index].name = name;
    };
    if (selection.kind == Kind::body && scene.bodies[selection.index].muscle.sheet)
        throw InputError("the strips of a sheet cannot be renamed");
    if (selection.kind == Kind::body) rename(scene.bodies);
    if (selection.kind == Kind::joint) rename(scene.joints);
    if (selection.kind == Kind::pin) rename(scene.pins);
    if (selection.kind == Kind::tie) rename(scene.ties);
    if (selection.kind == Kind::load) rename(scene.loads);
    for (std::size_t i = 0; i < animated.size(); ++i) scene.animations[i].parameter = name_of(scene, animated[i]);
    return scene;
}

Scene with_placement(Scene scene, Selection selection, const Placement& by) {
    if (selection.kind == Selection::Kind::joint) {
        Joint& joint = scene.joints[selection.index];
        joint.axis = by.rotation * joint.axis;
        for (Vector* point : {&joint.pivot, &joint.mass_centre, &joint.weight_centre}) *point = by(*point);
        return scene;
    }
    const BodySet moves = strips_of(scene, selection.index);
    for (int index = 0; index < std::ssize(scene.bodies); ++index) {
        Body& body = scene.bodies[index];
        if (moves(index)) std::tie(body.position, body.rotation) = std::pair(by(body.position), by.rotation * body.rotation);
    }
    return scene;
}

bool is_rod(const Body& body) {
    const Shape& shape = *body.shape;
    return !body.is_rigid && !shape.skin && !shape.is_bundle() && shape.pills == make_rod(shape.spheres)->pills &&
           shape.spheres.size() > 1;
}

double rest_length(const Shape& shape) {
    double length = 0;
    for (const auto [a, b] : shape.pills) length += glm::distance(shape.spheres[a].centre, shape.spheres[b].centre);
    return length;
}

Scene with_segments(Scene scene, int body, int segments) {
    const auto before = static_cast<double>(scene.bodies[body].shape->pills.size());
    renumber_spheres(scene, body, [&](int sphere) { return static_cast<int>(std::lround(sphere / before * segments)); });
    scene.bodies[body].scale.clear();
    scene.bodies[body].start.clear();
    scene.bodies[body].pill_materials.clear();
    return with_reshaped(std::move(scene), body, [&](Shape& shape) {
        const std::shared_ptr<Shape> line = make_rod(resample(shape.spheres, segments));
        std::tie(shape.spheres, shape.pills) = std::tie(line->spheres, line->pills);
    });
}

Scene with_radii_scaled(Scene scene, int body, double factor) {
    return with_reshaped(std::move(scene), body, [&](Shape& shape) {
        for (Sphere& sphere : shape.spheres) sphere.radius = neat(sphere.radius * factor, 12);
    });
}

Scene with_length_scaled(Scene scene, int body, double factor) {
    scene.bodies[body].start.clear();
    return with_reshaped(std::move(scene), body, [&](Shape& shape) {
        const Vector start = shape.spheres.front().centre;
        for (Sphere& sphere : shape.spheres) sphere.centre = start + (sphere.centre - start) * factor;
    });
}

bool is_animated(const Scene& scene, const Parameter& parameter) {
    return std::ranges::any_of(scene.animations,
                               [&](const Animation& own) { return find_parameter(scene, own.parameter) == parameter; });
}

Scene with_keyframe(Scene scene, const Parameter& parameter, double time, double value) {
    auto animation = std::ranges::find_if(
        scene.animations, [&](const Animation& own) { return find_parameter(scene, own.parameter) == parameter; });
    if (animation == scene.animations.end())
        animation = scene.animations.insert(animation, {name_of(scene, parameter), {.smooth = true}});
    Track<double>& track = animation->track;
    const double lap = track.loop && !track.keys.empty() ? track.keys.back().time : 0;
    put_key(track, lap > 0 && time > lap ? std::fmod(time, lap) : time, value);
    value_of(scene, parameter) = value;
    return scene;
}

Staging with_camera_key(Staging staging, double time, const Camera& camera) {
    put_key(staging.camera.eye_track, time, camera.eye);
    put_key(staging.camera.target_track, time, camera.target);
    staging.camera.eye_track.smooth = staging.camera.target_track.smooth = true;
    return staging;
}

} // namespace viper
