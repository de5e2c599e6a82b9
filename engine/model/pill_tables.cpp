// Describes each pill to collision detection and to skinning.
#include "kernels/broad_phase.hpp"
#include "model/model.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace viper {
namespace {

using namespace kernels;

/// The grid's finest level holds this fraction of the clusters at rest.
constexpr double kFinestLevelShare = 0.95;
/// A cluster is at most this many times as wide as its largest pill.
constexpr float kClusterSpan = 8;

void describe_body(const Scene& scene, const Layout& layout, int index, PillTables& out) {
    const Body& body = scene.bodies[index];
    const BodyLayout& place = layout.bodies[index];
    const NodeTree& tree = *place.tree;
    const Placement to_model{body.rotation, body.position - layout.origin};
    const auto node_slot = [&](int node) { return place.driven ? layout.ground_node() : layout.at(place, node).slot(); };
    const int body_kind = (place.driven ? kPillIsDriven : 0) | (body.is_muscle() && body.muscle.fascia > 0 ? kPillInFascia : 0) |
                          (body.self_collides && tree.fibres == 0 && !place.driven && !place.solid ? kPillSelfCollides : 0);

    for (int fibre = 0; fibre < std::max(tree.fibres, 1); ++fibre) {
        for (int i = 0; i < tree.size(); ++i) {
            const NodeTree::Node& node = tree.nodes[i];
            const int parent = std::max(node.parent, 0);
            const int slot = layout.pill_slot(place, i, fibre);
            const Sphere& start = body.shape->spheres[tree.sphere_at(fibre, parent)];
            const Sphere& end = body.shape->spheres[tree.sphere_at(fibre, i)];
            const int kind = body_kind | (node.parent < 0 ? kPillIsRoot : 0) | (node.first_child < 0 ? kPillIsTip : 0);
            out.infos[slot] = {node_slot(i),
                               node_slot(parent),
                               node.first_child < 0 ? slot : layout.pill_slot(place, node.first_child, fibre),
                               body.collides && !body.is_obstacle ? index : -1,
                               i,
                               kind,
                               node.ignored};
            out.seats[slot] = place.seat;
            out.arcs[slot] = tree.arc_of(i);
            out.rest[slot] = {{narrow(to_model(start)), narrow(to_model(end))}};
            if (node.pill >= 0) {
                out.bindings[place.first_pill + fibre * (tree.size() - 1) + node.pill] = {
                    slot, narrow(body.rotation), narrow((start.centre + end.centre) / 2.0), narrow(end.centre - start.centre)};
            }
        }
    }
}

/// For every pill of a nested body, its deepest overlap with each other nested body.
void find_rest_overlaps(const Scene& scene, PillTables& out) {
    std::vector<int> nested;
    for (int slot = 0; slot < static_cast<int>(out.infos.size()); ++slot) {
        if (out.infos[slot].body >= 0 && scene.bodies[out.infos[slot].body].nested) nested.push_back(slot);
    }
    if (std::ranges::all_of(nested, [&](int slot) { return (out.infos[slot].kind & (kPillIsDriven | kPillInFascia)) != 0; }))
        return;
    const auto left = [&](int slot) {
        return std::min(out.rest[slot].start.centre.x - out.rest[slot].start.radius,
                        out.rest[slot].end.centre.x - out.rest[slot].end.radius);
    };
    const auto right = [&](int slot) {
        return std::max(out.rest[slot].start.centre.x + out.rest[slot].start.radius,
                        out.rest[slot].end.centre.x + out.rest[slot].end.radius);
    };
    std::stable_sort(nested.begin(), nested.end(), [&](int a, int b) { return left(a) < left(b); });

    std::vector<std::vector<RestOverlap>> found(out.infos.size());
    const auto note = [&](int slot, int other, float depth) {
        if ((out.infos[slot].kind & kPillIsDriven) != 0) return;
        const int body = out.infos[other].body;
        const auto known = std::find_if(found[slot].begin(), found[slot].end(),
                                        [&](const RestOverlap& overlap) { return overlap.body == body; });
        if (known == found[slot].end()) {
            found[slot].push_back({body, depth});
        } else {
            known->depth = std::max(known->depth, depth);
        }
    };
    for (auto a = nested.begin(); a != nested.end(); ++a) {
        for (auto b = a + 1; b != nested.end() && left(*b) < right(*a); ++b) {
            if (out.infos[*a].body == out.infos[*b].body) continue;
            const float depth = -closest<false>(out.rest[*a], out.rest[*b]).gap();
            if (depth <= 0) continue;
            note(*a, *b, depth);
            note(*b, *a, depth);
        }
    }
    for (const auto& overlaps : found) {
        out.overlap_starts.push_back(static_cast<int>(out.overlaps.size()));
        out.overlaps.insert(out.overlaps.end(), overlaps.begin(), overlaps.end());
    }
    out.overlap_starts.push_back(static_cast<int>(out.overlaps.size()));
}

std::vector<int> slots_of(const Layout& layout, const BodyLayout& place, int first_node, int end_node) {
    std::vector<int> slots;
    for (int node = first_node; node < end_node; ++node) {
        for (int fibre = 0; fibre < std::max(place.tree->fibres, 1); ++fibre)
            slots.push_back(layout.pill_slot(place, node, fibre));
    }
    return slots;
}

/// Spreads from a sphere through the pills of its body, as far as is_held(slot) holds. In a rigid body or a bone it tries all.
template <class Held> void spread_from(const Layout& layout, const BodyLayout& place, int sphere, Held is_held) {
    const NodeTree& tree = *place.tree;
    std::set<int> seen{tree.node_of_sphere[sphere]};
    for (int node = 0; (place.solid || place.driven) && node < tree.size(); ++node) seen.insert(node);
    for (std::vector<int> waiting(seen.begin(), seen.end()); !waiting.empty();) {
        const int node = waiting.back();
        waiting.pop_back();
        if (std::ranges::count_if(slots_of(layout, place, node, node + 1), is_held) == 0) continue;
        const NodeTree::Limb& limb = tree.limbs[tree.nodes[node].limb];
        std::vector<int> around{tree.nodes[node].parent, tree.nodes[node].first_child};
        for (int child = limb.first_child; node + 1 == limb.end && child < limb.end_child; ++child)
            around.push_back(tree.limbs[child].first);
        std::ranges::copy_if(around, std::back_inserter(waiting),
                             [&](int other) { return other >= 0 && seen.insert(other).second; });
    }
}

/// A tie holds the pills round it in each other. A rope that leaves a block and comes back to it still touches it there.
void find_exclusions(const Scene& scene, const Layout& layout, PillTables& out) {
    constexpr float kMargin = 0.5F;
    std::set<std::pair<int, int>> pairs;
    for (const Tie& tie : scene.ties) {
        if (tie.body == tie.to) continue;
        const bool starts_there =
            scene.bodies[tie.body].is_rigid && !scene.bodies[tie.to].is_bone && !scene.bodies[tie.to].is_rigid;
        const BodyLayout& own = layout.bodies[starts_there ? tie.to : tie.body];
        const BodyLayout& other = layout.bodies[starts_there ? tie.body : tie.to];
        const int sphere = starts_there ? tie.to_sphere : tie.sphere;
        const Ball<float> pivot = out.rest[layout.pill_slot(own, own.tree->node_of_sphere[sphere], 0)].end;
        const std::vector<int> others = slots_of(layout, other, 0, other.tree->size());
        spread_from(layout, own, sphere, [&](int slot) {
            const Pill<float>& pill = out.rest[slot];
            if (scene.bodies[tie.to].is_obstacle) {
                const bool is_near = surface_distance(pill, pivot.centre) < pivot.radius;
                if (is_near) pairs.emplace(slot, kAnyObstacle);
                return is_near;
            }
            return std::ranges::count_if(others, [&](int other_slot) {
                       const Closest<float> near = closest<false>(pill, out.rest[other_slot]);
                       const bool is_near = near.gap() < kMargin * std::min(near.radius_a, near.radius_b);
                       if (is_near) pairs.insert(std::minmax(slot, other_slot));
                       return is_near;
                   }) > 0;
        });
    }
    if (pairs.empty()) return;
    out.exclusion_starts.assign(out.infos.size() + 1, 0);
    for (const auto& [slot, other] : pairs) {
        ++out.exclusion_starts[slot + 1];
        out.exclusions.push_back(other);
    }
    std::partial_sum(out.exclusion_starts.begin(), out.exclusion_starts.end(), out.exclusion_starts.begin());
}

/// Cuts a body into clusters, and notes the half-width of each at rest.
void add_clusters(const Layout& layout, int body, PillTables& out, std::vector<float>& radii) {
    const BodyLayout& place = layout.bodies[body];
    const int nodes = place.tree->size();
    const int count = nodes * std::max(place.tree->fibres, 1);
    const auto slot_of = [&](int pill) { return layout.pill_slot(place, pill % nodes, pill / nodes); };
    const int kind = out.infos[slot_of(0)].kind;
    for (int pill = 0; pill < count;) {
        const auto index = static_cast<int>(out.clusters.size());
        // Bones and the muscles in fascia on them are one team, and so is a body that does not collide with itself.
        const int team = (kind & (kPillIsDriven | kPillInFascia)) != 0 ? -1 : (kind & kPillSelfCollides) != 0 ? index : -2 - body;
        Cluster cluster{static_cast<int>(out.members.size()), 0, body, place.seat, team};
        Box all = empty_box();
        float largest = 0;
        for (; pill < count && cluster.size < kMostMembers; ++pill, ++cluster.size) {
            const Pill<float>& rest = out.rest[slot_of(pill)];
            const Box box = enclose(enclose(empty_box(), rest.start), rest.end);
            largest = std::max(largest, half_width(box));
            if (cluster.size > 0 && half_width(enclose(all, box)) > kClusterSpan * largest) break;
            all = enclose(all, box);
            out.members.push_back({slot_of(pill), index});
        }
        out.members.resize((out.members.size() + layout.width - 1) / layout.width * layout.width, Member(out.members.back()));
        out.clusters.push_back(cluster);
        radii.push_back(half_width(all));
    }
}

float finest_cell(std::vector<float> radii) {
    if (radii.empty()) return 1;
    const auto chosen = radii.begin() + static_cast<std::ptrdiff_t>(kFinestLevelShare * static_cast<double>(radii.size()));
    std::nth_element(radii.begin(), chosen, radii.end());
    return 1.4F * *chosen / kRadiusPerCell;
}

} // namespace

PillTables make_pill_tables(const Scene& scene, const Layout& layout) {
    PillTables out;
    out.infos.assign(layout.pill_count(), {layout.ground_node(), layout.ground_node(), 0, -1, 0, 0, 0});
    out.seats.assign(layout.pill_count(), layout.seat_count());
    out.arcs.resize(layout.pill_count());
    out.rest.resize(layout.pill_count());
    out.bindings.resize(layout.scene_pills);
    std::vector<int> colliding;
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        describe_body(scene, layout, index, out);
        if (scene.bodies[index].collides && !scene.bodies[index].is_obstacle) colliding.push_back(index);
        out.body_starts.push_back(layout.bodies[index].first_pill);
    }
    out.body_starts.push_back(layout.scene_pills);
    // In the order of the seats, a thread's share of the contacts is that of its share of the bodies.
    std::ranges::stable_sort(colliding, {}, [&](int body) { return layout.bodies[body].seat; });
    std::vector<float> cluster_radii;
    for (const int body : colliding) add_clusters(layout, body, out, cluster_radii);
    find_rest_overlaps(scene, out);
    find_exclusions(scene, layout, out);
    out.cell_size = finest_cell(std::move(cluster_radii));
    return out;
}

} // namespace viper
