// Skin and fat, and characters.
#include "flesh/fitted_skin.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "support/performer.hpp"
#include "support/scenes.hpp"
#include "support/skin_meter.hpp"
#include "support/tube_character.hpp"

namespace viper::test {
namespace {

/// A muscle 50 mm in radius round a bone, along X, on a root.
constexpr const char* kLimb = R"(
world = { gravity = [0, 0, 0] }
material.m = { young = 6e4, poisson = 0.499 }
joint = [{ name = "root", kind = "root", pivot = [0, 0, 0] }]
bone = [{ name = "bone", joint = "root", spheres = [[-0.3, 0, 0, 0.01], [0.3, 0, 0, 0.01]] }]
[[muscle]]
name = "belly"
material = "m"
origin = "bone"
insertion = "bone"
fascia = 1e9
rods = [[[-0.3, 0, 0, 0.05], [-0.1, 0, 0, 0.05], [0.1, 0, 0, 0.05], [0.3, 0, 0, 0.05]]]
[flesh]
)";

Scene limb_in_flesh(const std::vector<std::string>& settings = {}) {
    return parse_scene_file(kLimb, "limb.toml", settings).scene;
}

double farthest_apart(const std::vector<Vector>& one, const std::vector<Vector>& other) {
    double most = 0;
    for (std::size_t i = 0; i < one.size(); ++i) most = std::max(most, glm::distance(one[i], other[i]));
    return most;
}

void advance_to(Simulation& simulation, double time) {
    while (simulation.is_before(time)) simulation.step();
}

void check_skin_holds(Simulation& simulation) {
    const SkinFaults faults = skin_faults(simulation, Skinner(simulation).flesh());
    CAPTURE(simulation.time());
    CHECK(faults.volume < 0.03);
    CHECK(faults.outside < 0.005);
    CHECK(faults.edges < 0.01);
}

/// Of the section across the right upper arm, halfway along it, where the biceps peaks.
double upper_arm_girth(Simulation& human) {
    const auto centre = [&](const char* name) {
        const auto joint = std::ranges::find(human.scene().joints, name, &Joint::name);
        return human.joints()[joint - human.scene().joints.begin()].placement(joint->pivot);
    };
    const Vector middle = glm::mix(centre("shoulder_r"), centre("elbow_r"), 0.5);
    const Vector axis = glm::normalize(centre("elbow_r") - centre("shoulder_r"));
    const PosedSurface skin = Skinner(human).flesh();
    double girth = 0;
    for (const auto& face : skin.faces) {
        std::vector<Vector> cuts;
        for (int k = 0; k < 3; ++k) {
            const Vector& from = skin.positions[face[k]];
            const Vector& to = skin.positions[face[(k + 1) % 3]];
            const double place = glm::dot(middle - from, axis) / glm::dot(to - from, axis);
            if (place >= 0 && place < 1) cuts.push_back(glm::mix(from, to, place));
        }
        if (cuts.size() == 2 && glm::distance(cuts[0], middle) < 0.1) girth += glm::distance(cuts[0], cuts[1]);
    }
    return girth;
}

} // namespace

TEST_CASE("a skin is made round any anatomy, and a patch of its fat rings as its mass and stiffness say", "[flesh]") {
    ON_EVERY_BACKEND;
    Scene scene = limb_in_flesh({"flesh.damping=0.02", "flesh.firmness=30", "flesh.fat=1"});
    scene.animations = {{"joint.root.shift.x", {{{0.1, 0}, {0.12, 0.001}}}}};
    const Mesh& rest = scene.flesh.skin->surface.mesh;
    const auto top = std::ranges::min_element(rest.positions, {}, [](const Vector& point) {
        return glm::distance(point, {0, 0.06, 0});
    });
    const double thickness = std::hypot(top->y, top->z) - 0.05;
    REQUIRE(thickness > 0.002);
    Simulation limb = Internals::simulation(scene, backend_named(backend));
    CHECK(skin_faults(limb, Skinner(limb).flesh()).outside == 0);
    advance_to(limb, 0.15);
    std::vector<double> offsets;
    for (Skinner skinner(limb); limb.is_before(0.9); limb.step())
        offsets.push_back(skinner.flesh().positions[top - rest.positions.begin()].x - top->x - 0.001);
    // Per area, the mass is ρt and the stiffness G/t.
    CHECK(frequency_of(offsets, 60) == within(std::sqrt(30.0 / 920) / thickness / (2 * kPi), 0.05));
}

