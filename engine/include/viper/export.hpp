// Writes a simulation out for other programs: its surfaces as an animation, its state as JSON, and its readings as CSV.
#pragma once

#include "viper/files.hpp"
#include "viper/progress.hpp"
#include "viper/simulation.hpp"

namespace viper {

struct BakeOptions {
    double seconds = 0;                 ///< Of simulated time, from the present.
    double fps = 30;                    ///< Frames written per simulated second.
    std::vector<std::string> only = {}; ///< Names of surfaces, in which * stands for anything. All if empty.
    ReportProgress progress = ignore_progress;
};

/// Steps a simulation on, and writes its surfaces. The ending picks the format: .glb, .usda or .obj. An OBJ is the last frame,
/// unless its name has a number pattern such as %04d.
///
/// Throws InputError, before any step, if the file or one beside it would replace one of the scene's inputs. If anything throws,
/// as `progress` may to stop the work, no file is made or changed.
void bake(Simulation& simulation, const std::filesystem::path& file, const BakeOptions& options);

/// The files of an export that its name alone decides. Throws InputError if bake could not write there.
Paths bake_outputs(const std::filesystem::path& file);

/// step_ms holds the wall time of each frame, or nothing. A resumable state also holds what the integrator remembers.
void write_state(std::ostream& out, const Simulation& simulation, std::vector<float> step_ms, bool resumable = false);

/// The columns are those of `viper run --trace`.
void write_trace_header(std::ostream& out, const Scene& scene);
void write_trace_row(std::ostream& out, const Simulation& simulation, int frame);

} // namespace viper
