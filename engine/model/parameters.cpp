// Mass and stiffness, from shapes and materials. docs/model.md derives them.
#include "model/model.hpp"
#include "scene/keys.hpp"

#include <algorithm>

namespace viper {
namespace {

using kernels::At;

/// Surface bend stiffness over μ·I·r². Small enough to smooth a dent without stiffening a bulge.
constexpr double kSurfaceBend = 0.05;
/// The force, over E·r·l, that presses a pill to about a third of its radius.
constexpr double kCrushing = 20;
/// The stiffness across a muscle that is held at both ends, over that along one of its pills.
constexpr double kHeldMuscle = 9;
/// However limp a rod is made, its frames follow its chords as if it had this much of its bending stiffness.
constexpr double kLeastFrameStiffness = 1e-4;
/// The relative error of float32.
constexpr double kRounding = 1e-7;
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

double belly_at(const Shape& shape, int node) { return shape.belly.empty() ? 1 : shape.belly[node - 1]; }

struct NodeMass {
    double mass = 0, across = 0, along = 0;
};

/// Of all that decides a material's energy per unit of mass.
std::size_t hash_of(const Material& material, std::size_t seed) {
    const auto mix = [&](double value) { seed = seed * 1'000'003U ^ std::hash<double>()(value); };
    for (const double value : {material.young, material.poisson, material.density, static_cast<double>(material.radius),
                               static_cast<double>(material.law)})
        mix(value);
    for_each_key(material.multipliers, [&](const KeyInfo& /*key*/, const ValueRef& value) { mix(*std::get<double*>(value)); });
    return seed;
}

class BodyWriter {
public:
    BodyWriter(const Scene& scene, const Layout& layout, int index, Parameters& out)
        : scene_(scene), layout_(layout), index_(index), body_(scene.bodies[index]), place_(layout.bodies[index]),
          tree_(*place_.tree), out_(out), masses_(tree_.size()), segments_(tree_.size()) {}

    void write() {
        for (int node = 0; node < tree_.size(); ++node) {
            if (tree_.fibres > 0) write_fibres(node);
            if (node > 0) add_mass(node);
        }
        double total_mass = 0;
        for (int node = 0; node < tree_.size(); ++node) {
            if (body_.shape->end_caps && is_tip(node)) add_cap(node);
            total_mass += masses_[node].mass;
        }
        for (int node = 0; node < tree_.size(); ++node) {
            write_inertia(node, total_mass);
            if (node > 0) write_section(node);
        }
        write_totals(total_mass);
        if (tree_.fibres == 0) write_rigidities();
        layout_.for_each_seam(place_, [&](int node, At copy) {
            const kernels::Inertia<float> own = out_.inertias.get(layout_.at(place_, node));
            out_.inertias.set(copy, {.mass = 1, .across = 1, .along = 1, .axis = own.axis, .radius = own.radius});
        });
        if (body_.is_muscle()) write_tone(scene_, layout_, index_, out_);
    }

private:
    [[nodiscard]] bool is_tip(int node) const {
        return tree_.nodes[node].degree == 1 &&
               std::ranges::none_of(tree_.seams, [&](int seam) { return tree_.nodes[seam].source == tree_.nodes[node].source; });
    }

    [[nodiscard]] const Material& material_at(int node) const {
        const int pill = tree_.nodes[std::max(node, 1)].pill;
        return scene_.materials[body_.pill_materials.empty() ? body_.material : body_.pill_materials[pill]];
    }

    [[nodiscard]] Vector offset(int fibre, int node) const {
        return body_.shape->spheres[tree_.sphere_at(fibre, node)].centre - tree_.nodes[node].sphere.centre;
    }

    [[nodiscard]] double density(int node) const { return material_at(node).density / layout_.mass_unit; }

    [[nodiscard]] double young(int node) const {
        const double modulus = material_at(node).young / layout_.mass_unit;
        return tree_.fibres == 0 ? modulus : modulus * std::pow(body_.muscle.tendon_stiffness, 1 - belly_at(*body_.shape, node));
    }

