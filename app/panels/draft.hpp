// Controls for a scene's keys, made from the key table.
#pragma once

#include "scene/keys.hpp"
#include "studio/session.hpp"

#include <algorithm>

namespace viper {

/// What the controls have changed in one frame of the panels.
class Draft {
public:
    /// With keyframes, each slider has a button that sets one, and one that has any sets another when it is moved.
    Draft(const Session& session, bool with_keyframes) : shown_(session.scene()), with_keyframes_(with_keyframes) {}

    /// Draws the control of every key that lives in a struct, the index-th of its kind. locate(scene) finds it.
    template <class Locate> void controls(int index, Locate locate) {
        auto copy = locate(const_cast<Scene&>(shown_));
        for_each_key(copy, [&](const KeyInfo& key, const ValueRef& value) {
            if (key.control.label != nullptr && control(key, value, index) && key.live == Live::no) locate(scene()) = copy;
        });
    }

    /// One live number, with a label of its own, and with bounds of its own unless they are equal.
    void slider(const Parameter& parameter, const std::string& label, double value, double least = 0, double most = 0);

    /// The same as fields to type in, for the keys that is_shown(key) picks.
    template <class Locate, class Filter> void fields(int index, Locate locate, Filter is_shown) {
        auto copy = locate(const_cast<Scene&>(shown_));
        for_each_key(copy, [&](const KeyInfo& key, const ValueRef& value) {
            if (is_shown(std::string_view(key.name)) && field(key, value, index)) locate(scene()) = copy;
        });
    }

    void resume_animations() { resumes_ = true; }

    /// For a change that is more than a live number.
    Scene& scene() { return edited_ ? *edited_ : edited_.emplace(shown_); }

    /// How many live numbers have been changed so far.
    [[nodiscard]] std::size_t changes() const { return values_.size(); }

    /// Says whether there was anything to apply.
    bool apply(Session& session, bool continues_gesture);

private:
    bool control(const KeyInfo& key, const ValueRef& value, int index);

    /// Says whether the value has changed, unless it is a live one.
    bool field(const KeyInfo& key, const ValueRef& value, int index);
    void key_button(const std::vector<Parameter>& parameters, const std::string& label);

    const Scene& shown_;
    bool with_keyframes_;
    bool resumes_ = false;
    std::vector<Parameter> keyed_;
    std::optional<Scene> edited_;
    std::vector<std::pair<Parameter, double>> values_;
};

/// Starts a row of the inspector, and gives the control after it the rest of the width. Returns the label for that control.
std::string field_row(const std::string& name);
bool vector_field(const std::string& name, Vector& value, const char* unit, const char* tip);

/// The key of a struct by its name.
template <class Owner> const KeyInfo* key_named(std::string_view name) {
    return *std::ranges::find(keys_of(typeid(Owner)), name, &KeyInfo::name);
}

} // namespace viper
