// Mass and stiffness, from shapes and materials. docs/model.md derives them.
#include "model/model.hpp"

#include <algorithm>

namespace viper {
namespace {

using kernels::At;

/// Surface bend stiffness over μ·I·r². Small enough to smooth a dent without stiffening a bulge.
constexpr double kSurfaceBend = 0.05;
/// The force, over E·r·l, that presses a pill to about a third of its radius.
constexpr double kCrushing = 20;
/// ν = 0.5 is taken as this, where the volume stiffness is still finite.
constexpr double kMostPoisson = 0.4999;

/// The pill, or the slice of pills, that ends at a node.
struct Segment {
    double length = 0;
    double start_radius = 0, end_radius = 0;
    double volume = 0;
    double count = 1;    ///< Pills side by side.
    double gyration = 0; ///< Mean squared distance of those from the centre line.

    /// The radius of the uniform rod with the same volume, and with the same bending compliance.
    [[nodiscard]] double mean_square() const {
        return (start_radius * start_radius + start_radius * end_radius + end_radius * end_radius) / 3;
    }
    [[nodiscard]] double second_moment() const {
        return count * kPi / 4 * std::pow(start_radius * end_radius, 3) / mean_square();
    }
};

struct NodeMass {
    double mass = 0, across = 0, along = 0;
};

class BodyWriter {
public:
    BodyWriter(const Scene& scene, const Layout& layout, int index, Parameters& out)
        : scene_(scene), layout_(layout), body_(scene.bodies[index]), place_(layout.bodies[index]), skeleton_(*place_.skeleton),
          out_(out), masses_(skeleton_.size()), segments_(skeleton_.size()) {}

    void write() {
        for (int node = 0; node < skeleton_.size(); ++node) {
            if (skeleton_.fibres > 0) write_fibres(node);
            if (node > 0) add_mass(node);
        }
        double total_mass = 0;
        for (int node = 0; node < skeleton_.size(); ++node) {
            if (body_.shape->end_caps && skeleton_.nodes[node].degree == 1) add_cap(node);
            total_mass += masses_[node].mass;
        }
        for (int node = 0; node < skeleton_.size(); ++node) {
            write_inertia(node, total_mass);
            if (node > 0) write_section(node);
        }
    }

private:
    [[nodiscard]] const Material& material_at(int node) const {
        const int pill = skeleton_.nodes[std::max(node, 1)].pill;
        return scene_.materials[body_.pill_materials.empty() ? body_.material : body_.pill_materials[pill]];
    }

    [[nodiscard]] Vector offset(int fibre, int node) const {
        return body_.shape->spheres[skeleton_.sphere_at(fibre, node)].centre - skeleton_.nodes[node].sphere.centre;
    }

    [[nodiscard]] double belly(int node) const {
        if (skeleton_.fibres == 0) return 0;
        return body_.shape->belly.empty() ? 1 : body_.shape->belly[node - 1];
    }

    [[nodiscard]] double young(int node) const {
        const Muscle& muscle = body_.muscle;
        if (skeleton_.fibres == 0) return material_at(node).young;
        const double active = 1 + (muscle.active_stiffness - 1) * muscle.activation;
        return material_at(node).young * std::pow(active, belly(node)) * std::pow(muscle.tendon_stiffness, 1 - belly(node));
    }

    void write_fibres(int node) {
        const int parent = std::max(node - 1, 0);
        const Vector span = skeleton_.nodes[node].sphere.centre - skeleton_.nodes[parent].sphere.centre;
        const auto length = [&](int fibre) {
            return node == 0 ? 1 : glm::length(span + offset(fibre, node) - offset(fibre, parent));
        };
        double total = 0;
        for (int fibre = 0; fibre < skeleton_.fibres; ++fibre) total += length(fibre);
        for (int fibre = 0; fibre < skeleton_.fibres; ++fibre) {
            out_.fibres.set(At::of_slot(layout_.pill_slot(place_, node, fibre), layout_.width),
                            {narrow(body_.rotation * offset(fibre, parent)), narrow(body_.rotation * offset(fibre, node)),
                             narrow(length(fibre)), narrow(length(fibre) / total)});
            const Vector middle = (offset(fibre, parent) + offset(fibre, node)) / 2.0;
            segments_[node].gyration += glm::dot(middle, middle) / skeleton_.fibres;
        }
        segments_[node].count = skeleton_.fibres;
        segments_[node].length = total / skeleton_.fibres;
        out_.bundles.set(layout_.at(place_, node), {spread(), 1, 0, 0});
    }

