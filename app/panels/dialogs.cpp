// The gallery, the file dialogs and the list of keys.
#include "io/files.hpp"
#include "io/image_file.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "panels/panels.hpp"
#include "scene/quantity.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::pair<const char*, const char*>, 21> kKeys{{
    {"Drag", "Grab a body, pose a limb, or orbit"},
    {"Ctrl-drag", "Pull a muscle, and not its limb"},
    {"Right drag, wheel", "Pan, zoom"},
    {"Click", "Inspect a body"},
    {"Space", "Play or pause"},
    {"Right, Left", "Step on, scrub back"},
    {"R", "Start again"},
    {"F", "Frame the selection, or else the scene"},
    {"X, Y, Z, #", "Look along an axis, show the grid"},
    {"E", "Show the tools for building"},
    {"Ctrl-D, Delete", "Duplicate, delete"},
    {"Right click", "Type a slider's number"},
    {"V", "Skin, rods or both"},
    {"H, I, U", "Hide or isolate the selected body, show all"},
    {"G", "Gallery"},
    {"M", "Start or stop recording"},
    {"S, F12", "Screenshot"},
    {"Tab", "Hide the panels"},
    {"Ctrl-Z, Ctrl-Y", "Undo, redo"},
    {"Ctrl-N, O, S, Q", "New, open, save (with Shift, as), quit"},
    {"?, Esc", "Show this list, close it"},
}};

void draw_help(const Tools& tools) {
    const auto row = [](const std::string& keys, const char* action) {
        ImGui::TextColored(ui::kAccent, "%s", keys.c_str());
        ImGui::SameLine(ui::em(9));
        ImGui::TextUnformatted(action);
    };
    for (const auto& [keys, action] : kKeys) row(keys, action);
    std::string choosing;
    for (const auto& tool : tools) {
        const ToolInfo& info = tool->info();
        if (info.key != 0) choosing += info.key;
        if (info.pointer_key != 0) row({static_cast<char>(std::toupper(info.pointer_key))}, info.pointer_help);
    }
    row(fmt::format("{} to {}", choosing.front(), choosing.back()), "Choose a tool");
}

void draw_import(Studio& studio, Import& import) {
    MeshOptions& options = import.options;
    const auto choose = [](const char* label, std::string& value, const std::vector<std::string>& names, const char* tip) {
        auto index = static_cast<int>(std::ranges::find(names, value) - names.begin());
        const bool changed = ui::choice(label, index, names, tip);
        value = names[index];
        return changed;
    };
    ui::note(import.skin->file.filename().string());
    ImGui::PushItemWidth(ui::em(10));
    if (import.adds)
        ui::choice("As", import.role, {"a soft body", "a rigid body", "an obstacle", "a bone", "a muscle"},
                   "A muscle is painted and viperized next.");
    if (choose("Unit", options.unit, kMeshUnits, "The mesh's unit of length.")) options.height.reset();
    if (choose("Up", options.up, kUpAxes, "Its upward axis.")) options.height.reset();
    const Vector size = size_of(*import.skin, options);
    if (double height = size.y;
        ui::number_field("Height", height, "m", "Type one to resize it.") && height > 0 && size.y > 1e-6 * glm::length(size))
        options.height = height;
    if (double softness = options.softness.value_or(kDefaultSoftness);
        import.role == Import::Role::soft && ui::slider("Softness", softness, 0, 1, "", "From a statue to a jelly."))
        options.softness = std::clamp(softness, 0.0, 1.0);
    ImGui::PopItemWidth();
    ui::note(fmt::format("{} wide, {} tall and {} deep", quantity_text(size.x, "m"), quantity_text(size.y, "m"),
                         quantity_text(size.z, "m")));
    if (ui::button(import.adds ? "Add" : "Open", "", true, -1)) studio.attempt([&] { studio.importer.finish(); });
}

} // namespace

