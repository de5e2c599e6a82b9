// Reads a simulation into arrays, each a copy of its own.
#include "binding.hpp"

#include <algorithm>

namespace viper {
namespace {

using State = SharedSimulation::State;
using Pills = std::vector<std::array<int, 2>>;

template <class Reading> auto read_from(SharedSimulation& shared, const Reading& reading) {
    return shared.use([&](State& state) { return std::invoke(reading, state.simulation); });
}

/// One field of each item.
template <class Item, class Field> auto column(const std::vector<Item>& items, const Field& field) {
    std::vector<std::remove_cvref_t<std::invoke_result_t<Field, const Item&>>> values;
    values.reserve(items.size());
    for (const Item& item : items) values.push_back(std::invoke(field, item));
    if constexpr (std::is_same_v<decltype(values), std::vector<int>>) {
        return array_from<int>(values, 0);
    } else {
        return as_array(values);
    }
}

/// Some bodies, one after another. What is not elastic has no tension.
std::pair<BodyState, Pills> joined_bodies(const Simulation& simulation, int first, int count) {
    BodyState all;
    Pills pills;
    for (int index = first; index < first + count; ++index) {
        const BodyState own = simulation.body(index);
        const auto offset = static_cast<int>(all.spheres.size());
        for (const auto& [from, to] : simulation.scene().bodies[index].shape->pills)
            pills.push_back({from + offset, to + offset});
        std::ranges::copy(own.spheres, std::back_inserter(all.spheres));
        std::ranges::copy(own.velocities, std::back_inserter(all.velocities));
        std::ranges::copy(own.frames, std::back_inserter(all.frames));
        std::ranges::copy(own.tensions, std::back_inserter(all.tensions));
        all.tensions.resize(pills.size());
        all.mass += own.mass;
    }
    return {std::move(all), std::move(pills)};
}

py::tuple read_bodies(SharedSimulation& shared, int first, int count) {
    const auto [all, pills] =
        read_from(shared, [&](const Simulation& simulation) { return joined_bodies(simulation, first, count); });
    return py::make_tuple(as_array(all.spheres), as_array(all.velocities), as_array(pills), as_array(all.frames),
                          as_array(all.tensions), all.mass);
}

py::array_t<double> read_activations(SharedSimulation& shared, const std::vector<int>& bodies) {
    return as_array(read_from(shared, [&](const Simulation& simulation) {
        std::vector<double> activations;
        activations.reserve(bodies.size());
        for (const int body : bodies) activations.push_back(simulation.body(body).activation);
        return activations;
    }));
}

py::tuple read_reactions(SharedSimulation& shared, bool of_ties) {
    const auto forces = read_from(shared, of_ties ? &Simulation::tie_forces : &Simulation::pin_forces);
    return py::make_tuple(column(forces, &HoldingForce::force), column(forces, &HoldingForce::torque),
                          column(forces, [](const HoldingForce& force) { return force.broken ? 1 : 0; }));
}

py::tuple read_attachments(SharedSimulation& shared) {
    const std::vector<AttachmentForce> all = read_from(shared, &Simulation::attachment_forces);
    return py::make_tuple(column(all, &AttachmentForce::muscle), column(all, &AttachmentForce::bone),
                          column(all, &AttachmentForce::point), column(all, &AttachmentForce::force),
                          column(all, &AttachmentForce::torque));
}

py::tuple read_contacts(SharedSimulation& shared) {
    const auto all = read_from(shared, [](const Simulation& simulation) { return simulation.contacts(); });
    return py::make_tuple(column(all, &Overlap::body_a), column(all, &Overlap::body_b), column(all, &Overlap::point),
                          column(all, &Overlap::normal), column(all, &Overlap::depth));
}

py::tuple read_joints(SharedSimulation& shared) {
    struct Posed : JointReading {
        Vector centre;
        bool is_landmark;
    };
    const auto all = read_from(shared, [](const Simulation& simulation) {
        std::vector<Posed> posed;
        for (const JointReading& reading : simulation.joints()) {
            const Joint& joint = simulation.scene().joints[posed.size()];
            posed.push_back({reading, reading.placement(joint.pivot), joint.landmark});
        }
        return posed;
    });
    return py::make_tuple(column(all, &Posed::centre), column(all, [](const Posed& own) { return own.placement.rotation; }),
                          column(all, &Posed::angle), column(all, &Posed::muscle_torque), column(all, &Posed::gravity_torque),
                          column(all, [](const Posed& own) { return own.is_landmark ? 1 : 0; }));
}

py::tuple read_energies(SharedSimulation& shared) {
    const Energies all = read_from(shared, &Simulation::energies);
    py::dict elastic;
    for (std::size_t mode = 0; mode < kModeNames.size(); ++mode) elastic[kModeNames[mode]] = all.elastic[mode];
    return py::make_tuple(all.total(), all.kinetic, all.gravity, elastic, as_array(all.momentum), as_array(all.angular_momentum));
}

template <class Pose> py::tuple read_posed(SharedSimulation& shared, const Pose& pose) {
    const PosedSurface surface = shared.use([&](State& state) {
        if (state.skinned_layout != state.simulation.layout_version()) state.skinner.emplace(state.simulation);
        state.skinned_layout = state.simulation.layout_version();
        return pose(*state.skinner);
    });
    return py::make_tuple(as_array(surface.positions), as_array(surface.faces), as_array(surface.normals));
}

py::tuple read_surface(SharedSimulation& shared, int body) {
    return read_posed(shared, [&](Skinner& skinner) { return skinner.surface(body); });
}

py::tuple read_flesh(SharedSimulation& shared, FigureId figure) {
    return read_posed(shared, [&](Skinner& skinner) { return skinner.flesh(false, figure); });
}

} // namespace

void bind_readings(SimulationClass& type) {
    type.def("spheres", [](SharedSimulation& shared) { return as_array(read_from(shared, &Simulation::spheres)); })
        .def("bodies", read_bodies)
        .def("activations", read_activations)
        .def("reactions", read_reactions)
        .def("attachments", read_attachments)
        .def("contacts", read_contacts)
        .def("joints", read_joints)
        .def("energies", read_energies)
        .def("surface", read_surface)
        .def("flesh", read_flesh);
}

} // namespace viper
