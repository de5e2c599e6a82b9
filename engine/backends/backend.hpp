// What the engine asks of a back end. The CPU and CUDA both answer through one Pipeline.
#pragma once

#include "model/model.hpp"
#include "viper/surfaces.hpp"

#include <array>
#include <span>
#include <string>

namespace viper {

struct FatMotion;
struct FleshPlan;
struct FleshTables;

enum class Stage { predict, broad_phase, narrow_phase, solve, skin };

/// One frame's work.
struct FramePlan {
    /// The numbers that decide which kernels run, and with what constants.
    struct Settings {
        kernels::Frame frame{};
        int intervals = 1; ///< These six are as in kernels::Script.
        int past_intervals = 0;
        int driver_count = 0;
        int plane_count = 0;
        int still_plane_count = 0;
        bool obstacles_move = false;

        bool operator==(const Settings&) const = default;
    };

    Settings settings;
    std::vector<kernels::Driver<float>> drivers;
    std::vector<kernels::Plane<float>> planes;
    bool is_driven = false;      ///< A pin, bone, plane or grab moves in this frame.
    bool planes_changed = false; ///< A still plane has been moved, added or removed.
};

struct FrameReport : Statistics {
    int candidates = 0;
    int rebuilds = 0;          ///< Of the candidate list, since the model was loaded.
    std::optional<int> failed; ///< The seat of an island's leader, if no step could be found for it.
    std::vector<kernels::Reaction> reactions;
    std::vector<kernels::HingeLoad> hinge_loads;
};

/// Which of the parameters have changed.
enum class Changed { all, tones, loads, guides };

class Backend {
public:
    virtual ~Backend() = default;

    [[nodiscard]] virtual std::string name() const = 0;
    [[nodiscard]] virtual std::string description() const = 0;
    [[nodiscard]] virtual int width() const = 0;
    /// Whether the state lives where only a kernel can reach it cheaply.
    [[nodiscard]] virtual bool is_device() const = 0;

    virtual void load(const Layout& layout, const PillTables& pills, const ObstacleTables& obstacles) = 0;
    virtual void load(const Parameters& parameters, Changed changed) = 0;
    /// Also forgets the contacts.
    virtual void load(const NodeStates& states) = 0;
    virtual void read(NodeStates& states) = 0;
    /// The forces that the contacts carry on from step to step. Those that are loaded stand until the next state is.
    virtual void load(const std::vector<kernels::ParkedContact>& contacts) = 0;
    virtual void read(std::vector<kernels::ParkedContact>& contacts) = 0;
    /// The report stands until the next step.
    virtual const FrameReport& step(const FramePlan& plan) = 0;
    /// Waits between stages to time them, which slows a GPU.
    virtual void time_stages(bool enabled) = 0;

    /// Empty tables take the flesh away.
    virtual void load(const FleshTables& tables) = 0;
    virtual void load(const FatMotion& motion) = 0;
    virtual void read(FatMotion& motion) = 0;
    /// Lays the skin on the present state.
    virtual void seat_flesh(std::span<const kernels::Driver<float>> drivers, const FleshPlan& plan) = 0;

    /// Updates the skin maps, those of the flesh after the pills', and returns each body's bounds.
    virtual void pose_skins(std::span<const kernels::Driver<float>> drivers, std::vector<BodyBox>& boxes) = 0;
    virtual void read_skin_maps(std::vector<SkinMap>& maps) = 0;
    /// Keeps a mesh's vertices for skin(), until the next layout is loaded, and returns its number.
    virtual int add_skin_mesh(std::span<const BoundVertex> vertices) = 0;
    /// Skins into the back end's own memory, such as a mapped OpenGL buffer.
    virtual void skin_in_place(std::span<const SkinBatch> batches, PosedVertex* out) = 0;
    /// Skins into host memory.
    virtual void skin_to_host(std::span<const SkinBatch> batches, std::span<PosedVertex> out) = 0;
};

std::unique_ptr<Backend> make_cpu_backend(int threads, InstructionSet set = preferred_instruction_set());

/// Throws if cuda_status() is not usable. Unless a way is given, it is the one that VIPER_CUDA_LAUNCH names, or the first.
std::unique_ptr<Backend> make_cuda_backend(std::optional<CudaLaunch> way = std::nullopt);

/// The GPU pipeline built for the host, to test it without a card. Shuffling the indices exposes races.
/// Unless it gathers, each kernel has a launch of its own, as in a large scene.
std::unique_ptr<Backend> make_thrust_host_backend(bool shuffled, bool gathers = true);

} // namespace viper
