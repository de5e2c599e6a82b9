// Lays the assemblies' factorisation and solves out in stages of batches, for a card.
#include "model/model.hpp"

#include <algorithm>

namespace viper {
namespace {

using kernels::Batch;

struct Contribution {
    int target;
    kernels::Product product;
};

/// Makes a batch for each target, and empties the list.
void add_stage(Batch::Kind kind, std::vector<Contribution>& contributions, LevelPlan& out) {
    if (contributions.empty()) return;
    std::ranges::stable_sort(contributions, {}, &Contribution::target);
    for (int last = -1; const auto& [target, product] : contributions) {
        const auto place = static_cast<int>(out.products.size());
        if (target != last) out.batches.push_back({kind, target, place, place});
        last = target;
        out.products.push_back(product);
        ++out.batches.back().end_product;
    }
    out.stage_starts.push_back(static_cast<int>(out.batches.size()));
    contributions.clear();
}

/// The columns by their height above the leaves of the elimination tree.
std::vector<std::vector<int>> columns_by_level(const TieTables& tables) {
    std::vector<std::vector<int>> levels;
    std::vector<std::size_t> heights(tables.columns.size());
    for (int index = 0; const kernels::Column& column : tables.columns) {
        levels.resize(std::max(levels.size(), heights[index] + 1));
        levels[heights[index]].push_back(index);
        if (column.end_block > column.first_block + 1) {
            std::size_t& parent = heights[tables.block_rows[column.first_block + 1]];
            parent = std::max(parent, heights[index] + 1);
        }
        ++index;
    }
    return levels;
}

/// What a column, once it is divided, takes from the later ones.
void list_updates(const TieTables& tables, const kernels::Column& column, std::vector<Contribution>& out) {
    for (int right = column.first_block + 1; right < column.end_block; ++right) {
        int target = tables.columns[tables.block_rows[right]].first_block;
        for (int left = right; left < column.end_block; ++left) {
            while (tables.block_rows[target] != tables.block_rows[left]) ++target;
            out.push_back({target, {left, right}});
        }
    }
}

} // namespace

LevelPlan plan_levels(const TieTables& tables) {
    const std::vector<std::vector<int>> levels = columns_by_level(tables);
    // The steps follow the loads among the vectors.
    const auto steps = static_cast<int>(tables.columns.size());
    LevelPlan plan{.stage_starts = {0}};
    std::vector<Contribution> stage;
    for (const std::vector<int>& level : levels) {
        for (const int index : level) {
            const kernels::Column& column = tables.columns[index];
            for (int block = column.first_block; block < column.end_block; ++block)
                stage.push_back({block, {column.first_block}});
        }
        add_stage(Batch::kDivide, stage, plan);
        for (const int index : level) list_updates(tables, tables.columns[index], stage);
        add_stage(Batch::kSubtract, stage, plan);
    }
    plan.factor_stages = static_cast<int>(plan.stage_starts.size()) - 1;
    for (const std::vector<int>& level : levels) {
        for (const int index : level) {
            const kernels::Column& column = tables.columns[index];
            for (int block = column.first_block; block < column.end_block; ++block)
                stage.push_back({block == column.first_block ? steps + index : tables.block_rows[block], {block, index}});
        }
        add_stage(Batch::kForward, stage, plan);
    }
    for (std::size_t level = levels.size(); level-- > 0;) {
        for (const int index : levels[level]) {
            for (int k = tables.columns[index].first_update; k < tables.columns[index].end_update; ++k)
                stage.push_back({steps + tables.updates[k].column, {tables.updates[k].block, steps + index}});
        }
        add_stage(Batch::kBackward, stage, plan);
    }
    return plan;
}

} // namespace viper