void Dialogs::draw(Studio& studio) {
    const bool opened = std::exchange(shown_, studio.dialog) != shown_;
    if (shown_ == Dialog::none) return;
    if (opened) {
        std::error_code ignored;
        const fs::path& own = studio.session.file().path;
        const bool is_users = lower_case_ending(own) == ".toml" &&
                              !relative_path(own, own.root_path() / "any").starts_with(kBuiltInPrefix) &&
                              fs::exists(own, ignored);
        const std::optional<fs::path> offered = shown_ != Dialog::save ? std::nullopt
                                                : is_users             ? std::optional(fs::absolute(own))
                                                                       : std::optional(studio.session.unused_file(".toml"));
        list_folder(offered ? offered->parent_path() : folder_.empty() ? fs::current_path(ignored) : folder_);
        name_ = {};
        confirmed_.clear();
        saves_first_ = saves_first_ && shown_ == Dialog::save;
        if (offered) offered->filename().string().copy(name_.data(), name_.size() - 1);
        if (shown_ == Dialog::recover) copy_ = Recovery::left_behind();
        ImGui::SetNextWindowFocus();
    }

    const ImVec2 screen = ImGui::GetIO().DisplaySize;
    const ImVec2 gallery(std::min(ui::em(64), screen.x - ui::em(2)), screen.y - ui::em(5));
    constexpr std::array<const char*, 12> kTitles{"",
                                                  "Scenes",
                                                  "Open a scene, a mesh or a clip",
                                                  "Open a muscle's mesh",
                                                  "Open a clip",
                                                  "Add a mesh",
                                                  "Save the scene",
                                                  "Keys",
                                                  "How is this mesh to be taken?",
                                                  "Save your edits first?",
                                                  "The scene has changed on disk",
                                                  "Recover unsaved edits?"};
    const char* title = kTitles[static_cast<int>(shown_)];
    ui::begin_anchored("dialog", {0.5F, 0.5F}, {0, 0},
                       shown_ == Dialog::gallery ? gallery : ImVec2(ui::em(shown_ >= Dialog::import ? 23 : 31), 0));
    ImGui::AlignTextToFramePadding();
    ImGui::TextUnformatted(title);
    ImGui::SameLine(ImGui::GetWindowWidth() - ui::em(4.6F));
    if (ui::button("Close", "Esc")) studio.dialog = Dialog::none;
    ImGui::Separator();
    if (shown_ == Dialog::gallery) {
        draw_gallery(studio);
    } else if (shown_ == Dialog::help) {
        draw_help(studio.tools.all());
    } else if (shown_ == Dialog::import && studio.importer.waiting) {
        draw_import(studio, *studio.importer.waiting);
    } else if (shown_ >= Dialog::import) {
        draw_question(studio);
    } else {
        if (opened) ImGui::SetKeyboardFocusHere();
        draw_files(studio);
    }
    ImGui::End();
}

void Dialogs::draw_question(Studio& studio) {
    const auto answer = [&](const char* label, const char* tip, bool is_first, const std::function<void()>& action) {
        if (!is_first) ImGui::SameLine();
        if (!ui::button(label, tip, is_first)) return;
        studio.dialog = Dialog::none;
        studio.attempt(action);
    };
    if (shown_ == Dialog::unsaved) {
        ui::note(fmt::format("{} has edits that are not saved.", studio.session.file().staging.title));
        answer("Save", "Save them, and go on.", true, [&] {
            saves_first_ = !studio.files.saved_as;
            if (!studio.files.saved_as) return void(studio.dialog = Dialog::save);
            studio.files.save(*studio.files.saved_as);
            studio.files.go_ahead();
        });
        answer("Discard", "Go on without them.", false, [&] { studio.files.go_ahead(); });
        answer("Cancel", "Esc", false, [] {});
    } else if (shown_ == Dialog::changed_on_disk) {
        ui::note("Reloading it would lose your edits that are not saved.");
        answer("Keep mine", "Saving will then ask before it replaces the file.", true, [&] { studio.files.saved_as.reset(); });
        answer("Reload", "Lose the edits.", false, [&] { studio.files.reload(); });
    } else if (const fs::path copy = copy_.value_or(""); !copy.empty()) {
        ui::note("The viewer last stopped with edits that were not saved.");
        answer("Recover", "Open them.", true, [&] { studio.files.guard([&studio, copy] { studio.files.recover(copy); }); });
        answer("Discard", "Delete them.", false, [&] { fs::remove(copy); });
        answer("Later", "Ask again next time.", false, [] {});
    }
}

void Dialogs::draw_gallery(Studio& studio) {
    for (const fs::path& file : cards_.empty() ? built_in_scenes() : std::vector<fs::path>{}) {
        studio.attempt([&] {
            cards_.push_back({file, read_scene_heading(file), std::nullopt});
            const fs::path picture = resource_folder() / "assets/thumbnails" / file.filename().replace_extension(".png");
            if (fs::exists(picture)) cards_.back().thumbnail = gl::texture_of(load_image(picture));
        });
    }
    const int columns = std::max(1, static_cast<int>(ImGui::GetContentRegionAvail().x / ui::em(12)));
    if (!ImGui::BeginTable("cards", columns, ImGuiTableFlags_ScrollY)) return;
    for (const Card& card : cards_) {
        ImGui::TableNextColumn();
        const float width = ImGui::GetContentRegionAvail().x;
        const ImVec2 corner = ImGui::GetCursorScreenPos();
        if (ImGui::Button(("##" + card.file.string()).c_str(), {width, width * 9 / 16}))
            studio.attempt([&] { accept(studio, card.file); });
        ui::describe(card.file.stem().string(), "");
        if (card.thumbnail) {
            // NOLINTNEXTLINE(performance-no-int-to-ptr): ImGui takes a texture's number as a pointer.
            const auto texture = (ImTextureID)(static_cast<std::uintptr_t>(*card.thumbnail));
            ImGui::GetWindowDrawList()->AddImageRounded(texture, corner, ImGui::GetItemRectMax(), {0, 0}, {1, 1},
                                                        ImGui::IsItemHovered() ? IM_COL32(255, 228, 220, 255) : IM_COL32_WHITE,
                                                        ui::em(0.3F));
        }
        ImGui::TextUnformatted(card.heading.title.c_str());
        ui::note(card.heading.description);
        ImGui::Spacing();
    }
    ImGui::EndTable();
}