    [[nodiscard]] float spread() const { return body_.muscle.rigid_slices ? 0.0F : 1.0F; }

    /// Splits a segment's mass between its ends so as to keep its centre of mass.
    void add_mass(int node) {
        const Skeleton::Node& end = skeleton_.nodes[node];
        Segment& segment = segments_[node];
        if (skeleton_.fibres == 0) segment.length = end.length;
        const double start_radius = segment.start_radius = skeleton_.nodes[end.parent].sphere.radius;
        const double end_radius = segment.end_radius = end.sphere.radius;
        segment.volume = segment.count * frustum_volume(start_radius, end_radius, segment.length);
        const double end_share = (start_radius * start_radius + 2 * start_radius * end_radius + 3 * end_radius * end_radius) /
                                 (12 * segment.mean_square());
        const double mass = material_at(node).density * segment.volume;
        add_disc(end.parent, mass * (1 - end_share), start_radius * start_radius / 2 + segment.gyration);
        add_disc(node, mass * end_share, end_radius * end_radius / 2 + segment.gyration);
    }

    void add_disc(int node, double mass, double polar_gyration) {
        masses_[node].mass += mass;
        masses_[node].along += mass * polar_gyration;
        masses_[node].across += mass * polar_gyration / 2;
    }

    void add_cap(int node) {
        const double radius = skeleton_.nodes[node].sphere.radius;
        const double mass = material_at(node).density * 2 * kPi / 3 * std::pow(radius, 3);
        masses_[node].mass += mass;
        masses_[node].along += 0.4 * mass * radius * radius;
        masses_[node].across += 0.4 * mass * radius * radius;
    }

    /// In one substep a push moves as much of a beam as an elastic foundation of its own inertia would let it.
    [[nodiscard]] double contact_mass(int node, double total_mass) const {
        const int end = std::max(node, 1);
        // A push off a slice's middle turns and squeezes it several times more than it moves it.
        if (scene_.solver.method == Method::jacobi)
            return std::min(masses_[end].mass, masses_[skeleton_.nodes[end].parent].mass) / (skeleton_.fibres > 1 ? 4 : 1);
        const Segment& segment = segments_[end];
        const double line_density = material_at(end).density * segment.volume / segment.length;
        const double rigidity = young(end) * (segment.second_moment() + segment.volume / segment.length * segment.gyration / 2);
        const double duration = substep_duration(scene_.solver, layout_.scene_pills);
        const double reach = 2 * std::pow(rigidity * duration * duration / line_density, 0.25);
        const double mass = std::min(line_density * std::max(reach, segment.length), total_mass);
        // A muscle is held at both ends, and answers with its stiffness more than with its mass.
        const bool held = body_.muscle.origin && body_.muscle.insertion;
        return mass + (held ? 4 * young(end) * segment.volume * std::pow(duration / segment.length, 2) : 0);
    }

    void write_inertia(int node, double total_mass) {
        const NodeMass& mass = masses_[node];
        const Material& material = material_at(node);
        const At at = layout_.at(place_, node);
        out_.inertias.set(at, {narrow(mass.mass), narrow(mass.across), narrow(mass.along), narrow(mass.along),
                               narrow(body_.rotation * skeleton_.nodes[node].axis), narrow(skeleton_.nodes[node].sphere.radius),
                               static_cast<float>(material.radius), 1, 0, static_cast<float>(&body_ - scene_.bodies.data())});
        const Segment& segment = segments_[std::max(node, 1)];
        const double radius = skeleton_.nodes[node].sphere.radius;
        const double strength = kCrushing * young(std::max(node, 1)) * radius * std::max(segment.length, radius);
        for (int fibre = 0; fibre < std::max(skeleton_.fibres, 1); ++fibre) {
            out_.surfaces[layout_.pill_slot(place_, node, fibre)] = {
                narrow(contact_mass(node, total_mass)), narrow(material.friction), narrow(strength), {}};
        }
        out_.refits_radii |= material.radius == RadiusLaw::after_step;
    }