TEST_CASE("a skin that does not fit is refused with where and by how much, and a shell loses its inner side", "[flesh]") {
    const TemporaryFolder folder;
    const Mesh outer = limb_in_flesh().flesh.skin->surface.mesh;
    const auto with_skin = [&](const Mesh& mesh, const std::string& setting = "flesh.fat=1") {
        return limb_in_flesh({"flesh.skin=" + folder.write("skin.obj", obj_text(mesh, "")).string(), setting});
    };
    CHECK_THROWS_WITH(with_skin(outer, "flesh.skin_unit=cm"), contains("other units"));
    CHECK_THROWS_WITH(with_skin(outer, "flesh.position=[0.1, 0, 0]"),
                      contains("does not enclose") && contains(" mm outside it, at [-0.300"));

    Mesh shell = outer;
    const auto count = static_cast<int>(outer.positions.size());
    const std::vector<Vector> normals = vertex_normals(outer);
    for (int vertex = 0; vertex < count; ++vertex) shell.positions.push_back(outer.positions[vertex] - 0.001 * normals[vertex]);
    for (const Face& face : outer.faces) shell.faces.push_back({count + face[0], count + face[2], count + face[1]});
    // The two sides are joined round a hole.
    const Face hole = outer.faces[0];
    shell.faces.erase(shell.faces.begin() + static_cast<std::ptrdiff_t>(outer.faces.size()));
    shell.faces.erase(shell.faces.begin());
    for (int k = 0; k < 3; ++k)
        shell.faces.insert(shell.faces.end(), {{hole[k], hole[(k + 1) % 3], count + hole[k]},
                                               {hole[(k + 1) % 3], count + hole[(k + 1) % 3], count + hole[k]}});
    CHECK(signed_volume(with_skin(shell).flesh.skin->surface.mesh) == within(signed_volume(outer), 0.005));
    CHECK(!limb_in_flesh({"flesh.enabled=false"}).flesh.skin);
}

TEST_CASE("the human's skin keeps its volume, its edges and its muscles", "[flesh][slow]") {
    const TemporaryFolder folder;
    SECTION("in motion") {
        const std::string name = GENERATE("run", "backflip", "cmu_16_36_run", "cmu_13_32_jump");
        CAPTURE(name);
        const auto file = name == "run"        ? source_file("assets/human/run.bvh")
                          : name == "backflip" ? folder.write("a.bvh", bvh_of(backflip, 2.2))
                                               : shared_file("motion/" + name + ".bvh");
        if (!file) return;
        Simulation human(built_in("human", {"motion.file=" + file->string()}));
        for (int shot = 1; shot <= 8; ++shot) {
            advance_to(human, duration_of(*human.scene().motion.clip) * shot / 8);
            check_skin_holds(human);
        }
    }
    SECTION("with the arms overhead, in a full squat, and afterwards") {
        Simulation human(built_in("human"));
        advance_to(human, 1);
        const std::vector<Vector> before = Skinner(human).flesh().positions;
        CHECK(std::ranges::min(before, {}, [](const Vector& point) { return point.y; }).y > -0.003);
        using Pose = std::vector<std::pair<std::string, double>>;
        for (const Pose& pose :
             {Pose{{"shoulder_r.rotation.z", -160}, {"shoulder_l.rotation.x", -160}},
              Pose{{"hip_l.rotation.x", -115}, {"hip_r.rotation.x", -115}, {"knee_l.angle", 140}, {"knee_r.angle", 140}}}) {
            for (const auto& [key, value] : pose) human.set("joint." + key, value);
            advance_to(human, human.time() + 0.7);
            check_skin_holds(human);
            for (const auto& [key, value] : pose) human.set("joint." + key, 0);
        }
        advance_to(human, human.time() + 1.5);
        CHECK(farthest_apart(before, Skinner(human).flesh().positions) < 0.001);
    }
}

