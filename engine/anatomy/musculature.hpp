// The guided muscles of a scene. For each frame it works out their paths, activations and tensions, and writes the
// guides that the kernels follow.
#pragma once

#include "anatomy/recruitment.hpp"
#include "model/model.hpp"

#include <algorithm>

namespace viper {

/// What lasts from frame to frame.
struct MuscleState {
    std::vector<double> efforts;   ///< By guided muscle: what the motion asks for,
    std::vector<double> recruited; ///< and how far the muscle has answered.
    std::vector<Vector> demands;   ///< By joint, smoothed.
    std::vector<Vector> torques;   ///< By joint, from the guided muscles.
};

/// Some of a scene's figures, or all of them.
struct FigureSet {
    std::optional<std::vector<FigureId>> only = std::nullopt;

    [[nodiscard]] bool has(FigureId figure) const { return !only || std::ranges::count(*only, figure) > 0; }
};

class Musculature {
public:
    Musculature() = default;
    Musculature(const Scene& scene, const Layout& layout);

    [[nodiscard]] bool empty() const { return muscles_.empty(); }
    /// Of any muscle, guided or not.
    [[nodiscard]] double activation(const Scene& scene, int body, const MuscleState& state) const;

    /// Moves the activations on by some time, with the paths as they are laid.
    void recruit(const Scene& scene, const Stencil& stencil, double seconds, MuscleState& state, const FigureSet& figures = {});
    void lay(const Scene& scene, const Joints& pose);
    /// Has the guides run from where they last ended to the paths as they are laid. Says whether any activation has changed.
    bool guide(const Scene& scene, const Layout& layout, MuscleState& state, Parameters& parameters,
               const FigureSet& figures = {});
    /// Puts the muscles on their guides' ends, moving as the guides do.
    void seat(const Scene& scene, const Layout& layout, const Parameters& parameters, NodeStates& states,
              const FigureSet& figures) const;

private:
    struct Tone {
        double rest_stretch = 1, stiffening = 1;
    };

    struct Guided {
        int body;
        MusclePath path;
        double area; ///< Of its thickest slice.
        std::vector<MusclePath::Station> stations, last_stations;
        std::vector<Tone> tones;
        double woken_at = -1; ///< The activation when it last counted as changed.
    };

    static double strength(const Scene& scene, const Guided& muscle);
    static double tension(const Scene& scene, const Guided& muscle, double activation);
    static void write_guides(const Scene& scene, const Layout& layout, double activation, double tension, Guided& muscle,
                             Parameters& parameters);

    std::vector<Guided> muscles_;
    std::vector<int> of_body_; ///< −1 for one that is not guided.
};

} // namespace viper