    void write_fibres(int node) {
        const int parent = std::max(node - 1, 0);
        const Vector span = tree_.nodes[node].sphere.centre - tree_.nodes[parent].sphere.centre;
        const auto length = [&](int fibre) {
            return node == 0 ? 1 : glm::length(span + offset(fibre, node) - offset(fibre, parent));
        };
        double total = 0;
        for (int fibre = 0; fibre < tree_.fibres; ++fibre) total += length(fibre);
        for (int fibre = 0; fibre < tree_.fibres; ++fibre) {
            out_.fibres.set(At::of_slot(layout_.pill_slot(place_, node, fibre), layout_.width),
                            {narrow(body_.rotation * offset(fibre, parent)), narrow(body_.rotation * offset(fibre, node)),
                             narrow(length(fibre)), narrow(length(fibre) / total)});
            const Vector middle = (offset(fibre, parent) + offset(fibre, node)) / 2.0;
            segments_[node].gyration += glm::dot(middle, middle) / tree_.fibres;
        }
        segments_[node].count = tree_.fibres;
        segments_[node].length = total / tree_.fibres;
        out_.bundles.set(layout_.at(place_, node), {.spread = spread(), .rest_stretch = 1, .stiffening = 1});
    }

    [[nodiscard]] float spread() const { return body_.muscle.rigid_slices ? 0.0F : 1.0F; }

    /// Splits a segment's mass between its ends so as to keep its centre of mass.
    void add_mass(int node) {
        const NodeTree::Node& end = tree_.nodes[node];
        Segment& segment = segments_[node];
        if (tree_.fibres == 0) segment.length = end.length;
        const double start_radius = segment.start_radius = tree_.nodes[end.parent].sphere.radius;
        const double end_radius = segment.end_radius = end.sphere.radius;
        segment.volume = segment.count * frustum_volume(start_radius, end_radius, segment.length);
        const double end_share = (start_radius * start_radius + 2 * start_radius * end_radius + 3 * end_radius * end_radius) /
                                 (12 * segment.mean_square());
        const double mass = density(node) * segment.volume;
        add_disc(end.parent, mass * (1 - end_share), start_radius * start_radius / 2 + segment.gyration);
        add_disc(node, mass * end_share, end_radius * end_radius / 2 + segment.gyration);
    }

    void add_disc(int node, double mass, double polar_gyration) {
        masses_[node].mass += mass;
        masses_[node].along += mass * polar_gyration;
        masses_[node].across += mass * polar_gyration / 2;
    }

    void add_cap(int node) {
        const double radius = tree_.nodes[node].sphere.radius;
        const double mass = density(node) * 2 * kPi / 3 * std::pow(radius, 3);
        masses_[node].mass += mass;
        masses_[node].along += 0.4 * mass * radius * radius;
        masses_[node].across += 0.4 * mass * radius * radius;
    }

    /// E·I of the whole section.
    [[nodiscard]] double rigidity(int node) const {
        const Segment& segment = segments_[node];
        return young(node) * (segment.second_moment() + segment.volume / segment.length * segment.gyration / 2);
    }

    [[nodiscard]] kernels::Surface<float> surface(int node, double total_mass) const {
        const int end = std::max(node, 1);
        const Segment& segment = segments_[end];
        const double radius = tree_.nodes[node].sphere.radius;
        kernels::Surface<float> surface{.friction = narrow(material_at(node).friction),
                                        .strength = narrow(kCrushing * young(end) * radius * std::max(segment.length, radius)),
                                        .most_mass = narrow(total_mass)};
        if (scene_.solver.method == Method::jacobi) {
            // A push off a slice's middle turns and squeezes it several times more than it moves it.
            surface.least_mass =
                narrow(std::min(masses_[end].mass, masses_[tree_.nodes[end].parent].mass) / (tree_.fibres > 1 ? 4 : 1));
            return surface;
        }
        // In a time t, a push moves as much of a beam as an elastic foundation of its own inertia would let it.
        const double line_density = density(end) * segment.volume / segment.length;
        surface.least_mass = narrow(line_density * segment.length);
        surface.beam_mass =
            narrow(2 * line_density * std::sqrt(std::sqrt(material_at(end).multipliers.bend * rigidity(end) / line_density)));
        // A muscle is held at both ends, and answers with its stiffness more than with its mass.
        if (body_.muscle.origin && body_.muscle.insertion)
            surface.held = narrow(kHeldMuscle * young(end) * segment.volume / (segment.length * segment.length));
        return surface;
    }

