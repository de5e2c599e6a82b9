#include "io/body_writer.hpp"

#include "io/document.hpp"
#include "io/files.hpp"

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

} // namespace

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

} // namespace viper
