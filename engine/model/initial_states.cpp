// The nodes at time zero.
#include "model/model.hpp"

namespace viper {

NodeStates initial_states(const Scene& scene, const Layout& layout, const Parameters& parameters) {
    NodeStates states;
    states.poses.resize(layout.row_count(), layout.width);
    states.velocities.resize(layout.row_count(), layout.width);
    states.displacements.resize(layout.row_count(), layout.width);
    states.stresses.resize(layout.row_count(), layout.width);
    if (!parameters.fibres.values.empty()) states.carried.resize(layout.row_count(), layout.width);
    for (int slot = 0; slot < layout.ground_node(); ++slot)
        states.poses.set(kernels::At::of_slot(slot, layout.width), {{}, {}, {{}, 1}, 1});

    for (std::size_t index = 0; index < scene.bodies.size(); ++index) {
        const Body& body = scene.bodies[index];
        const BodyLayout& place = layout.bodies[index];
        if (place.driven) continue;
        const auto& nodes = place.skeleton->nodes;
        const auto centre_of = [&](int node) { return placement_of(body)(nodes[node].sphere.centre) - layout.origin; };
        Vector moment(0);
        double mass = 0;
        for (int node = 0; node < place.skeleton->size(); ++node) {
            const double node_mass = parameters.inertias.get(layout.at(place, node)).mass;
            moment += centre_of(node) * node_mass;
            mass += node_mass;
        }
        for (int node = 0; node < place.skeleton->size(); ++node) {
            const kernels::At at = layout.at(place, node);
            const Vector centre = centre_of(node);
            const double scale = body.scale.empty() ? 1 : body.scale[nodes[node].source];
            states.poses.set(at, {narrow(centre), narrow(centre - widen(narrow(centre))), {{}, 1}, narrow(scale)});
            const auto velocity =
                kernels::vec7(narrow(body.velocity + glm::cross(body.spin, centre - moment / mass)), narrow(body.spin), 0);
            states.velocities.set(at, {velocity, velocity});
            states.displacements.set(at, velocity * narrow(substep_duration(scene.solver, layout.scene_pills)));
        }
    }
    return states;
}

} // namespace viper
