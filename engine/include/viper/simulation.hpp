// Steps a scene, changes it as it runs, and reads it back.
#pragma once

#include "viper/backend.hpp"
#include "viper/error.hpp"
#include "viper/parameter.hpp"
#include "viper/readings.hpp"

namespace viper {

class BackendChooser;
class Engine;
struct Moment;

/// A moment of a simulation that it can go back to. Copies are cheap.
class Snapshot {
public:
    [[nodiscard]] double time() const;
    [[nodiscard]] std::size_t bytes() const;

private:
    friend class Simulation;
    explicit Snapshot(std::shared_ptr<const Moment> moment) : moment_(std::move(moment)) {}

    std::shared_ptr<const Moment> moment_;
};

/// A sphere that is pulled towards a point, as by a mouse.
struct Grab {
    int body = 0;
    int sphere = 0;
    Vector target{0};
};

/// Whatever here throws InputError has then changed nothing.
class Simulation {
public:
    /// Throws InputError if the scene is not valid.
    explicit Simulation(Scene scene, const Options& options = {});
    Simulation(Simulation&&) noexcept;
    Simulation& operator=(Simulation&&) noexcept;
    ~Simulation();

    /// Advances one frame, 1 / solver.rate seconds. Throws BlowUpError.
    void step();

    /// Changes the scene as it runs. A body keeps its state if it keeps its name, its spheres and pills, and its
    /// position and rotation. Bodies that share a name, or have none, are matched in order. Throws InputError.
    void update(Scene scene);

    /// Works out again only what depends on the parameter. Throws InputError for a value outside its range.
    void set(const Parameter& parameter, double value);
    void set(std::string_view name, double value) { set(find_parameter(scene(), name), value); }
    [[nodiscard]] double get(const Parameter& parameter) const;
    [[nodiscard]] double get(std::string_view name) const { return get(find_parameter(scene(), name)); }

    /// Replaces one body's Curl::curvatures, at a cost that does not depend on the other bodies. Throws InputError.
    void set_curvatures(int body, std::vector<Vector> curvatures);

    /// Pulls until it is called with nothing. Throws InputError for a sphere that does not exist, or a bone's.
    void grab(const std::optional<Grab>& grab);
    /// Brings every body to rest where it is.
    void halt();

    /// Jumps to a time of the clip and the keyframes, and to the joints' own settings. Guided muscles start afresh there, and
    /// other bodies stay as they are. Throws InputError for a negative time.
    void seek(double time);

    [[nodiscard]] Snapshot snapshot() const;
    /// Takes back the time and all motion, but not the scene's values. Contacts find their forces anew.
    /// Throws InputError if the bodies, the joints or the back end are not those of the snapshot.
    void restore(const Snapshot& snapshot);

    /// Writes the state as JSON, and goes on from such a file. Both throw InputError.
    /// A state that fits only Scene::formerly replaces the scene with that one, and says so on standard error.
    void save_state(const std::filesystem::path& file) const;
    void resume(const std::filesystem::path& file);

    /// Carries on from the same state on another back end.
    void move_to(const Options& options);
    /// Lets resting islands sleep in a scene that does not say.
    void prefer_sleep();
    /// Has a GPU wait between stages to time them, which slows it.
    void time_stages(bool enabled);

    [[nodiscard]] const Scene& scene() const;
    [[nodiscard]] double time() const;
    /// Whether another step would end nearer to a time.
    [[nodiscard]] bool is_before(double time) const;
    /// Changes whenever the bodies or their order do, and at move_to(). No two simulations share one.
    [[nodiscard]] int layout_version() const;
    [[nodiscard]] BackendInfo backend() const;
    [[nodiscard]] const Statistics& statistics() const;

    /// A body's index. Throws InputError.
    [[nodiscard]] int find_body(std::string_view name) const;
    [[nodiscard]] BodyState body(int index) const;
    [[nodiscard]] BodyState body(std::string_view name) const { return body(find_body(name)); }
    /// The solver that steps a body just now: never `automatic`, and `direct` for a bone, which none steps.
    [[nodiscard]] Method solver_of(int body) const;
    /// Those of every body in turn. It is several times quicker than body().
    [[nodiscard]] std::vector<Sphere> spheres() const;
    [[nodiscard]] Energies energies() const;
    /// The largest relative change in the volume of any body.
    [[nodiscard]] double volume_error() const;
    /// Every pair of pills that may collide and that overlap, or come within a margin of it, in radii.
    [[nodiscard]] std::vector<Overlap> contacts(double margin = 0) const;
    [[nodiscard]] std::vector<JointReading> joints() const;
    [[nodiscard]] const std::vector<AttachmentForce>& attachment_forces() const;
    /// In the scene's order, from the last step's solve.
    [[nodiscard]] std::vector<HoldingForce> pin_forces() const;
    [[nodiscard]] std::vector<HoldingForce> tie_forces() const;

private:
    friend struct Internals;
    explicit Simulation(std::unique_ptr<Engine> engine);

    std::unique_ptr<Engine> engine_;
    std::unique_ptr<BackendChooser> chooser_;
};

} // namespace viper
