#include "archive/dressing.hpp"

#include "archive/archive.hpp"
#include "flesh/hull.hpp"
#include "io/document.hpp"
#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "io/section_reader.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace viper {
namespace {

namespace fs = std::filesystem;

/// How far simplifying may move a surface, m.
constexpr double kDetail = 3e-4;
/// A mesh whose middle is farther than this from that of the generated surface is not of this man, m.
constexpr double kMostOffset = 0.1;

constexpr const char* kSkinFile = "FJ2810";

enum class Side { right, left };

std::vector<std::string> words_of(const toml::node_view<const toml::node>& list) {
    std::vector<std::string> words;
    for (std::size_t i = 0; list[i]; ++i) words.push_back(list[i].value_or(std::string()));
    return words;
}

void append(Mesh& whole, const Mesh& piece) {
    const auto first = static_cast<int>(whole.positions.size());
    whole.positions.insert(whole.positions.end(), piece.positions.begin(), piece.positions.end());
    for (const Face& face : piece.faces) whole.faces.push_back({first + face[0], first + face[1], first + face[2]});
}

/// The archive as the body sees it. Its left muscles have the right ones' names, with an M.
class Wardrobe {
public:
    Wardrobe(const fs::path& archive, const toml::table& parts)
        : archive_(archive), shift_(vector_at(*parts.get("shift"), "shift")), trunk_drop_(parts["trunk_drop"].value_or(0.0)) {}

    [[nodiscard]] bool has(const std::string& file, Side side) const {
        return archive_.has(side == Side::left ? file + "M" : file);
    }

    /// From the other side if this one is missing.
    [[nodiscard]] Mesh mesh(const std::string& file, Side side) const {
        const bool from_left = has(file, side) == (side == Side::left);
        Mesh mesh = archive_.mesh(from_left ? file + "M" : file);
        const Vector shift = shift_ - Vector(0, file.starts_with("FJ") || file == "skin" ? 0 : trunk_drop_, 0);
        for (Vector& position : mesh.positions) position = Vector(position.x, position.z, -position.y) / 1000.0 + shift;
        if (!has(file, side)) mirror(mesh);

        return mesh;
    }

    [[nodiscard]] Mesh surface(const toml::table& part, Side side) const {
        Mesh whole;
        for (const std::string& file : words_of(part["files"])) append(whole, mesh(file, side));
        for (const std::string& file : words_of(part["both_sides"])) append(whole, mesh(file, Side::left));
        return whole;
    }

private:
    Archive archive_;
    Vector shift_;
    double trunk_drop_;
};

/// The archive's own is a shell with two sides. A closed one that has been made from it goes first.
Mesh real_skin(const Wardrobe& wardrobe) {
    Mesh skin = wardrobe.mesh(wardrobe.has("skin", Side::right) ? "skin" : kSkinFile, Side::right);
    const Scene human = load_scene(resource_folder() / "scenes/human.toml", {"flesh.enabled=false"});
    keep_outer_sheet(skin, anatomy_of(human));
    if (skin.faces.empty()) throw InputError("it is flat, or faces inward");
    check_encloses(skin, human);
    return skin;
}

} // namespace

