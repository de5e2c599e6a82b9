// Ties under small steps. They are swept after the contacts, so that each step ends with them closed.
#pragma once

#include "kernels/small_steps/contacts.hpp"
#include "kernels/ties.hpp"

namespace viper::kernels::small {

VIPER_KERNEL bool is_small(const Tree& tree, const Matter& matter, const TieModel& tie) {
    return matter.totals[tree.seat_of(At::of_slot(tie.a, tree.width)).slot()].takes_small_steps;
}

/// Hands a tie's impulse, at its pivot, to its two nodes.
VIPER_KERNEL void store_tie(LinkLoads& loads, int tie, const Vec7<float>& impulse, const Vec3<float> (&arms)[2],
                            const float (&radii)[2], bool counts) {
    for (int side = 0; side < 2; ++side) {
        Vec8<float> load = extended(carry_up(impulse, arms[side]) * (side == 0 ? 1.0F : -1.0F), counts ? 1 : 0);
        load[kScale] /= radii[side];
        loads.link_loads.set(2 * tie + side, load);
    }
}

/// With Opens it only makes each tie a link, with the impulse that it last had.
template <bool Opens> struct SolveTies {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 256;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Ties& ties;
    const Nodes& nodes;
    const Motions& motions;
    const Progress& progress;
    TieStates& states;
    Links& links;
    LinkLoads& loads;

    template <class T> VIPER_KERNEL void run(int index) const {
        const bool exists = index < ties.tie_count && is_small(tree, matter, ties.ties[index]);
        for (int which = 0; Opens && which < 4; ++which) {
            const bool pushes = exists && which % 2 == 1;
            links.end_keys[4 * index + which] = !pushes ? tree.ground_node : which == 1 ? ties.ties[index].a : ties.ties[index].b;
            links.end_weights[4 * index + which] = 1;
        }
        if (!exists) return;
        const TieModel& tie = ties.ties[index];
        TieState& state = states.tie_states[index];
        const Moment now(frame, max(progress->step, 0));
        const End a = end_at<T>(tie.a, tie.arm_a);
        const End b = tie.b == tree.ground_node ? driven_end(tie, now) : end_at<T>(tie.b, tie.arm_b);
        if (!Opens && state.broken == 0) solve(tie, a, b, now.duration, state);
        store_tie(loads, index, state.load * now.duration, {a.arm, b.arm}, {a.radius, b.radius}, state.broken == 0);
    }

private:
    struct End {
        Pose<float> pose;
        Vec3<float> arm;
        float radius;
        Vec7<float> velocity; ///< At the pivot.
        Vec3<float> mobility; ///< Of the pivot, the rotation and the scale.
    };

    template <class T> VIPER_KERNEL End end_at(int slot, const Vec3<float>& rest_arm) const {
        const Node<float> node = nodes.nodes.get<float>(tree.place<T>(slot));
        const Motion<float> motion = motions.node_motions.get<float>(slot);
        const bool has_arm = dot(rest_arm, rest_arm) > 0;
        const Vec3<float> arm = has_arm ? rotate(node.pose.turn, rest_arm) : rest_arm;
        // On an arm, the pull and the clamp both turn the node.
        const float sharing = node.mobility.most() > 0 ? motion.mobility / node.mobility.most() : 2;
        const float turning = node.mobility.rotation * sharing * (has_arm ? 2.0F : 1.0F);
        return {node.pose,
                arm,
                node.radius,
                vec7(motion.linear + cross(motion.angular, arm), motion.angular, motion.swelling / node.radius),
                {motion.mobility + turning * dot(arm, arm), turning, node.mobility.scale * sharing}};
    }

    VIPER_KERNEL End driven_end(const TieModel& tie, const Moment& now) const {
        const auto at_time = [&](float time) { return script.driver([&](int /*lane*/) { return tie.driver; }, time); };
        const BlendedDriver<float> before = at_time(now.start);
        const BlendedDriver<float> after = at_time(now.end);
        const Vec3<float> pivot = before.place(tie.arm_b);
        const Vec7<float> motion = vec7(after.offset(tie.arm_b, pivot) - before.offset(tie.arm_b, pivot),
                                        rotation_vector(after.turn() * conjugate(before.turn())), 0);
        return {{pivot, tie.remainder, before.turn(), 1}, zero3<float>(), 1, motion * (1 / now.duration), zero3<float>()};
    }

    VIPER_KERNEL static void solve(const TieModel& tie, const End& a, const End& b, float duration, TieState& state) {
        const Vec3<float> mobility = a.mobility + b.mobility;
        const Vec7<float> velocity = a.velocity - b.velocity;
        // A spring is implicit: its force is that of the gap at the end of the step.
        const auto pull = [&](const Vec3<float>& force, const Vec3<float>& gap, const Vec3<float>& rate, float stiffness,
                              float own) {
            if (own <= 0) return force;
            if (stiffness == kExact) return force - (rate + gap * (kTieRecovery / duration)) * (1 / (own * duration));
            return force - (force + (gap + rate * duration) * stiffness) * (1 / (1 + stiffness * own * square(duration)));
        };
        const Vec3<float> force =
            pull(state.load.linear(), span(b.pose, a.pose) + (a.arm - b.arm), velocity.linear(), tie.stiffness, mobility.x);
        Vec3<float> torque = zero3<float>();
        if (tie.turn_stiffness != 0) {
            torque = pull(state.load.angular(), rotation_vector(a.pose.turn * conjugate(b.pose.turn)), velocity.angular(),
                          tie.turn_stiffness, mobility.y);
        }
        float swelling = 0;
        if (tie.holds_scale)
            swelling = pull({state.load[kScale]}, {a.pose.scale - b.pose.scale}, {velocity[kScale]}, kExact, mobility.z).x;
        state.load = vec7(force, torque, swelling);
        if (tie.breaking > 0 && length(force) > tie.breaking) state = {.broken = 1};
    }
};

struct RefreshTiedNodes {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 512;

    const Tree& tree;
    const Nodes& nodes;
    const Links& links;
    const LinkLoads& loads;
    const TiedNodes& tied;
    Motions& motions;

    template <class T> VIPER_KERNEL void run(int index) const {
        refresh<T>(tree, nodes, links, loads, tied.tied_nodes[index], motions);
    }
};

} // namespace viper::kernels::small
