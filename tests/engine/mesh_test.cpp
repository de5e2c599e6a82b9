// Reading meshes, and turning them into bodies.
#include "geometry/mesh.hpp"
#include "geometry/skin_weights.hpp"
#include "geometry/solid.hpp"
#include "geometry/tubes.hpp"
#include "io/body_writer.hpp"
#include "io/mesh_file.hpp"
#include "support/scenes.hpp"
#include "viper/rigging.hpp"

namespace viper::test {
namespace {

const ReportProgress kSilently = [](std::string_view /*stage*/, double /*share*/) {};

/// By solid angles, which is independent of the viperizer's own test.
bool is_inside_or_near(const Mesh& mesh, const std::vector<SurfacePoint>& surface, const Vector& point) {
    double angle = 0;
    for (const Face& face : mesh.faces) {
        const Vector a = glm::normalize(mesh.positions[face[0]] - point);
        const Vector b = glm::normalize(mesh.positions[face[1]] - point);
        const Vector c = glm::normalize(mesh.positions[face[2]] - point);
        angle += 2 * std::atan2(glm::dot(a, glm::cross(b, c)), 1 + glm::dot(a, b) + glm::dot(b, c) + glm::dot(c, a));
    }
    return angle > 2 * kPi || std::any_of(surface.begin(), surface.end(),
                                          [&](const SurfacePoint& near) { return glm::distance(near.position, point) < 1e-3; });
}

void check_viperized(const Mesh& mesh, int rods, int slices) {
    const Shape shape = viperize(mesh, {rods, slices, {}, {}}, kSilently).shape;
    const std::vector<SurfacePoint> surface = sample_surface(mesh, 100'000);
    REQUIRE(static_cast<int>(shape.spheres.size()) == rods * slices);
    CHECK(pill_volume(shape, shape.spheres) == within(signed_volume(mesh), 0.15));
    CHECK(std::all_of(shape.spheres.begin(), shape.spheres.end(),
                      [&](const Sphere& sphere) { return is_inside_or_near(mesh, surface, sphere.centre); }));
    const auto length = [&](int from, int to) { return glm::distance(shape.spheres[from].centre, shape.spheres[to].centre); };
    for (const auto [a, b] : shape.pills) {
        for (int other = a + slices; other < rods * slices; other += slices)
            REQUIRE(length(a, b) + length(other, other + 1) <= length(a, other + 1) + length(other, b) + 1e-12);
    }
}

void check_rig(const Mesh& mesh) {
    Scene scene;
    const auto shape = std::make_shared<Shape>(fit_pills(mesh, 48, kSilently));
    const Bounds bounds = bounds_of(mesh);
    CHECK(shape->pills.size() <= 48);
    CHECK(mean_distance(mesh, *shape) < 0.015 * bounds.diagonal());
    CHECK(shape_text(fit_pills(mesh, 48, kSilently), "") == shape_text(*shape, ""));

    scene.materials = {choose_material(*shape)};
    scene.bodies.emplace_back().shape = shape;
    scene.world.floor = bounds.low.y - 0.3 * bounds.diagonal();
    scene.world.damping = 1;
    const Engine engine = after(scene, 8, "cpu");
    CHECK(volume_error(engine) < 0.05);
    CHECK(mean_speed(engine) < 0.01 * bounds.diagonal());

    std::vector<BodyBox> boxes;
    std::vector<SkinMap> maps;
    engine.pose_skins(boxes);
    engine.backend().read_skin_maps(maps);
    const std::vector<Influences> influences = skin_weights(mesh, *shape);
    Mesh posed = mesh;
    for (std::size_t i = 0; i < posed.positions.size(); ++i) {
        kernels::SkinVertex vertex{narrow(mesh.positions[i]), {0, 1, 0}, {}, {}};
        std::copy(influences[i].pills.begin(), influences[i].pills.end(), vertex.pills);
        std::copy(influences[i].weights.begin(), influences[i].weights.end(), vertex.weights);
        posed.positions[i] = widen(kernels::skin(vertex, reinterpret_cast<const kernels::Affine*>(maps.data())).position);
    }
    double tear = 0;
    const auto edge = [](const Mesh& of, const Face& face) {
        return glm::distance(of.positions[face[0]], of.positions[face[1]]);
    };
    for (const Face& face : mesh.faces) tear = std::max(tear, edge(posed, face) - 1.5 * edge(mesh, face));
    CHECK(tear < 0.01 * bounds.diagonal());
}

/// A stem that forks into two heads, as overlapping tubes.
Shape two_headed() {
    Shape shape;
    shape.spheres = {{{0, 0, 0}, 0.004},        {{0, 0.06, 0}, 0.006},    {{0, 0.14, 0}, 0.02},    {{-0.02, 0.22, 0}, 0.012},
                     {{-0.04, 0.31, 0}, 0.004}, {{0.02, 0.22, 0}, 0.012}, {{0.04, 0.29, 0}, 0.004}};
    shape.pills = {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {2, 5}, {5, 6}};
    return shape;
}

} // namespace

TEST_CASE("every awkward OBJ loads as the same prism, or is refused with its line", "[mesh]") {
    const auto folder = shared_file("obj-forms");
    if (!folder) return;
    for (const auto& entry : std::filesystem::directory_iterator(*folder)) {
        const std::string name = entry.path().filename().string();
        CAPTURE(name);
        if (name.starts_with("refuse")) {
            CHECK_THROWS_WITH(
                load_mesh(entry.path()),
                Catch::Matchers::Matches(".*" + name + (name == "refuse-no-faces.obj" ? ": .*no faces" : ":[0-9]+: .*")));
            continue;
        }
        const Mesh mesh = load_mesh(entry.path());
        CHECK(mesh.positions.size() == 12);
        CHECK(signed_volume(mesh) == Approx(3));
        CHECK(surface_area(mesh) == Approx(14));
        if (name.find("far") == std::string::npos)
            CHECK((bounds_of(mesh).low == Vector(0.5) && bounds_of(mesh).high == Vector(2.5, 2.5, 1.5)));
    }
}

TEST_CASE("STL and PLY load, and a header that lies is refused", "[mesh]") {
    const TemporaryFolder folder;
    const std::string header = "ply\r\nformat ascii 1.0\r\nelement vertex 4\r\nproperty float x\r\nproperty float y\r\nproperty "
                               "float z\r\nelement face ";
    const std::string rest = "\r\nproperty list uchar int vertex_indices\r\nend_header\r\n0 0 0\r\n1 0 0\r\n0 1 0\r\n0 0 1\r\n3 "
                             "0 2 1\r\n3 0 1 3\r\n3 0 3 2\r\n3 1 2 3\r\n";
    const Mesh mesh = load_mesh(folder.write("tétra 1.PLY", header + "4" + rest));
    CHECK(signed_volume(mesh) == Approx(1.0 / 6));
    CHECK_THROWS_WITH(load_mesh(folder.write("huge.ply", header + "2000000000" + rest)), contains("limit"));

    std::string stl = "solid t\n";
    for (const Face& face : mesh.faces) {
        stl += "facet normal 0 0 0\nouter loop\n";
        for (const int vertex : face)
            stl += fmt::format("vertex {} {} {}\n", mesh.positions[vertex].x, mesh.positions[vertex].y, mesh.positions[vertex].z);
        stl += "endloop\nendfacet\n";
    }
    CHECK(load_mesh(folder.write("t.stl", stl + "endsolid t\n")).positions.size() == 4);
    CHECK_THROWS_WITH(load_mesh(folder.write("bad.obj", "v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n")), contains("bad.obj:3: 'nan'"));
}

TEST_CASE("real muscles viperize with no hints", "[mesh][slow]") {
    const auto folder = shared_file("upper-limb");
    if (!folder) return;
    for (const int number : {1446, 1447, 1464, 1467, 1468, 1477, 1478, 1479, 1480, 1486, 1487, 1488, 1512, 1513}) {
        CAPTURE(number);
        const Mesh mesh = load_skin(*folder / fmt::format("FJ{}.obj", number), "mm").mesh;
        check_viperized(mesh, 5, 8);
        check_viperized(mesh, 8, 12);
    }
}

TEST_CASE("the viperizer finds both heads of a muscle, even with holes in its mesh", "[mesh]") {
    Mesh mesh = make_tubes(two_headed()).mesh;
    mesh.corners.clear();
    if (GENERATE(false, true)) mesh.faces.erase(mesh.faces.begin() + 700, mesh.faces.begin() + 720);
    const Shape shape = viperize(mesh, {6, 8, {}, {}}, kSilently).shape;
    std::array<int, 2> heads{};
    for (std::size_t first = 0; first < shape.spheres.size(); first += 8) {
        CHECK(shape.spheres[first].centre.y > 0.26);
        CHECK(shape.spheres[first + 7].centre.y < 0.03);
        ++heads[shape.spheres[first].centre.x > 0 ? 1 : 0];
    }
    CHECK(std::min(heads[0], heads[1]) > 0);
}

TEST_CASE("the viperizer follows given ends, and says why it cannot use a flat mesh", "[mesh]") {
    const Mesh pectoral = load_mesh(source_file("assets/arm/pectoral.obj"));
    check_viperized(pectoral, 8, 9);
    const Vector tendon(-0.006, -0.064, 0.015);
    CHECK(glm::distance(viperize(pectoral, {4, 6, {{tendon, 0.01}}, {}}, kSilently).shape.spheres[0].centre, tendon) < 0.015);
    CHECK_THROWS_WITH(viperize(pectoral, {4, 6, {{Vector(9), 0.01}}, {}}, kSilently), contains("does not touch"));
    CHECK_THROWS_WITH(viperize({{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{0, 1, 2}}, {}, {}}, {}, kSilently), contains("no volume"));
}

TEST_CASE("a normal or a texture coordinate with numbers missing is read as zeros", "[mesh]") {
    const Mesh mesh = parse_obj("v 0 0 0\nv 1 0 0\nv 0 1 0\nvt\nvt 0.5\nvn\nf 1/1/1 2/2/1 3/2/1\n", "short.obj");
    REQUIRE(mesh.corners.size() == 3);
    CHECK(mesh.corners[0].normal == glm::vec3(0));
    CHECK(mesh.corners[1].uv == glm::vec2(0.5, 0));
}

TEST_CASE("a rigged mesh fits closely, and lands whole", "[mesh][slow]") {
    SECTION("the octopus") { check_rig(load_mesh(source_file("assets/octopus.obj"))); }
    SECTION("a scapula") { check_rig(load_mesh(source_file("assets/arm/scapula.obj"))); }
    SECTION("a ball") { check_rig(make_tubes(*make_rod({{Vector(0), 0.3}, {{0.001, 0, 0}, 0.3}})).mesh); }
    SECTION("a sheet") { check_rig({{{0, 0, 0}, {1, 0, 0}, {1, 0, 1}, {0, 0, 1}}, {{0, 1, 2}, {0, 2, 3}}, {}, {}}); }
    SECTION("a ring, and a second piece beside it") {
        std::vector<Sphere> ring;
        for (int i = 0; i <= 24; ++i) ring.push_back({{0.3 * std::cos(i * kPi / 12), 0, 0.3 * std::sin(i * kPi / 12)}, 0.07});
        Mesh mesh = make_tubes(*make_rod(ring)).mesh;
        const Mesh ball = make_tubes(*make_rod({{{0.5, 0, 0}, 0.1}, {{0.6, 0, 0}, 0.1}})).mesh;
        const auto first = static_cast<int>(mesh.positions.size());
        mesh.positions.insert(mesh.positions.end(), ball.positions.begin(), ball.positions.end());
        for (const Face& face : ball.faces) mesh.faces.push_back({first + face[0], first + face[1], first + face[2]});
        check_rig(mesh);
    }
}

TEST_CASE("so do a cow and a real scapula", "[mesh][slow]") {
    if (!shared_file("shapes") || !shared_file("upper-limb")) return;
    check_rig(load_mesh(source_file("../shared/data/shapes/spot.obj")));
    check_rig(load_skin(source_file("../shared/data/upper-limb/FJ3384.obj"), "mm").mesh);
}

TEST_CASE("a rig's pills stay inside the mesh", "[mesh][slow]") {
    const Mesh mesh = load_mesh(source_file("assets/octopus.obj"));
    const Shape shape = fit_pills(mesh, 48, kSilently);
    const std::vector<SurfacePoint> surface = sample_surface(mesh, 1000);
    double outside = 0;
    double whole = 0;
    for (const auto [a, b] : shape.pills) {
        const double length = glm::distance(shape.spheres[a].centre, shape.spheres[b].centre);
        for (const double along : {0.25, 0.5, 0.75}) {
            whole += length;
            if (!is_inside_or_near(mesh, surface, glm::mix(shape.spheres[a].centre, shape.spheres[b].centre, along)))
                outside += length;
        }
    }
    CHECK(outside < 0.03 * whole);
}

TEST_CASE("a dropped mesh changes shape by a tenth of its size, a statue hardly, and a jelly more", "[mesh][slow]") {
    const double scale = GENERATE(0.2, 3.0);
    Mesh mesh = load_mesh(source_file("assets/octopus.obj"));
    for (Vector& position : mesh.positions) position *= scale;
    const auto shape = std::make_shared<Shape>(fit_pills(mesh, 48, kSilently));
    const Bounds bounds = bounds_of(mesh);
    // The most that the distance between any two spheres changes, over the longest side.
    const auto change_with = [&](double softness) {
        Scene scene;
        scene.materials = {choose_material(*shape, softness)};
        scene.bodies.emplace_back().shape = shape;
        scene.world.floor = bounds.low.y - 0.3 * bounds.diagonal();
        scene.world.damping = 1;
        Simulation simulation(scene, {BackendKind::cpu});
        double most = 0;
        while (simulation.is_before(2)) {
            simulation.step();
            const std::vector<Sphere> now = simulation.spheres();
            for (std::size_t i = 0; i < now.size(); ++i) {
                for (std::size_t j = 0; j < i; ++j)
                    most = std::max(most, std::abs(glm::distance(now[i].centre, now[j].centre) -
                                                   glm::distance(shape->spheres[i].centre, shape->spheres[j].centre)));
            }
        }
        const Vector sides = bounds.high - bounds.low;
        return most / std::max({sides.x, sides.y, sides.z});
    };
    const double usual = change_with(kDefaultSoftness);
    CHECK(usual > 0.1);
    CHECK(change_with(0) < 0.04);
    CHECK(change_with(1) > usual);
}

} // namespace viper::test