TEST_CASE("flexing adds 15 to 40 mm to the upper arm's girth, and fat adds to the volume", "[flesh][slow]") {
    Simulation human(built_in("human", {"joint.shoulder_r.rotation=[0, 0, -50]"}));
    advance_to(human, 0.5);
    const double relaxed = upper_arm_girth(human);
    human.set("joint.elbow_r.angle", 90);
    human.set("group.upper_arms.activation", 1);
    advance_to(human, 1.2);
    CHECK(upper_arm_girth(human) - relaxed == Approx(0.0275).margin(0.0125));

    const auto volume_with = [&](double fat) {
        human.set("flesh.fat", fat);
        const PosedSurface skin = Skinner(human).flesh();
        return signed_volume({skin.positions, skin.faces});
    };
    CHECK(volume_with(0.3) < 0.95 * volume_with(1));
    CHECK(volume_with(3) > 1.2 * volume_with(1));
}

TEST_CASE("the skin repeats bit for bit, and from a snapshot, on every back end", "[flesh][slow]") {
    ON_EVERY_BACKEND;
    const Scene scene = built_in("human_run");
    Simulation one = Internals::simulation(scene, backend_named(backend));
    Simulation other(scene, {BackendKind::cpu, 2});
    advance_to(one, 0.1);
    const Snapshot snapshot = one.snapshot();
    const std::vector<Vector> then = Skinner(one).flesh().positions;
    for (Simulation* simulation : {&one, &other}) advance_to(*simulation, 0.2);
    CHECK(farthest_apart(Skinner(one).flesh().positions, Skinner(other).flesh().positions) <= (backend == "cpu" ? 0 : 0.002));
    one.restore(snapshot);
    CHECK(farthest_apart(Skinner(one).flesh().positions, then) == 0);
}

TEST_CASE("a character plays its own animation, and gets softer with one slider", "[flesh]") {
    const TemporaryFolder folder;
    write_tube_character(folder);
    const auto scene_with = [&](const std::string& clip, double softness) {
        return load_scene(folder.write(
            "a.toml",
            fmt::format("world.gravity = [0, 0, 0]\nflesh.softness = {}\ncharacter = {{ file = 'tube.gltf', clip = '{}' }}\n",
                        softness, clip)));
    };
    CHECK_THROWS_WITH(scene_with("walk", 1), contains("topple, bend"));

    const auto posed = [&](double softness) {
        Simulation simulation(scene_with("bend", softness));
        advance_to(simulation, 0.3);
        const PosedSurface skin = Skinner(simulation).flesh();
        return Mesh{skin.positions, skin.faces};
    };
    const Mesh rest = scene_with("bend", 0).flesh.skin->surface.mesh;
    Mesh plain = rest;
    for (Vector& point : plain.positions)
        point = glm::mix(point, Vector(0.5 - point.y, 0.5 + point.x, point.z), glm::smoothstep(0.3, 0.7, point.y));
    CHECK(farthest_apart(posed(0).positions, plain.positions) < 1e-3);
    const auto lost = [&](const Mesh& mesh) { return std::abs(signed_volume(mesh) / signed_volume(rest) - 1); };
    REQUIRE(lost(plain) > 0.04);
    CHECK(lost(posed(1)) < 0.03);
    CHECK(farthest_apart(posed(3).positions, posed(1).positions) > 0.005);
}

} // namespace viper::test
