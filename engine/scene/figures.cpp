#include "scene/figures.hpp"

#include "scene/keys.hpp"

#include <algorithm>

namespace viper {

std::vector<FigureId> figures_of(const Scene& scene) {
    std::vector<FigureId> figures(scene.figures.size() + 1);
    for (std::size_t slot = 0; slot < figures.size(); ++slot) figures[slot] = figure_in_slot(slot);
    return figures;
}

std::vector<FigureId> skinned_figures(const Scene& scene) {
    std::vector<FigureId> figures = figures_of(scene);
    std::erase_if(figures, [&](FigureId figure) { return !flesh_of(scene, figure).skin; });
    return figures;
}

int strip_count(const Scene& scene, int muscle) {
    int end = muscle + 1;
    while (end < std::ssize(scene.bodies) && scene.bodies[end].muscle.sheet == muscle) ++end;
    return end - muscle;
}

bool can_amend_in_figure(const std::type_info& owner, std::string_view key) {
    constexpr std::array<std::string_view, 4> kFixed{"name", "pivot", "axis", "kind"};
    return owner != typeid(void) && std::ranges::count(kFixed, key) == 0 &&
           std::ranges::any_of(keys_of(owner), [&](const KeyInfo* info) { return info->name == key; });
}

std::string part_name(const Scene& scene, FigureId figure, std::string_view part) {
    return (figure ? scene.figures.at(*figure).name + '/' : "").append(part);
}

} // namespace viper
