// The direct solver for bodies that are tied together, whose nodes no longer form trees: a sparse block Cholesky
// factorisation, left-looking, in double precision. Its corrections replace those of the bodies' own eliminations.
//
// The host orders the nodes and lays out the fill. It cuts the elimination tree into tasks, which within a stage are independent.
// A card takes the same factor in smaller pieces: see assembly_levels.hpp.
#pragma once

#include "kernels/linearise.hpp"
#include "kernels/node_terms.hpp"
#include "kernels/ties.hpp"

namespace viper::kernels {

/// A 7×7 block by columns, each padded to fill vector registers.
struct alignas(32) WideBlock {
    Vec8<double> column[kFreedoms];

    VIPER_KERNEL void add(const Square<double>& other) {
        for (int j = 0; j < kFreedoms; ++j) column[j] = column[j] + extended(other.column[j], 0);
    }

    VIPER_KERNEL Vec8<double> times(const Vec8<double>& vector) const {
        Vec8<double> sum = column[0] * vector[0];
        VIPER_UNROLL
        for (int k = 1; k < kFreedoms; ++k) sum = sum + column[k] * vector[k];
        return sum;
    }

    /// Takes left · rightᵀ off. Half its rows at a time fit in the registers.
    VIPER_KERNEL void subtract(const WideBlock& left, const WideBlock& right) {
        using Half = Vec<double, 4>;
        const auto half_of = [](const Vec8<double>& whole, int first) {
            return Half{{whole[first], whole[first + 1], whole[first + 2], whole[first + 3]}};
        };
        for (int first = 0; first < 8; first += 4) {
            Half sums[kFreedoms];
            VIPER_UNROLL
            for (int j = 0; j < kFreedoms; ++j) sums[j] = half_of(column[j], first);
            for (int k = 0; k < kFreedoms; ++k) {
                const Half part = half_of(left.column[k], first);
                VIPER_UNROLL
                for (int j = 0; j < kFreedoms; ++j) sums[j] = sums[j] - part * right.column[k][j];
            }
            VIPER_UNROLL
            for (int i = 0; i < 4 * kFreedoms; ++i) column[i / 4][first + i % 4] = sums[i / 4][i % 4];
        }
    }
};

/// One node's place in the factor.
struct Column {
    int node;
    int first_block, end_block;   ///< The first is on the diagonal, and holds the inverse of its factor.
    int first_update, end_update; ///< The blocks of its row.
    int first_bond, end_bond;
};

struct Update {
    int block, column;
};

struct Sparsity {
    int column_count;
    int first_task; ///< Of the stage that is under way.
    bool is_by_levels;
    Array<Column> columns;
    Array<int> block_rows;
    Array<Update> updates;
    Array<int> task_starts;
    Array<int> task_columns;
    Array<int> tie_columns; ///< Two for each tie; −1 for a driver.
};

struct SparseFactor {
    Array<WideBlock> blocks;
    Array<Vec8<double>> solutions; ///< By column: the load, then the step of this round,
    Array<Vec8<double>> sums;      ///< and the steps of all the rounds.
};

VIPER_KERNEL bool takes_round(const Tree& tree, const Steps& steps, const Signals& signals, int node, int round) {
    const ContactStep<float> step = steps.contact_steps.get<float>(tree.seat_of(At::of_slot(node, tree.width)).slot());
    return step.active > 0 && (round == 0 || signals.signals[static_cast<int>(step.island)].wanted_round >= round);
}

/// A node's load in a later round: the change in its contact forces.
VIPER_KERNEL Vec8<double> contact_load(const Matter& matter, const Incidences& incidences, const ContactLoads& contacts,
                                       const NodeContacts& touches, At at, const Vec8<double>& last_step) {
    if (!incidences.touch<float>(at)) return Vec8<double>::zero();
    const Vec7<float> load = contacts.load_at(incidences, at, matter.inertias.get<float>(at).radius);
    return extended(converted<double, Vec7>(load) + touches.contact_terms.get<double>(at).spring * head(last_step), 0);
}

/// Adds a column's step of this round to its node's correction.
VIPER_KERNEL void add_solution(const Matter& matter, At at, int column, SparseFactor& factor, Corrections& corrections) {
    factor.sums[column] = factor.sums[column] + factor.solutions[column];
    corrections.set<float>(at, converted<float, Vec7>(head(factor.sums[column])), matter.inertias.get<float>(at).radius);
}

/// A pivot that rounding has eaten is put back at the size of that rounding.
VIPER_KERNEL double inverse_root_of_pivot(double pivot, double diagonal) {
    constexpr double kRounding = 1e-15;
    const double kept = max(abs(pivot), kRounding * abs(diagonal) + kTiny);
#if defined(__CUDA_ARCH__)
    return rsqrt(kept);
#else
    return 1 / sqrt(kept);
#endif
}

/// Writes one column of the Newton system.
struct AssembleColumns {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 64;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Handles& handles;
    const Guides& guides;
    const Script& script;
    const Steps& steps;
    const States& states;
    const Trials& trials;
    const Incidences& incidences;
    const ContactLoads& contacts;
    const NodeContacts& touches;
    const KeptPills& kept;
    const Ties& ties;
    const TieStates& loads;
    const Bonds& bonds;
    const Sparsity& sparsity;
    SparseFactor& factor;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Column& column = sparsity.columns[index];
        const At at = At::of_slot(column.node, tree.width);
        const Step<float> step = steps.steps.get<float>(tree.seat_of(at));
        if (!step.is_active()) return;
        for (int block = column.first_block; !sparsity.is_by_levels && block < column.end_block; ++block)
            factor.blocks[block] = {};
        Subtree<float> own{Block<float>::zero(), Vec7<float>::zero()};
        NodeTerms{frame, tree, matter, handles, guides, script, states, trials, incidences, contacts, touches}.add(at, step, own);
        const Subtree<double> wide = converted<double>(own);
        WideBlock& diagonal = factor.blocks[column.first_block];
        for (int j = 0; j < kFreedoms; ++j) diagonal.column[j] = extended(wide.stiffness.row(j), 0);
        Vec7<double> load = wide.load;
        for (int i = column.first_bond; i < column.end_bond; ++i) {
            const Bond& bond = bonds.bonds[i];
            load = load + (bond.is_tie ? add_tie(bond, step, diagonal) : add_pill(bond, diagonal));
        }
        factor.solutions[index] = extended(load, 0);
        factor.sums[index] = Vec8<double>::zero();
    }

private:
    VIPER_KERNEL Vec7<double> add_pill(const Bond& bond, WideBlock& diagonal) const {
        const PlainPill pill(kept.kept(At::of_slot(bond.index, tree.width)));
        for (int other = 0; other < (bond.block < 0 ? 1 : 2); ++other)
            (other == 0 ? diagonal : factor.blocks[bond.block])
                .add(pill.stiffness(bond.is_second == (other == 0), bond.is_second));
        return pill.load(bond.is_second);
    }

