// The selection's values, to read and to type.
#include "editing/visibility.hpp"
#include "geometry/rigid_shapes.hpp"
#include "panels/draft.hpp"
#include "panels/panels.hpp"
#include "render/solvers.hpp"
#include "scene/limits.hpp"
#include "scene/maths.hpp"
#include "scene/parameter.hpp"
#include "scene/quantity.hpp"
#include "scene/suggestion.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

using Kind = Selection::Kind;

auto among(std::initializer_list<std::string_view> names) {
    return [own = std::vector(names)](std::string_view key) { return std::ranges::count(own, key) > 0; };
}

/// A choice of one of a list's entries that is_allowed(index) picks, or none.
template <class Items>
bool reference_field(const char* name, std::optional<int>& reference, const Items& items, const BodySet& is_allowed,
                     const char* tip) {
    std::vector<std::string> names{"none"};
    std::vector<std::optional<int>> indices{std::nullopt};
    for (int index = 0; index < std::ssize(items); ++index) {
        if (!is_allowed(index) && reference != index) continue;
        names.push_back(items[index].name);
        indices.emplace_back(index);
    }
    auto chosen = static_cast<int>(std::ranges::find(indices, reference) - indices.begin());
    const bool changed = ui::choice(field_row(name).c_str(), chosen, names, tip);
    reference = indices[chosen];
    return changed;
}

/// Says whether a new positive number was typed.
bool size_field(const char* name, double& value, const char* unit, const char* tip) {
    if (!ui::number_field(field_row(name).c_str(), value, unit, tip)) return false;
    if (!(value > 0)) ui::complain(fmt::format("'{}' must be positive", name));
    return value > 0;
}

void draw_shape(const Scene& scene, int index, Draft& draft) {
    const Body& body = scene.bodies[index];
    const Shape& shape = *body.shape;
    const double widest = std::ranges::max(shape.spheres, {}, &Sphere::radius).radius;
    if (double radius = widest;
        !shape.skin && size_field("radius", radius, "m", "The largest; the others keep their shares of it."))
        draft.scene() = with_radii_scaled(scene, index, radius / widest);
    if (shape.skin && shape.skin->file.empty() && body.is_obstacle &&
        shape.skin->mesh.faces.size() == make_box(Vector(1)).faces.size()) {
        Vector size = bounds_of(shape.skin->mesh).high - bounds_of(shape.skin->mesh).low;
        if (vector_field("box", size, "m", "Its sides.") && std::min({size.x, size.y, size.z}) > 0)
            draft.scene().bodies[index].shape = obstacle_shape({.mesh = make_box(size), .unit = "m"});
    }
    if (!is_rod(body)) return;
    if (double length = rest_length(shape); size_field("rest length", length, "m", "Its start stays where it is."))
        draft.scene() = with_length_scaled(scene, index, length / rest_length(shape));
    if (auto pills = static_cast<double>(shape.pills.size());
        size_field("pills", pills, "", "It is cut into so many equal ones.")) {
        if (pills > kMostPills) return ui::complain(fmt::format("the limit is {} pills", kMostPills));
        draft.scene() = with_segments(scene, index, static_cast<int>(std::ceil(pills)));
    }
}

void draw_muscle(const Scene& scene, int index, Draft& draft) {
    const BodySet is_bone = [&](int other) { return scene.bodies[other].is_bone; };
    if (Muscle muscle = scene.bodies[index].muscle; !muscle.sheet) {
        bool changed = reference_field("origin", muscle.origin, scene.bodies, is_bone, "The bone that holds its sources.");
        changed |= reference_field("insertion", muscle.insertion, scene.bodies, is_bone, "The bone that holds its sinks.");
        if (changed) draft.scene().bodies[index].muscle = muscle;
    }
    draft.fields(
        index, [&](Scene& own) -> Muscle& { return own.bodies[index].muscle; },
        scene.bodies[index].muscle.sheet ? among({"activation"})
                                         : among({"activation", "contraction", "fascia", "law", "strength"}));
}

