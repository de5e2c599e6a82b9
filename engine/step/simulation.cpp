#include "viper/simulation.hpp"

#include "scene/suggestion.hpp"
#include "step/choose_backend.hpp"
#include "step/measure.hpp"

#include <fmt/core.h>

namespace viper {

double Snapshot::time() const { return moment_->prescribed.time; }
std::size_t Snapshot::bytes() const {
    return std::span(moment_->nodes.nodes.values).size_bytes() + std::span(moment_->nodes.clocks).size_bytes() +
           std::span(moment_->fat.states).size_bytes();
}

Simulation::Simulation(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}
Simulation::Simulation(Scene scene, const Options& options) : chooser_(BackendChooser::make(options)) {
    std::unique_ptr<Backend> backend = make_backend(options, scene);
    engine_ = std::make_unique<Engine>(std::move(scene), std::move(backend));
}
Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::step() { chooser_ ? chooser_->step(*engine_) : engine_->step(); }
void Simulation::update(Scene scene) { engine_->update(std::move(scene)); }
void Simulation::set(const Parameter& parameter, double value) { engine_->set(parameter, value); }
double Simulation::get(const Parameter& parameter) const { return engine_->get(parameter); }
void Simulation::set_curvatures(int body, std::vector<Vector> curvatures) {
    engine_->set_curvatures(body, std::move(curvatures));
}
void Simulation::grab(const std::optional<Grab>& grab) { engine_->grab(grab); }
void Simulation::seek(double time) { engine_->seek(time); }
void Simulation::halt() { engine_->halt(); }
Snapshot Simulation::snapshot() const { return Snapshot(std::make_shared<Moment>(engine_->snapshot())); }
void Simulation::restore(const Snapshot& snapshot) { engine_->restore(*snapshot.moment_); }
void Simulation::move_to(const Options& options) {
    engine_->move_to(make_backend(options, scene()));
    chooser_ = BackendChooser::make(options);
}
void Simulation::prefer_sleep() { engine_->prefer_sleep(); }
void Simulation::time_stages(bool enabled) { engine_->backend().time_stages(enabled); }

const Scene& Simulation::scene() const { return engine_->scene(); }
double Simulation::time() const { return engine_->time(); }
bool Simulation::is_before(double time) const { return engine_->is_before(time); }
int Simulation::layout_version() const { return engine_->layout_version(); }
const Statistics& Simulation::statistics() const { return engine_->report(); }
BodyState Simulation::body(int index) const { return engine_->body(index); }
Method Simulation::solver_of(int body) const { return engine_->solver_of(body); }
std::vector<Sphere> Simulation::spheres() const { return engine_->spheres(); }
Energies Simulation::energies() const { return measure_energies(*engine_); }
double Simulation::volume_error() const { return viper::volume_error(*engine_); }
std::vector<Overlap> Simulation::contacts(double margin) const { return find_overlaps(*engine_, margin); }
const std::vector<AttachmentForce>& Simulation::attachment_forces() const { return engine_->attachment_forces(); }

std::vector<HoldingForce> Simulation::pin_forces() const { return engine_->pin_forces(); }
std::vector<HoldingForce> Simulation::tie_forces() const { return engine_->tie_forces(); }

BackendInfo Simulation::backend() const {
    const Backend& backend = engine_->backend();
    return {backend.name(), backend.description(), backend.is_device()};
}

int Simulation::find_body(std::string_view name) const {
    std::vector<std::string> others;
    for (const Body& body : scene().bodies) {
        if (body.name == name) return static_cast<int>(others.size());
        others.push_back(body.name);
    }
    throw InputError(fmt::format("there is no body named '{}'{}", name, suggestion(name, others)));
}

std::vector<JointReading> Simulation::joints() const {
    const std::vector<Placement> placements = place_joints(scene(), engine_->joints());
    std::vector<JointReading> readings;
    for (int joint = 0; joint < static_cast<int>(placements.size()); ++joint) {
        const JointTorques torques = joint_torques(scene(), joint, placements, engine_->pulls());
        const JointState& state = engine_->joints()[joint];
        const double angle =
            scene().joints[joint].kind == JointKind::hinge ? state.angle : glm::length(rotation_vector_of(state.turn));
        readings.push_back({glm::degrees(angle), placements[joint], torques.muscles, torques.gravity});
    }
    return readings;
}

} // namespace viper
