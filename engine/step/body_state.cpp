// Reads one body back from the nodes, in world space.
#include "step/engine.hpp"

namespace viper {
namespace {

struct NodeMotion {
    Vector centre{0};
    glm::dquat turn{1, 0, 0, 0};
    double scale = 1;
    Vector velocity{0}, spin{0};
    double swelling = 0;
};

std::vector<NodeMotion> free_motion(const Engine& engine, const BodyLayout& place) {
    std::vector<NodeMotion> motions;
    motions.reserve(place.tree->size());
    for (int node = 0; node < place.tree->size(); ++node) {
        const kernels::At at = engine.layout().at(place, node);
        const auto state = engine.nodes().nodes.get(at);
        const auto& pose = state.pose;
        const auto& velocity = state.velocity;
        motions.push_back({engine.layout().origin + widen(pose.centre) + widen(pose.remainder), widen(pose.turn), pose.scale,
                           widen(velocity.linear()), widen(velocity.angular()), velocity[kernels::kScale]});
    }
    return motions;
}

std::vector<NodeMotion> bone_motion(const Engine& engine, const Joints& earlier, const Body& body, const NodeTree& tree) {
    // Velocities are taken over this share of a frame.
    constexpr double kInstant = 1e-5;
    const auto place = [&](const Joints& joints, double time) {
        return place_bone(body, body.joint ? place_joints(engine.scene(), joints) : std::vector<Placement>{}, time);
    };
    const Placement now = place(engine.joints(), engine.time());
    const Placement before =
        place(blend_joints(earlier, engine.joints(), 1 - kInstant), engine.time() - kInstant / engine.scene().solver.rate);
    std::vector<NodeMotion> motions;
    for (const NodeTree::Node& node : tree.nodes) {
        const Vector rest = placement_of(body)(node.sphere.centre);
        motions.push_back({.centre = now(rest),
                           .turn = now.rotation,
                           .velocity = (now(rest) - before(rest)) * (engine.scene().solver.rate / kInstant)});
    }
    return motions;
}

} // namespace

BodyState Engine::body(int index) const {
    const Body& body = scene_.bodies.at(index);
    const Shape& shape = *body.shape;
    const BodyLayout& place = layout_.bodies[index];
    const NodeTree& tree = *place.tree;
    const std::vector<NodeMotion> motions = body.is_bone ? bone_motion(*this, earlier_, body, tree) : free_motion(*this, place);
    const double spread = body.muscle.rigid_slices ? 0 : 1;

    BodyState state{.activation = body.is_muscle() ? musculature_.activation(scene_, index, muscles_) : 0};
    if (!body.is_bone) state.mass = parameters_.totals[place.seat].mass * layout_.mass_unit;
    for (std::size_t sphere = 0; sphere < shape.spheres.size(); ++sphere) {
        const int node = tree.node_of_sphere[sphere];
        const NodeMotion& motion = motions[node];
        const Vector& middle = place.solid ? place.solid->centre : tree.nodes[node].sphere.centre;
        const Vector arm = motion.turn * (body.rotation * (shape.spheres[sphere].centre - middle));
        const Vector offset = arm * glm::mix(1.0, motion.scale, spread);
        state.spheres.push_back({motion.centre + offset, shape.spheres[sphere].radius * motion.scale});
        state.velocities.push_back(motion.velocity + glm::cross(motion.spin, offset) + arm * (spread * motion.swelling));
    }
    state.frames.resize(shape.pills.size());
    if (!body.is_bone && !body.is_rigid) state.tensions.resize(shape.pills.size());
    for (int fibre = 0; fibre < std::max(tree.fibres, 1); ++fibre) {
        for (int end = 1; end < tree.size(); ++end) {
            const NodeTree::Node& node = tree.nodes[end];
            const int pill = fibre * (tree.size() - 1) + node.pill;
            glm::dquat frame = glm::normalize(motions[node.parent].turn + motions[end].turn) * body.rotation * node.frame;
            if (node.reversed) frame = frame * glm::dquat(0, 1, 0, 0);
            // A fibre has its slices' twist, and its own direction.
            const Vector span = state.spheres[shape.pills[pill][1]].centre - state.spheres[shape.pills[pill][0]].centre;
            if (shape.is_bundle() && glm::length(span) > 0)
                frame = rotation_between(frame * Vector(0, 0, 1), glm::normalize(span)) * frame;
            state.frames[pill] = frame;
            if (!state.tensions.empty())
                state.tensions[pill] =
                    nodes().nodes.get(layout_.at(place, end)).stress.tension * layout_.mass_unit / std::max(tree.fibres, 1);
        }
    }
    return state;
}

Method Engine::solver_of(int body) const {
    if (parameters_.totals[layout_.bodies.at(body).seat].takes_small_steps) return Method::small_steps;
    return scene_.solver.method == Method::jacobi && !scene_.bodies[body].is_bone ? Method::jacobi : Method::direct;
}

std::vector<Sphere> Engine::spheres() const {
    const NodeStates& states = nodes();
    std::vector<Sphere> all;
    all.reserve(layout_.ground_node());
    for (int index = 0; index < std::ssize(scene_.bodies); ++index) {
        const Body& own = scene_.bodies[index];
        const BodyLayout& place = layout_.bodies[index];
        // Only in these does a sphere stand off from its node.
        if (own.is_bone || own.is_rigid || own.is_muscle()) {
            std::ranges::copy(body(index).spheres, std::back_inserter(all));
            continue;
        }
        for (std::size_t sphere = 0; sphere < own.shape->spheres.size(); ++sphere) {
            const auto pose = states.nodes.get(layout_.at(place, place.tree->node_of_sphere[sphere])).pose;
            all.push_back(
                {layout_.origin + widen(pose.centre) + widen(pose.remainder), own.shape->spheres[sphere].radius * pose.scale});
        }
    }
    return all;
}

std::vector<HoldingForce> Engine::tie_forces() const {
    std::vector<HoldingForce> forces;
    for (std::size_t tie = 0; tie < scene_.ties.size(); ++tie) {
        const kernels::TieState& state = nodes().ties[tie];
        forces.push_back(
            {widen(state.load.linear()) * layout_.mass_unit, widen(state.load.angular()) * layout_.mass_unit, state.broken != 0});
    }
    return forces;
}

std::vector<HoldingForce> Engine::pin_forces() const {
    std::vector<HoldingForce> forces(scene_.pins.size());
    const auto handle_of = [&](int body, int sphere) {
        const BodyLayout& place = layout_.bodies[body];
        return static_cast<std::size_t>(parameters_.inertias.get(layout_.at(place, place.tree->node_of_sphere[sphere])).handle);
    };
    std::vector<HoldingForce> loads(parameters_.holds.size());
    for (const Load& load : scene_.loads) {
        loads[handle_of(load.body, load.sphere)].force += load.force;
        loads[handle_of(load.body, load.sphere)].torque += load.torque;
    }
    std::vector<int> sharing(loads.size());
    for (const Pin& pin : scene_.pins) ++sharing[handle_of(pin.body, pin.sphere)];
    for (std::size_t index = 0; index < forces.size(); ++index) {
        const Pin& pin = scene_.pins[index];
        const std::size_t handle = handle_of(pin.body, pin.sphere);
        const int tie = parameters_.ties.of_pins[index];
        // One that was added since the last step has borne nothing yet.
        if (tie >= 0 ? tie >= std::ssize(nodes().ties) : handle >= nodes().pin_loads.size()) continue;
        const kernels::Vec7<float>& borne = tie >= 0 ? nodes().ties[tie].load : nodes().pin_loads[handle];
        HoldingForce& own =
            forces[index] = {widen(borne.linear()) * layout_.mass_unit, widen(borne.angular()) * layout_.mass_unit};
        if (tie >= 0) continue;
        // A load on what is held goes straight into the pin.
        own.force = (own.force - loads[handle].force) / static_cast<double>(sharing[handle]);
        own.torque = (own.torque - loads[handle].torque) * double{parameters_.holds[handle].holds_frame} /
                     static_cast<double>(sharing[handle]);
        if (pin.slide) own.force[*pin.slide] = 0;
    }
    return forces;
}

} // namespace viper