    VIPER_KERNEL Vec7<double> add_tie(const Bond& bond, const Step<float>& step, WideBlock& diagonal) const {
        const TieContext context{tree, matter, script, steps, states, trials};
        const TieModel& tie = ties.ties[bond.index];
        const TieState& state = loads.tie_states[bond.index];
        const TieShape shape = context.shape(tie, step);
        const Vec7<double> stiffness = context.stiffness(tie, state, step);
        const Vec3<double>& arm = shape.arms[bond.is_second ? 1 : 0];
        // A force on an arm stiffens it against swinging, as tension does a pill.
        Block<double> swing = Block<double>::zero();
        swing.add_axial(kRotation, arm * (1 / (length(arm) + kTiny)), 0, length(state.load.linear()) * length(arm));
        Vec7<double> pull;
        for (int j = 0; j < kFreedoms; ++j) {
            Vec7<double> response = Vec7<double>::zero();
            response[j] = bond.is_second ? -1 : 1;
            response = carry_down(response, arm);
            for (int i = 0; i < kFreedoms; ++i) response[i] *= stiffness[i];
            diagonal.column[j] = diagonal.column[j] + extended(tie_share(shape, response, bond.is_second) + swing.row(j), 0);
            if (bond.block >= 0)
                factor.blocks[bond.block].column[j] =
                    factor.blocks[bond.block].column[j] + extended(tie_share(shape, response, !bond.is_second), 0);
            pull[j] = -stiffness[j] * shape.gap[j];
        }
        pull.add(kCentre, splat<double>(tie.load));
        return tie_share(shape, pull, bond.is_second);
    }
};