void Dialogs::list_folder(const fs::path& folder) {
    std::error_code ignored;
    folder_ = fs::weakly_canonical(folder, ignored);
    entries_ = {"../"};
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
        const fs::path name = entry.path().filename();
        const std::string ending = lower_case_ending(name);
        const bool may_be_clip = ending == ".bvh" || ending == ".fbx" || ending == ".glb" || ending == ".gltf";
        const bool opens_all = shown_ == Dialog::open;
        const bool wanted = (ending == ".toml" && (opens_all || shown_ == Dialog::save)) ||
                            (is_mesh_file(name) && (opens_all || shown_ == Dialog::open_muscle || shown_ == Dialog::add_mesh)) ||
                            (may_be_clip && (opens_all || shown_ == Dialog::open_clip));
        if (name.string().starts_with('.')) continue;
        if (entry.is_directory(ignored) || wanted) entries_.push_back(entry.is_directory(ignored) ? name / "" : name);
    }
    std::sort(entries_.begin(), entries_.end(), [](const fs::path& a, const fs::path& b) {
        return std::pair(a.has_filename(), a) < std::pair(b.has_filename(), b);
    });
}

void Dialogs::draw_files(Studio& studio) {
    std::optional<fs::path> chosen;
    ImGui::SetNextItemWidth(-ui::em(4.4F));
    const bool entered = ImGui::InputTextWithHint("##name", "A name or a path", name_.data(), name_.size(),
                                                  ImGuiInputTextFlags_EnterReturnsTrue | ImGuiInputTextFlags_AutoSelectAll);
    ImGui::SameLine();
    const char* action = shown_ != Dialog::save ? "Open" : confirmed_.empty() ? "Save" : "Replace";
    if ((ui::button(action, "Enter", true, -1) || entered) && name_[0] != '\0') chosen = folder_ / name_.data();
    if (confirmed_.empty()) {
        ui::note(folder_.string());
    } else {
        ImGui::TextColored(ui::kAccent, "%s exists.", confirmed_.filename().string().c_str());
    }
    if (ImGui::BeginListBox("##entries", {-1, ui::em(14)})) {
        for (const fs::path& entry : entries_) {
            if (ImGui::Selectable(entry.string().c_str())) chosen = folder_ / entry;
        }
        ImGui::EndListBox();
    }
    if (shown_ == Dialog::open && !studio.settings.recent.empty()) {
        ui::note("Recent");
        for (const std::string& recent : studio.settings.recent) {
            if (ImGui::Selectable(recent.c_str())) chosen = recent;
        }
    }
    if (chosen) studio.attempt([&] { accept(studio, *chosen); });
}

void Dialogs::accept(Studio& studio, const fs::path& file) {
    if (fs::is_directory(file)) return list_folder(file);
    if (shown_ == Dialog::save) {
        const fs::path named = lower_case_ending(file) == ".toml" ? file : fs::path(file).concat(".toml");
        if (fs::exists(named) && named != studio.files.saved_as && std::exchange(confirmed_, named) != named) return;
        studio.files.save(named);
        studio.dialog = Dialog::none;
        if (std::exchange(saves_first_, false)) studio.files.go_ahead();
        return;
    }
    studio.dialog = Dialog::none;
    if (shown_ == Dialog::open_muscle && !studio.editing) {
        studio.files.guard([&studio, file] { studio.importer.read(file, Import::Role::muscle, false); });
    } else if (shown_ == Dialog::open_muscle || shown_ == Dialog::add_mesh) {
        studio.importer.read(file, shown_ == Dialog::add_mesh ? Import::Role::soft : Import::Role::muscle, true);
    } else if (shown_ == Dialog::open_clip) {
        studio.files.play(file, false);
    } else {
        studio.files.open(file);
    }
}

} // namespace viper