    void write_inertia(int node, double total_mass) {
        const NodeMass& mass = masses_[node];
        const Material& material = material_at(node);
        out_.inertias.set(layout_.at(place_, node), {.mass = narrow(mass.mass),
                                                     .across = narrow(mass.across),
                                                     .along = narrow(mass.along),
                                                     .axis = narrow(body_.rotation * tree_.nodes[node].axis),
                                                     .radius = narrow(tree_.nodes[node].sphere.radius),
                                                     .radius_law = static_cast<float>(material.radius),
                                                     .live = 1,
                                                     .handle = out_.inertias.get(layout_.at(place_, node)).handle});
        const kernels::Surface<float> pushed = surface(node, total_mass);
        for (int fibre = 0; fibre < std::max(tree_.fibres, 1); ++fibre)
            out_.surfaces[layout_.pill_slot(place_, node, fibre)] = pushed;
        if (has_fluid(scene_)) write_wetting(node);
        out_.refits_radii |= material.radius == RadiusLaw::after_step;
    }

    /// Viscous drag is that of resistive-force theory (Gray and Hancock 1955).
    void write_wetting(int node) {
        const double volume = masses_[node].mass / density(node);
        const double radius = tree_.nodes[node].sphere.radius * std::sqrt(std::max(tree_.fibres, 1));
        const double length = volume / (kPi * radius * radius);
        const double slenderness = std::max(std::log(tree_.nodes.back().arc / radius), 1.5);
        out_.wettings.set(layout_.at(place_, node),
                          {narrow(volume), narrow(2 * radius * length), narrow(4 * kPi * length / (slenderness + 0.5)),
                           narrow(2 * kPi * length / (slenderness - 0.5))});
    }

    /// As the kernels measure the turn from one end of a pill to the other.
    [[nodiscard]] Vector curl_of(const NodeTree::Node& end) const {
        // A pill cannot bend through a full turn.
        constexpr double kMostTurn = kPi;
        const Curl& curl = body_.curl;
        const Vector tangent = end.frame * Vector(0, 0, 1);
        const double wave =
            curl.wavelength > 0 ? std::sin(2 * kPi * ((end.arc - end.length / 2) / curl.wavelength - curl.phase)) : 1;
        // A pill that runs nearly straight at the target has no side to bend to.
        const Vector side = glm::cross(tangent, direction_of(curl.towards));
        Vector turn = (curl.curvature + side * (curl.curl / std::max(glm::length(side), 0.1))) * (wave * end.length);
        // It is given along the pill, which the tree may take from its other end.
        if (!curl.curvatures.empty()) turn += curl.curvatures[end.pill] * (end.reversed ? -end.length : end.length);
        return glm::conjugate(end.frame) * direction_of(turn) * (4 * std::tan(std::min(glm::length(turn), kMostTurn) / 4));
    }

