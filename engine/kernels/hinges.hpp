// What contacts and ties do to the bones of a free joint. The host steps the joint, once a frame.
#pragma once

#include "kernels/contact_lists.hpp"
#include "kernels/ties.hpp"

#include <climits>

namespace viper::kernels {

struct Hinge {
    int driver;
    Vec3<float> pivot, axis; ///< At rest.
};

/// About a hinge, over one frame.
struct HingeLoad {
    float torque;
    float inertia;   ///< Of the loose bodies that bear on it, which would otherwise shake it.
    float stiffness; ///< Of those that are held elsewhere.

    VIPER_KERNEL void add(const HingeLoad& other) {
        *this = {torque + other.torque, max(inertia, other.inertia), stiffness + other.stiffness};
    }
};

/// On a card, a term of a hinge's sum takes so many of the ties, and then of the contacts.
inline constexpr int kLoadsPerTerm = 4;

struct Hinges {
    int hinge_count;
    int hinge_terms; ///< For each.
    Array<Hinge> hinges;
    Array<int> hangs_from; ///< By hinge and then by driver: whether the hinge carries it.
};

struct HingeLoads {
    Array<HingeLoad> hinge_loads;
};

struct ClearHinges {
    static constexpr Domain kDomain = Domain::items;

    HingeLoads& out;

    template <class T> VIPER_KERNEL void run(int index) const { out.hinge_loads[index] = {}; }
};

/// Adds the steps that have just been accepted.
template <Portion Share = Portion::whole> struct LoadHinges {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 1;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Steps& steps;
    const Trials& trials;
    const Counts& counts;
    const PillModels& models;
    const Pills& pills;
    const Contacts& contacts;
    const ContactForces& forces;
    const Ties& ties;
    const TieStates& tie_loads;
    const Hinges& hinges;
    HingeLoads& out;
    Sums<HingeLoad>& sums;

    template <class T> VIPER_KERNEL void run(int index) const {
        if constexpr (Share == Portion::whole) {
            add_loads(index, 0, INT_MAX, out.hinge_loads[index]);
        } else if constexpr (Share == Portion::terms) {
            Term<HingeLoad> term{index % hinges.hinge_terms, hinges.hinge_terms, {}};
            add_loads(index / hinges.hinge_terms, term.place * kLoadsPerTerm, (term.place + 1) * kLoadsPerTerm, term.sum);
            sums.terms[index] = term;
        } else {
            out.hinge_loads[index].add(sums.terms[index * hinges.hinge_terms].sum);
        }
    }

private:
    VIPER_KERNEL void add_loads(int hinge, int first, int end, HingeLoad& sum) const {
        end = min(end, ties.tie_count + (frame.collisions ? counts->contacts.count : 0));
        for (int tie = first; tie < min(end, ties.tie_count); ++tie)
            add_tie(hinge, ties.ties[tie], tie_loads.tie_states[tie].load, sum);
        for (int load = max(first, ties.tie_count); load < end; ++load) add_contact(hinge, load - ties.tie_count, sum);
    }

    VIPER_KERNEL void add_contact(int hinge, int index, HingeLoad& sum) const {
        const Pair pair = contacts.contact_pairs[index];
        const int driver = pair.is_feature()
                               ? script.obstacles[static_cast<int>(script.features.get<float>(pair.feature()).obstacle)].driver
                           : models.is_driven(pair.b) ? models.pill_drivers[pair.b - models.first_driven_pill]
                                                      : 0;
        // A muscle acts through its attachments.
        if (driver == 0 || forces.contact_loads[index] <= 0 || tree.rows[models.pill_infos[pair.a].node / tree.width].is_bundle())
            return;
        const At at = At::of_slot(index, tree.width);
        const Contact<float> contact = contacts.contacts.get<float>(at);
        const Ball<float> ball =
            pills.pills.get<float>(pair.a).moved(pills.pill_motions.get<float>(pair.a), 1).at(contact.place_a);
        const BodyTotals& body = matter.totals[models.pill_seats[pair.a]];
        add(hinge, driver, models.pill_seats[pair.a], ball.centre - contact.normal * ball.radius,
            vec7(forces.contact_forces.get<float>(at).force, zero3<float>(), 0), body.mass,
            body.held ? contact.normal_stiffness : 0, sum);
    }

    VIPER_KERNEL void add_tie(int hinge, const TieModel& tie, const Vec7<float>& load, HingeLoad& sum) const {
        if (tie.b != tree.ground_node) return;
        const At at = At::of_slot(tie.a, tree.width);
        const int seat = tree.seat_of(at).slot();
        const Pose<float> pose = trials.trials.get<float>(at).pose;
        const Section<float> section = matter.sections.get<float>(section_near(tree, at));
        // Its pills in series. Young's modulus is at most three times the shear modulus, and `stretch` holds two.
        const float cable = 1.5F * section.stretch / (square(section.length) * static_cast<float>(matter.totals[seat].pills));
        const float stiffness = tie.stiffness == kExact ? cable : cable > 0 ? min(cable, tie.stiffness) : tie.stiffness;
        add(hinge, tie.driver, seat, pose.centre + rotate(pose.turn, tie.arm_a), load, tie.carried,
            tie.carried > 0 ? 0 : stiffness, sum);
    }

    /// The load is that on the body.
    VIPER_KERNEL void add(int index, int driver, int seat, const Vec3<float>& point, const Vec7<float>& load, float mass,
                          float stiffness, HingeLoad& sum) const {
        const Step<float> step = steps.steps.get<float>(At::of_slot(seat, tree.width));
        if (step.accepted <= 0 || hinges.hangs_from[index * script.driver_count + driver] == 0) return;
        const Hinge& hinge = hinges.hinges[index];
        const BlendedDriver<float> placement = script.driver([&](int /*lane*/) { return hinge.driver; }, step.end);
        const Vec3<float> axis = rotate(placement.turn(), hinge.axis);
        const float torque = dot(axis, cross(point - placement.place(hinge.pivot), load.linear()));
        const float arm = torque / (length(load.linear()) + kTiny);
        // What is held answers to where the bone has got to, and what is loose hands over its momentum.
        const float share = stiffness == 0 ? step.end - step.start : step.end >= 1 ? 1 : 0;
        sum.add({-(torque + dot(axis, load.angular())) * share, mass * square(arm), stiffness * square(arm) * share});
    }
};

} // namespace viper::kernels
