// The assemblies' factorisation as a card takes it: right-looking, one level of the elimination tree at a time, with a thread
// for each row of a block.
//
// The host lists every product of blocks, in batches that each change one target. The batches of a stage are independent.
// For the solves the factor is kept as M·D·Mᵀ, where M has a unit diagonal, so that each level takes one stage.
#pragma once

#include "kernels/assembly.hpp"

namespace viper::kernels {

struct alignas(16) Batch {
    enum Kind : int {
        kDivide,   ///< A block, by the factor of its column's diagonal, which is its one product's left.
        kSubtract, ///< From a block, each left · rightᵀ.
        kForward,  ///< From a vector, each multiplier on the left times the vector on the right,
        kBackward, ///< and the same with the multiplier transposed.
    };

    Kind kind;
    int target;
    int first_product, end_product;
};

struct alignas(8) Product {
    int left, right;
};

/// The threads of a batch. The last is idle.
inline constexpr int kBatchThreads = 8;

struct Batches {
    Array<Batch> batches;
    Array<Product> products;
    Array<int> batch_starts; ///< By stage.
};

struct LevelFactor {
    Array<WideBlock> level_blocks; ///< The blocks of M, and −D⁻¹ on the diagonal.
    Array<Vec8<double>> vectors;   ///< A load for each column, and then a step for each.
};

/// The Cholesky factor L of one diagonal block.
struct Pivot {
    double lower[kFreedoms][kFreedoms];
    Vec7<double> inverses; ///< Of its diagonal.

    VIPER_KERNEL explicit Pivot(const WideBlock& block) {
        VIPER_UNROLL_ON_GPU
        for (int j = 0; j < kFreedoms; ++j) {
            VIPER_UNROLL_ON_GPU
            for (int i = j; i < kFreedoms; ++i) {
                double entry = block.column[j][i];
                VIPER_UNROLL_ON_GPU
                for (int k = 0; k < j; ++k) entry -= lower[i][k] * lower[j][k];
                if (i == j) inverses[j] = inverse_root_of_pivot(entry, block.column[j][j]);
                lower[i][j] = entry * inverses[j];
            }
        }
    }

    /// row · L⁻ᵀ.
    VIPER_KERNEL Vec7<double> forward(Vec7<double> row) const {
        VIPER_UNROLL_ON_GPU
        for (int j = 0; j < kFreedoms; ++j) {
            VIPER_UNROLL_ON_GPU
            for (int k = 0; k < j; ++k) row[j] -= row[k] * lower[j][k];
            row[j] *= inverses[j];
        }
        return row;
    }

    /// row · L⁻¹.
    VIPER_KERNEL Vec7<double> backward(Vec7<double> row) const {
        VIPER_UNROLL_ON_GPU
        for (int j = kFreedoms - 1; j >= 0; --j) {
            VIPER_UNROLL_ON_GPU
            for (int k = kFreedoms - 1; k > j; --k) row[j] -= row[k] * lower[k][j];
            row[j] *= inverses[j];
        }
        return row;
    }
};

/// The blocks start at zero, which takes a column too long to see to by itself.
struct ClearBlocks {
    static constexpr Domain kDomain = Domain::items;

    SparseFactor& factor;

    template <class T> VIPER_KERNEL void run(int index) const {
        factor.blocks[index / kFreedoms].column[index % kFreedoms] = Vec8<double>::zero();
    }
};

/// An assembly that takes no part in the pass is worked on too, and its result is not used.
struct WorkBatches {
    static constexpr Domain kDomain = Domain::items;

    const Batches& plan;
    SparseFactor& factor;
    LevelFactor& levels;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int row = index % kBatchThreads;
        const Batch batch = plan.batches[index / kBatchThreads];
        if (row >= kFreedoms) return;
        if (batch.kind >= Batch::kForward) return substitute(batch, row);
        if (batch.kind == Batch::kSubtract) return subtract(batch, row);
        divide(batch.target, plan.products[batch.first_product].left, row);
    }

private:
    VIPER_KERNEL static Vec7<double> row_of(const WideBlock& block, int row) {
        Vec7<double> entries;
        VIPER_UNROLL_ON_GPU
        for (int j = 0; j < kFreedoms; ++j) entries[j] = block.column[j][row];
        return entries;
    }

    VIPER_KERNEL static void set_row(WideBlock& block, int row, const Vec7<double>& entries) {
        VIPER_UNROLL_ON_GPU
        for (int j = 0; j < kFreedoms; ++j) block.column[j][row] = entries[j];
    }

    /// Every thread factors the diagonal for itself, which saves a stage.
    VIPER_KERNEL void divide(int target, int diagonal, int row) const {
        Vec7<double> entries = row_of(factor.blocks[target], row);
        VIPER_UNROLL_ON_GPU
        for (int j = 0; j < kFreedoms; ++j) entries[j] = target != diagonal ? entries[j] : j == row ? -1 : 0;
        const Pivot pivot(factor.blocks[diagonal]);
        entries = pivot.forward(entries);
        set_row(levels.level_blocks[target], row, pivot.backward(entries));
        if (target != diagonal) set_row(factor.blocks[target], row, entries);
    }

    VIPER_KERNEL void subtract(const Batch& batch, int row) const {
        Vec7<double> entries = row_of(factor.blocks[batch.target], row);
        for (int i = batch.first_product; i < batch.end_product; ++i) {
            const Product product = plan.products[i];
            const Vec7<double> left = row_of(factor.blocks[product.left], row);
            VIPER_UNROLL_ON_GPU
            for (int k = 0; k < kFreedoms; ++k) entries = entries - head(factor.blocks[product.right].column[k]) * left[k];
        }
        set_row(factor.blocks[batch.target], row, entries);
    }

    VIPER_KERNEL void substitute(const Batch& batch, int row) const {
        const bool is_transposed = batch.kind == Batch::kBackward;
        double entry = levels.vectors[batch.target][row];
        for (int i = batch.first_product; i < batch.end_product; ++i) {
            const Product product = plan.products[i];
            const WideBlock& block = levels.level_blocks[product.left];
            VIPER_UNROLL_ON_GPU
            for (int k = 0; k < kFreedoms; ++k)
                entry -= block.column[is_transposed ? row : k][is_transposed ? k : row] * levels.vectors[product.right][k];
        }
        levels.vectors[batch.target][row] = entry;
    }
};

/// Starts a solve. After the first round, the load is the change in the contact forces.
struct LoadColumns {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Matter& matter;
    const Round& round;
    const Incidences& incidences;
    const ContactLoads& contacts;
    const NodeContacts& touches;
    const Sparsity& sparsity;
    const SparseFactor& factor;
    LevelFactor& levels;

    template <class T> VIPER_KERNEL void run(int index) const {
        const At at = At::of_slot(sparsity.columns[index].node, tree.width);
        const Vec8<double> last = factor.solutions[index];
        levels.vectors[index] = round.round == 0 ? last : contact_load(matter, incidences, contacts, touches, at, last);
        levels.vectors[sparsity.column_count + index] = Vec8<double>::zero();
    }
};

/// Ends a solve, and hands each node its correction.
struct CorrectColumns {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Signals& signals;
    const Round& round;
    const Sparsity& sparsity;
    const LevelFactor& levels;
    SparseFactor& factor;
    Corrections& corrections;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int node = sparsity.columns[index].node;
        if (!takes_round(tree, steps, signals, node, round.round)) return;
        factor.solutions[index] = levels.vectors[sparsity.column_count + index];
        add_solution(matter, At::of_slot(node, tree.width), index, factor, corrections);
    }
};

} // namespace viper::kernels