    void write_totals(double mass) {
        Vector middle(0);
        for (int node = 0; node < tree_.size(); ++node) middle += tree_.nodes[node].sphere.centre * (masses_[node].mass / mass);
        double spread = 0;
        double radius = 0;
        double stiffness = 0;
        double lengths = 0;
        std::size_t hash = scene_.solver.method == Method::jacobi ? 1 : 0;
        for (int node = 0; node < tree_.size(); ++node) {
            const NodeTree::Node& here = tree_.nodes[node];
            spread +=
                masses_[node].mass * glm::dot(here.sphere.centre - middle, here.sphere.centre - middle) + masses_[node].along;
            radius = std::max(radius, here.sphere.radius);
            lengths += here.length * here.length;
            const kernels::Section<float> section = out_.sections.get(layout_.at(place_, node));
            stiffness += section.stretch + section.volume + section.shear + section.radial;
            if (node <= 1 || &material_at(node) != &material_at(node - 1)) hash = hash_of(material_at(node), hash);
        }
        out_.totals[place_.seat] = {.mass = narrow(mass),
                                    .size = narrow(std::sqrt(spread / mass)),
                                    .radius = narrow(radius),
                                    .stiffness = narrow(stiffness),
                                    .rounding = narrow(kRounding * std::sqrt(lengths)),
                                    .float_step = out_.totals[place_.seat].float_step,
                                    .pills = static_cast<int>(body_.shape->pills.size()),
                                    .held = out_.totals[place_.seat].held,
                                    .guided = body_.is_muscle() && body_.muscle.is_guided(),
                                    .takes_small_steps = out_.totals[place_.seat].takes_small_steps,
                                    .material = static_cast<int>(hash ^ hash >> 32U)};
    }

    /// Bounds each pill's frequency as if its nodes' inertia were shared among their pills by stiffness. No mode of the whole
    /// body is quicker than its quickest pill then is.
    void write_rigidities() {
        struct Demand {
            double centre = 0, rotation = 0, bending = 0, scale = 0;
        };
        const auto demand_of = [&](int node) {
            const auto section = out_.sections.get<double>(layout_.at(place_, node));
            const double bending = std::max(section.bend + 9 * section.volume_bend, section.twist);
            // Curvature goes with the scale, and a pill may be bent by a radian more than it is at rest.
            const double curved = bending * kernels::square(1 + length(section.darboux)) / 2;
            return Demand{std::max(section.stretch, section.shear) / kernels::square(section.length), section.shear, bending,
                          section.radial / 2 + 2 * section.surface_stretch + curved + section.shear / 4};
        };
        std::vector<Demand> sums(tree_.size());
        for (int node = 1; node < tree_.size(); ++node) {
            const Demand own = demand_of(node);
            const double smoothing = out_.sections.get<double>(layout_.at(place_, node)).surface_bend;
            const double ratio = smoothing > 0 ? tree_.nodes[node].length / tree_.nodes[tree_.nodes[node].first_child].length : 1;
            const double spread = 8 * smoothing * kernels::square(std::max(ratio, 1.0));
            for (Demand* sum : {&sums[node], &sums[tree_.nodes[node].parent]})
                *sum = {sum->centre + own.centre, sum->rotation + own.rotation, sum->bending + own.bending,
                        sum->scale + own.scale + spread};
            if (smoothing > 0) sums[tree_.nodes[node].first_child].scale += spread;
        }
        double highest = 0;
        for (int node = 0; node < tree_.size(); ++node) {
            kernels::small::Rigidity<float> rigidity{.scale_stiffness = narrow(sums[node].scale)};
            if (node > 0) {
                const Demand own = demand_of(node);
                const int parent = tree_.nodes[node].parent;
                const auto at_both = [&](double Demand::*kind, double NodeMass::*inertia) {
                    return sums[node].*kind / masses_[node].*inertia + sums[parent].*kind / masses_[parent].*inertia;
                };
                const double along = at_both(&Demand::centre, &NodeMass::mass);
                const double across = along * own.rotation / (kernels::square(tree_.nodes[node].length) * own.centre + 1e-300) +
                                      at_both(&Demand::rotation, &NodeMass::along) / 4;
                rigidity.squared_frequency = narrow(std::min(std::max(along, across), 1e30));
                rigidity.turning_inertia = narrow(own.bending / (at_both(&Demand::bending, &NodeMass::along) + 1e-300));
                highest = std::max(highest, std::max(along, across));
            }
            out_.rigidities.set(layout_.at(place_, node), rigidity);
        }
        out_.totals[place_.seat].frequency = narrow(std::sqrt(highest));
    }

