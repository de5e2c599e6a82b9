// An order of elimination whose tree is shallow: a graph is cut by a few nodes, which come last, and so is each of its parts.
#pragma once

#include <vector>

namespace viper {

/// By node, the nodes that it is joined to.
using Adjacency = std::vector<std::vector<int>>;

/// The nodes, in the order in which they are eliminated.
std::vector<int> nested_dissection(const Adjacency& graph);

} // namespace viper
