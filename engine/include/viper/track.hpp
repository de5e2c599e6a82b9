// Reads keyframes at a time.
#pragma once

#include "viper/scene.hpp"

#include <algorithm>
#include <cmath>

namespace viper {

template <class Value> Value value_at(const Track<Value>& track, double time) {
    const auto& keys = track.keys;
    if (keys.empty()) return Value(0);
    if (track.loop && keys.back().time > 0) time = std::fmod(time, keys.back().time);
    const auto after =
        std::upper_bound(keys.begin(), keys.end(), time, [](double at, const Key<Value>& key) { return at < key.time; });
    if (after == keys.begin()) return after->value;
    const auto before = after - 1;
    if (after == keys.end()) return before->value;
    double blend = (time - before->time) / (after->time - before->time);
    if (track.smooth) blend = blend * blend * (3 - 2 * blend);
    return before->value + (after->value - before->value) * blend;
}

} // namespace viper
