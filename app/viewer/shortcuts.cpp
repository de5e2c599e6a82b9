#include "viewer/shortcuts.hpp"

#include "editing/visibility.hpp"

#include <imgui.h>

#include <utility>

namespace viper {
namespace {

void run_with_control(Studio& studio, const KeyPress& press) {
    if (press.key == 'z' && !press.shift) studio.session.undo();
    if (press.key == 'y' || (press.key == 'z' && press.shift)) studio.session.redo();
    if (press.key == 'n') studio.files.start_afresh();
    if (press.key == 'o') studio.dialog = Dialog::open;
    if (press.key == 'd') studio.selection.duplicate();
    if (press.key == 'q') studio.quit();
    if (press.key == 's' && (press.shift || !studio.files.saved_as)) studio.dialog = Dialog::save;
    if (press.key == 's' && !press.shift && studio.files.saved_as) studio.files.save(*studio.files.saved_as);
}

} // namespace

void run_shortcut(Studio& studio, const KeyPress& press, const Pointer& pointer) {
    Session& session = studio.session;
    if (press.key == kEscape && (!ImGui::GetIO().WantTextInput || studio.dialog != Dialog::none)) {
        if (std::exchange(studio.dialog, Dialog::none) == Dialog::none) studio.selection.select({});
        studio.notices.shown.reset();
        studio.tools.current().cancel();
    }
    if (ImGui::GetIO().WantTextInput || studio.dialog >= Dialog::import) return;
    if (press.control) return run_with_control(studio, press);
    const auto toggle = [&](Dialog dialog) { studio.dialog = studio.dialog == dialog ? Dialog::none : dialog; };
    switch (press.key) {
    case ' ': studio.playback.playing = !studio.playback.playing; break;
    case kRight: studio.playback.single_step = true; break;
    case kLeft:
        studio.playback.playing = false;
        session.scrub(session.simulation().time() - 0.25);
        break;
    case 'r': studio.playback.reset(); break;
    case 'f': studio.selection.frame(studio.camera); break;
    case 'e': studio.editing = !studio.editing; break;
    case 'x':
    case 'y':
    case 'z': studio.camera.look_along(press.key - 'x'); break;
    case '#': studio.look.grid = !studio.look.grid; break;
    case kEnter: studio.tools.current().finish(studio); break;
    case 'g': toggle(Dialog::gallery); break;
    case '?': toggle(Dialog::help); break;
    case 'v':
        studio.look.view = static_cast<ViewMode>((static_cast<int>(studio.look.view) + 1) % std::ssize(kViewModeNames));
        break;
    case 'h': set_shown(studio.look, session.scene(), strips_of(session.scene(), studio.look.selected), false); break;
    case 'i':
        if (studio.look.selected >= 0) isolate(studio.look, session.scene(), strips_of(session.scene(), studio.look.selected));
        break;
    case 'u': studio.look.hidden.clear(); break;
    case 'm': studio.filming.toggle(); break;
    case 's':
    case kF12: studio.filming.ask_for_screenshot(); break;
    case kDelete:
        if (!studio.tools.current().remove(studio)) studio.selection.remove();
        break;
    case kTab: studio.settings.show_panels = !studio.settings.show_panels; break;
    default:
        for (const auto& tool : studio.tools.all()) {
            if (press.key == tool->info().key) studio.tools.choose(tool->info().name);
            if (press.key == tool->info().pointer_key) tool->click(studio, pointer);
        }
    }
}

} // namespace viper
