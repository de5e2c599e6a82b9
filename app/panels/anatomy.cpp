// The controls for the clip, the muscles and the joints.
#include "editing/posing.hpp"
#include "editing/visibility.hpp"
#include "io/resources.hpp"
#include "panels/draft.hpp"
#include "panels/panels.hpp"
#include "scene/clip.hpp"
#include "scene/figures.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

namespace fs = std::filesystem;

/// With more than these, a list is folded away or scrolls.
constexpr int kRowsInView = 8;

const std::vector<std::string> kBuiltInClips{"walk", "run", "jump", "flex"};

void draw_clip(Studio& studio) {
    const Motion& motion = studio.session.scene().motion;
    std::vector<std::string> names{motion.clip ? motion.clip->file.stem().string() : "none"};
    names.insert(names.end(), kBuiltInClips.begin(), kBuiltInClips.end());
    names.emplace_back("from a file...");
    if (int chosen = 0; ui::choice("Clip", chosen, names, "BVH, glTF or FBX. You can also drop one on the window.")) {
        if (chosen > static_cast<int>(kBuiltInClips.size())) {
            studio.dialog = Dialog::open_clip;
        } else {
            studio.files.play(resource_folder() / "assets/human" / (names[chosen] + ".bvh"), true);
        }
    }
    if (!motion.clip) return;
    ImGui::SameLine();
    if (bool loop = motion.loop; ui::checkbox("Loop", loop, "Blend its end into its start, and go on."))
        studio.files.play(motion.clip->file, loop);
}

void draw_peel(Look& look) {
    // The rods come between the muscles and the bones.
    constexpr int kRods = static_cast<int>(Peel::bones);
    std::vector<std::string> names = kPeelNames;
    names.insert(names.begin() + kRods, "rods");
    int depth = look.view == ViewMode::rods ? kRods : static_cast<int>(look.peel) + (look.peel == Peel::bones ? 1 : 0);
    if (!ui::count_slider("Peel", depth, 0, kRods + 1, "From the skin down to the bones.", names[depth].c_str())) return;
    look.view = depth == kRods ? ViewMode::rods : ViewMode::skin;
    look.peel = static_cast<Peel>(depth < kRods ? depth : depth - 1);
}

void draw_flesh(const Scene& scene, Draft& draft) {
    for (const FigureId figure : skinned_figures(scene)) {
        if (figure && !ImGui::TreeNode(scene.figures[*figure].name.c_str())) continue;
        draft.controls(static_cast<int>(slot_of(figure)), [=](Scene& own) -> Flesh& { return flesh_of(own, figure); });
        if (figure) ImGui::TreePop();
    }
}

/// The sliders that act on all the muscles of a figure.
void draw_efforts(const Scene& scene, Draft& draft) {
    for (const FigureId figure : figures_of(scene)) {
        const auto has = [&](const auto& is_wanted) {
            return std::ranges::any_of(scene.bodies, [&](const Body& body) { return body.figure == figure && is_wanted(body); });
        };
        const auto slot = static_cast<int>(slot_of(figure));
        const Motion& motion = motion_of(scene, figure);
        if (has([](const Body& body) { return body.is_muscle(); }))
            draft.slider({key_named<Motion>("activation"), slot}, part_name(scene, figure, "All muscles"), motion.activation);
        if (has([](const Body& body) { return body.muscle.recruitment > 0; }))
            draft.slider({key_named<Motion>("recruitment"), slot}, part_name(scene, figure, "From motion"), motion.recruitment);
    }
}

/// A box that hides and shows some bodies.
void draw_eye(Studio& studio, const std::string& label, const BodySet& bodies) {
    const Scene& scene = studio.session.scene();
    bool shown = any_shown(studio.look, scene, bodies);
    if (!ui::checkbox(label.c_str(), shown, "Show or hide. With Ctrl, hide every other muscle.")) return;
    if (ImGui::GetIO().KeyCtrl) return isolate(studio.look, scene, bodies);
    set_shown(studio.look, scene, bodies, shown);
}

void draw_layers(Studio& studio) {
    const std::vector<Body>& bodies = studio.session.scene().bodies;
    draw_eye(studio, "bones", [&](int index) { return bodies[index].is_bone; });
    std::set<std::string> layers;
    for (const Body& body : bodies) {
        if (body.is_muscle()) layers.insert(body.muscle.layer);
    }
    for (int column = 1; const std::string& layer : layers) {
        if (column++ % 3 != 0) ImGui::SameLine();
        draw_eye(studio, (layer.empty() ? "muscles" : layer) + "##layer",
                 [&](int index) { return bodies[index].is_muscle() && bodies[index].muscle.layer == layer; });
    }
}

