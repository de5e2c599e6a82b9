// A long rod, cut into pieces that are eliminated side by side and then joined by a small system.
//
// Each lane holds one stretch of the rod, and each limb of the lane one piece. The root's row holds, in the later lanes,
// a copy of the node that ends the lane before. A piece is eliminated as if its tip were free. Three more things then
// describe it: how its tip follows its top, how far the tip gives under a load, and where it goes by itself. The pieces
// are put in series with these, as in the parallel Riccati recursion of Särkkä and García-Fernández (2023).
#pragma once

#include "kernels/direct.hpp"

namespace viper::kernels {

/// A tip moves by following · the top's displacement + compliance · its load + its own shift.
template <class T> struct PieceResponse {
    Square<T> following;
    Block<T> compliance;
};

/// A tip's load is pull − stiffness · following · the top's displacement. At the root, the stiffness holds the pivots.
struct PieceJoint {
    Block<double> stiffness;
    Vec7<double> pull;
};

struct Pieces {
    Table<PieceResponse> piece_responses; ///< Two per limb: a double is stored as two floats.
    Table<Vec7> own_shifts;
    Array<PieceJoint> piece_joints;
};

/// Passes a unit load on each freedom of the tip up a piece. The compliance is a sum of squares, so nothing cancels.
template <bool InDoubles> struct ProbePieces {
    static constexpr Domain kDomain = Domain::limbs;

    const Tree& tree;
    const Steps& steps;
    const Factors& factors;
    Pieces& pieces;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        using Wide = std::conditional_t<InDoubles, typename Doubled<T>::Type, T>;
        const Limb& limb = tree.limbs[limb_at.row];
        if (!tree.rows[limb.first_row].is_cut() || tree.rows[limb.first_row].is_root()) return;
        const auto& step = steps.steps.peek<T>(limb_at.on_row(limb.group));
        if (!any(step.is_active()) || any(step.in_doubles > T(0)) != InDoubles) return;
        // By reciprocity, the loads that reach the top are the rows of how the tip follows it.
        Square<Wide> loads;
        for (int j = 0; j < kFreedoms; ++j) {
            loads.column[j] = Vec7<Wide>::zero();
            loads.column[j][j] = Wide(1);
        }
        PieceResponse<Wide> response{.compliance = Block<Wide>::zero()};
        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const auto& stored = factors.factors.peek<T>(limb_at.on_row(row));
            const auto& factor = converted<Wide>(stored);
            Square<Wide> reduced;
            VIPER_UNROLL_ON_GPU
            for (int i = 0; i < kFreedoms; ++i) {
                const Vec7<Wide> own = reduced.column[i] = factor.pivots.forward(loads.column[i]);
                const Vec7<Wide> own_step = factor.pivots.divide(own);
                loads.column[i] = carry_up(transposed_times(factor.transfer, own), factor.span);
                VIPER_UNROLL_ON_GPU
                for (int j = 0; j <= i; ++j) response.compliance(i, j) += dot(own_step, reduced.column[j]);
            }
        }
        for (int i = 0; i < kFreedoms * kFreedoms; ++i)
            response.following.column[i / kFreedoms][i % kFreedoms] = loads.column[i % kFreedoms][i / kFreedoms];
        store<T>(limb_at, response);
    }

private:
    template <class T, class Wide> VIPER_KERNEL void store(At limb_at, PieceResponse<Wide>& response) const {
        auto* fields = reinterpret_cast<Wide*>(&response);
        for (int part = 0; part < (InDoubles ? 2 : 1); ++part) {
            pieces.piece_responses.fill<T>(limb_at.on_row(2 * limb_at.row + part), [&](PieceResponse<T>& rounded) {
                for (int i = 0; i < Table<PieceResponse>::kFields; ++i)
                    fields[i] -= Wide(reinterpret_cast<T*>(&rounded)[i] = static_cast<T>(fields[i]));
            });
        }
    }
};

/// Finds where each tip goes if its piece's top stays.
struct TrailPieces {
    static constexpr Domain kDomain = Domain::limbs;

