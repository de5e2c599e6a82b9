// The quadratic model of each pill's energy about its trial shape.
#pragma once

#include "kernels/elimination.hpp"
#include "kernels/incidence.hpp"
#include "kernels/steps.hpp"

namespace viper::kernels {

/// A pill, linearised for the elimination.
template <class T> struct LinearPill {
    PillModel<T> model; ///< Without the stiffness along the axis.
    AxialSpring<T> axial;
    Vec3<T> lever;        ///< The arm by which the start node's turning carries the end node.
    Vec3<T> start_torque; ///< What the pill's force puts on the start node beyond that arm.
    T steadying;          ///< Against any turning, at each end.
    T swing, squeeze;     ///< Geometric stiffness at each end, against turning and against scale.
};

/// A stress as the linear solve sees it: its value, and its change with the pill's length and two scales.
template <class T> struct LinearStress {
    T value, by_length, by_start_scale, by_end_scale;

    VIPER_KERNEL T after(T lengthening, T start_growth, T end_growth) const {
        return value + by_length * lengthening + by_start_scale * start_growth + by_end_scale * end_growth;
    }
};

/// What is needed to judge a correction of a pill, and to predict its stresses.
template <class T> struct PillResponse {
    Vec3<T> axis;
    T chord;
    LinearStress<T> tension, pressure;
};

struct LinearPills {
    Table<LinearPill> linear_pills;
};

/// The pills of tied bodies and those at a pin are needed again after the elimination.
struct KeptPills {
    Array<int> kept_rows; ///< By row: its place among the kept, or −1.
    Table<LinearPill> kept_pills;

    VIPER_KERNEL LinearPill<double> kept(At at) const { return kept_pills.get<double>(at.on_row(kept_rows[at.row])); }
};

/// A gradient's share at a pill's start node. The end node's is its first seven entries.
template <class T> VIPER_KERNEL Vec7<T> at_start(const Vec8<T>& gradient, const Vec3<T>& span) {
    Vec7<T> result = carry_up(head(gradient), span) * T(-1);
    result[kScale] += gradient[kStartScale];
    return result;
}

/// A linearised pill in its two nodes' own freedoms. Float32 could not hold it so.
struct PlainPill {
    LinearPill<double> pill;
    Vec8<double> columns[8]; ///< Of its whole Hessian.

    VIPER_KERNEL explicit PlainPill(const LinearPill<double>& linear) : pill(linear) {
        const SplitHessian<double> hessian(pill.model.hessian, pill.axial);
        VIPER_UNROLL
        for (int i = 0; i < 64; ++i) columns[i / 8][i % 8] = hessian(i % 8, i / 8);
    }

    VIPER_KERNEL Vec7<double> share(const Vec8<double>& gradient, bool of_end) const {
        return of_end ? head(gradient) : at_start(gradient, pill.lever);
    }

    /// What it puts on one node before either has moved.
    VIPER_KERNEL Vec7<double> load(bool on_end) const {
        Vec7<double> result = share(pill.model.gradient, on_end) * -1.0;
        if (!on_end) result.add(kRotation, pill.start_torque);
        return result;
    }

    /// Its stiffness between one node's loads and one node's displacements.
    VIPER_KERNEL Square<double> stiffness(bool on_end, bool by_end) const {
        Vec7<double> half[8];
        for (int j = 0; j < 8; ++j) half[j] = share(columns[j], by_end);
        Block<double> own = Block<double>::zero();
        if (on_end == by_end) {
            own.add_axial(kRotation, pill.axial.axis, pill.steadying, pill.swing + pill.steadying);
            own(kScale, kScale) = pill.squeeze;
        }
        Square<double> result;
        for (int j = 0; j < kFreedoms; ++j) {
            Vec8<double> column;
            for (int i = 0; i < 8; ++i) column[i] = half[i][j];
            result.column[j] = share(column, on_end) + own.row(j);
        }
        return result;
    }

