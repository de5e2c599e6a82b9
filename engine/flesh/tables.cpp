#include "flesh/tables.hpp"

#include "flesh/fitted_skin.hpp"
#include "scene/convert.hpp"
#include "scene/figures.hpp"

namespace viper {
namespace {

/// kg/m³.
constexpr double kFatDensity = 920;

std::vector<kernels::Pill<float>> pills_at_rest(const Scene& scene, FigureId figure, const Vector& origin) {
    std::vector<kernels::Pill<float>> pills(pill_count(scene));
    for (const AnatomyPill& pill : anatomy_of(scene, figure))
        pills[pill.run.pill] = {narrow(Sphere{pill.start.centre - origin, pill.start.radius}),
                                narrow(Sphere{pill.end.centre - origin, pill.end.radius})};
    return pills;
}

void add_links(const FittedSkin& skin, const FittedSkin::Node& node, std::vector<kernels::FleshLink>& links) {
    // These shares of a spacing keep the fit steady where the links lie in a line, as along a finger, and where they lie flat.
    constexpr double kSteadying = 0.15;
    constexpr double kSteadyingAcross = 0.3;
    glm::dmat3 moment = (glm::dmat3(kSteadying * kSteadying) +
                         glm::outerProduct(node.normal, node.normal) * (kSteadyingAcross * kSteadyingAcross)) *
                        (skin.spacing * skin.spacing);
    const auto edge_to = [&](int other) { return skin.nodes[other].place - node.place; };
    for (const int other : node.links) moment += glm::outerProduct(edge_to(other), edge_to(other));
    const glm::dmat3 inverse = glm::inverse(moment);
    for (const int other : node.links) links.push_back({other, narrow(edge_to(other)), narrow(inverse * edge_to(other))});
}

/// For each of a figure's pills, its number in the scene.
std::vector<int> pills_of(const Scene& scene, FigureId figure) {
    std::vector<int> numbers;
    for (int first = 0; const Body& body : scene.bodies) {
        const auto count = static_cast<int>(body.shape->pills.size());
        for (int pill = 0; pill < count && body.figure == figure; ++pill) numbers.push_back(first + pill);
        first += count;
    }
    return numbers;
}

SkinTables make_skin_tables(const Scene& scene, FigureId figure, const Vector& origin) {
    SkinTables tables;
    const FittedSkin& skin = *flesh_of(scene, figure).skin;
    const std::vector<kernels::Pill<float>> pills = pills_at_rest(scene, figure, origin);
    const std::vector<int> joints = parts_of(scene.joints, figure);
    const std::vector<int> numbers = pills_of(scene, figure);
    const auto add_beds = [&](const std::vector<FittedSkin::Run>& runs) {
        for (const FittedSkin::Run& run : runs) tables.beds.push_back({numbers[run.pill], numbers[run.first], numbers[run.last]});
    };
    for (const FittedSkin::Node& node : skin.nodes) {
        const auto index = static_cast<int>(tables.nodes.size());
        kernels::FleshNode made{.rest = narrow(node.place - origin),
                                .normal = narrow(node.normal),
                                .thickness = narrow(node.thickness),
                                .area = narrow(node.area),
                                .patch = node.patch};
        for (int k = 0; k < 4; ++k) {
            // The world's driver comes first, and then the joints'.
            const int joint = node.joints.pills[k];
            made.drivers[k] = joint < 0 || joints.empty() ? 0 : joints[joint] + 1;
            made.weights[k] = node.joints.weights[k];
        }
        made.first_link = static_cast<int>(tables.links.size());
        add_links(skin, node, tables.links);
        made.end_link = static_cast<int>(tables.links.size());
        made.first_bed = static_cast<int>(tables.beds.size());
        add_beds(node.beds);
        made.first_far_bed = static_cast<int>(tables.beds.size());
        add_beds(node.far_beds);
        made.end_bed = static_cast<int>(tables.beds.size());
        made.height = kernels::height_of(made.rest, made.normal, tables.beds.data() + made.first_bed,
                                         tables.beds.data() + made.first_far_bed, pills.data(), narrow(skin.spacing));
        const auto dragging = std::min<std::size_t>(node.beds.size(), kernels::kDraggingBeds);
        for (const FittedSkin::Run& bed : std::span(node.beds).first(dragging))
            made.to_bed =
                made.to_bed + (pills[numbers[bed.pill]].at(0.5F).centre - made.rest) * (1 / static_cast<float>(dragging));
        tables.nodes.push_back(made);

        if (node.patch == static_cast<int>(tables.patches.size())) tables.patches.push_back({.first = index});
        kernels::Patch& patch = tables.patches.back();
        patch.end = index + 1;
        const float share = 1 / static_cast<float>(patch.end - patch.first);
        patch.rest_centre = kernels::mix(patch.rest_centre, made.rest, share);
        patch.rest_normal = kernels::mix(patch.rest_normal, made.normal, share);
    }
    return tables;
}

SkinPlan plan_skin(const Scene& scene, FigureId figure, const Vector& origin, int age, bool moves_fat) {
    const Flesh& flesh = flesh_of(scene, figure);
    const std::optional<double> floor = std::max(scene.world.floor, floor_of(scene, figure));
    return {.frame = {.duration = narrow(1 / scene.solver.rate),
                      .age = age,
                      .gravity = narrow(scene.world.gravity),
                      .floor = floor ? narrow(*floor - origin.y) : -1e30F,
                      .fat = narrow(flesh.fat),
                      .sliding = narrow(flesh.sliding * flesh.sliding),
                      .wave_speed = narrow(std::sqrt(flesh.firmness / kFatDensity) / std::max(flesh.softness, 1.0)),
                      .damping = narrow(flesh.damping),
                      .share = narrow(std::min(flesh.softness, 1.0)),
                      .copy_shift = narrow(flesh.plain_copy),
                      .blends_linearly = flesh.skin->blends_linearly,
                      .spacing = narrow(flesh.skin->spacing),
                      .node_count = static_cast<int>(flesh.skin->nodes.size()),
                      .patch_count = flesh.skin->nodes.back().patch + 1,
                      .middle_node = flesh.skin->middle_node},
            .moves_fat = moves_fat,
            .has_copy = flesh.plain_copy != Vector(0)};
}

} // namespace

FleshTables make_flesh_tables(const Scene& scene, const Vector& origin) {
    FleshTables tables;
    for (const FigureId figure : skinned_figures(scene)) tables.skins.push_back(make_skin_tables(scene, figure, origin));
    return tables;
}

FleshPlan plan_flesh(const Scene& scene, const Vector& origin, std::span<int> ages, bool moves_fat) {
    FleshPlan plan;
    for (const FigureId figure : skinned_figures(scene)) {
        int& age = ages[plan.skins.size()];
        plan.skins.push_back(plan_skin(scene, figure, origin, age, moves_fat || age == 0));
        if (plan.skins.back().moves_fat) age = std::min(age + 1, 2);
    }
    return plan;
}

} // namespace viper