void draw_groups(Studio& studio, Draft& draft) {
    const Scene& scene = studio.session.scene();
    for (int index = 0; index < static_cast<int>(scene.groups.size()); ++index) {
        const MuscleGroup& group = scene.groups[index];
        draw_eye(studio, "##group" + group.name, [&](int body) { return scene.bodies[body].muscle.group == index; });
        ImGui::SameLine();
        draft.slider({key_named<MuscleGroup>("activation"), index}, group.name, group.activation);
    }
}

/// Says whether a joint was moved.
bool draw_joints(const Scene& scene, Draft& draft) {
    const std::size_t before = draft.changes();
    for (int index = 0; index < static_cast<int>(scene.joints.size()); ++index) {
        const Joint& joint = scene.joints[index];
        if (joint.follows) continue;
        if (joint.free) {
            draft.slider({key_named<Joint>("weight"), index}, joint.name + " load", joint.weight);
        } else if (joint.kind == JointKind::hinge) {
            draft.slider({key_named<Joint>("angle"), index}, joint.name, joint.angle, joint.least, joint.most);
        } else {
            for (int axis = 0; axis < 3; ++axis)
                draft.slider({key_named<Joint>("rotation"), index, axis}, fmt::format("{} {}", joint.name, "xyz"[axis]),
                             joint.rotation[axis], -180, 180);
        }
    }
    return draft.changes() > before;
}

} // namespace

void AnatomyControls::draw_muscles(Studio& studio, Draft& draft) {
    const Scene& scene = studio.session.scene();
    draw_efforts(scene, draft);
    if (bool coloured = studio.look.colour_by == ColourBy::activation;
        ui::checkbox("Colour by activation", coloured, "Blue is relaxed, and red fully active."))
        studio.look.colour_by = coloured ? ColourBy::activation : ColourBy::body;
    draw_layers(studio);
    ImGui::PushItemWidth(ui::em(6.2F));
    draw_groups(studio, draft);
    ImGui::PopItemWidth();

    ImGui::SetNextItemWidth(-1);
    ImGui::InputTextWithHint("##search", "Find a muscle", search_.data(), search_.size());
    const auto count = static_cast<int>(std::ranges::count_if(scene.bodies, &Body::is_muscle));
    ImGui::BeginChild("muscles", {0, ImGui::GetFrameHeightWithSpacing() * static_cast<float>(std::min(count, kRowsInView - 2))});
    ImGui::PushItemWidth(ui::em(3.4F));
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (!body.is_muscle() || whole_of(scene, index) != index || !ui::matches(body.name, search_.data())) continue;
        draw_eye(studio, "##muscle" + body.name, strips_of(scene, index));
        ImGui::SameLine();
        draft.slider({key_named<Muscle>("activation"), index}, "##" + body.name, body.muscle.activation);
        ImGui::SameLine();
        if (ImGui::Selectable(body.name.c_str(), index == studio.look.selected))
            studio.selection.select({Selection::Kind::body, index});
        ui::tooltip(body.name.c_str());
    }
    ImGui::PopItemWidth();
    ImGui::EndChild();
}

void AnatomyControls::draw(Studio& studio, Draft& draft) {
    const Scene& scene = studio.session.scene();
    // It keeps its row while it has nothing to do, or the sliders would move as one of them is taken over.
    const bool is_stopped = studio.session.has_stopped_animations();
    if (is_stopped || !studio.session.file().scene.animations.empty() || !scene.animations.empty() || studio.editing) {
        ImGui::BeginDisabled(!is_stopped);
        if (ui::button("Play the scene's animation", "Hand the sliders back to the keyframes.", is_stopped, -1))
            draft.resume_animations();
        ImGui::EndDisabled();
    }
    if (takes_clips(scene)) {
        draw_clip(studio);
    } else if (int chosen = scene.motion.clip ? scene.motion.clip->chosen : 0;
               scene.motion.clip && ui::choice("Clip", chosen, scene.motion.clip->choices, "The character's own animations.")) {
        studio.files.play(chosen);
    }
    if (!skinned_figures(scene).empty() && section(studio, "Skin and fat", true)) {
        draw_peel(studio.look);
        draw_flesh(scene, draft);
    }
    const bool has_few = std::ranges::count_if(scene.joints, [](const Joint& joint) { return !joint.follows; }) <= kRowsInView;
    has_posed_ = !scene.joints.empty() && section(studio, has_few ? "Joints" : "Pose", has_few) && draw_joints(scene, draft);
    if (std::ranges::any_of(scene.bodies, &Body::is_muscle) && section(studio, "Muscles", true)) draw_muscles(studio, draft);
}

} // namespace viper
