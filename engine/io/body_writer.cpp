#include "io/body_writer.hpp"

#include "io/document.hpp"
#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/toml_text.hpp"
#include "scene/maths.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

namespace viper {
namespace {

std::string spheres_text(std::span<const Sphere> spheres, std::string_view indent) {
    std::string text;
    for (const Sphere& sphere : spheres) {
        text += fmt::format("{}[{:.9g}, {:.9g}, {:.9g}, {:.7g}],\n", indent, sphere.centre.x, sphere.centre.y, sphere.centre.z,
                            sphere.radius);
    }
    return text;
}

std::string material_text(const Material& material) {
    return fmt::format("[material.{}]\nyoung = {:.3g}\npoisson = {}\ndensity = {}\nfriction = {}\nviscosity = {:.2g}\n{}",
                       material.name, material.young, material.poisson, material.density, material.friction, material.viscosity,
                       material.multipliers.shear == 1
                           ? ""
                           : fmt::format("multipliers = {{ shear = {:.3g}, bend = {:.3g}, twist = {:.3g} }}\n",
                                         material.multipliers.shear, material.multipliers.bend, material.multipliers.twist));
}

std::string rotation_text(const Vector& rotation) {
    return rotation == Vector(0) ? "" : fmt::format("rotation = [{:g}, {:g}, {:g}]\n", rotation.x, rotation.y, rotation.z);
}

} // namespace

Skin load_skin(const std::filesystem::path& file, const std::string& unit) {
    const ReadLog log;
    Skin skin{load_mesh(file), file, unit.empty() ? "m" : unit, 1};
    skin.sources = log.files();
    const double metres = unit_length(skin.unit).value();
    for (Vector& position : skin.mesh.positions) position *= metres;
    return skin;
}

std::string name_from(const std::filesystem::path& mesh) {
    std::string name = decode_text(mesh.stem().string());
    std::replace(name.begin(), name.end(), '.', '_');
    return name.empty() ? "body" : name;
}

std::string shape_text(const Shape& shape, const std::filesystem::path& file) {
    // A skin that was resized is written at its mesh's own size, and resized again when it is read.
    const double size = shape.skin ? shape.skin->size : 1;
    std::vector<Sphere> spheres = shape.spheres;
    for (Sphere& sphere : spheres) sphere = {sphere.centre / size, sphere.radius / size};

    std::string text;
    if (shape.skin)
        text +=
            fmt::format("skin = {}\nskin_unit = \"{}\"\n", toml_string(relative_path(shape.skin->file, file)), shape.skin->unit);
    if (shape.skin && shape.skin->mirrored) text += "skin_mirror = true\n";
    if (size != 1) text += fmt::format("size = {}\n", size);
    if (!shape.is_bundle()) {
        text += "spheres = [\n" + spheres_text(spheres, "  ") + "]\npills = [";
        for (std::size_t i = 0; i < shape.pills.size(); ++i)
            text += fmt::format("{}[{}, {}],", i % 10 == 0 ? "\n  " : " ", shape.pills[i][0], shape.pills[i][1]);
        return text + "\n]\n";
    }
    for (std::size_t i = 0; i < shape.belly.size(); ++i)
        text += fmt::format("{}{:.2f}{}", i == 0 ? "belly = [" : ", ", shape.belly[i], i + 1 == shape.belly.size() ? "]\n" : "");
    text += "rods = [\n";
    const std::size_t slices = spheres.size() / shape.rods;
    for (int rod = 0; rod < shape.rods; ++rod)
        text += "  [\n" + spheres_text(std::span(spheres).subspan(rod * slices, slices), "    ") + "  ],\n";
    return text + "]\n";
}

std::string rig_text(const Shape& shape, const Material& material, const Vector& rotation, double drop,
                     const std::filesystem::path& file) {
    const glm::dquat turn = rotation_by(glm::radians(rotation));
    Bounds bounds;
    for (const Vector& point : shape.skin->mesh.positions) bounds.add(turn * point);
    for (const Sphere& sphere : shape.spheres) bounds.add(turn * sphere.centre, sphere.radius);
    const std::string name = name_from(shape.skin->file);
    Material named = material;
    named.name = key_text(name);
    return fmt::format("format = 1\ntitle = {0}\n\n[world]\nfloor = {1:.7g}\ndamping = 1.0\n\n[camera]\nfollow = {0}\n\n{2}\n"
                       "[[body]]\nname = {0}\nmaterial = {0}\n{3}{4}",
                       toml_string(name), bounds.low.y - drop * bounds.diagonal(), material_text(named), rotation_text(rotation),
                       shape_text(shape, file));
}

Material muscle_material() {
    return {.name = "muscle", .young = 6e4, .poisson = 0.499, .density = 1060, .friction = 0, .viscosity = 0.02};
}

std::string muscle_text(const Shape& shape, const Vector& rotation, const std::filesystem::path& file) {
    return fmt::format(
        "format = 1\ntitle = {0}\n\n[world]\ngravity = [0, 0, 0]\n\n{1}\n[[muscle]]\nname = {0}\nmaterial = \"muscle\"\n{2}{3}",
        toml_string(name_from(shape.skin->file)), material_text(muscle_material()), rotation_text(rotation),
        shape_text(shape, file));
}

} // namespace viper