Dressed dress_human(const fs::path& archive, const fs::path& folder, const ReportProgress& progress) {
    const fs::path built_in = resource_folder() / "assets/human";
    const ReadLog log;
    ReadTrail trail;
    const toml::table parts = read_document(built_in / "parts.toml", trail);
    const std::string credit = parts["credit"].value_or(std::string());
    const Wardrobe wardrobe(archive, parts);
    const toml::array& list = *parts["part"].as_array();

    const auto text_of = [&](Mesh mesh) {
        simplify(mesh, kDetail);
        return obj_text(mesh, credit);
    };

    Dressed dressed{.scene = folder / "human.toml"};
    std::map<std::string, std::string> surfaces;
    std::string left_sides;
    for (std::size_t index = 0; index < list.size(); ++index) {
        progress("reading the meshes", static_cast<double>(index) / static_cast<double>(list.size()));
        const toml::table& part = *list[index].as_table();
        const std::string name = part["name"].value_or(std::string());
        const std::string surface = fmt::format("surfaces/{}.obj", name);
        const std::vector<std::string> files = words_of(part["files"]);
        const auto all_on = [&](Side side) {
            return std::ranges::all_of(files, [&](const std::string& file) { return wardrobe.has(file, side); });
        };
        std::vector<std::string> missing = files;
        std::erase_if(missing,
                      [&](const std::string& file) { return wardrobe.has(file, Side::right) || wardrobe.has(file, Side::left); });
        if (files.empty() || !missing.empty()) {
            dressed.missed.push_back(files.empty() ? name + ": it has no mesh of its own"
                                                   : fmt::format("{}: no {}.obj", name, fmt::join(missing, ".obj, ")));
            surfaces[surface] = read_bytes(built_in / surface, kMostMeshBytes);
            continue;
        }
        Mesh right = wardrobe.surface(part, Side::right);
        if (const double offset = glm::distance(bounds_of(right).middle(), bounds_of(load_mesh(built_in / surface)).middle());
            !(offset < kMostOffset)) {
            throw InputError(fmt::format("{}: {}.obj lies {:.2f} m from the body's {}; the meshes must be those of BodyParts3D "
                                         "4.0, unmoved and in millimetres",
                                         archive.string(), files.front(), offset, name));
        }
        surfaces[surface] = text_of(std::move(right));
        ++dressed.real;
        if (part["midline"].value_or(false)) continue;
        if (!all_on(Side::left) || !all_on(Side::right)) {
            ++dressed.mirrored;
            continue;
        }
        const std::string left = fmt::format("surfaces/{}_l.obj", name);
        surfaces[left] = text_of(wardrobe.surface(part, Side::left));
        left_sides += fmt::format("\n[[{}]]\nname = \"{}_l\"\nskin = \"{}\"\nskin_mirror = false\n",
                                  part["bone"].value_or(false) ? "bone" : "muscle", name, left);
    }
    if (dressed.real == 0)
        throw InputError(
            fmt::format("{}: it holds none of the body's parts, which BodyParts3D 4.0 names as in FJ1478.obj", archive.string()));

    progress("fitting the skin", 0);
    std::string& skin = surfaces["surfaces/skin.obj"];
    try {
        if (!wardrobe.has("skin", Side::right) && !wardrobe.has(kSkinFile, Side::right))
            throw InputError(fmt::format("no {}.obj", kSkinFile));
        // It is not simplified, as it needs its faces where it bends.
        skin = obj_text(real_skin(wardrobe), credit);
        ++dressed.real;
    } catch (const InputError& refusal) {
        dressed.missed.push_back(fmt::format("skin: {}", refusal.what()));
        skin = read_bytes(built_in / "surfaces/skin.obj", kMostMeshBytes);
    }

    const std::string body = read_bytes(built_in / "body.toml", kMostSceneBytes);
    std::string scene = read_bytes(resource_folder() / "scenes/human.toml", kMostSceneBytes);
    Paths outputs{folder / "body.toml", dressed.scene};
    for (const auto& [file, text] : surfaces) outputs.push_back(folder / file);
    check_outputs(outputs, log.files());

    std::error_code error;
    fs::create_directories(folder / "surfaces", error);
    if (error) throw InputError(fmt::format("{}: the folder cannot be made: {}", folder.string(), error.message()));
    for (const auto& [file, text] : surfaces) write_file(folder / file, text);
    write_file(folder / "body.toml", body);
    constexpr std::string_view kBuiltInFolder = "../assets/human/";
    scene.erase(scene.find(kBuiltInFolder), kBuiltInFolder.size());
    write_file(dressed.scene, fmt::format("# {}\n{}{}", credit, scene, left_sides));
    return dressed;
}

} // namespace viper