    void write_section(int node) {
        const Skeleton::Node& end = skeleton_.nodes[node];
        const Segment& segment = segments_[node];
        const Material& material = material_at(node);
        const Multipliers& times = material.multipliers;
        const double modulus = young(node);
        const double poisson = std::min(material.poisson, kMostPoisson);
        const double shear_modulus = modulus / (2 * (1 + poisson));
        const double lame = 2 * shear_modulus * poisson / (1 - 2 * poisson);
        const double moment = segment.second_moment() * end.length;
        // With its radius held, a rod gets no help from the volume term, and stretch alone must give E.
        const bool swells = material.radius == RadiusLaw::dynamic;
        // A cone is softer along its axis than the cylinder of its volume.
        const double volume = segment.volume * segment.start_radius * segment.end_radius / segment.mean_square();

        kernels::Section<float> section{};
        section.frame = narrow(body_.rotation * end.frame);
        section.length = narrow(end.length);
        section.darboux = narrow(end.darboux);
        section.start_share = narrow(segment.start_radius * segment.start_radius / (3 * segment.mean_square()));
        section.end_share = narrow(segment.end_radius * segment.end_radius / (3 * segment.mean_square()));
        section.viscosity = narrow(material.viscosity);
        section.stretch = narrow(times.stretch * (swells ? 2 * shear_modulus : modulus) * volume);
        section.shear = narrow(times.shear * shear_modulus * volume);
        section.radial = narrow(swells ? times.radial * 4 * shear_modulus * volume : 0);
        section.volume = narrow(swells ? times.volume * lame * volume : 0);
        section.volume_bend = narrow(times.volume_bend * lame * moment);
        section.bend = narrow(times.bend * modulus * moment);
        section.twist = narrow(times.twist * shear_modulus * (2 * moment + volume * segment.gyration));
        section.surface_stretch =
            narrow(swells ? times.surface_stretch * shear_modulus * (2 * moment + spread() * volume * segment.gyration) : 0);
        if (swells && end.degree == 2) {
            const double around = (end.length + skeleton_.nodes[end.first_child].length) / 2;
            section.surface_bend = narrow(times.surface_bend * kSurfaceBend * shear_modulus * segment.count * kPi / 4 *
                                          std::pow(segment.end_radius, 6) * around);
        }
        const At at = layout_.at(place_, node);
        out_.sections.set(at, section);
        if (skeleton_.fibres > 0) {
            const double rest_stretch = 1 - body_.muscle.activation * body_.muscle.contraction * belly(node);
            out_.bundles.set(
                at, {spread(), narrow(rest_stretch), narrow(times.stretch * modulus * volume), narrow(segment.gyration)});
        }
    }

    const Scene& scene_;
    const Layout& layout_;
    const Body& body_;
    const BodyLayout& place_;
    const Skeleton& skeleton_;
    Parameters& out_;
    std::vector<NodeMass> masses_;
    std::vector<Segment> segments_;
};

/// Padding has mass and no stiffness, so it neither moves nor pulls on the body above it.
void fill_with_padding(const Layout& layout, Parameters& out) {
    const bool bundled =
        std::any_of(layout.rows.begin(), layout.rows.end(), [](const kernels::Row& row) { return row.fibres > 0; });
    out.inertias.resize(layout.row_count(), layout.width);
    out.surfaces.resize(layout.pill_count());
    out.sections.resize(layout.row_count(), layout.width);
    out.bundles.resize(bundled ? layout.row_count() : 0, layout.width);
    out.carriages.resize(bundled ? layout.row_count() : 0, layout.width);
    out.fibres.resize(bundled ? layout.pill_rows : 0, layout.width);
    kernels::Section<float> section{};
    section.frame.real = section.length = 1;
    for (int slot = 0; slot < layout.ground_node(); ++slot) {
        const At at = At::of_slot(slot, layout.width);
        out.inertias.set(at, {1, 1, 1, 1, {0, 0, 1}, 1, kernels::kRadiusDynamic, 0, 0, static_cast<float>(layout.bodies.size())});
        out.sections.set(at, section);
        if (bundled) out.bundles.set(at, {1, 1, 0, 0});
    }
    for (int slot = 0; bundled && slot < layout.first_driven_pill(); ++slot)
        out.fibres.set(At::of_slot(slot, layout.width), {{}, {}, 1, 0});
}

} // namespace

Parameters make_parameters(const Scene& scene, const Layout& layout) {
    Parameters out;
    fill_with_padding(layout, out);
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (body.is_bone) {
            const double friction = body.material >= 0 && body.material < static_cast<int>(scene.materials.size())
                                        ? scene.materials[body.material].friction
                                        : Material{}.friction;
            for (int node = 0; node < layout.bodies[index].skeleton->size(); ++node) {
                out.pill_drivers.push_back(driver_of(body.joint));
                out.surfaces[layout.pill_slot(layout.bodies[index], node, 0)].friction = narrow(friction);
            }
        } else {
            BodyWriter(scene, layout, index, out).write();
        }
    }
    return out;
}

} // namespace viper