    const Tree& tree;
    const Steps& steps;
    const Signals& signals;
    const Round& round;
    const Incidences& incidences;
    const Factors& factors;
    const Increments& increments;
    Pieces& pieces;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const Limb& limb = tree.limbs[limb_at.row];
        if (!tree.rows[limb.first_row].is_cut() || tree.rows[limb.first_row].is_root()) return;
        if (!any(in_round<T>(tree, steps, signals, incidences, round.round, limb_at.on_row(limb.group)))) return;
        Vec7<T> shift = Vec7<T>::zero();
        for (int row = limb.first_row; row < limb.end_row; ++row)
            shift =
                factors.factors.peek<T>(limb_at.on_row(row)).follow(increments.increments.peek<T>(limb_at.on_row(row)), shift);
        pieces.own_shifts.set(limb_at, shift);
    }
};

/// Solves for the seams, in double precision: from the last piece up to the root, and back. A card, whose doubles are slow,
/// takes the later rounds in the precision of the pieces, since those only add small changes.
struct JoinPieces {
    static constexpr Domain kDomain = Domain::seats;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Signals& signals;
    const Round& round;
    const Incidences& incidences;
    const Factors& factors;
    const Increments& increments;
    Pieces& pieces;
    PieceEnds& ends;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const At at = At::of_slot(seat, tree.width);
        const Group& group = tree.groups[at.row];
        if (!group.is_cut || at.lane != 0 || !in_round<float>(tree, steps, signals, incidences, round.round, at)) return;
        const bool in_doubles = steps.steps.get<float>(at).in_doubles > 0;
        if (at.width == kWarp && round.round > 0 && !in_doubles) return join<float>(at, group, false);
        join<double>(at, group, in_doubles);
    }

