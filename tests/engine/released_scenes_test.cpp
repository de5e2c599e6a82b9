// The states and the settings of every built-in scene of every release still work.
//
// A crowd's state is megabytes, so released/scenes.json holds a digest of each: all in it that must fit the scene. It also
// names every entry that a setting could reach. That file was made by the releases themselves, and may only be added to.
#include "io/files.hpp"
#include "support/scenes.hpp"

#include <nlohmann/json.hpp>

namespace viper::test {
namespace {

using nlohmann::json;

json json_in(const std::filesystem::path& file) { return json::parse(read_bytes(file, 1U << 28U)); }

/// FNV-1a, of the names, the pills and the lengths of the lists. The first release wrote no memory of the solver.
std::string digest_of(const json& state, bool has_memory) {
    json outline = json::array();
    for (const json& body : state.at("bodies")) {
        outline.push_back({body.at("name"), body.at("spheres").size(), body.at("pills")});
        if (!has_memory || !body.contains("resume")) continue;
        const json& memory = body.at("resume");
        outline.push_back({memory.at("clock").size(), memory.at("nodes").size(), memory.at("nodes").at(0).size()});
    }
    for (const json& joint : state.value("joints", json::array())) outline.push_back(joint.at("name"));
    if (has_memory)
        outline.push_back(
            {state.at("ties").size(), state.at("resume").at("joints").size(), state.at("resume").at("muscles").size()});
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const char letter : outline.dump()) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
    return fmt::format("{:016x}", hash);
}

void forget_memory(json& state) {
    for (const char* key : {"resume", "pins", "ties", "landmarks"}) state.erase(key);
    for (json& body : state.at("bodies")) body.erase("resume");
}

/// Each reaches an entry by its number, and by its name if it has one, and gives it a value that it had.
std::vector<std::string> settings_for(const json& lists) {
    std::vector<std::string> settings;
    for (const auto& [list, entries] : lists.items()) {
        for (std::size_t number = 0; const json& entry : entries) {
            const std::string name = entry.is_string() ? entry.get<std::string>() : "";
            if (list == "material") settings.push_back(fmt::format("material.{}.multipliers.stretch=1", name));
            if (list != "material" && !name.empty()) {
                settings.push_back(fmt::format("{}.{}.name={}", list, name, entry.dump()));
                settings.push_back(fmt::format("{}.{}.name={}", list, number, entry.dump()));
            }
            if (name.empty())
                settings.push_back(fmt::format("{}.{}.{}={}", list, number, entry.at(0).get<std::string>(), entry.at(1).dump()));
            ++number;
        }
    }
    return settings;
}

double farthest_from(const Simulation& simulation, const json& state) {
    double farthest = 0;
    for (const json& body : state.at("bodies")) {
        const std::vector<Sphere> spheres = simulation.body(body.at("name").get<std::string>()).spheres;
        for (std::size_t i = 0; i < spheres.size(); ++i) {
            const json& saved = body.at("spheres").at(i);
            const Vector centre(saved.at(0).get<double>(), saved.at(1).get<double>(), saved.at(2).get<double>());
            farthest = std::max(farthest, glm::distance(spheres[i].centre, centre));
        }
    }
    return farthest;
}

} // namespace

TEST_CASE("every built-in scene of both releases keeps its settings, and resumes its states", "[releases][slow]") {
    const TemporaryFolder folder;
    const json released = json_in(source_file("tests/released/scenes.json"));
    REQUIRE(released.at("scenes").size() == 16 + 26);
    for (const json& record : released.at("scenes")) {
        const std::string name = record.at("name");
        const bool has_memory = record.at("release") != "895f272";
        CAPTURE(name, record.at("release").dump());
        json lists = record.at("entries");
        std::vector<std::string> settings;
        if (record.contains("includes")) {
            lists.update(released.at("included").at(record.at("includes").get<std::string>()));
            // Fitting the skin is most of the time, and a state holds nothing of it.
            settings.emplace_back("flesh.enabled=false");
        }
        std::ranges::copy(settings_for(lists), std::back_inserter(settings));

        const SceneFile file = read_scene_file(source_file(fmt::format("scenes/{}.toml", name)), settings);
        Simulation saver(file.scene, {BackendKind::cpu, 1});
        saver.step();
        saver.save_state(folder / "state.json");
        json state = json_in(folder / "state.json");
        CHECK(digest_of(state, has_memory) == record.at("state").get<std::string>());
        if (!has_memory) {
            forget_memory(state);
            folder.write("state.json", state.dump());
        }

        // Only a scene whose settings have opened its earlier version needs reading again.
        const bool is_present = file.hints.empty();
        Simulation resumed(is_present ? file.scene : built_in(name), {BackendKind::cpu, 1});
        resumed.resume(folder / "state.json");
        CHECK(resumed.time() == saver.time());
        CHECK(farthest_from(resumed, state) < 1e-4);
        resumed.step();
    }
}

TEST_CASE("the first release's arm goes on from its own state, under the name that the new arm has", "[compatibility]") {
    const json state = json_in(source_file("tests/released/muscle_lift_raised.json"));
    Simulation lift(built_in("muscle_lift"), {BackendKind::cpu, 1});
    lift.resume(source_file("tests/released/muscle_lift_raised.json"));
    CHECK(lift.time() == 3.5);
    CHECK(farthest_from(lift, state) < 1e-4);
    // The weight is being held up. Unbroken, the elbow has crept on by four degrees.
    while (lift.is_before(4)) lift.step();
    CHECK(lift.joints()[2].angle == Approx(state.at("joints").at(2).at("angle").get<double>()).margin(10));

    Simulation arm(built_in("muscle_arm"), {BackendKind::cpu, 1});
    const std::size_t bodies = arm.scene().bodies.size();
    CHECK_THROWS_AS(arm.resume(source_file("tests/released/stretch_bulge.json")), InputError);
    CHECK(arm.scene().bodies.size() == bodies);
}

TEST_CASE("a setting opens a scene's earlier version only if it must, and says so", "[compatibility]") {
    const std::filesystem::path file = source_file("scenes/muscle_arm.toml");
    const SceneFile earlier = read_scene_file(file, {"animate.6.loop=false"});
    CHECK(earlier.scene.animations.at(6).parameter == "muscle.brachioradialis.activation");
    CHECK(!earlier.scene.animations.at(6).track.loop);
    CHECK_THAT(earlier.hints.at(0), contains("earlier version"));
    CHECK(read_scene_file(file, {"animate.1.loop=false"}).hints.empty());
    CHECK_THROWS_WITH(load_scene(file, {"muscle.anconeu.activation=1"}), contains("anconeus"));
}

} // namespace viper::test
