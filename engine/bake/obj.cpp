// Wavefront OBJ: one object for each surface, in world metres.
#include "bake/bake.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace viper {
namespace {

std::string on_one_line(std::string name) {
    std::ranges::replace_if(
        name, [](unsigned char letter) { return letter < ' ' || letter == '\\'; }, '_');
    return name;
}

/// Material 0 of a surface is its plain colour, and the next are its textures.
std::string material_library(const Baker& baker, const std::filesystem::path& file) {
    std::string text;
    for (std::size_t number = 0; const Baker::Surface& surface : baker.surfaces()) {
        const glm::vec3 colour = to_linear(surface.colour);
        text += fmt::format("newmtl m{}_0\nKd {:.4f} {:.4f} {:.4f}\n", number, colour.r, colour.g, colour.b);
        for (int material = 0; const std::string& texture : texture_names(surface, number, file))
            text += fmt::format("newmtl m{}_{}\nKd 1 1 1\nmap_Kd {}\n", number, ++material, texture);
        ++number;
    }
    return text;
}

void write_frame(Baker& baker, std::ostream& out, const std::filesystem::path& materials) {
    out << "mtllib " << materials.filename().string() << '\n';
    std::size_t first_vertex = 1;
    std::size_t first_uv = 1;
    for (std::size_t number = 0; const Baker::Surface& surface : baker.surfaces()) {
        const Mesh& mesh = surface.bound->mesh;
        fmt::memory_buffer text;
        const auto end = std::back_inserter(text);
        fmt::format_to(end, "o {}\ns 1\n", on_one_line(surface.name));
        for (const Vector& point : baker.positions(surface))
            fmt::format_to(end, "v {:.8g} {:.8g} {:.8g}\n", point.x, point.y, point.z);
        const bool has_uvs = std::ranges::any_of(mesh.corners, [](const Corner& corner) { return corner.uv != glm::vec2(0); });
        for (std::size_t corner = 0; has_uvs && corner < mesh.corners.size(); ++corner)
            fmt::format_to(end, "vt {} {}\n", mesh.corners[corner].uv.x, mesh.corners[corner].uv.y);
        int used = -1;
        for (std::size_t face = 0; face < mesh.faces.size(); ++face) {
            const int material = mesh.corners.empty() ? 0 : static_cast<int>(mesh.corners[3 * face].texture) + 1;
            if (material != used) fmt::format_to(end, "usemtl m{}_{}\n", number, used = material);
            fmt::format_to(end, "f");
            for (const int vertex : mesh.faces[face]) {
                fmt::format_to(end, " {}", first_vertex + vertex);
                if (has_uvs) fmt::format_to(end, "/{}", first_uv++);
            }
            fmt::format_to(end, "\n");
        }
        out.write(text.data(), static_cast<std::streamsize>(text.size()));
        first_vertex += mesh.positions.size();
        ++number;
    }
}

} // namespace

void write_obj(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs) {
    const std::filesystem::path materials = material_library_of(file);
    outputs.add(materials, material_library(baker, materials));
    baker.play([&](int frame) {
        if (has_number(file) || frame + 1 == baker.frame_count())
            outputs.add(with_number(file, frame), [&](std::ostream& out) { write_frame(baker, out, materials); });
    });
}

} // namespace viper
