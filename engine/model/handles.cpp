// Pins, loads, muscle attachments and the mouse, each as a handle on a node.
#include "model/model.hpp"

#include <algorithm>

namespace viper {
namespace {

class HandleWriter {
public:
    HandleWriter(const Scene& scene, const Layout& layout, Parameters& out) : scene_(scene), layout_(layout), out_(out) {
        append();
    }

    /// The handle of a sphere's node, made on first use.
    int at_sphere(int body, int sphere) {
        const BodyLayout& place = layout_.bodies[body];
        const kernels::At at = layout_.at(place, place.tree->node_of_sphere[sphere]);
        kernels::Inertia<float> inertia = out_.inertias.get(at);
        out_.totals[place.seat].held = true;
        if (inertia.handle == 0) {
            inertia.handle = static_cast<float>(append());
            out_.inertias.set(at, inertia);
        }
        return static_cast<int>(inertia.handle);
    }

    /// Holds a node where it lies at rest. Clamping a slice holds all its spheres, and so its scale.
    void hold(int body, int sphere, int driver, bool clamp) {
        const NodeTree& tree = *layout_.bodies[body].tree;
        const Vector anchor =
            placement_of(scene_.bodies[body])(tree.nodes[tree.node_of_sphere[sphere]].sphere.centre) - layout_.origin;
        const int handle = at_sphere(body, sphere);
        const float frame = std::max(clamp ? 1.0F : 0.0F, out_.holds[handle].holds_frame);
        const bool spreads = tree.fibres > 1 && !scene_.bodies[body].muscle.rigid_slices;
        out_.holds[handle] = {narrow(anchor), static_cast<float>(driver), 1, frame, spreads ? frame : 0, 0};
        out_.hold_details[handle].remainder = remainder_of(anchor);
    }

    void attach(int body, const std::optional<int>& bone, bool at_origin) {
        if (!bone) return;
        const BodyLayout& place = layout_.bodies[body];
        const int last = place.tree->size() - 1;
        const int end = at_origin ? 0 : last;
        // A cord-like tendon pivots where it meets the bone. The broader end is always clamped, so the muscle cannot spin.
        const double breadth = slice_breadth(body, end);
        const bool clamp =
            breadth >= slice_breadth(body, last - end) || breadth > 0.3 * place.tree->nodes[std::max(end, 1)].length;
        // A guide holds its own muscle.
        if (!scene_.bodies[body].muscle.is_guided()) hold(body, end, driver_of(scene_.bodies[*bone].joint), clamp);
        out_.attachments.push_back({layout_.at(place, at_origin ? 1 : last).slot(), at_origin ? 1 : 0, body, *bone});
    }

    void carry(int body) {
        const Muscle& muscle = scene_.bodies[body].muscle;
        if (!muscle.origin || !muscle.insertion || muscle.is_guided()) return;
        const BodyLayout& place = layout_.bodies[body];
        out_.carries_muscles = true;
        const auto driver = [&](int bone) { return static_cast<float>(driver_of(scene_.bodies[bone].joint)); };
        for (int node = 0; node < place.tree->size(); ++node) {
            out_.carriages.set(layout_.at(place, node),
                               {driver(*muscle.origin), driver(*muscle.insertion), narrow(blend_at(body, node))});
        }
    }

    void pull(const Grab& grab) {
        const BodyLayout& place = layout_.bodies[grab.body];
        double mass = 0;
        for (int node = 0; node < place.tree->size(); ++node) mass += out_.inertias.get(layout_.at(place, node)).mass;
        kernels::Hold<float>& hold = out_.holds[at_sphere(grab.body, grab.sphere)];
        if (hold.holds_centre == 0)
            hold = {{}, static_cast<float>(grab_driver(scene_)), 0, 0, 0, narrow(mass * kGrabFrequency * kGrabFrequency)};
    }

private:
    /// A node follows the nearer of the two bones, and its end nodes follow their own.
    [[nodiscard]] double blend_at(int body, int node) const {
        const NodeTree& tree = *layout_.bodies[body].tree;
        if (node == 0 || node + 1 == tree.size()) return node == 0 ? 0 : 1;
        const Vector centre = placement_of(scene_.bodies[body])(tree.nodes[node].sphere.centre);
        const auto nearness = [&](const std::optional<int>& held_by) {
            const Body& bone = scene_.bodies[held_by.value_or(0)];
            double distance = HUGE_VAL;
            for (const auto [a, b] : bone.shape->pills) {
                const auto pill = exact(placement_of(bone)(bone.shape->spheres[a]), placement_of(bone)(bone.shape->spheres[b]));
                distance = std::min(distance, surface_distance(pill, exact(centre)));
            }
            return std::pow(std::max(distance, tree.nodes[node].sphere.radius), -2);
        };
        const double to_insertion = nearness(scene_.bodies[body].muscle.insertion);
        return to_insertion / (to_insertion + nearness(scene_.bodies[body].muscle.origin));
    }

    [[nodiscard]] double slice_breadth(int body, int node) const {
        const NodeTree& tree = *layout_.bodies[body].tree;
        double breadth = 0;
        for (int fibre = 0; fibre < tree.fibres; ++fibre) {
            breadth = std::max(breadth, glm::distance(scene_.bodies[body].shape->spheres[tree.sphere_at(fibre, node)].centre,
                                                      tree.nodes[node].sphere.centre));
        }
        return breadth;
    }

