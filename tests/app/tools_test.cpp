// The viewer's tools, with no window.
#include "studio/studio.hpp"
#include "support/scenes.hpp"
#include "tools/all_tools.hpp"

namespace viper::test {

TEST_CASE("no two of the viewer's tools share a name or a key", "[viewer]") {
    std::set<std::string> names;
    std::set<char> keys;
    for (const auto& tool : all_tools()) {
        const ToolInfo& info = tool->info();
        CAPTURE(info.name);
        CHECK(names.insert(info.name).second);
        for (const char key : {info.key, info.pointer_key}) CHECK((key == 0 || keys.insert(key).second));
    }
    for (const char* name : {kGrabTool, kMoveTool, kPaintTool}) CHECK(names.contains(name));
}

TEST_CASE("choosing a tool rewinds if it must, and leaving it takes back its view", "[viewer]") {
    Studio studio(read_scene_file(source_file("scenes/knot.toml")), {}, {BackendKind::cpu, 1}, {}, all_tools());
    const auto chosen = [&] { return std::string(studio.tools.current().info().name); };
    studio.session.step();
    studio.tools.choose("Shoot");
    CHECK(studio.session.simulation().time() > 0);

    // The knot has nothing to paint.
    studio.tools.choose(kPaintTool);
    CHECK(chosen() == "Shoot");
    CHECK(studio.dialog == Dialog::open_muscle);

    studio.tools.choose("Rig");
    CHECK(studio.session.simulation().time() == 0);
    CHECK(!studio.playback.playing);
    CHECK(studio.look.view == ViewMode::both);
    studio.tools.choose(kMoveTool);
    CHECK(studio.look.view == ViewMode::skin);

    const int edition = studio.session.edition();
    studio.files.start_afresh();
    CHECK(chosen() == kGrabTool);
    CHECK(studio.session.edition() != edition);
}

} // namespace viper::test
