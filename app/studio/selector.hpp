// What is selected, and what can be done with it.
#pragma once

#include "editing/building.hpp"
#include "studio/viewpoint.hpp"

namespace viper {

class Selector {
public:
    /// The look holds the selected body, which the picture highlights.
    Selector(Session& session, Look& look) : session_(session), look_(look) {}

    /// None if it is no longer in the scene.
    [[nodiscard]] Selection current() const;
    void select(Selection chosen);
    /// Applies an edit that has put something last in a list, and selects that.
    void add(Scene scene, Selection::Kind kind);
    void rename(Selection chosen, const std::string& name);
    void remove();
    void duplicate() { add(with_duplicate(session_.scene(), current()), current().kind); }
    /// Brings it into view, or with no selection the whole scene.
    void frame(Viewpoint& camera) const;

private:
    Session& session_;
    Look& look_;
    Selection other_; ///< If it is not a body.
};

} // namespace viper
