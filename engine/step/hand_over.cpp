// Moves a running scene to another back end, in such a way that its snapshots and skinners go on working.
#include "step/engine.hpp"

namespace viper {

Engine::Engine(const Engine& source, std::unique_ptr<Backend> backend)
    : scene_(source.scene_), backend_(std::move(backend)), animated_(source.animated_), now_(source.now_), grab_(source.grab_),
      report_(nullptr), prefers_sleep_(source.prefers_sleep_) {
    build(source.layout_.origin, source.layout_.mass_unit);
    restore(adapted(source.snapshot(), source.layout_));
}

Moment Engine::adapted(Moment moment, const Layout& from) const {
    const NodeStates old = moment.nodes;
    const NodeStates& own = nodes();
    moment.nodes.nodes = own.nodes;
    moment.nodes.clocks = own.clocks;
    for (std::size_t body = 0; body < layout_.bodies.size(); ++body) {
        const BodyLayout& to = layout_.bodies[body];
        if (to.driven) continue;
        moment.nodes.clocks[to.seat] = old.clocks[from.bodies[body].seat];
        for (int node = 0; node < to.tree->size(); ++node)
            moment.nodes.nodes.set(layout_.at(to, node), old.nodes.get(from.at(from.bodies[body], node)));
    }
    moment.fingerprint = fingerprint();
    return moment;
}

void Engine::hand_over_to(Engine twin) {
    twin.restore(twin.adapted(snapshot(), layout_));
    twin.former_ = {fingerprint(), std::move(layout_)};
    twin.layout_version_ = layout_version_;
    twin.hand_overs_ = hand_overs_ + 1;
    *this = std::move(twin);
}

} // namespace viper
