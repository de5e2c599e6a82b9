#include "model/nested_dissection.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace viper {
namespace {

class Dissector {
public:
    explicit Dissector(const Adjacency& graph) : graph_(graph), is_ordered_(graph.size()), places_(graph.size()) {
        for (std::vector<int>& own : distances_) own.assign(graph.size(), -1);
    }

    std::vector<int> order() {
        std::vector<int> reversed;
        for (int start = 0; start < static_cast<int>(graph_.size()); ++start) {
            while (!is_ordered_[start]) {
                for (const int node : separator_of_part(start)) {
                    is_ordered_[node] = true;
                    reversed.push_back(node);
                }
            }
        }
        return {reversed.rbegin(), reversed.rend()};
    }

private:
    struct Cut {
        double cost = HUGE_VAL; ///< Its nodes, for each of those on its smaller side.
        std::vector<int> nodes;
    };

    /// Lists a node's part of what is left of the graph, nearest first. The distances must be −1 there.
    std::vector<int> spread(int from, std::vector<int>& distances) const {
        std::vector<int> reached{from};
        distances[from] = 0;
        for (std::size_t next = 0; next < reached.size(); ++next) {
            for (const int other : graph_[reached[next]]) {
                if (is_ordered_[other] || distances[other] >= 0) continue;
                distances[other] = distances[reached[next]] + 1;
                reached.push_back(other);
            }
        }
        return reached;
    }

    /// The part is swept from one end to the other, and in two directions across that. On a net the ends are corners, so the
    /// first sweep is diagonal, and the other two follow its cords.
    std::vector<int> separator_of_part(int start) {
        std::vector<int>& from_first = distances_[1];
        std::vector<int>& from_last = distances_[2];
        std::vector<int>& from_side = distances_[4];
        const std::vector<int> part = spread(spread(start, distances_[0]).back(), from_first);
        spread(part.back(), from_last);
        const int middle = part[part.size() / 2];
        int side = middle;
        for (const int node : spread(middle, distances_[3])) side = from_first[node] == from_first[middle] ? node : side;
        spread(side, from_side);

        Cut best{.nodes = part};
        sweep(part, best, [&](int node) { return from_first[node]; });
        sweep(part, best, [&](int node) { return from_first[node] - from_side[node]; });
        sweep(part, best, [&](int node) { return from_last[node] - from_side[node]; });
        for (std::vector<int>& own : distances_) {
            for (const int node : part) own[node] = -1;
        }
        return best.nodes;
    }

    /// Tries every split of the nodes in the order of a key. A cut is the nodes before it that are joined to one after it.
    template <class Key> void sweep(std::vector<int> nodes, Cut& best, Key key) {
        std::ranges::stable_sort(nodes, {}, key);
        const auto count = static_cast<int>(nodes.size());
        for (int place = 0; place < count; ++place) places_[nodes[place]] = place;
        std::vector<int> reaches(count);
        std::vector<int> sizes(count + 1);
        for (int place = 0; place < count; ++place) {
            reaches[place] = place;
            for (const int other : graph_[nodes[place]]) {
                if (!is_ordered_[other]) reaches[place] = std::max(reaches[place], places_[other]);
            }
            ++sizes[place + 1];
            --sizes[reaches[place] + 1];
        }
        std::partial_sum(sizes.begin(), sizes.end(), sizes.begin());
        int chosen = 0;
        for (int split = 1; split < count; ++split) {
            const int smaller = std::min(split - sizes[split], count - split);
            if (smaller == 0 || sizes[split] >= best.cost * smaller) continue;
            best.cost = static_cast<double>(sizes[split]) / smaller;
            chosen = split;
        }
        if (chosen > 0) best.nodes.clear();
        for (int place = 0; place < chosen; ++place) {
            if (reaches[place] >= chosen) best.nodes.push_back(nodes[place]);
        }
    }

    const Adjacency& graph_;
    std::vector<bool> is_ordered_;
    std::vector<int> places_;
    std::array<std::vector<int>, 5> distances_;
};

} // namespace

std::vector<int> nested_dissection(const Adjacency& graph) { return Dissector(graph).order(); }

} // namespace viper
