// Dresses the built-in human in the meshes of BodyParts3D.
#pragma once

#include "viper/progress.hpp"

#include <filesystem>
#include <string>
#include <vector>

namespace viper {

struct Dressed {
    std::filesystem::path scene;
    int real = 0;                    ///< Parts that wear the archive's meshes,
    int mirrored = 0;                ///< and those of them that it had for one side only.
    std::vector<std::string> missed; ///< Each part that keeps its generated surface, and why.
};

/// Writes human.toml, and all that it reads, into a folder. Throws InputError if the archive has none of the parts.
Dressed dress_human(const std::filesystem::path& archive, const std::filesystem::path& folder, const ReportProgress& progress);

} // namespace viper
