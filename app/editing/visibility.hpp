// Hides and shows bodies. The strips of a sheet go together.
#pragma once

#include "render/look.hpp"

#include <functional>

namespace viper {

/// A set of bodies, as a test of a body's index.
using BodySet = std::function<bool(int)>;

/// The body that stands for all the strips of a sheet, or the body itself.
inline int whole_of(const Scene& scene, int body) { return scene.bodies[body].muscle.sheet.value_or(body); }
BodySet strips_of(const Scene& scene, int body);

bool any_shown(const Look& look, const Scene& scene, const BodySet& bodies);
void set_shown(Look& look, const Scene& scene, const BodySet& bodies, bool shown);
/// Shows them, and hides all else; or for muscles, every other muscle.
void isolate(Look& look, const Scene& scene, const BodySet& bodies);

} // namespace viper