    void write_section(int node) {
        const NodeTree::Node& end = tree_.nodes[node];
        const Segment& segment = segments_[node];
        const Material& material = material_at(node);
        const Multipliers& times = material.multipliers;
        const double modulus = young(node);
        const double poisson = std::min(material.poisson, kMostPoisson);
        const double shear_modulus = modulus / (2 * (1 + poisson));
        const double lame = 2 * shear_modulus * poisson / (1 - 2 * poisson);
        // Curvatures are taken per pill, not per metre.
        const double per_area = 1 / (end.length * end.length);
        const double moment = segment.second_moment() * end.length * per_area;
        const double gyration = segment.gyration * per_area;
        // With its radius held, a rod gets no help from the volume term, and stretch alone must give E.
        const bool swells = material.radius == RadiusLaw::dynamic;
        // A cone is softer along its axis than the cylinder of its volume.
        const double volume = segment.volume * segment.start_radius * segment.end_radius / segment.mean_square();

        kernels::Section<float> section{};
        section.frame = narrow(body_.rotation * end.frame);
        section.length = narrow(end.length);
        section.darboux = narrow(end.darboux * end.length);
        section.start_share = narrow(segment.start_radius * segment.start_radius / (3 * segment.mean_square()));
        section.end_share = narrow(segment.end_radius * segment.end_radius / (3 * segment.mean_square()));
        section.viscosity = narrow(material.viscosity);
        section.law = material.law == MaterialLaw::linear ? kernels::kLawLinear
                      : swells                            ? kernels::kLawNeoHookean
                                                          : kernels::kLawNeoHookeanString;
        if (body_.curl.curl != 0 || body_.curl.curvature != Vector(0) || !body_.curl.curvatures.empty())
            section.curl = narrow(curl_of(end));
        section.stretch = narrow(times.stretch * (swells ? 2 * shear_modulus : modulus) * volume);
        // A pill bends along its length as well as at its ends, which is a further shear in series (MacNeal 1978).
        const double flexing = 12 * std::max(times.bend, kLeastFrameStiffness) * rigidity(node) / end.length;
        const double shearing = times.shear * shear_modulus * volume;
        section.shear = narrow(shearing * flexing / (shearing + flexing));
        section.radial = narrow(swells ? times.radial * 4 * shear_modulus * volume : 0);
        section.volume = narrow(swells ? times.volume * lame * volume : 0);
        section.volume_bend = narrow(times.volume_bend * lame * moment);
        section.bend = narrow(times.bend * modulus * moment);
        section.twist = narrow(times.twist * shear_modulus * (2 * moment + volume * gyration));
        section.surface_stretch =
            narrow(swells ? times.surface_stretch * shear_modulus * (2 * moment + spread() * volume * gyration) : 0);
        if (swells && end.degree == 2) {
            const double around = (end.length + tree_.nodes[end.first_child].length) / 2;
            section.surface_bend = narrow(times.surface_bend * kSurfaceBend * shear_modulus * segment.count * kPi / 4 *
                                          std::pow(segment.end_radius, 6) * around * per_area * per_area);
        }
        const At at = layout_.at(place_, node);
        out_.sections.set(at, section);
        if (tree_.fibres == 0) return;
        out_.bundles.set(
            at,
            {.spread = spread(), .stiffness = narrow(times.stretch * modulus * volume), .gyration = narrow(segment.gyration)});
    }

