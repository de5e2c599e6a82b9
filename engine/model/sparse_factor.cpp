// The symbolic half of the assemblies' Cholesky factorisation: the order of the nodes, the fill, and the tasks.
#include "model/model.hpp"
#include "model/nested_dissection.hpp"
#include "scene/limits.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <fmt/core.h>

#include <map>
#include <utility>

namespace viper {
namespace {

std::vector<int> minimum_degree(const Adjacency& graph) {
    const auto count = static_cast<int>(graph.size());
    std::vector<Eigen::Triplet<float>> entries;
    for (int node = 0; node < count; ++node) {
        entries.emplace_back(node, node, 1.0F);
        for (const int other : graph[node]) entries.emplace_back(node, other, 1.0F);
    }
    Eigen::SparseMatrix<float> pattern(count, count);
    pattern.setFromTriplets(entries.begin(), entries.end());
    Eigen::PermutationMatrix<Eigen::Dynamic> order;
    Eigen::AMDOrdering<int>()(pattern, order);
    return {order.indices().begin(), order.indices().end()};
}

/// What factoring in some order costs, in products of blocks, with so many more for each level of the elimination tree.
/// A row of the factor is the paths up that tree from the row's entries (Liu 1990).
double cost_of_order(const Adjacency& graph, const std::vector<int>& order, double per_level) {
    const auto count = static_cast<int>(graph.size());
    std::vector<int> rank(count), parents(count, -1), last_rows(count, -1), below(count), heights(count);
    for (int column = 0; column < count; ++column) rank[order[column]] = column;
    double products = 0;
    auto blocks = static_cast<std::size_t>(count);
    for (int row = 0; row < count; ++row) {
        for (const int other : graph[order[row]]) {
            for (int column = rank[other]; column < row && last_rows[column] != row; column = parents[column]) {
                if (parents[column] < 0) parents[column] = row;
                heights[row] = std::max(heights[row], heights[column] + 1);
                last_rows[column] = row;
                products += ++below[column];
                if (++blocks > kMostFactorBlocks) return HUGE_VAL;
            }
        }
    }
    return products + per_level * std::ranges::max(heights);
}

/// Which node is eliminated when. Minimum degree leaves a chain no fill, and nested dissection leaves a large net less.
std::vector<int> elimination_order(const std::vector<std::vector<kernels::Bond>>& bonds, bool for_card) {
    // The stages of one level, in a factorisation and its solves, take a card as long as so many products.
    constexpr double kLevelOnCard = 4000;
    Adjacency graph(bonds.size());
    for (std::size_t node = 0; node < bonds.size(); ++node) {
        for (const kernels::Bond& bond : bonds[node]) {
            if (bond.block >= 0) graph[node].push_back(bond.block);
        }
    }
    const std::array orders{minimum_degree(graph), nested_dissection(graph)};
    return std::ranges::min(orders, {},
                            [&](const auto& order) { return cost_of_order(graph, order, for_card ? kLevelOnCard : 0); });
}

/// A column's stage rises with the share of its assembly's work that lies below it. A task is a connected part of one stage.
void plan_tasks(const std::vector<int>& parents, std::vector<double> work, TieTables& out) {
    constexpr std::array<double, 3> kShares{1.0 / 40, 1.0 / 6, 0.6};
    // Less than this, in products of blocks, is not worth sharing out.
    constexpr double kLeastWork = 2000;
    const auto count = static_cast<int>(parents.size());
    for (int column = 0; column < count; ++column) {
        if (parents[column] >= 0) work[parents[column]] += work[column];
    }
    std::vector<double> whole(count);
    std::vector<std::pair<int, int>> keys(count);
    for (int column = count - 1; column >= 0; --column) {
        const int parent = parents[column];
        whole[column] = parent < 0 ? work[column] : whole[parent];
        const auto stage = static_cast<int>(std::ranges::count_if(
            kShares, [&](double share) { return work[column] > std::max(share * whole[column], kLeastWork); }));
        keys[column] = parent >= 0 && keys[parent].first == stage ? keys[parent] : std::pair(stage, column);
    }
    std::map<std::pair<int, int>, std::vector<int>> tasks;
    for (int column = 0; column < count; ++column) tasks[keys[column]].push_back(column);
    int last_stage = -1;
    for (const auto& [key, columns] : tasks) {
        if (std::exchange(last_stage, key.first) != key.first)
            out.stage_starts.push_back(static_cast<int>(out.task_starts.size()));
        out.task_starts.push_back(static_cast<int>(out.task_columns.size()));
        out.task_columns.insert(out.task_columns.end(), columns.begin(), columns.end());
    }
    out.stage_starts.push_back(static_cast<int>(out.task_starts.size()));
    out.task_starts.push_back(count);
}

} // namespace

void plan_factor(const std::vector<int>& nodes, const std::vector<std::vector<kernels::Bond>>& bonds, bool for_card,
                 TieTables& out) {
    const auto count = static_cast<int>(nodes.size());
    const std::vector<int> order = elimination_order(bonds, for_card);
    std::vector<int> rank(count);
    for (int column = 0; column < count; ++column) rank[order[column]] = column;

    std::vector<std::vector<int>> fill(count);
    std::vector<std::vector<kernels::Update>> updates(count);
    std::vector<int> parents(count, -1);
    std::vector<double> work(count, 1);
    out.tie_columns.assign(2 * out.models.size(), -1);
    for (int column = 0; column < count; ++column) {
        std::vector<int> rows = std::move(fill[column]);
        rows.push_back(column);
        for (const kernels::Bond& bond : bonds[order[column]]) {
            if (bond.block >= 0 && rank[bond.block] > column) rows.push_back(rank[bond.block]);
        }
        std::ranges::sort(rows);
        rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
        const auto first_block = static_cast<int>(out.block_rows.size());
        out.block_rows.insert(out.block_rows.end(), rows.begin(), rows.end());
        if (out.block_rows.size() > kMostFactorBlocks)
            throw InputError(fmt::format("the ties and loops join too many spheres: their solve is past the limit of {} blocks",
                                         kMostFactorBlocks));
        for (int k = 1; k < static_cast<int>(rows.size()); ++k) {
            updates[rows[k]].push_back({first_block + k, column});
            work[rows[k]] += static_cast<double>(rows.size() - k);
        }
        if (rows.size() > 1) fill[parents[column] = rows[1]].insert(fill[rows[1]].end(), rows.begin() + 2, rows.end());

        const auto first_bond = static_cast<int>(out.bonds.size());
        for (kernels::Bond bond : bonds[order[column]]) {
            const int other = bond.block < 0 ? -1 : rank[bond.block];
            bond.block =
                other <= column ? -1 : first_block + static_cast<int>(std::ranges::lower_bound(rows, other) - rows.begin());
            if (bond.is_tie) out.tie_columns[2 * bond.index + (bond.is_second ? 1 : 0)] = column;
            out.bonds.push_back(bond);
        }
        const auto first_update = static_cast<int>(out.updates.size());
        out.updates.insert(out.updates.end(), updates[column].begin(), updates[column].end());
        out.columns.push_back({nodes[order[column]], first_block, static_cast<int>(out.block_rows.size()), first_update,
                               static_cast<int>(out.updates.size()), first_bond, static_cast<int>(out.bonds.size())});
    }
    plan_tasks(parents, std::move(work), out);
}

} // namespace viper