/// Substitutes forward through a task's columns. With Factors, it factors them first; without, the load is the change in the
/// contact forces.
template <bool Factors> struct ReduceColumns {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 1;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Signals& signals;
    const Round& round;
    const Incidences& incidences;
    const ContactLoads& contacts;
    const NodeContacts& touches;
    const Sparsity& sparsity;
    SparseFactor& factor;

    template <class T> VIPER_KERNEL void run(int item) const {
        const int first = sparsity.task_starts[sparsity.first_task + item];
        if (!takes_round(tree, steps, signals, sparsity.columns[sparsity.task_columns[first]].node, round.round)) return;
        for (int i = first; i < sparsity.task_starts[sparsity.first_task + item + 1]; ++i) {
            const int index = sparsity.task_columns[i];
            const Column& column = sparsity.columns[index];
            if constexpr (Factors) factorise_column(column);
            Vec8<double> load = factor.solutions[index];
            if (!Factors) load = contact_load(matter, incidences, contacts, touches, At::of_slot(column.node, tree.width), load);
            for (int k = column.first_update; k < column.end_update; ++k)
                load = load - factor.blocks[sparsity.updates[k].block].times(factor.solutions[sparsity.updates[k].column]);
            factor.solutions[index] = factor.blocks[column.first_block].times(load);
        }
    }

private:
    VIPER_KERNEL void factorise_column(const Column& column) const {
        for (int k = column.first_update; k < column.end_update; ++k) {
            const Update update = sparsity.updates[k];
            int target = column.first_block;
            for (int block = update.block; block < sparsity.columns[update.column].end_block; ++block) {
                while (sparsity.block_rows[target] != sparsity.block_rows[block]) ++target;
                factor.blocks[target].subtract(factor.blocks[block], factor.blocks[update.block]);
            }
        }
        invert_factor(factor.blocks[column.first_block]);
        for (int block = column.first_block + 1; block < column.end_block; ++block) {
            const WideBlock left = factor.blocks[block];
            for (int j = 0; j < kFreedoms; ++j) {
                Vec8<double> sum = Vec8<double>::zero();
                for (int k = 0; k <= j; ++k) sum = sum + left.column[k] * factor.blocks[column.first_block].column[k][j];
                factor.blocks[block].column[j] = sum;
            }
        }
    }

    /// Replaces L·Lᵀ by L⁻¹.
    VIPER_KERNEL static void invert_factor(WideBlock& block) {
        WideBlock lower = block;
        Vec7<double> inverses;
        for (int j = 0; j < kFreedoms; ++j) {
            for (int k = 0; k < j; ++k) lower.column[j] = lower.column[j] - lower.column[k] * lower.column[k][j];
            inverses[j] = inverse_root_of_pivot(lower.column[j][j], block.column[j][j]);
            lower.column[j] = lower.column[j] * inverses[j];
        }
        for (int j = kFreedoms - 1; j >= 0; --j) {
            Vec8<double> column = Vec8<double>::zero();
            column[j] = 1;
            for (int k = j + 1; k < kFreedoms; ++k) column = column - block.column[k] * lower.column[j][k];
            block.column[j] = column * inverses[j];
        }
    }
};

/// Substitutes backward, and hands each node its correction.
struct SpreadColumns {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 1;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Signals& signals;
    const Round& round;
    const Sparsity& sparsity;
    SparseFactor& factor;
    Corrections& corrections;

    template <class T> VIPER_KERNEL void run(int item) const {
        const int first = sparsity.task_starts[sparsity.first_task + item];
        if (!takes_round(tree, steps, signals, sparsity.columns[sparsity.task_columns[first]].node, round.round)) return;
        for (int i = sparsity.task_starts[sparsity.first_task + item + 1] - 1; i >= first; --i) {
            const int index = sparsity.task_columns[i];
            const Column& column = sparsity.columns[index];
            // Σ Lᵀx, with each dot product summed at the end.
            WideBlock products{};
            for (int block = column.first_block + 1; block < column.end_block; ++block) {
                const Vec8<double> later = factor.solutions[sparsity.block_rows[block]];
                for (int j = 0; j < kFreedoms; ++j) {
                    for (int k = 0; k < 8; ++k) products.column[j][k] += factor.blocks[block].column[j][k] * later[k];
                }
            }
            Vec8<double> load = factor.solutions[index];
            for (int j = 0; j < kFreedoms; ++j) {
                for (int k = 0; k < kFreedoms; ++k) load[j] -= products.column[j][k];
            }
            for (int j = 0; j < kFreedoms; ++j)
                factor.solutions[index][j] = dot(factor.blocks[column.first_block].column[j], load);
            add_solution(matter, At::of_slot(column.node, tree.width), index, factor, corrections);
        }
    }
};

/// The force that the solve found in each tie, and the energy that its linearisation left out.
struct GaugeTies {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 128;

    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Steps& steps;
    const States& states;
    const Trials& trials;
    const Ties& ties;
    const Sparsity& sparsity;
    const SparseFactor& factor;
    TieStates& out;

    template <class T> VIPER_KERNEL void run(int index) const {
        const TieContext context{tree, matter, script, steps, states, trials};
        const TieModel& tie = ties.ties[index];
        const Step<float> step = context.step_of(tie);
        if (!step.is_active()) return;
        TieState& state = out.tie_states[index];
        const TieShape shape = context.shape(tie, step);
        const Vec7<double> stiffness = context.stiffness(tie, state, step);
        Vec7<double> gap = shape.gap;
        double opening = 0;
        for (int side = 0; side < 2 && sparsity.tie_columns[2 * index + side] >= 0; ++side) {
            const Vec7<double> correction = head(factor.sums[sparsity.tie_columns[2 * index + side]]);
            gap = gap + carry_down(correction, shape.arms[side]) * (side == 0 ? 1.0 : -1.0);
            opening += 0.5 * length(cross(correction.angular(), cross(correction.angular(), shape.arms[side])));
        }
        Vec7<float> load;
        for (int i = 0; i < kFreedoms; ++i) load[i] = static_cast<float>(-stiffness[i] * gap[i]);
        load.add(kCentre, tie.load);
        const double closing = tie.stiffness == kExact ? context.softer_pill(tie, step).x : tie.stiffness;
        state.neglected = static_cast<float>((length(load.linear()) + 0.5 * closing * opening) * opening);
        state.load = load;
    }
};

} // namespace viper::kernels