    const Scene& scene_;
    const Layout& layout_;
    int index_;
    const Body& body_;
    const BodyLayout& place_;
    const NodeTree& tree_;
    Parameters& out_;
    std::vector<NodeMass> masses_;
    std::vector<Segment> segments_;
};

/// Padding has mass and no stiffness, so it neither moves nor pulls on the body above it.
void fill_with_padding(const Scene& scene, const Layout& layout, Parameters& out) {
    const bool bundled =
        std::any_of(layout.rows.begin(), layout.rows.end(), [](const kernels::Row& row) { return row.fibres > 0; });
    out.inertias.resize(layout.row_count(), layout.width);
    out.totals.resize(layout.seat_count() + 1);
    out.surfaces.resize(layout.pill_count());
    out.sections.resize(layout.row_count(), layout.width);
    out.rigidities.resize(layout.row_count(), layout.width);
    out.bundles.resize(bundled ? layout.row_count() : 0, layout.width);
    const bool guided =
        std::ranges::any_of(scene.bodies, [](const Body& body) { return body.is_muscle() && body.muscle.is_guided(); });
    out.guides.resize(guided ? layout.row_count() : 0, layout.width);
    out.carriages.resize(bundled ? layout.row_count() : 0, layout.width);
    out.fibres.resize(bundled ? layout.pill_rows : 0, layout.width);
    const bool rigid = std::ranges::any_of(layout.rows, &kernels::Row::is_rigid);
    out.rigid_inertias.resize(rigid ? static_cast<int>(layout.groups.size()) : 0, layout.width);
    out.rigid_pills.resize(rigid ? layout.pill_rows : 0, layout.width);
    out.wettings.resize(has_fluid(scene) ? layout.row_count() : 0, layout.width);
    kernels::Section<float> section{};
    section.frame.real = section.length = 1;
    for (int slot = 0; slot < layout.ground_node(); ++slot) {
        const At at = At::of_slot(slot, layout.width);
        out.inertias.set(at, {.mass = 1, .across = 1, .along = 1, .axis = {0, 0, 1}, .radius = 1});
        out.sections.set(at, section);
        if (bundled) out.bundles.set(at, {.spread = 1, .rest_stretch = 1, .stiffening = 1});
    }
    for (int slot = 0; bundled && slot < layout.first_driven_pill(); ++slot)
        out.fibres.set(At::of_slot(slot, layout.width), {.length = 1});
}

} // namespace

void write_body(const Scene& scene, const Layout& layout, int index, Parameters& out) {
    const Body& body = scene.bodies[index];
    if (body.is_rigid) return write_rigid(scene, layout, index, out);
    if (!body.is_bone) return BodyWriter(scene, layout, index, out).write();
    const bool has_material = body.material >= 0 && body.material < static_cast<int>(scene.materials.size());
    const double friction = has_material ? scene.materials[body.material].friction : Material{}.friction;
    for (int node = 0; node < layout.bodies[index].tree->size(); ++node) {
        out.pill_drivers[layout.bodies[index].first_driven + node] = driver_of_bone(scene, index);
        out.surfaces[layout.pill_slot(layout.bodies[index], node, 0)].friction = narrow(friction);
    }
}

Parameters make_parameters(const Scene& scene, const Layout& layout) {
    Parameters out;
    fill_with_padding(scene, layout, out);
    out.pill_drivers.resize(layout.driven_pills);
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) write_body(scene, layout, index, out);
    return out;
}

void write_material(const Scene& scene, const Layout& layout, int material, Parameters& parameters) {
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (body.material == material || std::ranges::count(body.pill_materials, material) > 0)
            write_body(scene, layout, index, parameters);
    }
    write_precision(scene, layout, parameters);
    choose_solvers(scene, layout, parameters);
}

void write_tone(const Scene& scene, const Layout& layout, int muscle, Parameters& parameters) {
    const Body& body = scene.bodies[muscle];
    const BodyLayout& place = layout.bodies[muscle];
    const double activation = body.muscle.is_guided() ? 0 : asked_activation(scene, body);
    for (int node = 1; node < place.tree->size(); ++node) {
        const double belly = belly_at(*body.shape, node);
        kernels::Bundle<float> bundle = parameters.bundles.get(layout.at(place, node));
        bundle.rest_stretch = narrow(1 - activation * body.muscle.contraction * belly);
        bundle.stiffening = narrow(std::pow(1 + (body.muscle.active_stiffness - 1) * activation, belly));
        parameters.bundles.set(layout.at(place, node), bundle);
    }
}

} // namespace viper
