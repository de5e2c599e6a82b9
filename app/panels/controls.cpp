// The panel of sliders.
#include "panels/draft.hpp"
#include "panels/panels.hpp"
#include "render/quality.hpp"
#include "render/solvers.hpp"
#include "scene/maths.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

struct Preset {
    const char* name;
    double young, poisson, density, viscosity;
};

constexpr std::array<Preset, 7> kPresets{{{"Jelly", 1e4, 0.495, 1000, 0.01},
                                          {"Flesh", 1e5, 0.49, 1050, 0.01},
                                          {"Silicone", 6e5, 0.49, 1100, 0.004},
                                          {"Rubber", 5e6, 0.49, 1100, 0.002},
                                          {"Nylon", 3e9, 0.4, 1150, 0},
                                          {"Wood", 1e10, 0.35, 600, 0},
                                          {"Steel", 2e11, 0.3, 7850, 0}}};

void draw_material(const Scene& scene, Draft& draft, int& index) {
    std::vector<std::string> names;
    for (const Material& material : scene.materials) names.push_back(material.name);
    index = std::min(index, static_cast<int>(names.size()) - 1);
    ui::choice("Material", index, names, "Which of the scene's materials to change.");
    draft.controls(index, [&](Scene& own) -> Material& { return own.materials[index]; });

    names.clear();
    for (const Preset& preset : kPresets) names.emplace_back(preset.name);
    if (int chosen = -1; ui::choice("Preset", chosen, names, "Take the numbers of a real material.")) {
        const Preset& preset = kPresets[chosen];
        Material& material = draft.scene().materials[index];
        std::tie(material.young, material.poisson, material.density, material.viscosity) =
            std::tie(preset.young, preset.poisson, preset.density, preset.viscosity);
    }
    if (!ImGui::TreeNode("Multipliers")) return;
    ImGui::Unindent();
    draft.controls(index, [&](Scene& own) -> Multipliers& { return own.materials[index].multipliers; });
    ImGui::Indent();
    ImGui::TreePop();
}

void draw_solver(Studio& studio, Draft& draft) {
    draft.controls(0, [](Scene& scene) -> Solver& { return scene.solver; });
    if (bool coloured = studio.look.colour_by == ColourBy::solver;
        ui::checkbox("Colour by solver", coloured, "Show which solver each body has just now."))
        studio.look.colour_by = coloured ? ColourBy::solver : ColourBy::body;
    Options options = studio.session.options();
    bool switched = ui::choice("Back end", options.backend, {"auto", "cpu", "cuda"}, ("CUDA: " + cuda_status().detail).c_str());
    switched |= ui::count_slider("Threads", options.threads, 0, 16, "For the CPU. The result is the same with any number.");
    if (switched) studio.attempt([&] { studio.session.switch_backend(options); });
}

void draw_view(Studio& studio) {
    Look& look = studio.look;
    ui::choice("Show", look.view, kViewModeNames,
               "The skin, the rods inside it, the two side by side, or the rods through the skin (V).");
    ui::choice("Colour by", look.colour_by, kColourByNames, "Paint each pill by how it is deformed, or each body by its solver.");
    ui::checkbox("Wireframe", look.wireframe, "The skin's triangles.");
    ImGui::SameLine(ui::em(8.5F));
    ui::checkbox("Frames", look.frames, "Each pill's axes. Blue runs along it.");
    ui::checkbox("Contacts", look.contacts, "Where bodies touch. Red is deeper than a tenth of a radius.");
    ImGui::SameLine(ui::em(8.5F));
    ui::checkbox("Plots", studio.settings.show_plots, "Forces, lengths, angles and energies against time.");
    ui::checkbox("Grid", look.grid, "With its scale (#). X, Y and Z look along an axis.");
    ImGui::SameLine(ui::em(8.5F));
    ui::checkbox("Timings", studio.settings.show_timings, "Where the time of a frame goes.");
    int level = studio.drawing.fixed_quality + 1;
    if (ui::count_slider("Quality", level, 0, kQualities.size(), "auto keeps the window quick. Recordings always get the best."))
        studio.drawing.fixed_quality = level - 1;
    ui::slider("Turntable", studio.camera.turntable, -60, 60, "°/s", "Circles the camera as time passes.");
    if (ui::button("Reset camera", "Back to the scene's own, and to its keyframes.")) studio.camera.reset();
    ImGui::SameLine();
    Staging staging = studio.session.staging();
    ImGui::BeginDisabled(staging.camera.eye_track.keys.empty());
    if (ui::button(fmt::format("Clear {} keys###Clear keys", staging.camera.eye_track.keys.size()).c_str(),
                   "Delete the camera's keyframes.")) {
        studio.camera.place(studio.camera.shown());
        staging.camera.eye_track = staging.camera.target_track = {};
        studio.session.edit(std::move(staging));
    }
    ImGui::EndDisabled();
}

