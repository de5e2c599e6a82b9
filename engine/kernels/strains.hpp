// The elastic energies of a pill, as strains with their gradients. docs/model.md has the equations.
#pragma once

#include "kernels/block.hpp"

namespace viper::kernels {

/// Where a node is. A node is a sphere of a rod, or a whole slice of a bundle.
template <class T> struct Pose {
    Vec3<T> centre;
    Vec3<T> remainder; ///< What rounding cut from the centre. With it a short pill is exact far from the origin.
    Quat<T> turn;      ///< Rotation since rest. Its sign is kept, so twist can pass half a turn.
    T scale;
};

/// The rest shape and stiffness of the pill that ends at a node.
/// Every strain is a pure number, so every stiffness is an energy: ½ · stiffness · strain².
template <class T> struct Section {
    Quat<T> frame;
    T length;
    Vec3<T> darboux;          ///< Times the length.
    T start_share, end_share; ///< Volume goes as start·s₀² + (1 − start − end)·s₀s₁ + end·s₁².
    T stretch, shear, radial, volume, volume_bend, bend, twist, surface_stretch;
    T surface_bend; ///< At the end node, between this pill and the next.
    T viscosity;    ///< Stress answers to strain + this · strain rate, s.
    T law;
    Vec3<T> curl; ///< Added to the rest curvature as the body runs; times the length.
};

/// How stretch and radius are turned into strains. The last is for a radius that is not a freedom.
inline constexpr float kLawLinear = 0;
inline constexpr float kLawNeoHookean = 1;
inline constexpr float kLawNeoHookeanString = 2;

/// What a slice of a bundle adds to its section.
template <class T> struct Bundle {
    T spread;       ///< 1 when the rods' spacing follows the scale, 0 when the slice is rigid.
    T rest_stretch; ///< Below 1 in an active muscle.
    T stiffening;   ///< Above 1 in an active muscle.
    T stiffness;    ///< Against one fibre stretching more than the mean, when relaxed.
    T gyration;     ///< Mean squared distance of the fibres from the centre line, m².
};

/// One rod's pill between two slices.
template <class T> struct Fibre {
    Vec3<T> start_offset, end_offset;
    T length;
    T share; ///< Of the volume between the slices.
};

enum class Mode { stretch, shear, radial, volume, bend, twist, surface_stretch, surface_bend };
inline constexpr int kModeCount = 8;

/// Gradients are taken in coordinates that a rigid motion leaves at zero: the end node's displacement beyond what
/// the start node carries it by (0 to 6), then the start node's scale (7). These name the entries a strain touches.
inline constexpr unsigned kByShift = 0x07;
inline constexpr unsigned kByTurn = 0x38;
inline constexpr unsigned kByScaleStep = 0x40;
inline constexpr unsigned kByStartScale = 0x80;
inline constexpr unsigned kByScales = kByScaleStep | kByStartScale;
inline constexpr unsigned kByAll = 0xff;
inline constexpr int kStartScale = 7;

/// The strains of a pill. A bundle has one more for each fibre.
enum StrainIndex : int {
    kStretch,
    kVolume,
    kStartRadius,
    kEndRadius,
    kShearX,
    kShearY,
    kShearZ,
    kBendX,
    kBendY,
    kTwist,
    kSurfaceStretch,
    kVolumeBendX,
    kVolumeBendY,
    kFirstFibre,
};

template <class T> struct Strain {
    T value;
    Vec8<T> gradient;
};

template <class T>
VIPER_KERNEL Strain<T> strain(T value, const Vec3<T>& by_shift, const Vec3<T>& by_turn, Same<T> by_start_scale,
                              Same<T> by_end_scale) {
    return {value,
            {{by_shift.x, by_shift.y, by_shift.z, by_turn.x, by_turn.y, by_turn.z, by_end_scale, by_start_scale + by_end_scale}}};
}

template <class T> VIPER_KERNEL Vec3<T> span(const Pose<T>& start, const Pose<T>& end) {
    return (end.centre - start.centre) + (end.remainder - start.remainder);
}

/// A pill's present shape.
template <class T> struct Deformation {
    Vec3<T> span;    ///< From the start node to the end node.
    Vec3<T> tangent; ///< Its direction.
    T chord;         ///< Its length.
    T inverse_chord;
    Axes<T> frame;
    Vec3<T> quarter_turn; ///< tan(angle/4) · axis of the rotation from the start node to the end node.
    T start_scale, end_scale;

    VIPER_KERNEL T scale() const { return T(0.5) * (start_scale + end_scale); }
};

/// The frame is the pill's at rest.
template <class T> VIPER_KERNEL Deformation<T> deformation(const Pose<T>& start, const Pose<T>& end, const Quat<T>& frame) {
    // Beyond this the two nodes are a full turn apart, where no frame lies halfway.
    constexpr double kLeastCosine = 0.05;
    const Quat<T> middle = halfway(start.turn, end.turn);
    // Subtracting first keeps a small bend exact.
    const Quat<T> difference{end.turn.imaginary - start.turn.imaginary, end.turn.real - start.turn.real};
    const T cosine = dot(end.turn.imaginary, middle.imaginary) + end.turn.real * middle.real;
    const Vec3<T> between = span(start, end);
    const T chord = sqrt(dot(between, between) + T(kTiny));
    const T inverse_chord = T(1) / chord;
    return {.span = between,
            .tangent = between * inverse_chord,
            .chord = chord,
            .inverse_chord = inverse_chord,
            .frame = axes(middle * frame),
            .quarter_turn = (difference * conjugate(middle)).imaginary * (T(0.5) / max(cosine, T(kLeastCosine))),
            .start_scale = start.scale,
            .end_scale = end.scale};
}

template <class T> VIPER_KERNEL Deformation<T> deformation(const Pose<T>& start, const Pose<T>& end, const Section<T>& section) {
    return deformation(start, end, section.frame);
}

/// The strain of a length or a radius: ratio − rest, and below kCrushed a barrier, so that no load presses it to nothing.
template <class T> struct BarrierStrain {
    static constexpr double kCrushed = 0.4;
    static constexpr double kSteepness = 40;
    T value, slope;

    VIPER_KERNEL BarrierStrain(T ratio, T rest, T law) : value(ratio - rest), slope(1) {
        if (any(law > T(kLawLinear))) make_neo_hookean(max(ratio / rest, T(1e-3)), law);
        if (!any(ratio < T(kCrushed))) return;
        const T crush = positive(T(kCrushed) - ratio);
        const T relative = crush / max(ratio, T(1e-4));
        value -= T(kSteepness) * square(crush) * relative;
        slope += T(kSteepness) * crush * relative * (T(3) + relative);
    }

private:
    /// Scales the strain so that its square is (λ² − 1 − 2 ln λ) / 2, or for a string (λ² + 2/λ − 3) / 3.
    VIPER_KERNEL void make_neo_hookean(T ratio, T law) {
        // ln λ = 8 artanh u, and near 1 the difference is taken by its own series.
        const T root = sqrt(sqrt(ratio));
        const T u = (root - T(1)) / (root + T(1));
        const T logarithm = T(8) * u * (T(1) + square(u) * (T(1.0 / 3) + square(u) * (T(0.2) + square(u) * T(1.0 / 7))));
        const T x = ratio - T(1);
        const T series = T(0.5) - x * (T(1.0 / 3) - x * (T(0.25) - x * (T(0.2) - x * (T(1.0 / 6) - x * T(1.0 / 7)))));
        const T solid = T(0.5) + select(abs(x) < T(0.15), series, (x - logarithm) / max(square(x), T(1e-3)));
        const Mask<T> is_string = law > T(kLawNeoHookean);
        const T factor = sqrt(select(is_string, (ratio + T(2)) / (T(3) * ratio), solid));
        const T rate =
            select(is_string, (square(ratio) + ratio + T(1)) / (T(3) * square(ratio)), (ratio + T(1)) / (T(2) * ratio));
        value = select(law > T(kLawLinear), value * factor, value);
        slope = select(law > T(kLawLinear), rate / factor, slope);
    }
};

/// Stretch, volume and radial strains, from the length ratio. Touched is the entries that the ratio depends on.
template <unsigned Touched, class T, class Visitor>
VIPER_KERNEL void visit_axial(const Deformation<T>& pill, const Section<T>& section, const Strain<T>& ratio,
                              T inverse_rest_stretch, T rest_scale, Visitor& visit) {
    const BarrierStrain<T> stretch(ratio.value * inverse_rest_stretch, T(1), section.law);
    visit.template row<Touched>(kStretch, Mode::stretch, section.stretch,
                                {stretch.value, ratio.gradient * (stretch.slope * inverse_rest_stretch)});

    const T mixed = T(1) - section.start_share - section.end_share;
    const T by_start = T(2) * section.start_share * pill.start_scale + mixed * pill.end_scale;
    const T by_end = T(2) * section.end_share * pill.end_scale + mixed * pill.start_scale;
    const T area = T(0.5) * (by_start * pill.start_scale + by_end * pill.end_scale);
    Strain<T> volume{area * ratio.value - T(1), ratio.gradient * area};
    volume.gradient[kScale] += by_end * ratio.value;
    volume.gradient[kStartScale] += (by_start + by_end) * ratio.value;
    visit.template row<Touched | kByScales>(kVolume, Mode::volume, section.volume, volume);

    // Taken at both ends: at the middle alone, radii could alternate for free.
    const Vec3<T> none = zero3<T>();
    const T start_weight = section.start_share + T(0.5) * mixed;
    const BarrierStrain<T> start(pill.start_scale, rest_scale, section.law);
    const BarrierStrain<T> end(pill.end_scale, rest_scale, section.law);
    visit.template row<kByStartScale>(kStartRadius, Mode::radial, section.radial * start_weight,
                                      strain(start.value, none, none, start.slope, 0));
    visit.template row<kByScales>(kEndRadius, Mode::radial, section.radial * (T(1) - start_weight),
                                  strain(end.value, none, none, 0, end.slope));
}

/// Shear is s · (tangent − frame's Z), in axes about the tangent. Its energy rises all the way to a reversed pill.
///
/// The axes are held still in the gradients. That changes no sum of value · gradient, as the energy does not depend on them.
template <class T, class Visitor> VIPER_KERNEL void visit_shear(const Deformation<T>& pill, T stiffness, Visitor& visit) {
    const T scale = pill.scale();
    const T cosine = dot(pill.tangent, pill.frame.z);
    const Vec3<T> bisector = (pill.tangent + pill.frame.z) * (T(1) / max(T(1) + cosine, T(1e-3)));
    const auto across = [&](int index, const Vec3<T>& axis) {
        const T sine = dot(axis, pill.tangent);
        const Vec3<T> direction = axis - bisector * sine;
        const Vec3<T> torque = cross(direction, pill.tangent) * (T(0.5) * scale);
        visit.template row<kByAll>(index, Mode::shear, stiffness,
                                   strain(scale * sine, direction * (scale * pill.inverse_chord),
                                          torque - cross(torque, pill.quarter_turn), T(0.5) * sine, T(0.5) * sine));
    };
    across(kShearX, pill.frame.x);
    across(kShearY, pill.frame.y);
    const T versine = T(1) - cosine;
    visit.template row<kByScales>(kShearZ, Mode::shear, stiffness,
                                  strain(scale * versine, zero3<T>(), zero3<T>(), T(0.5) * versine, T(0.5) * versine));
}

/// (weight(s) · Ω − Ω̄) · length about one frame axis, where Ω is the Darboux vector.
template <class T>
VIPER_KERNEL Strain<T> curvature_strain(const Deformation<T>& pill, const Vec3<T>& axis, T rest, T curl, T weight,
                                        T weight_slope) {
    const T change = T(4) * dot(axis, pill.quarter_turn);
    const T rate = T(1) + dot(pill.quarter_turn, pill.quarter_turn);
    const T by_scale = T(0.5) * weight_slope * (rest + change);
    return strain(weight * change + (weight - T(1)) * rest - curl, zero3<T>(), axis * (weight * rate), by_scale, by_scale);
}

/// Shear, bend, twist, surface stretch and the volume's curvature terms.
template <class T, class Visitor>
VIPER_KERNEL void visit_transverse(const Deformation<T>& pill, const Section<T>& section, Visitor& visit) {
    constexpr unsigned kTouched = kByTurn | kByScales;
    visit_shear(pill, section.shear, visit);

    const T scale = pill.scale();
    const Vec3<T>& rest = section.darboux;
    visit.template row<kTouched>(kBendX, Mode::bend, section.bend,
                                 curvature_strain(pill, pill.frame.x, rest.x, section.curl.x, scale, T(1)));
    visit.template row<kTouched>(kBendY, Mode::bend, section.bend,
                                 curvature_strain(pill, pill.frame.y, rest.y, section.curl.y, scale, T(1)));
    visit.template row<kTouched>(kTwist, Mode::twist, section.twist,
                                 curvature_strain(pill, pill.frame.z, rest.z, section.curl.z, scale, T(1)));
    visit.template row<kByScaleStep>(kSurfaceStretch, Mode::surface_stretch, section.surface_stretch,
                                     strain(pill.end_scale - pill.start_scale, zero3<T>(), zero3<T>(), T(-1), T(1)));
    if (any(section.volume_bend > T(0))) {
        const T cube = scale * scale * scale;
        const T slope = T(3) * scale * scale;
        visit.template row<kTouched>(kVolumeBendX, Mode::volume, section.volume_bend,
                                     curvature_strain(pill, pill.frame.x, rest.x, section.curl.x, cube, slope));
        visit.template row<kTouched>(kVolumeBendY, Mode::volume, section.volume_bend,
                                     curvature_strain(pill, pill.frame.y, rest.y, section.curl.y, cube, slope));
    }
}

/// Calls visit.row<touched>(index, mode, stiffness, strain) for every strain of a rod's pill.
///
/// Stretch is that of the chord. Tension then never acts on the frames, whose own stiffness in a thread is next to nothing.
template <class T, class Visitor>
VIPER_KERNEL void visit_rod(const Deformation<T>& pill, const Section<T>& section, Visitor& visit) {
    const T inverse_length = T(1) / section.length;
    visit_axial<kByShift>(pill, section, strain(pill.chord * inverse_length, pill.tangent * inverse_length, zero3<T>(), 0, 0),
                          T(1), T(1), visit);
    visit_transverse(pill, section, visit);
}

/// Where a slice holds one of its spheres, from the slice's centre: the paper's similarity transform.
template <class T> VIPER_KERNEL Vec3<T> slice_offset(const Pose<T>& slice, const Vec3<T>& rest, T spread) {
    return rotate(slice.turn, rest) * mix(T(1), slice.scale, spread);
}

/// A fibre's length over its rest length.
template <class T> VIPER_KERNEL Strain<T> fibre_ratio(const Pose<T>& start, const Pose<T>& end, const Fibre<T>& fibre, T spread) {
    const Vec3<T> start_arm = rotate(start.turn, fibre.start_offset);
    const Vec3<T> end_arm = rotate(end.turn, fibre.end_offset);
    const Vec3<T> lever = end_arm * mix(T(1), end.scale, spread);
    const Vec3<T> chord = span(start, end) + lever - start_arm * mix(T(1), start.scale, spread);
    const Vec3<T> direction = chord * (T(1) / (sqrt(dot(chord, chord) + T(kTiny)) * fibre.length));
    return strain(dot(direction, chord), direction, cross(lever, direction), -spread * dot(direction, start_arm),
                  spread * dot(direction, end_arm));
}

/// The same for the pills between two slices of a bundle. fibre_at(k) gives the k-th of them.
template <class T, class Fibres, class Visitor>
VIPER_KERNEL void visit_bundle(const Pose<T>& start, const Pose<T>& end, const Deformation<T>& pill, const Section<T>& section,
                               const Bundle<T>& bundle, int fibre_count, Fibres fibre_at, Visitor& visit) {
    // Volume answers to the mean stretch alone. Per fibre it would lock bending, as the rods share one scale.
    Strain<T> mean{T(0), Vec8<T>::zero()};
    for (int k = 0; k < fibre_count; ++k) {
        const Fibre<T> fibre = fibre_at(k);
        const Strain<T> ratio = fibre_ratio(start, end, fibre, bundle.spread);
        mean = {mean.value + ratio.value * fibre.share, mean.gradient + ratio.gradient * fibre.share};
    }
    const T inverse_rest = T(1) / bundle.rest_stretch;
    visit_axial<kByAll>(pill, section, mean, inverse_rest, sqrt(inverse_rest), visit);
    for (int k = 0; k < fibre_count; ++k) {
        const Fibre<T> fibre = fibre_at(k);
        const Strain<T> ratio = fibre_ratio(start, end, fibre, bundle.spread);
        visit.template row<kByAll>(kFirstFibre + k, Mode::stretch, bundle.stiffness * bundle.stiffening * fibre.share,
                                   {ratio.value - mean.value, ratio.gradient - mean.gradient});
    }
    visit_transverse(pill, section, visit);
}

/// ∇²s at a node: the difference of the slopes on its two sides, over the mean of their lengths.
template <class T> struct ScaleLaplacian {
    T by_before, by_after;

    VIPER_KERNEL ScaleLaplacian(T length_before, T length_after) {
        const T common = T(2) / (length_before * length_after * (length_before + length_after));
        by_before = common * length_after;
        by_after = common * length_before;
    }

    VIPER_KERNEL T operator()(T before, T here, T after) const { return (after - here) * by_after - (here - before) * by_before; }
};

} // namespace viper::kernels