    int append() {
        out_.holds.push_back({});
        out_.hold_details.push_back({{{}, 1}, {}, 0});
        out_.loads.push_back({});
        return static_cast<int>(out_.holds.size()) - 1;
    }

    const Scene& scene_;
    const Layout& layout_;
    Parameters& out_;
};

/// The longest step that float32 can eliminate. Within one block it holds stiffnesses that differ by about these ratios.
double longest_float_step(const Scene& scene, const Layout& layout, const BodyLayout& place, double stiffening,
                          const Parameters& parameters) {
    // Of a pill's stiffness to its inertia. A body that hangs free from its root is safe at any, until something holds it
    // elsewhere.
    constexpr double kMostWhenPinned = 3e4;
    constexpr double kMostWhenColliding = 1e6;
    // Of a pill's stiffness along its length to that across it, at any step.
    constexpr double kMostSlender = 1e5;
    double fastest = 0;
    double viscosity = 0;
    bool pinned = parameters.totals[place.seat].guided;
    for (int node = 1; node < place.tree->size(); ++node) {
        const auto inertia = parameters.inertias.get<double>(layout.at(place, node));
        const auto section = parameters.sections.get<double>(layout.at(place, node));
        const double per_inertia = 1 / (inertia.mass * section.length * section.length);
        fastest = std::max(fastest, std::max(section.stretch, section.shear) * per_inertia);
        if (section.stretch + section.volume > kMostSlender * section.shear) return 0;
        viscosity = std::max(viscosity, section.viscosity);
        pinned |= parameters.holds[static_cast<int>(inertia.handle)].holds_centre > 0;
    }
    const double most = pinned ? kMostWhenPinned : scene.world.collisions ? kMostWhenColliding : HUGE_VAL;
    // Viscosity stiffens a step h by 1 + viscosity / h, so this is the most for h · (h + viscosity).
    const double product = std::min(most / (stiffening * fastest), 1e30);
    return 2 * product / (viscosity + std::sqrt(viscosity * viscosity + 4 * product));
}

} // namespace

void add_handles(const Scene& scene, const Layout& layout, const std::optional<Grab>& grab, Parameters& parameters) {
    HandleWriter writer(scene, layout, parameters);
    int last_driver = grab_driver(scene);
    for (const Pin& pin : scene.pins) {
        const int driver = moves(pin) ? ++last_driver : 0;
        if (scene.bodies[pin.body].is_rigid) continue;
        writer.hold(pin.body, pin.sphere, driver, pin.clamp);
        parameters.hold_details[writer.at_sphere(pin.body, pin.sphere)].slide = static_cast<float>(pin.slide.value_or(-1) + 1);
    }
    for (const Load& load : scene.loads) writer.at_sphere(load.body, load.sphere);
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        if (!scene.bodies[index].is_muscle()) continue;
        writer.attach(index, scene.bodies[index].muscle.origin, true);
        writer.attach(index, scene.bodies[index].muscle.insertion, false);
        writer.carry(index);
    }
    if (grab && !scene.bodies[grab->body].is_rigid) writer.pull(*grab);
    add_ties(scene, layout, grab, parameters);
    write_loads(scene, layout, parameters);
    write_precision(scene, layout, parameters);
    choose_solvers(scene, layout, parameters);
}

void write_loads(const Scene& scene, const Layout& layout, Parameters& parameters) {
    std::ranges::fill(parameters.loads, kernels::Vec8<float>{});
    for (const Load& load : scene.loads) {
        const BodyLayout& place = layout.bodies[load.body];
        const float handle = parameters.inertias.get(layout.at(place, place.tree->node_of_sphere[load.sphere])).handle;
        kernels::Vec8<float>& total = parameters.loads[static_cast<int>(handle)];
        if (const int tie = parameters.ties.of_loads[&load - scene.loads.data()]; tie >= 0) {
            parameters.ties.models[tie].load = narrow(load.force / layout.mass_unit);
        } else {
            total.add(kernels::kCentre, narrow(load.force / layout.mass_unit));
        }
        total.add(kernels::kRotation, narrow(load.torque / layout.mass_unit));
        total[kernels::kScale] += narrow(load.scale_force / layout.mass_unit);
    }
    // A load on what is held goes straight into the pin.
    for (std::size_t handle = 0; handle < parameters.loads.size(); ++handle) {
        const kernels::Hold<float>& hold = parameters.holds[handle];
        const int slide = static_cast<int>(parameters.hold_details[handle].slide) - 1;
        for (int i = 0; i < kernels::kFreedoms; ++i) {
            const float held = i == slide               ? 0
                               : i < kernels::kRotation ? hold.holds_centre
                               : i < kernels::kScale    ? hold.holds_frame
                                                        : hold.holds_scale;
            parameters.loads[handle][i] *= 1 - held;
        }
    }
}

void write_precision(const Scene& scene, const Layout& layout, Parameters& parameters) {
    parameters.needs_doubles = false;
    for (std::size_t index = 0; index < layout.bodies.size(); ++index) {
        const BodyLayout& place = layout.bodies[index];
        if (place.driven || place.solid) continue;
        const double stiffening = std::max(scene.bodies[index].muscle.active_stiffness, 1.0);
        const double step = parameters.totals[place.seat].float_step =
            narrow(longest_float_step(scene, layout, place, stiffening, parameters));
        // Rounding may take a step a little past its share of the frame.
        parameters.needs_doubles |= step * scene.solver.rate * std::max(scene.solver.substeps, 1) < 1.1;
    }
}

} // namespace viper
