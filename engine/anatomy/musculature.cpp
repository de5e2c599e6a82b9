#include "anatomy/musculature.hpp"

#include <algorithm>

namespace viper {
namespace {

/// The stress of a fully active muscle, Pa.
constexpr double kActiveStress = 3e5;
/// Seconds for activation to rise and to fall, and over which the jitter of a clip's accelerations is smoothed.
constexpr double kRise = 0.015;
constexpr double kFall = 0.05;
constexpr double kSmoothing = 0.015;
/// Fascia holds a tendon, and a slice that grows from bone, so many times harder than a belly.
constexpr double kTendonHold = 30;
/// An end is held so many times harder than its pill is stiff.
constexpr double kEndHold = 300;
/// A path bends where it lies on something. Under tension, that gives by this share of the muscle's radius.
constexpr double kBedGive = 0.1;
/// Fascia is linear within this share of the muscle's radius.
constexpr double kSlack = 0.6;
/// The most tension, over shear modulus times area, that a pill bears before it is stiffened to keep its volume.
constexpr double kMostStress = 3;
/// Tension in fibres that fan out would tip a slice over. Fascia holds it with this many times the torque of that.
constexpr double kUpright = 3;

double lag(double seconds, double time_constant) { return 1 - std::exp(-seconds / time_constant); }

/// The rest stretch at which a pill of constant volume and this stretch has this tension, over shear modulus times area.
double rest_stretch_for(double stretch, double stress) {
    const double radius = 1 / std::sqrt(stretch);
    const double thinning = radius / stretch;
    // Newton's method, in the root of the inverse rest stretch, on the stretch and radial energies of docs/model.md.
    // It starts from the answer for the stretch energy alone.
    double root = std::sqrt((1 + std::sqrt(1 + 2 * stretch * stress)) / (2 * stretch));
    for (int step = 0; step < 2 && stress > 0; ++step) {
        const double inverse = root * root;
        const double miss = 2 * (stretch * inverse - 1) * inverse + 2 * (root - radius) * thinning - stress;
        root -= miss / (8 * stretch * inverse * root - 4 * root + 2 * thinning);
    }
    return 1 / (root * root);
}

} // namespace

Musculature::Musculature(const Scene& scene, const Layout& layout) : of_body_(scene.bodies.size(), -1) {
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (!body.is_muscle() || !body.muscle.is_guided()) continue;
        of_body_[index] = static_cast<int>(muscles_.size());
        MusclePath path(scene, body, *layout.bodies[index].tree);
        const double area = std::ranges::max(path.slices(), {}, &MusclePath::Slice::area).area;
        muscles_.push_back({.body = index, .path = std::move(path), .area = area});
    }
}

double Musculature::activation(const Scene& scene, int body, const MuscleState& state) const {
    const Body& own = scene.bodies[body];
    const auto index = static_cast<std::size_t>(of_body_[body]);
    const double recruited = index < state.recruited.size() ? state.recruited[index] : 0;
    return std::min(asked_activation(scene, own) + motion_of(scene, own.figure).recruitment * own.muscle.recruitment * recruited,
                    1.0);
}

double Musculature::strength(const Scene& scene, const Guided& muscle) {
    const double given = scene.bodies[muscle.body].muscle.strength;
    return given > 0 ? given : kActiveStress * muscle.area;
}

double Musculature::tension(const Scene& scene, const Guided& muscle, double activation) {
    const Body& body = scene.bodies[muscle.body];
    const double stretch = muscle.path.belly_stretch();
    if (body.muscle.law == ForceLaw::hill) {
        const double length = stretch / body.muscle.optimal_length;
        return strength(scene, muscle) * (activation * active_force(length) + passive_force(length));
    }
    // It takes up its slack, so only a stretch beyond rest counts.
    const double modulus = scene.materials[body.material].young * (1 + (body.muscle.active_stiffness - 1) * activation);
    return modulus * muscle.area * (std::max(stretch, 1.0) / (1 - activation * body.muscle.contraction) - 1);
}

void Musculature::lay(const Scene& scene, const Joints& pose) {
    const SkeletonPose skeleton(scene, pose);
    for (Guided& muscle : muscles_) muscle.path.lay(scene, skeleton);
}

