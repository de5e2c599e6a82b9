// Minimum-cost bipartite matching.
#pragma once

#include <vector>

namespace viper {

/// The Hungarian algorithm on a square table: for each row, its column.
std::vector<int> cheapest_assignment(const std::vector<std::vector<double>>& costs);

} // namespace viper