void draw_body(const Scene& scene, int index, Draft& draft) {
    const Body& body = scene.bodies[index];
    const auto locate = [&](Scene& own) -> Body& { return own.bodies[index]; };
    if (body.is_muscle()) draw_muscle(scene, index, draft);
    if (body.muscle.sheet) return;
    draw_shape(scene, index, draft);
    if (body.is_rigid) draft.fields(index, locate, among({"mass"}));
    if (std::optional<int> joint = body.joint;
        body.is_bone && reference_field(
                            "joint", joint, scene.joints, [](int) { return true; }, "The joint that carries it."))
        draft.scene().bodies[index].joint = joint;
    if (int material = body.material;
        !body.is_bone && ui::choice(field_row("material").c_str(), material, names_of(scene.materials),
                                    "Its numbers are in Materials, on the left.")) {
        draft.scene().bodies[index].material = material;
        draft.scene().bodies[index].pill_materials.clear();
    }
    draft.fields(index, locate, among({"position"}));
    if (Vector turn = glm::degrees(rotation_vector_of(body.rotation));
        vector_field("rotation", turn, "°", "About this vector, by its length."))
        draft.scene().bodies[index].rotation = rotation_by(glm::radians(turn));
    draft.fields(index, locate,
                 body.is_obstacle ? among({"friction"})
                 : body.is_bone   ? among({"collide"})
                                  : among({"velocity", "spin", "collide"}));
    glm::vec3 colour = body.colour;
    if (ImGui::ColorEdit3(field_row("colour").c_str(), &colour.r, ImGuiColorEditFlags_DisplayHex | ImGuiColorEditFlags_NoOptions))
        draft.scene().bodies[index].colour = colour;
    if (!body.is_bone && !body.is_rigid && !body.is_muscle())
        draft.fields(
            index, [&](Scene& own) -> Curl& { return own.bodies[index].curl; },
            among({"curl", "curvature", "wavelength", "phase"}));
}

void draw_joint(const Scene& scene, int index, Draft& draft) {
    const Joint& joint = scene.joints[index];
    if (std::optional<int> parent = joint.parent; reference_field(
            "parent", parent, scene.joints, [&](int other) { return other < index; }, "An earlier joint."))
        draft.scene().joints[index].parent = parent;
    const auto locate = [&](Scene& own) -> Joint& { return own.joints[index]; };
    if (joint.kind != JointKind::hinge) return draft.fields(index, locate, among({"pivot", "rotation"}));
    draft.fields(index, locate, among({"pivot", "axis", "angle", "mass", "mass_centre", "weight", "damping"}));
    // It would otherwise be saved as a file that is refused.
    ImGui::BeginDisabled(!joint.free && (joint.mass == 0 || joint.mass_centre == joint.pivot));
    draft.fields(index, locate, among({"free"}));
    ImGui::EndDisabled();
}

void draw_keyframes(const Scene& scene, int index, Draft& draft) {
    Track<double> track = scene.animations[index].track;
    const KeyInfo& key = *find_parameter(scene, scene.animations[index].parameter).key;
    bool changed = ui::checkbox(field_row("smooth").c_str(), track.smooth, "Ease in and out of each key.");
    changed |= ui::checkbox(field_row("loop").c_str(), track.loop, "Start over after the last key.");
    for (std::size_t i = 0; i < track.keys.size(); ++i) {
        ImGui::SetNextItemWidth(ui::em(5));
        changed |= ui::number_field(fmt::format("##time {}", i).c_str(), track.keys[i].time, "s",
                                    "Its time. Leave it empty to delete the key.");
        ImGui::SameLine(ui::em(6.6F));
        ImGui::SetNextItemWidth(-1);
        changed |= ui::number_field(fmt::format("##value {}", i).c_str(), track.keys[i].value, key.unit, "Its value.");
    }
    if (!changed) return;
    std::erase_if(track.keys, [](const Key<double>& own) { return std::isnan(own.time) || std::isnan(own.value); });
    const Range range = range_of(scene, find_parameter(scene, scene.animations[index].parameter)).essential();
    if (!std::ranges::all_of(track.keys, [&](const Key<double>& own) { return own.time >= 0 && range.holds(own.value); }))
        return ui::complain(fmt::format("a time must be zero or more, and a value {}", range.text()));
    std::ranges::stable_sort(track.keys, {}, &Key<double>::time);
    draft.scene().animations[index].track = track;
    if (track.keys.empty()) draft.scene() = without(scene, {Kind::animation, index});
}