void Musculature::recruit(const Scene& scene, const Stencil& stencil, double seconds, MuscleState& state,
                          const FigureSet& figures) {
    state.efforts.resize(muscles_.size());
    state.recruited.resize(muscles_.size());
    state.demands.resize(scene.joints.size());
    const std::vector<Vector> demands = joint_demands(scene, stencil);
    for (std::size_t joint = 0; joint < demands.size(); ++joint) {
        if (figures.has(scene.joints[joint].figure))
            state.demands[joint] = glm::mix(state.demands[joint], demands[joint], lag(seconds, kSmoothing));
    }

    std::vector<Capacity> capacities;
    capacities.reserve(muscles_.size());
    for (const Guided& muscle : muscles_) {
        const bool takes_part = scene.bodies[muscle.body].muscle.recruitment > 0;
        capacities.push_back({muscle.path.arms(), takes_part ? tension(scene, muscle, 1) - tension(scene, muscle, 0) : 0});
    }
    std::vector<double> efforts = state.efforts;
    share_out(state.demands, capacities, efforts);
    const double rise = lag(seconds, kRise);
    const double fall = lag(seconds, kFall);
    for (std::size_t i = 0; i < muscles_.size(); ++i) {
        if (!figures.has(scene.bodies[muscles_[i].body].figure)) continue;
        state.efforts[i] = efforts[i];
        state.recruited[i] = glm::mix(state.recruited[i], efforts[i], efforts[i] > state.recruited[i] ? rise : fall);
    }
}

bool Musculature::guide(const Scene& scene, const Layout& layout, MuscleState& state, Parameters& parameters,
                        const FigureSet& figures) {
    bool changed = false;
    state.torques.assign(scene.joints.size(), Vector(0));
    for (Guided& muscle : muscles_) {
        if (!figures.has(scene.bodies[muscle.body].figure)) continue;
        const double active = activation(scene, muscle.body, state);
        const double pull = tension(scene, muscle, active);
        for (const auto& [joint, arm] : muscle.path.arms()) state.torques[joint] += arm * pull;
        std::swap(muscle.stations, muscle.last_stations);
        muscle.path.place(active * scene.bodies[muscle.body].muscle.contraction, muscle.stations);
        if (muscle.last_stations.empty()) muscle.last_stations = muscle.stations;
        write_guides(scene, layout, active, pull / layout.mass_unit, muscle, parameters);
        if (std::abs(active - muscle.woken_at) < 1e-3) continue;
        muscle.woken_at = active;
        changed = true;
    }
    return changed;
}

