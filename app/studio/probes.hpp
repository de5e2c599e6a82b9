// Quantities that are followed through time, for plots and tables.
#pragma once

#include "editing/building.hpp"

#include <deque>

namespace viper {

enum class Quantity {
    kinetic,
    elastic,
    gravity,
    total,
    volume_error,
    height,
    speed,
    length,
    tension,
    volume,
    activation,
    force,
    torque,
    angle
};

struct Probe {
    Quantity quantity;
    Selection subject = {}; ///< None for the whole scene.

    bool operator==(const Probe&) const = default;
};

const char* name_of(Quantity quantity);
const char* unit_of(Quantity quantity);
/// All that can be read of something.
std::vector<Probe> probes_of(const Scene& scene, Selection subject);
double measure(const Simulation& simulation, const Probe& probe);

class Recorder {
public:
    struct Series {
        Probe probe;
        std::string subject;                 ///< Its label, by which it is found again after an edit.
        std::deque<glm::dvec2> samples = {}; ///< Time and value.

        [[nodiscard]] std::string title() const { return (subject.empty() ? "" : subject + ": ") + name_of(probe.quantity); }
    };

    [[nodiscard]] const std::vector<Series>& series() const { return series_; }
    [[nodiscard]] bool follows(const Probe& probe) const;
    void toggle(const Simulation& simulation, const Probe& probe);
    /// Samples from this time on are replaced. What has been deleted from the scene is dropped.
    void sample(const Simulation& simulation);
    void find_subjects(const Scene& scene);
    /// One row for each time, and one column for each series.
    [[nodiscard]] std::string table() const;

private:
    std::vector<Series> series_;
    std::array<int, 7> counts_{}; ///< Of each kind of thing, when the subjects were last found.
};

struct Plots {
    Recorder chosen;    ///< What the user has asked for.
    Recorder inspected; ///< The main figures of the selection.

    void sample(const Simulation& simulation) {
        chosen.sample(simulation);
        inspected.sample(simulation);
    }
};

} // namespace viper