    /// What it puts on one node once both have moved.
    VIPER_KERNEL Vec7<double> load_after(bool on_end, const Vec7<double>& start, const Vec7<double>& end) const {
        const Vec8<double> change = extended(end - carry_down(start, pill.lever), start[kScale]);
        Vec8<double> gradient = Vec8<double>::zero();
        for (int j = 0; j < 8; ++j) gradient = gradient + columns[j] * change[j];
        const Vec3<double> turn = (on_end ? end : start).angular();
        return load(on_end) - share(gradient, on_end) -
               vec7(zero3<double>(), turn * pill.steadying + reject(turn, pill.axial.axis) * pill.swing, 0);
    }
};

struct Responses {
    Table<PillResponse> responses;
};

template <class T> struct StrainValues {
    Vec<T, kFirstFibre> values;

    template <unsigned Touched> VIPER_KERNEL void row(int index, Mode /*mode*/, T /*stiffness*/, const Strain<T>& strain) {
        if (index < kFirstFibre) values[index] = strain.value;
    }
};

/// Sums a pill's strains into its Gauss-Newton model, with Kelvin-Voigt viscosity and the stiffness of its tension.
///
/// Tension T stiffens the chord against moving sideways by T/L, whichever way the frames turn. Shear stiffens it against
/// leaving the frames. Two such springs, k and T/L, are exactly one of k + T/L on the shorter lever L·k / (k + T/L), and
/// a third, of the two in series, against the frames' turning. That form needs no difference of large numbers.
template <class T> struct Lineariser {
    const Deformation<T>& shape;
    const StrainValues<T>& before;
    Vec8<T> change; ///< Of the pill's coordinates, over the step.
    T relief;
    T firming;     ///< 1 + viscosity / duration.
    T lever_share; ///< k / (k + T/L).
    T sideways;    ///< k + T/L, as the stiffness of the shear strain.
    // Every zero is spelt out, or GCC clears the whole struct with a string instruction, which the loads after it wait for.
    LinearPill<T> pill{
        {Symmetric<T, 8>::zero(), Vec8<T>::zero()}, {shape.tangent, T(0), T(0), T(0)}, zero3<T>(), zero3<T>(), T(0), T(0), T(0)};
    PillResponse<T> response{shape.tangent, shape.chord, {T(0), T(0), T(0), T(0)}, {T(0), T(0), T(0), T(0)}};
    Vec3<T> force_across = zero3<T>();
    T turning_work = T(0); ///< Twice the energy of shear, bend and twist.

    template <unsigned Touched> VIPER_KERNEL void row(int index, Mode mode, T full_stiffness, Strain<T> strain) {
        const T stiffness = full_stiffness * relief;
        // Viscosity compares the strains themselves, so that no rigid motion is damped, however large.
        const T strained =
            index < kFirstFibre ? strain.value - before.values[min(index, kFirstFibre - 1)] : dot(strain.gradient, change);
        const T stress = stiffness * (strain.value + (firming - T(1)) * strained);
        pill.model.template add_force<Touched>(stress, strain.gradient);
        if (mode == Mode::shear || mode == Mode::bend || mode == Mode::twist) turning_work += abs(stress * strain.value);
        if constexpr (Touched == kByAll) force_across = force_across + strain.gradient.linear() * stress;

        if (index == kShearX || index == kShearY) {
            VIPER_UNROLL
            for (int i = kRotation; i < 8; ++i) strain.gradient[i] = strain.gradient[i] * lever_share;
            pill.model.template add_spring<Touched>(sideways, strain.gradient);
        } else if (index == kStretch || index == kVolume) {
            add_axial<Touched>(index, stress, stiffness * firming, strain.gradient);
        } else {
            pill.model.template add_spring<Touched>(stiffness * firming, strain.gradient);
        }
    }

private:
    template <unsigned Touched> VIPER_KERNEL void add_axial(int index, T stress, T stiffness, const Vec8<T>& gradient) {
        if (Touched == kByAll && index == kStretch) {
            // A bundle's fibres need not run along its chord.
            response.axis = pill.axial.axis = gradient.linear() * (T(1) / (length(gradient.linear()) + T(kTiny)));
        }
        const T by_length = dot(gradient.linear(), pill.axial.axis);
        const T by_end = (Touched & kByScales) != 0 ? gradient[kScale] : T(0);
        const T by_start = (Touched & kByScales) != 0 ? gradient[kStartScale] - by_end : T(0);
        const LinearStress<T> own{stress, stiffness * by_length, stiffness * by_start, stiffness * by_end};
        if (index == kVolume) response.pressure = own;
        LinearStress<T>& tension = response.tension;
        tension = {tension.value + own.value * by_length, tension.by_length + own.by_length * by_length,
                   tension.by_start_scale + own.by_start_scale * by_length, tension.by_end_scale + own.by_end_scale * by_length};
        pill.axial = {pill.axial.axis, tension.by_length, tension.by_end_scale, tension.by_start_scale + tension.by_end_scale};
        pill.model.template add_spring<Touched, true>(stiffness, gradient);
    }
};

struct LinearisePills {
    static constexpr Domain kDomain = Domain::rows;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const States& states;
    const Trials& trials;
    const Incidences& incidences;
    const NodeContacts& contacts;
    LinearPills& linear;
    KeptPills& kept;
    Responses& responses;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Row& row = tree.rows[at.row];
        const auto& step = steps.steps.peek<T>(tree.seat_of(at));
        if (row.is_root() || !any(step.is_active())) return;
        // Apart from a bundle's loop over its fibres, a rod's sums need never pass through memory.
        if (row.is_bundle()) return linearise<true, T>(at, row, step);
        linearise<false, T>(at, row, step);
    }

private:
    template <bool IsBundle, class T> VIPER_KERNEL void linearise(At at, Row row, const Step<T>& step) const {
        if constexpr (!IsBundle) row.fibres = 0;
        const At parent = at.on_row(row.parent);
        const auto& start = trials.trials.peek<T>(parent);
        const auto& end = trials.trials.peek<T>(at);
        const auto& section = matter.sections.peek<T>(at);
        const Deformation<T> shape = deformation(start.pose, end.pose, section);

        // The tension is the one that the last linear solve predicted. Read from the trial, that of a stiff rod would
        // be swamped by second-order stretch. Compression counts as tension, which lets a rod buckle at the right
        // load, but not explosively.
        const T taut = abs(end.stress.tension) * shape.inverse_chord +
                       (rocking<T>(parent) + rocking<T>(at)) * matter.inertias.peek<T>(at).live;
        const T viscosity = section.viscosity + step.viscosity;
        const T firming = T(1) + viscosity / step.duration;
        const T per_strain = square(shape.chord / shape.scale());
        const T shear = section.shear * step.relief * firming;
        const T sideways = shear + taut * per_strain;
        const T per_sideways = T(1) / (sideways + T(kTiny));
        StrainValues<T> before{Vec<T, kFirstFibre>::zero()};
        if (any(viscosity > T(0))) {
            const Pose<T> last_start = states.states.peek<T>(parent).pose;
            const Pose<T> last_end = states.states.peek<T>(at).pose;
            visit_pill(row, matter, at, last_start, last_end, deformation(last_start, last_end, section), section, before);
        }
        const Vec7<T> change = end.displacement - carry_down(start.displacement, shape.span);
        Lineariser<T> sum{
            shape, before, extended(change, start.displacement[kScale]), step.relief, firming, shear * per_sideways, sideways};
        visit_pill(row, matter, at, start.pose, end.pose, shape, section, sum);

        LinearPill<T>& pill = sum.pill;
        pill.lever = shape.span * sum.lever_share;
        pill.start_torque = cross(shape.span, sum.force_across) * (taut * per_strain * per_sideways);
        // The third spring acts on the mean of the two turns: ½(θ₀² + θ₁²) − ¼(θ₁ − θ₀)². A little is left for rounding.
        pill.swing = T(0.5) * sum.lever_share * taut * square(shape.chord);
        pill.model.hessian.add_axial(kRotation, shape.tangent, T(0), T(-0.45) * pill.swing);
        // Gauss-Newton leaves out terms as large as a pill's moments times its angles, and in a sharply bent one they
        // can keep it from converging. Where it is slow to, they are bounded, as Levenberg and Marquardt would.
        pill.steadying = step.steadying * sum.turning_work;
        // Pressure stiffens the scale of a squeezed pill: the volume strain's second derivatives, each bounded by its diagonal.
        pill.squeeze = T(3) * positive(-end.stress.pressure) * shape.chord / section.length;
        if constexpr (IsBundle) {
            const T around = taut * matter.bundles.peek<T>(at).gyration;
            pill.model.hessian.add_identity(kRotation, around);
            pill.model.hessian(kScale, kScale) += around;
        }
        add_surface_bend(pill.model, surface_bend<T>(tree, matter, trials.trials, parent),
                         surface_bend<T>(tree, matter, trials.trials, at), step.relief * matter.inertias.peek<T>(at).live);
        linear.linear_pills.set(at, pill);
        if (const int place = kept.kept_rows[at.row]; place >= 0)
            kept.kept_pills.set<T>(at.on_row(place), linear.linear_pills.peek<T>(at));
        responses.responses.set(at, sum.response);
    }

    template <class T> VIPER_KERNEL T rocking(At node) const {
        return incidences.touch<T>(node) ? contacts.contact_terms.peek<T>(node).rocking : T(0);
    }

    /// Surface bending reaches past the pill, so it adds its exact gradient and a bound on its Hessian.
    template <class T>
    VIPER_KERNEL static void add_surface_bend(PillModel<T>& pill, const SurfaceBend<T>& start, const SurfaceBend<T>& end,
                                              T relief) {
        pill.gradient[kScale] +=
            relief * (start.stiffness * start.strain * start.by_after - end.stiffness * end.strain * end.by_before);
        pill.hessian(kScale, kScale) +=
            T(2) * relief * (start.stiffness * square(start.by_after) + end.stiffness * square(end.by_before));
    }
};

} // namespace viper::kernels
