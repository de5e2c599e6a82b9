#include "viper/simulation.hpp"

#include "step/engine.hpp"

namespace viper {

Simulation::Simulation(Scene scene, const Options& options)
    : engine_(std::make_unique<Engine>(std::move(scene), make_backend(options))) {}
Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::step() { engine_->step(); }
void Simulation::update(Scene scene) { engine_->update(std::move(scene)); }
const Scene& Simulation::scene() const { return engine_->scene(); }
double Simulation::time() const { return engine_->time(); }
BodyState Simulation::body(int index) const { return engine_->body(index); }

} // namespace viper
