#include "studio/selector.hpp"

namespace viper {

Selection Selector::current() const {
    const Selection own = look_.selected >= 0 ? Selection{Selection::Kind::body, look_.selected} : other_;
    return own.index < count_of(session_.scene(), own.kind) ? own : Selection{};
}

void Selector::select(Selection chosen) {
    const bool is_body = chosen.kind == Selection::Kind::body;
    look_.selected = is_body ? chosen.index : -1;
    other_ = is_body ? Selection{} : chosen;
}

void Selector::add(Scene scene, Selection::Kind kind) {
    session_.edit(std::move(scene));
    select({kind, count_of(session_.scene(), kind) - 1});
}

void Selector::rename(Selection chosen, const std::string& name) {
    const std::string old = label_of(session_.scene(), chosen);
    session_.edit(with_name(session_.scene(), chosen, name));
    Staging staging = session_.staging();
    if (chosen.kind <= Selection::Kind::joint && staging.camera.follow == old) staging.camera.follow = name;
    for (Paint& paint : staging.paints)
        paint.body = chosen.kind == Selection::Kind::body && paint.body == old ? name : paint.body;
    session_.edit(std::move(staging), true);
}

void Selector::remove() {
    if (current().kind == Selection::Kind::none) return;
    session_.edit(without(session_.scene(), current()));
    select({});
}

void Selector::frame(Viewpoint& camera) const {
    const Bounds bounds = bounds_of(session_.simulation(), current());
    if (bounds.empty()) return camera.reset();
    if (current().kind == Selection::Kind::body) return camera.frame(bounds);
    camera.place(shifted(camera.shown(), bounds.middle() - camera.shown().target));
}

} // namespace viper