private:
    /// The lanes that are joined. On a card most are padding, and are left out.
    VIPER_KERNEL int lanes_of(At at, const Group& group) const {
        if (at.width != kWarp) return at.width;
        int lanes = 0;
        VIPER_UNROLL_ON_GPU
        for (int lane = 0; lane < kWarp; ++lane)
            lanes += matter.inertias.get<float>({group.first_row + 1, lane, kWarp}).live > 0 ? 1 : 0;
        return lanes;
    }

    template <class S> VIPER_KERNEL void join(At at, const Group& group, bool in_doubles) const {
        const int per_lane = group.end_limb - group.first_limb - 1;
        const int count = per_lane * lanes_of(at, group);
        const At root = at.on_row(group.first_limb);
        const auto piece = [&](int index) { return At{root.row + 1 + index % per_lane, index / per_lane, at.width}; };

        Subtree<S> below{Block<S>::zero(), Vec7<S>::zero()};
        for (int index = count - 1; index >= 0; --index) below = fold(piece(index), in_doubles, below, index + 1 == count);
        const Subtree<S> whole = below + subtree_of<S>(root, in_doubles);
        Pivots<double> pivots{pieces.piece_joints[root.slot()].stiffness};
        if constexpr (std::is_same_v<S, double>) {
            if (round.round == 0) factorise([&](int i, int j) { return whole.stiffness(i, j); }, pivots);
            pieces.piece_joints[root.slot()].stiffness = pivots.packed;
        }

        const Vec7<double> root_shift = pivots.backward(pivots.divide(pivots.forward(converted<double, Vec7>(whole.load))));
        Vec7<S> shift = converted<S, Vec7>(root_shift);
        for (int index = 0; index < count; ++index) {
            const At own = piece(index);
            const PieceResponse<S> response = stored<S>(pieces.piece_responses, own, in_doubles);
            const PieceJoint& joint = pieces.piece_joints[own.slot()];
            const Vec7<S> followed = response.following * shift;
            const Vec7<S> load = converted<S, Vec7>(joint.pull) - converted<S, Block>(joint.stiffness) * followed;
            const Vec7<S> tip_shift = followed + response.compliance * load + pieces.own_shifts.get<S>(own);
            ends.top_shifts.set<float>(own, converted<float, Vec7>(shift));
            if (index % per_lane == 0) ends.top_shifts.set<float>(own.on_row(root.row), converted<float, Vec7>(shift));
            ends.tip_loads.set<float>(own, converted<float, Vec7>(load));
            shift = tip_shift;
        }
    }

    template <class S, template <class> class Fields>
    VIPER_KERNEL static Fields<S> stored(const Table<Fields>& table, At limb, bool in_doubles) {
        if constexpr (std::is_same_v<S, float>) {
            return table.template get<float>(limb.on_row(2 * limb.row));
        } else {
            Fields<double> sum;
            const float* high = table.data + table.offset(limb.on_row(2 * limb.row));
            const float* low = table.data + table.offset(limb.on_row(2 * limb.row + 1));
            VIPER_UNROLL_ON_GPU
            for (std::ptrdiff_t i = 0; i < Table<Fields>::kFields; ++i)
                reinterpret_cast<double*>(&sum)[i] = double{high[i * limb.width]} + (in_doubles ? low[i * limb.width] : 0);
            return sum;
        }
    }

    /// After the first round, only the loads are new.
    template <class S> VIPER_KERNEL Subtree<S> subtree_of(At limb, bool in_doubles) const {
        if (std::is_same_v<S, double> && round.round == 0) return stored<S>(factors.limb_subtrees, limb, in_doubles);
        return {Block<S>::zero(), increments.limb_loads.get<S>(limb)};
    }

    /// What a piece, with all that hangs from it, is to the node above.
    template <class S> VIPER_KERNEL Subtree<S> fold(At own, bool in_doubles, const Subtree<S>& below, bool is_last) const {
        const PieceResponse<S> response = stored<S>(pieces.piece_responses, own, in_doubles);
        PieceJoint& joint = pieces.piece_joints[own.slot()];
        Subtree<S> result = subtree_of<S>(own, in_doubles);
        if (is_last) joint = {Block<double>::zero(), Vec7<double>::zero()};
        if (is_last) return result;
        Vec7<S> load = below.load;
        if constexpr (std::is_same_v<S, double>) {
            if (round.round == 0) {
                load = load - ends.tip_loads.get<double>(own);
                joint.stiffness = below.stiffness;
                VIPER_UNROLL_ON_GPU
                for (int inversion = 0; inversion < 2; ++inversion) {
                    if (inversion == 1) joint.stiffness.lower = joint.stiffness.lower + response.compliance.lower;
                    joint.stiffness = inverse(joint.stiffness);
                }
                add_congruence(result.stiffness, joint.stiffness, response.following);
            }
        }
        const Vec7<S> pull =
            load - converted<S, Block>(joint.stiffness) * (response.compliance * load + pieces.own_shifts.get<S>(own));
        joint.pull = converted<double, Vec7>(pull);
        result.load = result.load + transposed_times(response.following, pull);
        return result;
    }

    /// Adds mapᵀ · block · map.
    VIPER_KERNEL static void add_congruence(Block<double>& sum, const Block<double>& block, const Square<double>& map) {
        VIPER_UNROLL_ON_GPU
        for (int i = 0; i < kFreedoms; ++i) {
            const Vec7<double> column = block * map.column[i];
            VIPER_UNROLL_ON_GPU
            for (int j = 0; j <= i; ++j) sum(i, j) += dot(column, map.column[j]);
        }
    }
};

/// Copies the trial of each lane's last node to the root's row of the next.
struct CloseSeams {
    static constexpr Domain kDomain = Domain::limbs;

    const Tree& tree;
    const Matter& matter;
    Trials& trials;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const At root = limb_at.on_row(tree.limbs[limb_at.row].first_row);
        const Row& row = tree.rows[root.row];
        if (!row.is_cut() || !row.is_root()) return;
        trials.trials.set_where(matter.inertias.peek<T>(root).live <= T(0), root,
                                trials.trials.shifted<T>(root.on_row(root.row + row.lane_rows), -1));
    }
};

} // namespace viper::kernels
