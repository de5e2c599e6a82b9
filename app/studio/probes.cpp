#include "studio/probes.hpp"

#include "editing/visibility.hpp"
#include "io/state_file.hpp"

#include <fmt/core.h>

#include <map>

namespace viper {
namespace {

/// Ten minutes at the usual rate.
constexpr std::size_t kMostSamples = 36'000;

constexpr std::array<std::pair<const char*, const char*>, 14> kQuantities{{{"kinetic energy", "J"},
                                                                           {"elastic energy", "J"},
                                                                           {"gravity's energy", "J"},
                                                                           {"total energy", "J"},
                                                                           {"volume error", "%"},
                                                                           {"height", "m"},
                                                                           {"speed", "m/s"},
                                                                           {"length", "m"},
                                                                           {"tension", "N"},
                                                                           {"volume", "%"},
                                                                           {"activation", ""},
                                                                           {"force", "N"},
                                                                           {"torque", "N·m"},
                                                                           {"angle", "°"}}};

/// Of a bundle, that of the line through its slices.
double present_length(const Shape& shape, const std::vector<Sphere>& spheres) {
    if (!shape.is_bundle()) return rest_length({.spheres = spheres, .pills = shape.pills});
    const std::size_t slices = spheres.size() / shape.rods;
    double length = 0;
    for (std::size_t slice = 1; slice < slices; ++slice) {
        Vector gap(0);
        for (std::size_t i = slice; i < spheres.size(); i += slices) gap += spheres[i].centre - spheres[i - 1].centre;
        length += glm::length(gap) / shape.rods;
    }
    return length;
}

double measure_body(const Simulation& simulation, int index, Quantity quantity) {
    const Scene& scene = simulation.scene();
    const Shape& shape = *scene.bodies[index].shape;
    const BodyState state = simulation.body(index);
    Vector sum(0);
    switch (quantity) {
    case Quantity::length: return present_length(shape, state.spheres);
    case Quantity::tension:
        return state.tensions.empty() ? 0 : std::ranges::max(state.tensions, {}, [](double force) { return std::abs(force); });
    case Quantity::volume: return 100 * pill_volume(shape, state.spheres) / pill_volume(shape, shape.spheres);
    case Quantity::activation: return state.activation;
    case Quantity::force:
        for (const AttachmentForce& pull : simulation.attachment_forces()) {
            if (strips_of(scene, index)(pull.muscle) && pull.bone == scene.bodies[pull.muscle].muscle.insertion)
                sum += pull.force;
        }
        return glm::length(sum);
    default:
        for (std::size_t i = 0; i < state.spheres.size(); ++i)
            sum += Vector(glm::length(state.velocities[i]), state.spheres[i].centre.y, 0);
        return sum[quantity == Quantity::height ? 1 : 0] / static_cast<double>(state.spheres.size());
    }
}

double measure_scene(const Simulation& simulation, Quantity quantity) {
    if (quantity == Quantity::volume_error) return 100 * simulation.volume_error();
    const Energies energies = simulation.energies();
    return std::array{energies.kinetic, energies.total() - energies.kinetic - energies.gravity, energies.gravity,
                      energies.total()}[static_cast<int>(quantity)];
}

} // namespace

const char* name_of(Quantity quantity) { return kQuantities[static_cast<int>(quantity)].first; }
const char* unit_of(Quantity quantity) { return kQuantities[static_cast<int>(quantity)].second; }

std::vector<Probe> probes_of(const Scene& scene, Selection subject) {
    using enum Quantity;
    std::vector<Quantity> quantities;
    switch (subject.kind) {
    case Selection::Kind::none: quantities = {kinetic, elastic, gravity, total, volume_error}; break;
    case Selection::Kind::joint: quantities = {angle, torque}; break;
    case Selection::Kind::pin:
    case Selection::Kind::tie: quantities = {force, torque}; break;
    case Selection::Kind::body: {
        const Body& body = scene.bodies[subject.index];
        quantities = body.is_muscle()                ? std::vector{length, force, activation, volume}
                     : body.is_bone || body.is_rigid ? std::vector{height, speed}
                                                     : std::vector{tension, length, volume, height, speed};
        break;
    }
    default: break;
    }
    std::vector<Probe> probes;
    probes.reserve(quantities.size());
    for (const Quantity quantity : quantities) probes.push_back({quantity, subject});
    return probes;
}

double measure(const Simulation& simulation, const Probe& probe) {
    const int index = probe.subject.index;
    if (probe.subject.kind == Selection::Kind::none) return measure_scene(simulation, probe.quantity);
    if (probe.subject.kind == Selection::Kind::body) return measure_body(simulation, index, probe.quantity);
    if (probe.subject.kind == Selection::Kind::joint) {
        const JointReading joint = simulation.joints()[index];
        return probe.quantity == Quantity::angle ? joint.angle : joint.muscle_torque;
    }
    const HoldingForce held =
        (probe.subject.kind == Selection::Kind::pin ? simulation.pin_forces() : simulation.tie_forces())[index];
    return glm::length(probe.quantity == Quantity::force ? held.force : held.torque);
}

bool Recorder::follows(const Probe& probe) const { return std::ranges::count(series_, probe, &Series::probe) > 0; }

void Recorder::toggle(const Simulation& simulation, const Probe& probe) {
    find_subjects(simulation.scene());
    if (std::erase_if(series_, [&](const Series& own) { return own.probe == probe; }) > 0) return;
    series_.push_back({probe, label_of(simulation.scene(), probe.subject), {{simulation.time(), measure(simulation, probe)}}});
}

void Recorder::find_subjects(const Scene& scene) {
    for (Series& own : series_) {
        Selection& subject = own.probe.subject;
        const int count = count_of(scene, subject.kind);
        if (subject.kind == Selection::Kind::none || (subject.index < count && label_of(scene, subject) == own.subject)) continue;
        if (count == counts_[static_cast<int>(subject.kind)]) {
            own.subject = label_of(scene, subject);
            continue;
        }
        for (subject.index = count - 1; subject.index >= 0 && label_of(scene, subject) != own.subject;) --subject.index;
    }
    std::erase_if(series_, [](const Series& own) { return own.probe.subject.index < 0; });
    for (std::size_t kind = 0; kind < counts_.size(); ++kind) counts_[kind] = count_of(scene, static_cast<Selection::Kind>(kind));
}

void Recorder::sample(const Simulation& simulation) {
    find_subjects(simulation.scene());
    for (Series& own : series_) {
        while (!own.samples.empty() && own.samples.back().x >= simulation.time()) own.samples.pop_back();
        own.samples.emplace_back(simulation.time(), measure(simulation, own.probe));
        if (own.samples.size() > kMostSamples) own.samples.pop_front();
    }
}

std::string Recorder::table() const {
    std::string text = "time (s)";
    std::map<double, std::vector<std::string>> rows;
    for (std::size_t column = 0; column < series_.size(); ++column) {
        const std::string unit = unit_of(series_[column].probe.quantity);
        text += ',' + csv_field(series_[column].title() + (unit.empty() ? "" : " (" + unit + ")"));
        for (const glm::dvec2& sample : series_[column].samples)
            rows.try_emplace(sample.x, series_.size()).first->second[column] = fmt::format("{:.7g}", sample.y);
    }
    for (const auto& [time, values] : rows) {
        text += fmt::format("\n{:.9g}", time);
        for (const std::string& value : values) text += ',' + value;
    }
    return text + '\n';
}

} // namespace viper
