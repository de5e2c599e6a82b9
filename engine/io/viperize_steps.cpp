// Each stage of viperizing, as a still body with a painted skin.
#include "io/body_writer.hpp"
#include "io/document.hpp"
#include "io/files.hpp"
#include "scene/convert.hpp"
#include "scene/crowd.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

/// An OBJ with vertex colours.
class PaintedMesh {
public:
    int vertex(const Vector& position, const glm::vec3& colour) {
        text_ += fmt::format("v {:.6g} {:.6g} {:.6g} {:.2f} {:.2f} {:.2f}\n", position.x, position.y, position.z, colour.r,
                             colour.g, colour.b);
        return ++vertices_;
    }

    void face(int a, int b, int c) { text_ += fmt::format("f {} {} {}\n", a, b, c); }

    void ball(const Sphere& sphere, const glm::vec3& colour, int rings) {
        const int sides = 2 * rings;
        const int top = vertex(sphere.centre + Vector(0, sphere.radius, 0), colour);
        for (int ring = 1; ring < rings; ++ring) {
            for (int side = 0; side < sides; ++side) {
                const double polar = kPi * ring / rings;
                const double around = kPi * side / rings;
                vertex(sphere.centre +
                           Vector(std::sin(polar) * std::sin(around), std::cos(polar), std::sin(polar) * std::cos(around)) *
                               sphere.radius,
                       colour);
            }
        }
        const int bottom = vertex(sphere.centre - Vector(0, sphere.radius, 0), colour);
        const auto at = [&](int ring, int side) {
            return ring == 0 ? top : ring == rings ? bottom : top + 1 + (ring - 1) * sides + side % sides;
        };
        for (int ring = 0; ring < rings; ++ring) {
            for (int side = 0; side < sides; ++side) {
                if (ring + 1 < rings) face(at(ring, side), at(ring + 1, side), at(ring + 1, side + 1));
                if (ring > 0) face(at(ring, side), at(ring + 1, side + 1), at(ring, side + 1));
            }
        }
    }

    [[nodiscard]] const std::string& text() const { return text_; }

private:
    std::string text_;
    int vertices_ = 0;
};

glm::vec3 field_colour(double value) {
    const glm::vec3 middle(0.97F, 0.85F, 0.45F);
    return glm::mix(middle, value < 0.5 ? glm::vec3(0.16F, 0.42F, 0.85F) : glm::vec3(0.86F, 0.18F, 0.14F),
                    narrow(std::abs(2 * value - 1)));
}

PaintedMesh field_mesh(const Mesh& mesh, const Viperized& result) {
    PaintedMesh painted;
    for (std::size_t i = 0; i < mesh.positions.size(); ++i)
        painted.vertex(mesh.positions[i], field_colour(result.vertex_field[i]));
    for (const Face& face : mesh.faces) painted.face(face[0] + 1, face[1] + 1, face[2] + 1);
    return painted;
}

/// Each slice as beads, none nearer to another than its own radius.
PaintedMesh slice_mesh(const Viperized& result, double bead) {
    PaintedMesh painted;
    for (std::size_t slice = 0; slice < result.slices.size(); ++slice) {
        std::vector<Vector> kept;
        for (const Vector& point : result.slices[slice]) {
            if (std::any_of(kept.begin(), kept.end(),
                            [&](const Vector& other) { return glm::distance(point, other) < 1.2 * bead; }))
                continue;
            kept.push_back(point);
            painted.ball({point, bead}, field_colour(static_cast<double>(slice) / static_cast<double>(result.slices.size() - 1)),
                         3);
        }
    }
    return painted;
}

PaintedMesh sphere_mesh(const Viperized& result) {
    PaintedMesh painted;
    const std::size_t slices = result.slices.size();
    for (std::size_t i = 0; i < result.shape.spheres.size(); ++i) {
        painted.ball(result.shape.spheres[i], field_colour(static_cast<double>(i % slices) / static_cast<double>(slices - 1)), 6);
    }
    return painted;
}

} // namespace

std::vector<std::filesystem::path> viperize_step_files(const std::filesystem::path& file) {
    const auto beside = [&](const char* part) {
        return file.parent_path() / fmt::format("{}_{}.obj", file.stem().string(), part);
    };
    return {beside("field"), beside("slices"), beside("spheres"), file};
}

void write_viperize_steps(const Skin& skin, const Viperized& result, const std::filesystem::path& file) {
    const Bounds bounds = bounds_of(skin.mesh);
    const double stride = bounds.high.x - bounds.low.x + 0.2 * bounds.diagonal();
    const std::string name = name_from(skin.file);
    std::string text = "format = 1\n";
    int stage = 0;
    const auto add_still = [&](const std::string& part, const std::string& shape) {
        text += fmt::format("\n[[bone]]\nname = {}\ncollide = false\nposition = [{:.6g}, 0, 0]\n{}",
                            toml_string(name + "_" + part), stage * stride, shape);
    };

    const Shape core = *make_rod({{bounds.middle(), 0.5 * bounds.diagonal()},
                                  {bounds.middle() + Vector(0, 0.1 * bounds.diagonal(), 0), 0.5 * bounds.diagonal()}});
    for (const auto& [part, mesh] :
         {std::pair("field", field_mesh(skin.mesh, result)), std::pair("slices", slice_mesh(result, 0.011 * bounds.diagonal())),
          std::pair("spheres", sphere_mesh(result))}) {
        const std::filesystem::path mesh_file = viperize_step_files(file)[stage];
        write_file(mesh_file, mesh.text());
        add_still(part, fmt::format("skin = {}\n{}", toml_string(mesh_file.filename().string()), shape_text(core, file)));
        ++stage;
    }
    const auto slices = static_cast<std::ptrdiff_t>(result.slices.size());
    for (int rod = 0; rod < result.shape.rods; ++rod) {
        const auto first = result.shape.spheres.begin() + rod * slices;
        const glm::ivec3 colour(255.0F * crowd_colour({0.9F, 0.35F, 0.25F}, rod));
        add_still(fmt::format("rod{}", rod), fmt::format("colour = \"#{:02x}{:02x}{:02x}\"\n{}", colour.r, colour.g, colour.b,
                                                         shape_text(*make_rod({first, first + slices}), file)));
    }
    write_file(file, text);
}

} // namespace viper
