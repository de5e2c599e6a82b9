// One step of the direct solve: folding a node, and all that hangs from it, into its parent.
//
// The subtree and the pill act as two springs in series, K (I + K)⁻¹ I. That product holds no difference of large
// terms, so float32 keeps a steel wire's inertia, which plain block Cholesky would round away.
#pragma once

#include "kernels/strains.hpp"

namespace viper::kernels {

/// The energy of a subtree as a function of its top node's displacement: ½ xᵀ·stiffness·x − loadᵀ·x.
template <class T> struct Subtree {
    Block<T> stiffness;
    Vec7<T> load;
};

template <class T> VIPER_KERNEL Subtree<T> operator+(const Subtree<T>& a, const Subtree<T>& b) {
    return {{a.stiffness.lower + b.stiffness.lower}, a.load + b.load};
}

template <class T> VIPER_KERNEL Subtree<T> operator-(const Subtree<T>& a, const Subtree<T>& b) {
    return {{a.stiffness.lower - b.stiffness.lower}, a.load - b.load};
}

/// The Gauss-Newton model of a pill, summed from its strains.
template <class T> struct PillModel {
    Symmetric<T, 8> hessian = Symmetric<T, 8>::zero();
    Vec8<T> gradient = Vec8<T>::zero();

    template <unsigned Touched> VIPER_KERNEL void row(int /*index*/, Mode /*mode*/, T stiffness, const Strain<T>& strain) {
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) {
            if ((Touched >> i & 1U) == 0) continue;
            const T weighted = stiffness * strain.gradient[i];
            gradient[i] += weighted * strain.value;
            VIPER_UNROLL
            for (int j = 0; j < 8; ++j) {
                if (j <= i && (Touched >> j & 1U) != 0) hessian(i, j) += weighted * strain.gradient[j];
            }
        }
    }
};

/// How a parent's displacement moves a point fixed to it.
template <class T> VIPER_KERNEL Vec7<T> carry_down(const Vec7<T>& motion, const Vec3<T>& span) {
    return vec7(motion.linear() + cross(motion.angular(), span), motion.angular(), motion[kScale]);
}

/// What a load at that point is to the parent.
template <class T> VIPER_KERNEL Vec7<T> carry_up(const Vec7<T>& load, const Vec3<T>& span) {
    return vec7(load.linear(), load.angular() + cross(span, load.linear()), load[kScale]);
}

template <class T> VIPER_KERNEL Block<T> carry_up(const Block<T>& block, const Vec3<T>& span) {
    Square<T> half;
    VIPER_UNROLL
    for (int j = 0; j < kFreedoms; ++j) half.column[j] = carry_up(block.row(j), span);
    Block<T> result;
    VIPER_UNROLL
    for (int i = 0; i < kFreedoms; ++i) {
        Vec7<T> row;
        VIPER_UNROLL
        for (int j = 0; j < kFreedoms; ++j) row[j] = half.column[j][i];
        row = carry_up(row, span);
        VIPER_UNROLL
        for (int j = 0; j < kFreedoms; ++j) {
            if (j <= i) result(i, j) = row[j];
        }
    }
    return result;
}

/// On a CPU this stays a loop, small enough for the cache of decoded instructions. Unrolled, it runs at half the speed.
template <int Count, class T, int N>
VIPER_KERNEL void multiply_all(const Symmetric<T, N>& matrix, const Vec7<T>* in, Vec7<T>* out) {
    VIPER_UNROLL_ON_GPU
    for (int j = 0; j < Count; ++j) {
        const Symmetric<T, N>* in_memory = &matrix;
        keep_in_memory(in_memory);
        const Vec7<T> vector = in[j];
        out[j] = *in_memory * vector;
    }
}

/// A node moves by compliance · load + transfer · carry_down(its parent's displacement).
template <class T> struct Elimination {
    Block<T> compliance;
    Square<T> transfer;
    Vec7<T> displacement; ///< With the parent held still.
    Subtree<T> folded;    ///< At the parent.
};

template <class T> VIPER_KERNEL Elimination<T> eliminate(const Subtree<T>& node, const PillModel<T>& pill, const Vec3<T>& span) {
    Elimination<T> result;
    Block<T> sum;
    VIPER_UNROLL
    for (int i = 0; i < kBlockEntries; ++i) sum.lower[i] = node.stiffness.lower[i] + pill.hessian.lower[i];
    result.compliance = inverse(sum);

    constexpr int kCoupling = kFreedoms;
    constexpr int kGradient = kFreedoms + 1;
    constexpr int kLoad = kFreedoms + 2;
    Vec7<T> solved[kLoad + 1];
    Vec7<T> returned[kLoad + 1];
    VIPER_UNROLL
    for (int j = 0; j < kFreedoms; ++j) solved[j] = node.stiffness.row(j);
    const Vec7<T> coupling = solved[kCoupling] = pill.hessian.row(kStartScale);
    const Vec7<T> gradient = solved[kGradient] = head(pill.gradient);
    solved[kLoad] = node.load;
    multiply_all<kLoad + 1>(result.compliance, solved, solved);
    multiply_all<kLoad + 1>(pill.hessian, solved, returned);
    result.displacement = solved[kLoad] - solved[kGradient];

    Block<T> series;
    Vec7<T> load = returned[kLoad];
    VIPER_UNROLL
    for (int j = 0; j < kFreedoms; ++j) {
        const Vec7<T>& lag = solved[j];
        VIPER_UNROLL
        for (int i = 0; i < kFreedoms; ++i) {
            if (i >= j) series(i, j) = returned[j][i];
            result.transfer.column[j][i] = T(i == j ? 1 : 0) - lag[i];
        }
        series(kScale, j) -= T(j == kScale ? 2 : 1) * dot(coupling, lag);
        load[j] += dot(gradient, lag);
    }
    result.transfer.column[kScale] = result.transfer.column[kScale] - solved[kCoupling];
    series(kScale, kScale) += pill.hessian(kStartScale, kStartScale) - dot(coupling, solved[kCoupling]);
    load[kScale] -= pill.gradient[kStartScale] + dot(coupling, result.displacement);
    result.folded = {carry_up(series, span), carry_up(load, span)};
    return result;
}

} // namespace viper::kernels
