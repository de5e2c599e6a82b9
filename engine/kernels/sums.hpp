// Sums over lists that grow with the scene, as a card takes them: in a tree of fixed order.
#pragma once

#include "kernels/incidence.hpp"

namespace viper::kernels {

/// A kernel that sums a list and acts on the sum. A CPU thread does the whole of that. On a card, a thread for each item writes
/// its term, Fold sums the terms, and a last run acts.
enum class Portion { whole, terms, act };

template <class Sum> struct Term {
    int place, count; ///< In its list, and of that list.
    Sum sum;
};

/// Any number of lists, one after another. Each one's sum ends up in its first term.
template <class Sum> struct Sums { Array<Term<Sum>> terms; };

/// Which of some lists, one after another, holds a place.
template <class Starts> VIPER_KERNEL int list_at(int place, int lists, Starts start_of) {
    int found = 0;
    for (int end = lists; end - found > 1;) {
        const int middle = (found + end) / 2;
        found = start_of(middle) <= place ? middle : found;
        end = found == middle ? end : middle;
    }
    return found;
}

inline constexpr int kFoldBits = 3;

/// The rounds of Fold that a list needs.
VIPER_KERNEL int fold_rounds(int count) {
    int rounds = 0;
    for (int left = count - 1; left > 0; left >>= kFoldBits) ++rounds;
    return rounds;
}

/// One level of the tree.
template <class Sum> struct Fold {
    static constexpr Domain kDomain = Domain::items;

    const Round& round;
    Sums<Sum>& sums;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int stride = 1 << kFoldBits * round.round;
        const int place = sums.terms[index].place;
        const int end = min(sums.terms[index].count - place, stride << kFoldBits);
        if ((place & ((stride << kFoldBits) - 1)) != 0 || end <= stride) return;
        Sum sum = sums.terms[index].sum;
        for (int other = stride; other < end; other += stride) sum.add(sums.terms[index + other].sum);
        sums.terms[index].sum = sum;
    }
};

} // namespace viper::kernels
