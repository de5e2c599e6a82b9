// The flesh as the kernels take it.
#pragma once

#include "kernels/creases.hpp"
#include "viper/scene.hpp"

#include <span>

namespace viper {

struct SkinTables {
    std::vector<kernels::FleshNode> nodes;
    std::vector<kernels::FleshLink> links;
    std::vector<kernels::Bed> beds;
    std::vector<kernels::Patch> patches;
};

struct SkinPlan {
    kernels::FleshFrame frame;
    bool moves_fat; ///< If not, only the seats are found again.
    bool has_copy;
};

// Each of these three has an entry for each of skinned_figures.

struct FleshTables {
    std::vector<SkinTables> skins;
};

struct FleshPlan {
    std::vector<SkinPlan> skins;
};

struct FatMotion {
    std::vector<std::vector<kernels::FatState>> states;
    std::vector<int> ages; ///< As in FleshFrame.
};

FleshTables make_flesh_tables(const Scene& scene, const Vector& origin);
/// Fat that has no past starts at rest, so it is moved in any case. The ages of what is moved go up.
FleshPlan plan_flesh(const Scene& scene, const Vector& origin, std::span<int> ages, bool moves_fat);

} // namespace viper
