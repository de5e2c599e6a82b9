#include "editing/visibility.hpp"

namespace viper {

BodySet strips_of(const Scene& scene, int body) {
    return [&scene, body](int other) { return body >= 0 && whole_of(scene, other) == whole_of(scene, body); };
}

bool any_shown(const Look& look, const Scene& scene, const BodySet& bodies) {
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        if (bodies(index) && !look.hides(scene.bodies[index])) return true;
    }
    return false;
}

void set_shown(Look& look, const Scene& scene, const BodySet& bodies, bool shown) {
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        if (bodies(index) && shown) look.hidden.erase(scene.bodies[index].name);
        if (bodies(index) && !shown) look.hidden.insert(scene.bodies[index].name);
    }
}

void isolate(Look& look, const Scene& scene, const BodySet& bodies) {
    bool keeps_bones = false;
    for (int index = 0; index < std::ssize(scene.bodies); ++index)
        keeps_bones = keeps_bones || (bodies(index) && scene.bodies[index].is_muscle());
    set_shown(
        look, scene, [&](int index) { return !keeps_bones || scene.bodies[index].is_muscle(); }, false);
    set_shown(look, scene, bodies, true);
}

} // namespace viper
