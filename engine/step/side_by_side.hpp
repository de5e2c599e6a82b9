// One scene on the CPU and on another back end, from the same state, to see how far they part.
#pragma once

#include "step/engine.hpp"

namespace viper {

/// The farthest that any sphere is from its twin, in its radii.
double sphere_difference(const Engine& tried, const Engine& trusted);
/// The same for a point and a normal that the skinning kernel carries with each pill and each node of the flesh: about the
/// angle between the two, in radians.
double skin_difference(const Engine& tried, const Engine& trusted);

struct SideBySide {
    /// Both start without the source's contact forces.
    SideBySide(const Engine& source, std::unique_ptr<Backend> backend)
        : trusted(source, make_cpu_backend(1)), tried(source, std::move(backend)) {}

    void step(int frames = 1) {
        for (int frame = 0; frame < frames; ++frame) {
            trusted.step();
            tried.step();
        }
    }

    [[nodiscard]] double difference() const { return sphere_difference(tried, trusted); }
    [[nodiscard]] double skin_difference() const { return viper::skin_difference(tried, trusted); }

    Engine trusted, tried;
};

} // namespace viper
