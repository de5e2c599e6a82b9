// Finds the parts of a figure. A clip and a skin number those parts among themselves, so they fit wherever the figure is put.
#pragma once

#include "viper/figure.hpp"

#include <typeinfo>

namespace viper {

/// Its place in figures_of, for a list that has something for each.
inline std::size_t slot_of(FigureId figure) { return figure ? *figure + 1 : 0; }
inline FigureId figure_in_slot(std::size_t slot) { return slot == 0 ? FigureId() : FigureId(static_cast<int>(slot) - 1); }

/// The indices of a figure's joints or bodies, in order.
template <class Part> std::vector<int> parts_of(const std::vector<Part>& parts, FigureId figure) {
    std::vector<int> indices;
    for (std::size_t index = 0; index < parts.size(); ++index) {
        if (parts[index].figure == figure) indices.push_back(static_cast<int>(index));
    }
    return indices;
}

/// How many bodies a muscle is, from its first strip on.
int strip_count(const Scene& scene, int muscle);

/// Whether a figure's entry may change this key of one of its parts. The rest are what its clip and its skin were fitted to.
bool can_amend_in_figure(const std::type_info& owner, std::string_view key);

/// The figure that a group or a material came with, which the start of its name says.
inline FigureId figure_named_in(const Scene& scene, std::string_view part) {
    for (int index = 0; index < std::ssize(scene.figures); ++index) {
        if (part.starts_with(scene.figures[index].name + '/')) return index;
    }
    return std::nullopt;
}

} // namespace viper
