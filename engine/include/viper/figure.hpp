// Figures: skeletons with their muscles, skins and clips, any number of which can share a scene.
#pragma once

#include "viper/placement.hpp"

#include <string_view>

namespace viper {

/// The joint that stays in the middle of a character, for a camera to follow.
inline constexpr const char* kMiddleJoint = "middle";

/// Copies the figure that another scene describes into a scene, and returns its index in Scene::figures.
///
/// Its joints, bones, muscles, groups and materials come along with names such as "ann/soleus_r", and so do the keyframes that
/// drive them. The other scene's world, solver and planes are left behind. The placement turns and moves the figure together
/// with its clip. Throws InputError, and then changes nothing, if the name is taken or the other scene holds anything else.
int add_figure(Scene& scene, const std::string& name, const Scene& source, const Placement& placement = {});

/// The figure with no name, which may have no parts, and then each of Scene::figures.
std::vector<FigureId> figures_of(const Scene& scene);

/// These throw std::out_of_range for a figure that the scene lacks.
inline const Motion& motion_of(const Scene& scene, FigureId figure) {
    return figure ? scene.figures.at(*figure).motion : scene.motion;
}
inline Motion& motion_of(Scene& scene, FigureId figure) { return figure ? scene.figures.at(*figure).motion : scene.motion; }
inline const Flesh& flesh_of(const Scene& scene, FigureId figure) {
    return figure ? scene.figures.at(*figure).flesh : scene.flesh;
}
inline Flesh& flesh_of(Scene& scene, FigureId figure) { return figure ? scene.figures.at(*figure).flesh : scene.flesh; }

/// The height of the ground that bears its feet, m.
inline std::optional<double> floor_of(const Scene& scene, FigureId figure) {
    return figure ? scene.figures.at(*figure).floor : scene.world.floor;
}

/// What a part is called in the scene: "ann/skin", or just "skin" for the figure with no name.
std::string part_name(const Scene& scene, FigureId figure, std::string_view part);

/// Those of figures_of that have a skin.
std::vector<FigureId> skinned_figures(const Scene& scene);

} // namespace viper
