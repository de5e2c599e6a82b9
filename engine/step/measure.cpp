#include "step/measure.hpp"

#include "kernels/broad_phase.hpp"
#include "kernels/node_terms.hpp"

#include <algorithm>
#include <numeric>

namespace viper {
namespace {

using namespace kernels;

struct EnergySum {
    Energies& energies;

    template <unsigned Touched> void row(int /*index*/, Mode mode, double stiffness, const Strain<double>& strain) {
        energies.elastic[static_cast<int>(mode)] += 0.5 * stiffness * strain.value * strain.value;
    }
};

View host_view(const Engine& engine) {
    View view{};
    view.width = engine.layout().width;
    view.rows = const_cast<Row*>(engine.layout().rows.data());
    view.sections = engine.parameters().sections.table();
    view.bundles = engine.parameters().bundles.table();
    view.fibres = engine.parameters().fibres.table();
    view.poses = engine.nodes().poses.table();
    return view;
}

struct PlacedPill {
    int body, slot;
    Pill<double> pill;
    Vector low, high;
};

std::vector<PlacedPill> colliding_pills(const Engine& engine, double margin) {
    std::vector<PlacedPill> pills;
    for (int index = 0; index < static_cast<int>(engine.scene().bodies.size()); ++index) {
        if (!engine.scene().bodies[index].collides) continue;
        const BodyLayout& place = engine.layout().bodies[index];
        const Skeleton& skeleton = *place.skeleton;
        const BodyState state = engine.body(index);
        for (int fibre = 0; fibre < std::max(skeleton.fibres, 1); ++fibre) {
            for (int node = 1; node < skeleton.size(); ++node) {
                const Sphere& a = state.spheres[skeleton.sphere_at(fibre, skeleton.nodes[node].parent)];
                const Sphere& b = state.spheres[skeleton.sphere_at(fibre, node)];
                pills.push_back({index, engine.layout().pill_slot(place, node, fibre), exact(a, b),
                                 glm::min(a.centre - a.radius * (1 + margin), b.centre - b.radius * (1 + margin)),
                                 glm::max(a.centre + a.radius * (1 + margin), b.centre + b.radius * (1 + margin))});
            }
        }
    }
    return pills;
}

} // namespace

double Energies::total() const { return std::accumulate(elastic.begin(), elastic.end(), kinetic + gravity); }

Energies measure_energies(const Engine& engine) {
    Energies energies;
    const View view = host_view(engine);
    for (int slot = 0; slot < engine.layout().ground_node(); ++slot) {
        const At at = At::of_slot(slot, view.width);
        const auto inertia = engine.parameters().inertias.get<double>(at);
        if (inertia.live == 0) continue;
        const auto pose = view.poses.get<double>(at);
        const auto velocity = engine.nodes().velocities.get<double>(at).present;
        const double axial_spin = dot(rotate(pose.turn, inertia.axis), velocity.angular());
        const double spinning =
            inertia.across * dot(velocity.angular(), velocity.angular()) + (inertia.along - inertia.across) * square(axial_spin);
        energies.kinetic += 0.5 * (inertia.mass * dot(velocity.linear(), velocity.linear()) + square(pose.scale) * spinning +
                                   inertia.scale * square(velocity[kScale]));
        energies.momentum += widen(velocity.linear()) * inertia.mass;
        energies.gravity -= inertia.mass * glm::dot(engine.scene().world.gravity, engine.layout().origin + widen(pose.centre));

        if (view.rows[at.row].parent < 0) continue;
        const auto start = view.poses.get<double>(at.on_row(view.rows[at.row].parent));
        const auto section = view.sections.get<double>(at);
        EnergySum sum{energies};
        visit_pill(view, at, start, pose, deformation(start, pose, section), section, sum);
        const SurfaceBend<double> bend = surface_bend<double>(view, at);
        sum.row<0>(0, Mode::surface_bend, bend.stiffness, {bend.strain, {}});
    }
    return energies;
}

double pill_volume(const Shape& shape, std::span<const Sphere> spheres) {
    double volume = 0;
    for (const auto [a, b] : shape.pills)
        volume += frustum_volume(spheres[a].radius, spheres[b].radius, glm::distance(spheres[a].centre, spheres[b].centre));
    return volume;
}

double volume_error(const Engine& engine) {
    double worst = 0;
    for (int index = 0; index < static_cast<int>(engine.scene().bodies.size()); ++index) {
        const Shape& shape = *engine.scene().bodies[index].shape;
        worst = std::max(worst, std::abs(pill_volume(shape, engine.body(index).spheres) / pill_volume(shape, shape.spheres) - 1));
    }
    return worst;
}

std::vector<Overlap> find_overlaps(const Engine& engine, double margin) {
    std::vector<Overlap> overlaps;
    if (!engine.scene().world.collisions) return overlaps;
    PillTables tables = make_pill_tables(engine.scene(), engine.layout());
    View view{};
    view.pill_infos = tables.infos.data();
    view.pill_arcs = tables.arcs.data();
    view.rest_pills.data = reinterpret_cast<Record*>(tables.rest.data());
    view.has_rest_overlaps = !tables.overlaps.empty();
    view.rest_overlap_starts = tables.overlap_starts.data();
    view.rest_overlaps = tables.overlaps.data();

    std::vector<PlacedPill> pills = colliding_pills(engine, margin);
    std::sort(pills.begin(), pills.end(), [](const PlacedPill& a, const PlacedPill& b) { return a.low.x < b.low.x; });
    for (auto a = pills.begin(); a != pills.end(); ++a) {
        const std::optional<double> floor = engine.scene().world.floor;
        if (floor && !engine.scene().bodies[a->body].is_bone && a->low.y < *floor) {
            const Ball<double>& ball = a->pill.start.centre.y - a->pill.start.radius < a->pill.end.centre.y - a->pill.end.radius
                                           ? a->pill.start
                                           : a->pill.end;
            overlaps.push_back(
                {a->body, -1, {ball.centre.x, *floor, ball.centre.z}, {0, 1, 0}, (*floor - ball.centre.y) / ball.radius + 1});
        }
        for (auto b = a + 1; b != pills.end() && b->low.x < a->high.x; ++b) {
            if (b->low.y > a->high.y || a->low.y > b->high.y || b->low.z > a->high.z || a->low.z > b->high.z) continue;
            const int kind_a = tables.infos[a->slot].kind;
            if ((kind_a & tables.infos[b->slot].kind & kPillIsDriven) != 0) continue;
            if (a->body == b->body && ((kind_a & kPillSelfCollides) == 0 || !may_collide(view, a->slot, b->slot))) continue;
            const Closest<double> near = closest<false>(a->pill, b->pill);
            const double depth = -near.gap() - allowance(view, {a->slot, b->slot});
            if (depth <= -margin * std::min(near.radius_a, near.radius_b)) continue;
            overlaps.push_back({a->body, b->body, widen(b->pill.at(near.place_b).centre + near.normal * near.radius_b),
                                widen(near.normal), depth / std::min(near.radius_a, near.radius_b)});
        }
    }
    return overlaps;
}

double deepest(std::span<const Overlap> overlaps) {
    double depth = 0;
    for (const Overlap& overlap : overlaps) depth = std::max(depth, overlap.depth);
    return depth;
}

} // namespace viper
