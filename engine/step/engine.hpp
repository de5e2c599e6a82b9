// A running scene. Simulation is its public face, and says what each call does.
#pragma once

#include "flesh/tables.hpp"
#include "step/plan.hpp"
#include "viper/simulation.hpp"

namespace viper {

/// All that is needed to resume from a moment, for the same bodies.
struct Moment {
    std::size_t fingerprint; ///< Of the layout that it fits.
    NodeStates nodes;
    Prescribed prescribed;
    Joints earlier;
    MuscleState muscles;
    std::vector<AttachmentForce> attachment_forces;
    FatMotion fat;
};

class Engine {
public:
    Engine(Scene scene, std::unique_ptr<Backend> backend);
    /// A twin on another back end. Its contacts find their forces anew.
    Engine(const Engine& source, std::unique_ptr<Backend> backend);

    void step();
    void update(Scene scene);
    void set(const Parameter& parameter, double value);
    [[nodiscard]] double get(const Parameter& parameter) const;
    void set_curvatures(int body, std::vector<Vector> curvatures);
    void move_to(std::unique_ptr<Backend> backend);
    /// Carries on from the present state as that twin. Unlike move_to, it leaves the layout's version and the snapshots good.
    void hand_over_to(Engine twin);
    [[nodiscard]] int hand_overs() const { return hand_overs_; }
    void grab(const std::optional<Grab>& grab);
    void halt();
    void seek(double time);
    void prefer_sleep() { prefers_sleep_ = true; }
    [[nodiscard]] Moment snapshot() const;
    void restore(const Moment& moment);

    [[nodiscard]] const Scene& scene() const { return scene_; }
    [[nodiscard]] double time() const { return now_.time; }
    /// Whether another step would end nearer to a time.
    [[nodiscard]] bool is_before(double time) const { return now_.time + 0.5 / scene_.solver.rate < time; }
    [[nodiscard]] BodyState body(int index) const;
    [[nodiscard]] Method solver_of(int body) const;
    [[nodiscard]] std::vector<Sphere> spheres() const;
    [[nodiscard]] const std::vector<JointState>& joints() const { return now_.joints; }
    [[nodiscard]] const std::vector<AttachmentForce>& attachment_forces() const { return attachment_forces_; }
    [[nodiscard]] std::vector<HoldingForce> pin_forces() const;
    [[nodiscard]] std::vector<HoldingForce> tie_forces() const;
    [[nodiscard]] Pulls pulls() const { return {attachment_forces_, muscles_.torques}; }
    [[nodiscard]] const FrameReport& report() const { return *report_; }
    /// Changes whenever the bodies or their order do.
    [[nodiscard]] int layout_version() const { return layout_version_; }

    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] const Parameters& parameters() const { return parameters_; }
    [[nodiscard]] const ObstacleTables& obstacles() const { return obstacles_; }
    /// Read back on first use after a step.
    [[nodiscard]] const NodeStates& nodes() const;
    [[nodiscard]] Backend& backend() const { return *backend_; }
    /// Brings the back end's skin maps up to date, and gives each body's bounds relative to the layout's origin.
    void pose_skins(std::vector<BodyBox>& boxes) const;

private:
    void build(const Vector& origin, double mass_unit);
    void load_parameters();
    void load_nodes();
    /// Starts the guided muscles afresh, on the joints as they stand and move.
    void seat_muscles(const FigureSet& figures = {});
    /// Has each figure whose clip jumps to the next pose start afresh there.
    void follow_cuts(const Joints& next);
    void start_at(double time);
    void hold_guides(const FigureSet& figures = {});
    void load_flesh();
    void seat_flesh(bool moves_fat);
    void step_backend(const Prescribed& next);
    void rebuild_for(Scene scene, std::unique_ptr<Backend> backend = nullptr);
    void apply_animations(double time);
    /// Rewrites what depends on a parameter. The back end is told before it next steps.
    void assign(const Parameter& parameter, double value);
    [[nodiscard]] std::size_t fingerprint() const;
    /// A moment of the same scene in another layout, as one of this engine.
    [[nodiscard]] Moment adapted(Moment moment, const Layout& from) const;

    Scene scene_;
    std::unique_ptr<Backend> backend_;
    std::vector<Parameter> animated_; ///< One for each animation.
    std::optional<Changed> unsent_;
    Layout layout_;
    ObstacleTables obstacles_;
    Parameters parameters_;
    mutable NodeStates nodes_;
    mutable bool nodes_are_current_ = true;
    Prescribed now_;
    Joints earlier_; ///< A frame ago.
    Musculature musculature_;
    MuscleState muscles_;
    std::vector<int> fat_ages_; ///< For each of skinned_figures.
    std::optional<Grab> grab_;
    FramePlan plan_;
    const FrameReport* report_;
    std::vector<AttachmentForce> attachment_forces_;
    bool prefers_sleep_ = false;
    int layout_version_ = 0;
    int hand_overs_ = 0;
    std::optional<std::pair<std::size_t, Layout>> former_; ///< The fingerprint and the layout before the last of those.
};

/// Lets the engine's own code and its tests past Simulation's face.
struct Internals {
    static Engine& engine(const Simulation& simulation) { return *simulation.engine_; }
    static Simulation simulation(Scene scene, std::unique_ptr<Backend> backend) {
        return Simulation(std::make_unique<Engine>(std::move(scene), std::move(backend)));
    }
};

/// Throws if CUDA is asked for and cannot be used. `automatic` takes whichever last won a trial on a scene of this size.
std::unique_ptr<Backend> make_backend(const Options& options, const Scene& scene);

/// Steps a small scene on a back end and on the CPU, and returns the largest distance between the two, in radii.
double disagreement_with_cpu(std::unique_ptr<Backend> backend);

} // namespace viper