void Musculature::write_guides(const Scene& scene, const Layout& layout, double activation, double tension, Guided& guided,
                               Parameters& parameters) {
    const Muscle& muscle = scene.bodies[guided.body].muscle;
    const BodyLayout& place = layout.bodies[guided.body];
    const std::vector<MusclePath::Slice>& slices = guided.path.slices();
    const int last = static_cast<int>(slices.size()) - 1;
    const bool is_first = guided.tones.empty();
    guided.tones.resize(slices.size());
    const double radius = std::sqrt(guided.area / kPi);
    const double loosening = std::max(flesh_of(scene, scene.bodies[guided.body].figure).softness, 1.0);
    const double bed = tension / (kBedGive * radius);
    for (int i = 0; i <= last; ++i) {
        const kernels::At at = layout.at(place, i);
        const MusclePath::Station& from = guided.last_stations[i];
        const MusclePath::Station& to = guided.stations[i];
        const MusclePath::Slice& gap = slices[std::max(i, 1)];
        const MusclePath::Slice& next = slices[std::min(i + 1, last)];

        // The stretch energy of a pill is its shear modulus times its volume, twice over.
        const double rigidity =
            parameters.sections.member(layout.at(place, std::max(i, 1)), &kernels::Section<float>::stretch) / (2 * gap.length) +
            1e-300;
        Tone tone{.stiffening =
                      std::max(1 + (muscle.active_stiffness - 1) * activation * gap.belly, tension / (kMostStress * rigidity))};
        tone.rest_stretch = i == 0 ? 1 : rest_stretch_for(to.stretch, tension / (rigidity * tone.stiffening));
        const Tone before = is_first ? tone : guided.tones[i];
        guided.tones[i] = tone;
        parameters.bundles.member(at, &kernels::Bundle<float>::rest_stretch) = narrow(tone.rest_stretch);
        parameters.bundles.member(at, &kernels::Bundle<float>::stiffening) = narrow(tone.stiffening);

        const double fascia = muscle.fascia / (loosening * loosening * layout.mass_unit) * (gap.length + next.length) / 2;
        const double tendon = 1 - (gap.belly + next.belly) / 2;
        double across = fascia * (1 + kTendonHold * tendon * tendon) + (muscle.fascia > 0 ? bed * to.bend : 0);
        double along = fascia * muscle.fascia_along;
        double turning = fascia * (slices[i].breadth * slices[i].breadth + gap.area / kPi) +
                         kUpright * tension * (gap.length + slices[i].breadth);
        // A gap that is shorter than its slices are broad would let them topple.
        turning += kUpright * rigidity * gap.length * std::max(1 / (to.stretch * to.stretch) - 1, 0.0);
        if (slices[i].attached) {
            const double pill = 3 * rigidity * tone.stiffening / gap.length;
            across = along = i == 0 || i == last ? kEndHold * pill : kTendonHold * (fascia + pill);
            turning += slices[i].breadth > gap.length / 2 ? kTendonHold * pill * slices[i].breadth * slices[i].breadth : 0;
        }
        const Vector start = from.centre - layout.origin;
        parameters.guides.set(at, {.centre = narrow(start),
                                   .remainder = remainder_of(start),
                                   .motion = narrow(to.centre - from.centre),
                                   .start_turn = narrow(from.turn),
                                   .end_turn = narrow(glm::dot(from.turn, to.turn) < 0 ? -to.turn : to.turn),
                                   .tangent = narrow(to.tangent),
                                   .along = narrow(along),
                                   .across = narrow(across),
                                   .turning = narrow(turning),
                                   .fascia = narrow(fascia),
                                   .slack = narrow(kSlack * radius * loosening),
                                   .damping = narrow(muscle.fascia_damping),
                                   .start_rest_stretch = narrow(before.rest_stretch),
                                   .end_rest_stretch = narrow(tone.rest_stretch),
                                   .start_stiffening = narrow(before.stiffening),
                                   .end_stiffening = narrow(tone.stiffening)});
    }
}

void Musculature::seat(const Scene& scene, const Layout& layout, const Parameters& parameters, NodeStates& states,
                       const FigureSet& figures) const {
    const float duration = narrow(1 / scene.solver.rate);
    for (const Guided& muscle : muscles_) {
        if (!figures.has(scene.bodies[muscle.body].figure)) continue;
        const BodyLayout& place = layout.bodies[muscle.body];
        kernels::Clock& clock = states.clocks[place.seat];
        clock.last_duration = duration;
        clock.has_history = 0;
        const std::size_t last = muscle.stations.size() - 1;
        for (std::size_t i = 0; i <= last; ++i) {
            const MusclePath::Station& station = muscle.stations[i];
            const kernels::At at = layout.at(place, static_cast<int>(i));
            const Vector centre = station.centre - layout.origin;
            const double stretch =
                (muscle.stations[std::max<std::size_t>(i, 1)].stretch + muscle.stations[std::min(i + 1, last)].stretch) / 2;
            const bool swells = parameters.inertias.get(at).radius_law == kernels::kRadiusDynamic;
            const auto moved =
                kernels::vec7(narrow(station.centre - muscle.last_stations[i].centre),
                              narrow(rotation_vector_of(station.turn * glm::conjugate(muscle.last_stations[i].turn))), 0);
            states.nodes.set(at, {.pose = {narrow(centre), remainder_of(centre), narrow(station.turn),
                                           swells ? narrow(1 / std::sqrt(stretch)) : 1},
                                  .velocity = moved * (1 / duration),
                                  .displacement = moved});
        }
    }
}

} // namespace viper
