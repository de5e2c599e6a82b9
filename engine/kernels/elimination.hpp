// One step of the direct solve: folding a node, and all that hangs from it, into its parent.
//
// The subtree and the pill act as two springs in series. Each freedom is measured across whichever of them is stiffer,
// so the result holds no difference of large terms, and float32 keeps a steel wire's inertia, which plain block
// Cholesky would round away.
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

/// A node moves by pivots.backward(its own step + transfer · carry_down(its parent's displacement)).
template <class T> struct Factor {
    Pivots<T> pivots;
    Square<T> transfer;
    Vec3<T> span;

    VIPER_KERNEL Vec7<T> follow(const Vec7<T>& own_step, const Vec7<T>& parent) const {
        return pivots.backward(own_step + transfer * carry_down(parent, span));
    }

    /// Splits a load on the node into its own step, and what is returned: the load on its parent.
    VIPER_KERNEL Vec7<T> pass_up(const Vec7<T>& load, Vec7<T>& own_step) const {
        const Vec7<T> reduced = pivots.forward(load);
        own_step = pivots.divide(reduced);
        return carry_up(transposed_times(transfer, reduced), span);
    }
};

/// Replaces the subtree at a node by what it is to the parent. Returns the node's own step.
template <class T>
VIPER_KERNEL Vec7<T> eliminate(Subtree<T>& node, const PillModel<T>& pill, const Vec3<T>& span, Factor<T>& out) {
    const Block<T>& own = node.stiffness;
    const Symmetric<T, 8>& spring = pill.hessian;
    factorise([&](int i, int j) { return own(i, j) + spring(i, j); }, out.pivots);
    out.span = span;

    // A freedom that follows is measured from where the parent carries it, and one that stays from where it is.
    Vec7<T> follows;
    Vec7<T> stays;
    Square<T> coupling;
    VIPER_UNROLL
    for (int j = 0; j < kFreedoms; ++j) {
        stays[j] = select(own(j, j) > spring(j, j), T(1), T(0));
        follows[j] = T(1) - stays[j];
        const Vec7<T> column = own.row(j) * follows[j] - spring.row(j) * stays[j];
        coupling.column[j] = out.pivots.forward(j == kScale ? column + spring.row(kStartScale) : column);
    }
    const Vec7<T> own_step = out.pivots.divide(out.pivots.forward(node.load - head(pill.gradient)));

    Block<T> series;
    Vec7<T> load;
    VIPER_UNROLL
    for (int j = 0; j < kFreedoms; ++j) {
        const Vec7<T> lag = out.pivots.divide(coupling.column[j]);
        VIPER_UNROLL
        for (int i = 0; i < kFreedoms; ++i) {
            out.transfer.column[j][i] = i > j ? -lag[i] : (i == j ? follows[j] : follows[j] * out.pivots.packed(j, i)) - lag[i];
            if (i < j) continue;
            const T base = own(i, j) * (follows[i] * follows[j]) + spring(i, j) * (stays[i] * stays[j]);
            series(i, j) = base - dot(coupling.column[i], lag);
        }
        series(kScale, j) -= T(j == kScale ? 2 : 1) * stays[j] * spring(kStartScale, j);
        load[j] = node.load[j] * follows[j] + pill.gradient[j] * stays[j] - dot(coupling.column[j], own_step);
    }
    series(kScale, kScale) += spring(kStartScale, kStartScale);
    load[kScale] -= pill.gradient[kStartScale];
    node = {carry_up(series, span), carry_up(load, span)};
    return own_step;
}

/// The same for a root, which has no parent to follow.
template <class T> VIPER_KERNEL Vec7<T> eliminate_root(const Subtree<T>& node, Pivots<T>& out) {
    factorise([&](int i, int j) { return node.stiffness(i, j); }, out);
    return out.divide(out.forward(node.load));
}

} // namespace viper::kernels