void draw_values(const Scene& scene, Selection selection, Draft& draft) {
    const int index = selection.index;
    const auto all_but_name = [](std::string_view key) { return key != "name"; };
    switch (selection.kind) {
    case Kind::body: return draw_body(scene, index, draft);
    case Kind::joint: return draw_joint(scene, index, draft);
    case Kind::pin:
        // Only a clamp can be turned.
        return draft.fields(
            index, [&](Scene& own) -> Pin& { return own.pins[index]; },
            [&](std::string_view /*key*/) { return scene.pins[index].turn.keys.empty(); });
    case Kind::tie:
        return draft.fields(
            index, [&](Scene& own) -> Tie& { return own.ties[index]; }, all_but_name);
    case Kind::load:
        return draft.fields(
            index, [&](Scene& own) -> Load& { return own.loads[index]; }, all_but_name);
    default: return draw_keyframes(scene, index, draft);
    }
}

/// Its own, and for a body the force in each of its first few pins and ties.
std::vector<Probe> readings_of(const Scene& scene, Selection selection) {
    constexpr std::size_t kMostReadings = 10;
    std::vector<Probe> probes = probes_of(scene, selection);
    for (int index = 0; selection.kind == Kind::body && index < std::ssize(scene.pins); ++index) {
        if (scene.pins[index].body == selection.index) probes.push_back({Quantity::force, {Kind::pin, index}});
    }
    for (int index = 0; selection.kind == Kind::body && index < std::ssize(scene.ties); ++index) {
        if (scene.ties[index].body == selection.index || scene.ties[index].to == selection.index)
            probes.push_back({Quantity::force, {Kind::tie, index}});
    }
    probes.resize(std::min(probes.size(), kMostReadings));
    return probes;
}

void draw_readings(Studio& studio, Selection selection) {
    const Simulation& simulation = studio.session.simulation();
    for (const Probe& probe : readings_of(simulation.scene(), selection)) {
        const std::string name =
            probe.subject == selection ? name_of(probe.quantity) : label_of(simulation.scene(), probe.subject);
        if (ui::button(("Plot##plot " + name).c_str(), "Follow it through time.", studio.plots.chosen.follows(probe))) {
            studio.plots.chosen.toggle(simulation, probe);
            studio.settings.show_plots |= studio.plots.chosen.follows(probe);
        }
        ImGui::SameLine();
        ImGui::TextDisabled("%s", name.c_str());
        const std::string value = quantity_text(measure(simulation, probe), unit_of(probe.quantity));
        ImGui::SameLine();
        ImGui::SetCursorPosX(ImGui::GetCursorPosX() +
                             std::max(ImGui::GetContentRegionAvail().x - ImGui::CalcTextSize(value.c_str()).x, 0.0F));
        ImGui::TextUnformatted(value.c_str());
        for (const Recorder::Series& own : studio.plots.inspected.series()) {
            if (own.probe == probe && !studio.editing)
                draw_chart({&own}, simulation.time(), {ImGui::GetContentRegionAvail().x, ui::em(4.6F)}, false);
        }
    }
    if (const double mass = selection.kind == Kind::body ? simulation.body(selection.index).mass : 0; mass > 0)
        ui::note(fmt::format("{} in {} pills", quantity_text(mass, "kg"),
                             simulation.scene().bodies[selection.index].shape->pills.size()));
}

void draw_solver_of(const Simulation& simulation, int body) {
    const int solver = solver_look_of(simulation, body);
    if (solver == kNoSolver) return;
    field_row("solver");
    ImGui::TextUnformatted(kSolverLooks[solver].name);
    ui::describe(fmt::format("solver {}", kSolverLooks[solver].name),
                 "The one that steps it just now. Method, in the Solver section, says how that is chosen.");
}

