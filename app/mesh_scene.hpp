// Opens whatever a user hands over: a scene, a clip for the human to play, or a mesh to be rigged on the spot.
#pragma once

#include "viper/files.hpp"
#include "viper/rigging.hpp"
#include "viper/scene_file.hpp"

namespace viper {

inline constexpr double kTypicalMuscle = 0.25; ///< m.
inline const std::vector<std::string> kMeshUnits{"m", "cm", "mm", "in"};
inline const std::vector<std::string> kUpAxes{"x", "y", "z", "-x", "-y", "-z"};

/// How a mesh is to be taken. What is empty is left to a guess, or as it is.
struct MeshOptions {
    std::string unit, up;
    std::optional<double> height; ///< m.
    std::optional<double> softness;

    [[nodiscard]] bool empty() const { return unit.empty() && up.empty() && !height && !softness; }
};

/// The turn that brings an axis upright, as a vector in degrees.
Vector upright_rotation(const std::string& up);

/// Fills in what is left open for a mesh that was read as metres, for something about as large as is typical, m.
MeshOptions guess_options(const Skin& skin, MeshOptions given, double typical_size = 1);
/// A mesh that was read as metres, in its unit and at its height.
Skin sized(Skin skin, const MeshOptions& options);
/// Once it is sized and upright.
Vector size_of(const Skin& skin, const MeshOptions& options);

/// A scene of one body that was made from a mesh is titled after it, and a soft one is followed as it falls.
Staging staging_for(const Body& body);
/// A sized skin, rigged and dropped on a floor.
SceneFile drop_skin(const Skin& skin, const MeshOptions& options, const std::vector<std::string>& settings,
                    const ReportProgress& progress);

/// Whether it is a mesh that is neither a clip nor a character.
bool is_plain_mesh(const std::filesystem::path& file);

/// Its hints say what was guessed. It throws before any slow work if one of the outputs would replace a file that it reads.
SceneFile open_scene_or_mesh(const std::filesystem::path& file, const std::vector<std::string>& settings,
                             const ReportProgress& progress, const MeshOptions& options = {}, const Paths& outputs = {});

/// A scene that plays a clip.
SceneFile open_clip(const std::filesystem::path& scene, const std::filesystem::path& clip, std::vector<std::string> settings);

} // namespace viper
