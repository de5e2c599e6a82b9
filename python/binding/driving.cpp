// What a controller changes in every frame.
#include "binding.hpp"
#include "viper/track.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

using State = SharedSimulation::State;

const Parameter& look_up(State& state, const std::string& name) {
    const auto known = state.parameters.find(name);
    if (known != state.parameters.end()) return known->second;
    return state.parameters.emplace(name, find_parameter(state.simulation.scene(), name)).first->second;
}

template <class Change> void change_scene(State& state, const Change& change) {
    Scene scene = state.simulation.scene();
    change(scene);
    state.simulation.update(std::move(scene));
}

/// All or none. Keyframes would override a value, so they go.
void set_values(State& state, const std::vector<std::string>& names, const std::vector<double>& values) {
    std::vector<std::pair<Parameter, double>> before;
    before.reserve(names.size());
    for (const std::string& name : names) before.emplace_back(look_up(state, name), state.simulation.get(look_up(state, name)));
    for (std::size_t i = 0; i < names.size(); ++i) {
        try {
            state.simulation.set(before[i].first, values.at(i));
        } catch (const InputError& error) {
            for (std::size_t done = 0; done < i; ++done) state.simulation.set(before[done].first, before[done].second);
            throw InputError(fmt::format("{}: {}", names[i], error.what()));
        }
    }
    const auto is_overridden = [&](const Animation& animation) {
        return std::ranges::count(before, look_up(state, animation.parameter), &std::pair<Parameter, double>::first) > 0;
    };
    if (std::ranges::any_of(state.simulation.scene().animations, is_overridden))
        change_scene(state, [&](Scene& scene) { std::erase_if(scene.animations, is_overridden); });
}

void set_loads(State& state, int body, const std::vector<Vector>& forces, const std::vector<Vector>& torques) {
    change_scene(state, [&](Scene& scene) {
        const std::string prefix = scene.bodies.at(body).name + "/";
        std::erase_if(scene.loads, [&](const Load& load) { return load.name == prefix + std::to_string(load.sphere); });
        for (int sphere = 0; sphere < std::ssize(forces); ++sphere) {
            if (forces[sphere] == Vector(0) && torques.at(sphere) == Vector(0)) continue;
            scene.loads.push_back({body, sphere, forces[sphere], torques.at(sphere), 0, prefix + std::to_string(sphere)});
        }
    });
    std::erase_if(state.parameters, [](const auto& known) { return known.first.starts_with("load."); });
}

void move_pins(State& state, const std::vector<Vector>& moves, const std::vector<Vector>& turns) {
    change_scene(state, [&](Scene& scene) {
        const double now = state.simulation.time();
        const auto lead = [&](Track<Vector>& track, const Vector& to) {
            const Vector from = track.keys.empty() ? Vector(0) : value_at(track, now);
            track = from == Vector(0) && to == from ? Track<Vector>{}
                                                    : Track<Vector>{{{now, from}, {now + 1 / scene.solver.rate, to}}};
        };
        for (std::size_t pin = 0; pin < moves.size(); ++pin) lead(scene.pins.at(pin).move, moves[pin]);
        for (std::size_t pin = 0; pin < turns.size(); ++pin) lead(scene.pins.at(pin).turn, turns[pin]);
    });
}

} // namespace

void bind_driving(SimulationClass& type) {
    type.def("get",
             [](SharedSimulation& shared, const std::string& name) {
                 return shared.use([&](State& state) { return state.simulation.get(look_up(state, name)); });
             })
        .def("set",
             [](SharedSimulation& shared, const std::vector<std::string>& names, const std::vector<double>& values) {
                 shared.use([&](State& state) { set_values(state, names, values); });
             })
        .def("set_loads",
             [](SharedSimulation& shared, int body, const Numbers& forces, const Numbers& torques) {
                 shared.use([body, own_forces = vectors_from(forces), own_torques = vectors_from(torques)](State& state) {
                     set_loads(state, body, own_forces, own_torques);
                 });
             })
        .def("move_pins",
             [](SharedSimulation& shared, const Numbers& moves, const Numbers& turns) {
                 shared.use([own_moves = vectors_from(moves), own_turns = vectors_from(turns)](State& state) {
                     move_pins(state, own_moves, own_turns);
                 });
             })
        .def("set_curvatures", [](SharedSimulation& shared, int body, const Numbers& curvatures) {
            shared.use([body, own = vectors_from(curvatures)](State& state) { state.simulation.set_curvatures(body, own); });
        });
}

} // namespace viper
