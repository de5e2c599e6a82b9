// Steps a scene and reads it back.
#pragma once

#include "viper/error.hpp"
#include "viper/scene.hpp"

namespace viper {

enum class BackendKind {
    automatic, ///< CUDA if a card gives the CPU's answer on a small scene; otherwise the CPU.
    cpu,
    cuda,
};

struct Options {
    BackendKind backend = BackendKind::automatic;
    int threads = 0; ///< 0 takes one per core. The result does not depend on it.
};

struct BodyState {
    std::vector<Sphere> spheres;    ///< With their present radii.
    std::vector<Vector> velocities; ///< One per sphere.
    std::vector<glm::dquat> frames; ///< One per pill. Local Z runs along the pill.
};

class Engine;

class Simulation {
public:
    /// Throws InputError if the scene is not valid.
    explicit Simulation(Scene scene, const Options& options = {});
    Simulation(Simulation&&) noexcept;
    Simulation& operator=(Simulation&&) noexcept;
    ~Simulation();

    /// Advances one frame, 1 / solver.rate seconds. Throws BlowUpError.
    void step();

    /// Changes the scene as it runs. A body that keeps its name and shape keeps its state.
    void update(Scene scene);

    [[nodiscard]] const Scene& scene() const;
    [[nodiscard]] double time() const;
    [[nodiscard]] BodyState body(int index) const;

private:
    std::unique_ptr<Engine> engine_;
};

} // namespace viper
