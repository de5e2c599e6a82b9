// Packs bodies into groups of rows, one body per lane.
#include "model/model.hpp"
#include "model/scaffold.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <span>

namespace viper {
namespace {

enum class Kind { plain, bundle, rigid };

/// Bodies can share rows if they branch alike. Unbranched ones may differ in length, and are padded at the tip.
using Branching = std::pair<Kind, std::vector<NodeTree::Limb>>;

Branching branching_of(const NodeTree& tree) {
    return {tree.fibres > 0 ? Kind::bundle : Kind::plain, tree.limbs.size() == 1 ? std::vector<NodeTree::Limb>{} : tree.limbs};
}

/// Orders bodies so that a group's are near each other, and so are groups that follow one another. A thread then finds
/// most of what its bodies touch in its own cache. Height counts little, as gravity will soon take it away.
void sort_by_place(const Scene& scene, std::span<int> members, std::size_t width) {
    if (members.size() <= width) return;
    const Vector down = glm::length(scene.world.gravity) > 0 ? glm::normalize(scene.world.gravity) : Vector(0);
    const auto place = [&](int body) {
        const Vector centre = placement_of(scene.bodies[body])(scene.bodies[body].shape->spheres.front().centre);
        return centre - 0.9 * glm::dot(centre, down) * down;
    };
    Vector low(HUGE_VAL);
    Vector high(-HUGE_VAL);
    for (const int body : members) {
        low = glm::min(low, place(body));
        high = glm::max(high, place(body));
    }
    const Vector size = high - low;
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    std::stable_sort(members.begin(), members.end(), [&](int a, int b) { return place(a)[axis] < place(b)[axis]; });
    const std::size_t half = (members.size() + width - 1) / width / 2 * width;
    sort_by_place(scene, members.first(half), width);
    sort_by_place(scene, members.subspan(half), width);
}

/// Every member fits in the longest.
void add_group(Layout& layout, std::span<const int> members, const NodeTree& longest) {
    const int first_row = layout.row_count();
    const int first_limb = static_cast<int>(layout.limbs.size());
    int fibres = 0;
    for (std::size_t lane = 0; lane < members.size(); ++lane) {
        BodyLayout& body = layout.bodies[members[lane]];
        fibres = std::max(fibres, body.tree->fibres);
        VIPER_ASSERT(body.tree->size() <= longest.size());
        body.lane = static_cast<int>(lane);
        body.seat = layout.seat_count() + body.lane;
        body.first_row = first_row;
    }

    const auto group = static_cast<int>(layout.groups.size());
    layout.groups.push_back(
        {first_row, first_row + longest.size(), first_limb, first_limb + static_cast<int>(longest.limbs.size())});
    for (const NodeTree::Limb& limb : longest.limbs) {
        layout.limbs.push_back(
            {first_row + limb.first, first_row + limb.end, first_limb + limb.first_child, first_limb + limb.end_child, group});
        layout.limb_levels.push_back(limb.level);
        for (int i = limb.first; i < limb.end; ++i) {
            const NodeTree::Node& node = longest.nodes[i];
            // Where others fork, a body that does not goes on along the first branch.
            const bool is_shared_fork = !layout.bodies[members.front()].rows.empty() && limb.first_child < limb.end_child;
            const int next = i + 1 < limb.end ? i + 1 : is_shared_fork ? longest.limbs[limb.first_child].first : -1;
            layout.rows.push_back({node.parent < 0 ? -1 : first_row + node.parent, next < 0 ? -1 : first_row + next,
                                   layout.pill_rows, fibres, node.degree, group, first_row});
            layout.pill_rows += std::max(fibres, 1);
        }
    }
}

int lane_rows_for(const NodeTree& tree, int width) { return (tree.size() - 2) / width + 1; }

void add_cut_group(Layout& layout, int member) {
    // One thread joins the pieces, and that takes this many times as long for each as a row of one does.
    constexpr double kJoinCost = 4;
    BodyLayout& body = layout.bodies[member];
    body.seat = layout.seat_count();
    // On a card a piece takes about as long as a row, so the rod is best cut square.
    const int square = std::clamp(static_cast<int>(std::sqrt(body.tree->size())), 2, layout.width);
    body.lane_rows = lane_rows_for(*body.tree, layout.width == kernels::kWarp ? square : layout.width);
    const int root = body.first_row = layout.row_count();
    const int pieces = std::max(static_cast<int>(std::sqrt(body.lane_rows / (kJoinCost * layout.width))), 1);
    const auto group = static_cast<int>(layout.groups.size());
    layout.groups.push_back({root, root + 1 + body.lane_rows, layout.cut_limbs, layout.cut_limbs + 1 + pieces, true});
    const auto start_of = [&](int piece) { return piece < 0 ? root : root + 1 + piece * body.lane_rows / pieces; };
    for (int piece = -1; piece < pieces; ++piece) {
        layout.limbs.push_back({start_of(piece), start_of(piece + 1), 0, 0, group});
        layout.limb_levels.push_back(0);
    }
    layout.cut_limbs += 1 + pieces;
    layout.is_tight = true;
    for (int i = 0; i <= body.lane_rows; ++i) {
        layout.rows.push_back({.parent = i == 0 ? -1 : root + i - 1,
                               .next = i < body.lane_rows ? root + i + 1 : -1,
                               .first_pill_row = layout.pill_rows++,
                               .degree = 2,
                               .group = group,
                               .root = root,
                               .lane_rows = body.lane_rows});
    }
}

/// Cuts the longest rods, as long as that is quicker than to pad their packs, and takes them off the list.
void cut_long_rods(const Scene& scene, Layout& layout, const std::vector<int>& uncut, std::vector<int>& rods) {
    // A row of a piece costs this much more than one of a whole rod, and each lane's join this share of a row.
    constexpr double kRowCost = 1.5;
    constexpr double kSeamCost = 0.5;
    // A card gives a whole rod one thread, so the wider the rows, the sooner even a full pack is cut.
    const int longest_whole = 65'536 / (layout.width * layout.width) + 192;
    std::vector<bool> stays_whole(scene.bodies.size());
    for (const Tie& tie : scene.ties) stays_whole[tie.body] = stays_whole[tie.to] = true;
    for (const int body : uncut) stays_whole[body] = true;
    const auto rows_of = [&](std::size_t rank) { return rank < rods.size() ? layout.bodies[rods[rank]].tree->size() : 0; };
    const auto can_cut = [&](std::size_t rank) {
        return rows_of(rank) > 2 * layout.width && !stays_whole[rods[rank]] && layout.bodies[rods[rank]].tree->seams.empty();
    };
    const auto pays = [&](std::size_t first) {
        double cost = 0;
        for (std::size_t rank = first; rank < first + layout.width && can_cut(rank); ++rank) {
            cost += 1 + kRowCost * lane_rows_for(*layout.bodies[rods[rank]].tree, layout.width) + kSeamCost * layout.width;
            if (cost + rows_of(rank + 1) < rows_of(first)) return true;
        }
        return false;
    };
    std::vector<int> whole;
    for (std::size_t rank = 0; rank < rods.size(); ++rank) {
        if (can_cut(rank) && (rows_of(rank) > longest_whole || (whole.empty() && pays(rank)))) {
            add_cut_group(layout, rods[rank]);
        } else {
            whole.push_back(rods[rank]);
        }
    }
    rods = std::move(whole);
}

/// Puts packs that would leave lanes empty side by side, where a tree that holds them all saves enough rows.
void add_shared_groups(Layout& layout, std::vector<std::span<const int>> packs) {
    constexpr double kMostShare = 0.85;
    const auto tree_of = [&](std::span<const int> pack) -> const NodeTree& { return *layout.bodies[pack.front()].tree; };
    std::ranges::stable_sort(packs, std::greater(), [&](std::span<const int> pack) { return tree_of(pack).size(); });
    for (std::size_t first = 0, end = 0; first < packs.size(); first = end) {
        Scaffold scaffold;
        std::vector<int> members;
        for (; end < packs.size() && std::ssize(members) + std::ssize(packs[end]) <= layout.width; ++end) {
            Scaffold grown = scaffold;
            grown.add(tree_of(packs[end]));
            if (end > first && grown.size() - scaffold.size() > kMostShare * tree_of(packs[end]).size()) break;
            scaffold = std::move(grown);
            members.insert(members.end(), packs[end].begin(), packs[end].end());
        }
        if (end == first + 1) {
            add_group(layout, members, tree_of(members));
            continue;
        }
        const NodeTree shared = scaffold.tree();
        for (const int member : members) {
            for (const int place : scaffold.add(*layout.bodies[member].tree))
                layout.bodies[member].rows.push_back(shared.node_of_sphere[place]);
        }
        layout.is_tight = true;
        add_group(layout, members, shared);
    }
}

/// Members come with the most pills first.
void add_rigid_group(Layout& layout, std::span<const int> members) {
    const int row = layout.row_count();
    const auto limb = static_cast<int>(layout.limbs.size());
    const auto group = static_cast<int>(layout.groups.size());
    for (int lane = 0; const int member : members) {
        BodyLayout& body = layout.bodies[member];
        body.lane = lane++;
        body.seat = layout.seat_count() + body.lane;
        body.first_row = row;
    }
    const int pills = layout.bodies[members.front()].tree->size();
    layout.groups.push_back({row, row + 1, limb, limb + 1});
    layout.limbs.push_back({row, row + 1, 0, 0, group});
    layout.limb_levels.push_back(0);
    layout.rows.push_back(
        {.parent = -1, .next = -1, .first_pill_row = layout.pill_rows, .group = group, .root = row, .rigid_pills = pills});
    layout.pill_rows += pills;
}

} // namespace

Vector rest_centre(const Scene& scene, const Layout& layout, int body, int node) {
    const BodyLayout& place = layout.bodies[body];
    return placement_of(scene.bodies[body])(place.solid ? place.solid->centre : place.tree->nodes[node].sphere.centre);
}

int driver_count(const Scene& scene) {
    return grab_driver(scene) + 1 +
           static_cast<int>(std::ranges::count_if(scene.pins, [](const Pin& pin) { return moves(pin); }) +
                            std::ranges::count_if(scene.bodies, [](const Body& body) { return moves(body); }));
}

int driver_of_bone(const Scene& scene, int bone) {
    if (!moves(scene.bodies[bone])) return driver_of(scene.bodies[bone].joint);
    return driver_count(scene) - static_cast<int>(std::count_if(scene.bodies.begin() + bone, scene.bodies.end(),
                                                                [](const Body& body) { return moves(body); }));
}

Vector choose_origin(const Scene& scene) {
    if (scene.bodies.empty()) return Vector(0);
    Vector low(HUGE_VAL);
    Vector high(-HUGE_VAL);
    for (const Body& body : scene.bodies) {
        for (const Sphere& sphere : body.shape->spheres) {
            const Vector centre = placement_of(body)(sphere.centre);
            low = glm::min(low, centre - sphere.radius);
            high = glm::max(high, centre + sphere.radius);
        }
    }
    const double grain = std::exp2(std::ceil(std::log2(2 * glm::distance(low, high))));
    return std::isfinite(grain) && grain > 0 ? glm::round((low + high) / (2 * grain)) * grain : Vector(0);
}

double choose_mass_unit(const Scene& scene) {
    // The elimination holds numbers from a node's rotary inertia over a step squared up to the stiffness of a pin.
    // These are rough orders of magnitude of the two, with room for a material to be stiffened as it runs.
    constexpr double kPerStepSquared = 1e3;
    constexpr double kPinnedModulus = 1e19;
    // The middle of the range that the kernels can use, which is from kTiny up.
    constexpr double kMiddle = 1e4;
    double least = HUGE_VAL;
    double most = 0;
    for (const Body& body : scene.bodies) {
        if (body.is_bone) continue;
        const auto [thinnest, thickest] = std::ranges::minmax(body.shape->spheres, {}, &Sphere::radius);
        least = std::min(least, kPerStepSquared * scene.materials[body.material].density * std::pow(thinnest.radius, 5));
        most = std::max(most, kPinnedModulus * thickest.radius);
    }
    // A power of two changes no rounding.
    const double unit = std::exp2(std::round(std::log2(std::sqrt(least * most) / kMiddle)));
    return std::isnormal(unit) ? unit : 1;
}

bool may_pack_tightly(const Scene& scene) {
    return (scene.solver.method == Method::direct || scene.solver.method == Method::automatic) &&
           std::ranges::count(scene.materials, RadiusLaw::after_step, &Material::radius) == 0;
}

Layout make_layout(const Scene& scene, int width, const Vector& origin, double mass_unit, const std::vector<int>& whole) {
    Layout layout;
    layout.mass_unit = mass_unit;
    layout.width = width;
    layout.origin = origin;
    std::map<const Shape*, std::shared_ptr<const NodeTree>> trees;
    std::map<const Shape*, std::shared_ptr<const MassProperties>> solids;
    std::map<Branching, std::vector<int>> alike;
    for (const Body& body : scene.bodies) {
        auto& tree = trees[body.shape.get()];
        try {
            if (!tree) tree = std::make_shared<NodeTree>(make_node_tree(*body.shape));
        } catch (const InputError& error) {
            throw InputError(fmt::format("body '{}': {}", body.name, error.what()));
        }
        std::shared_ptr<const MassProperties> solid;
        if (body.is_rigid) {
            auto& known = solids[body.shape.get()];
            solid = known = known ? known : std::make_shared<MassProperties>(mass_properties(*body.shape));
        }
        if (!body.is_bone)
            alike[solid ? Branching{Kind::rigid, {}} : branching_of(*tree)].push_back(static_cast<int>(layout.bodies.size()));
        layout.bodies.push_back({.tree = tree,
                                 .solid = solid,
                                 .driven = body.is_bone,
                                 .first_driven = layout.driven_pills,
                                 .first_pill = layout.scene_pills});
        if (body.is_bone) layout.driven_pills += tree->size();
        layout.scene_pills += static_cast<int>(body.shape->pills.size());
    }

    for (auto& [branching, members] : alike) {
        sort_by_place(scene, members, width);
        std::stable_sort(members.begin(), members.end(),
                         [&](int a, int b) { return layout.bodies[a].tree->size() > layout.bodies[b].tree->size(); });
    }
    const bool tight = may_pack_tightly(scene);
    if (tight) cut_long_rods(scene, layout, whole, alike[{Kind::plain, {}}]);
    std::vector<std::span<const int>> unfilled;
    for (const auto& [branching, members] : alike) {
        for (std::size_t first = 0; first < members.size(); first += width) {
            const auto pack = std::span(members).subspan(first, std::min<std::size_t>(width, members.size() - first));
            if (branching.first == Kind::rigid) {
                add_rigid_group(layout, pack);
            } else if (tight && branching.first == Kind::plain && std::ssize(pack) < width) {
                unfilled.push_back(pack);
            } else {
                add_group(layout, pack, *layout.bodies[pack.front()].tree);
            }
        }
    }
    add_shared_groups(layout, std::move(unfilled));
    for (BodyLayout& body : layout.bodies) {
        if (body.driven) body.seat = layout.seat_count();
    }
    return layout;
}

} // namespace viper