void draw_film(Studio& studio) {
    Settings& settings = studio.settings;
    constexpr std::array<glm::ivec2, 5> kSizes{{{640, 360}, {1280, 720}, {1920, 1080}, {2560, 1440}, {3840, 2160}}};
    ImGui::BeginDisabled(studio.filming.is_on());
    ui::choice("Format", settings.film_format, kFilmFormats, "Takes are numbered, and go in the working folder.");
    ImGui::InputInt2("Size", &settings.film_size.x);
    ui::tooltip("Pixels, whatever the window's size.");
    settings.film_size = glm::clamp(settings.film_size, 16, 4096);
    if (int chosen = -1; ui::choice("Common size", chosen, {"360p", "720p", "1080p", "1440p", "4K"}, "Fill in the size."))
        settings.film_size = kSizes[chosen];
    ui::count_slider("Frames/s", settings.film_fps, 10, 60, "Of the film. It is paced by simulated time.");
    ImGui::EndDisabled();
    ui::checkbox("With panels", settings.film_panels, "Put the panels in films and screenshots.");
}

void draw_statistics(const Studio& studio) {
    const Drawing& drawing = studio.drawing;
    ui::note(fmt::format("step {:.1f} ms   draw {:.0f} ms   {:.0f} fps", studio.playback.step_ms(), drawing.ms,
                         drawing.frames_per_second));
    ui::tooltip(fmt::format("{}\n{} pills, {} contacts\nquality {} of {}", studio.session.simulation().backend().description,
                            pill_count(studio.session.simulation().scene()), studio.session.simulation().statistics().contacts,
                            drawing.quality + 1, kQualities.size())
                    .c_str());
    const auto counts = bodies_by_solver(studio.session.simulation());
    std::string solvers;
    for (int i = 0; i < kNoSolver; ++i) {
        if (counts[i] > 0) solvers += fmt::format("{} {}   ", kSolverLooks[i].name, counts[i]);
    }
    if (solvers.empty()) return;
    ui::note(solvers);
    ui::describe("solvers", "How many bodies each solver has. Colour by solver, in the Solver section, shows which.");
}

} // namespace

bool section(Studio& studio, const char* name, bool open_at_first) {
    bool& open = studio.settings.open_sections.try_emplace(name, open_at_first).first->second;
    ImGui::SetNextItemOpen(open);
    open = ImGui::CollapsingHeader(name);
    ui::describe(name, "");
    return open;
}

void ControlPanel::draw(Studio& studio) {
    ImGui::SetNextWindowSizeConstraints({0, 0}, {ui::em(kLeftWidth), ImGui::GetIO().DisplaySize.y - ui::em(2 * kBarHeight)});
    ui::begin_anchored("controls", {0, 0}, {ui::em(kMargin), ui::em(kBarHeight)}, {ui::em(kLeftWidth), 0});
    ImGui::PushItemWidth(ui::em(8));
    studio.tools.current().draw_panel(studio);

    // The sliders are those of the selected body's material.
    const Selection selection = studio.selection.current();
    if (std::exchange(selection_, selection) != selection && selection.kind == Selection::Kind::body &&
        studio.session.scene().bodies[selection.index].material >= 0)
        material_ = studio.session.scene().bodies[selection.index].material;
    Draft draft(studio.session, studio.editing);
    anatomy_.draw(studio, draft);
    if (!studio.session.scene().materials.empty() && section(studio, "Materials", true))
        draw_material(studio.session.scene(), draft, material_);
    if (section(studio, "World", true)) draft.controls(0, [](Scene& scene) -> World& { return scene.world; });
    const Fluid& fluid = studio.session.file().scene.fluid;
    if ((fluid.density > 0 || fluid.viscosity > 0) && section(studio, "Fluid", true)) {
        ImGui::PushID("fluid");
        draft.controls(0, [](Scene& scene) -> Fluid& { return scene.fluid; });
        ImGui::PopID();
    }
    if (section(studio, "Solver", false)) draw_solver(studio, draft);
    if (section(studio, "View", false)) draw_view(studio);
    if (section(studio, "Recording", false)) draw_film(studio);
    bool changed = false;
    studio.attempt([&] { changed = draft.apply(studio.session, in_gesture_); });
    if (anatomy_.has_posed() && !studio.playback.playing) studio.session.take_pose();
    in_gesture_ = (in_gesture_ || changed) && ImGui::IsAnyItemActive();

    draw_statistics(studio);
    ImGui::PopItemWidth();
    ImGui::End();
}

} // namespace viper