/// Returns what was asked for, to be done once the scene is no longer being drawn.
std::function<void()> draw_actions(Studio& studio, Selection selection) {
    const Scene& scene = studio.session.scene();
    std::function<void()> asked;
    if (std::string name = label_of(scene, selection); selection.kind == Kind::animation) {
        ImGui::TextWrapped("%s", name.c_str());
    } else if (ImGui::SetNextItemWidth(-1); ui::text_field("##name", name, "Its name.")) {
        asked = [&studio, selection, name] { studio.selection.rename(selection, name); };
    }
    ImGui::PushStyleVar(ImGuiStyleVar_ItemSpacing, {ui::em(0.2F), ImGui::GetStyle().ItemSpacing.y});
    ImGui::PushStyleVar(ImGuiStyleVar_FramePadding, {ui::em(0.25F), ImGui::GetStyle().FramePadding.y});
    if (ui::button("Frame", "Bring it into view (F).")) studio.selection.frame(studio.camera);
    ImGui::SameLine();
    if (selection.kind == Kind::body) {
        if (ui::button("Hide", "See what lies behind it (H)."))
            set_shown(studio.look, scene, strips_of(scene, selection.index), false);
        ImGui::SameLine();
        const bool hides_any = !studio.look.hidden.empty();
        if (ui::button(hides_any ? "Show all###Isolate" : "Isolate###Isolate", "Hide all the others (I), or show them (U).",
                       false, ui::em(4)))
            hides_any ? studio.look.hidden.clear() : isolate(studio.look, scene, strips_of(scene, selection.index));
        ImGui::SameLine();
    }
    if (selection.kind == Kind::body || selection.kind == Kind::joint || selection.kind == Kind::load) {
        if (ui::button("Copy", "Duplicate it (Ctrl-D).")) asked = [&studio] { studio.selection.duplicate(); };
        ImGui::SameLine();
    }
    if (ui::button("Delete", "Delete")) asked = [&studio] { studio.selection.remove(); };
    ImGui::PopStyleVar(2);
    return asked;
}

} // namespace

void Inspector::draw(Studio& studio, float top) {
    constexpr std::size_t kChartsOfMuscle = 3;
    const Scene& scene = studio.session.scene();
    const Selection selection = studio.selection.current();
    if (std::exchange(followed_, {selection, label_of(scene, selection)}) != followed_ ||
        studio.plots.inspected.series().empty()) {
        studio.plots.inspected = {};
        std::vector<Probe> probes = selection.kind == Kind::none ? std::vector<Probe>{} : probes_of(scene, selection);
        probes.resize(std::min(probes.size(),
                               selection.kind == Kind::body && scene.bodies[selection.index].is_muscle() ? kChartsOfMuscle : 1));
        for (const Probe& probe : probes) studio.plots.inspected.toggle(studio.session.simulation(), probe);
    }
    const float room = ImGui::GetIO().DisplaySize.y - top - ui::em(kBarHeight);
    ImGui::SetNextWindowSizeConstraints({0, 0}, {ui::em(kRightWidth), room});
    ui::begin_anchored("inspector", {1, 0}, {-ui::em(kMargin), top}, {ui::em(kRightWidth), studio.editing ? room : 0},
                       ImGuiWindowFlags_NoFocusOnAppearing);
    if (selection.kind == Kind::none) {
        ui::note(
            "Select something, in the picture or in the list above. Numbers can be typed with any unit, as in 3 mm or 10 MPa.");
        return ImGui::End();
    }
    // What is half typed for one thing must not land on the next.
    ImGui::PushID(selection.index * 8 + static_cast<int>(selection.kind));
    const std::function<void()> asked = draw_actions(studio, selection);
    if (selection.kind == Kind::body) draw_solver_of(studio.session.simulation(), selection.index);
    Draft draft(studio.session, studio.editing);
    if (!studio.editing) draw_readings(studio, selection);
    draw_values(scene, selection, draft);
    if (studio.editing) draw_readings(studio, selection);
    ImGui::PopID();
    ImGui::End();
    bool changed = false;
    studio.attempt([&] { changed = draft.apply(studio.session, in_gesture_); });
    in_gesture_ = (in_gesture_ || changed) && ImGui::IsMouseDown(0);
    if (changed && selection.kind == Kind::joint && !studio.playback.playing) studio.session.take_pose();
    if (asked) studio.attempt(asked);
}

} // namespace viper
