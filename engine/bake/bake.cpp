#include "bake/bake.hpp"

#include "flesh/fitted_skin.hpp"
#include "io/file_guard.hpp"
#include "io/image_file.hpp"
#include "platform/parallel.hpp"
#include "scene/suggestion.hpp"

#include <fmt/core.h>

#include <utility>

namespace viper {
namespace {

bool fits_pattern(std::string_view name, std::string_view pattern) {
    const std::size_t star = pattern.find('*');
    if (star == std::string_view::npos) return name == pattern;
    if (!name.starts_with(pattern.substr(0, star))) return false;
    const std::string_view rest = pattern.substr(star + 1);
    const std::string_view word = rest.substr(0, rest.find('*'));
    if (word == rest) return name.size() >= star + word.size() && name.ends_with(word);
    const std::size_t found = name.find(word, star);
    return found != std::string_view::npos && fits_pattern(name.substr(found), rest);
}

void keep_only(std::vector<Baker::Surface>& surfaces, const std::vector<std::string>& patterns) {
    std::vector<std::string> names;
    names.reserve(surfaces.size());
    for (const Baker::Surface& surface : surfaces) names.push_back(surface.name);
    for (const std::string& pattern : patterns) {
        if (std::ranges::none_of(names, [&](const std::string& name) { return fits_pattern(name, pattern); }))
            throw InputError(fmt::format("the scene has no surface named '{}'{}", pattern, suggestion(pattern, names)));
    }
    std::erase_if(surfaces, [&](const Baker::Surface& surface) {
        return !patterns.empty() &&
               std::ranges::none_of(patterns, [&](const std::string& pattern) { return fits_pattern(surface.name, pattern); });
    });
}

struct TextureFile {
    std::filesystem::path file;
    const Image* image;
    glm::vec3 colour;
    std::size_t copy; ///< Its number in a crowd.
};

std::vector<TextureFile> texture_files(const Baker& baker, const std::filesystem::path& beside) {
    std::vector<TextureFile> files;
    for (std::size_t number = 0; const Baker::Surface& surface : baker.surfaces()) {
        for (std::size_t index = 0; const std::string& name : texture_names(surface, number, beside)) {
            files.push_back(
                {beside.parent_path() / name, &surface.drawable->textures[index++], surface.colour, surface.body ? number : 0});
        }
        ++number;
    }
    return files;
}

} // namespace

Baker::Baker(Simulation& simulation, BakeOptions options)
    : simulation_(simulation), options_(std::move(options)), skinner_(simulation) {
    const Scene& scene = simulation.scene();
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (has_surface(*body.shape))
            surfaces_.push_back(
                {.name = body.name, .colour = body.colour, .first_map = skinner_.first_pill(index), .body = index});
    }
    for (const FigureId figure : skinned_figures(scene)) {
        const Flesh& flesh = flesh_of(scene, figure);
        for (const bool is_copy : {false, true}) {
            if (is_copy && flesh.plain_copy == Vector(0)) continue;
            surfaces_.push_back({.name = part_name(scene, figure, is_copy ? "plain_skin" : "skin"),
                                 .colour = flesh.colour,
                                 .first_map = skinner_.first_flesh_map(is_copy, figure),
                                 .figure = figure});
        }
    }
    keep_only(surfaces_, options_.only);

    std::vector<std::pair<const Surface*, std::pair<BoundMesh, Drawable>*>> unmade;
    for (Surface& surface : surfaces_) {
        const void* source = flesh_of(scene, surface.figure).skin.get();
        if (surface.body) source = scene.bodies[*surface.body].shape.get();
        const auto [entry, is_new] = meshes_.try_emplace(source);
        if (is_new) unmade.emplace_back(&surface, &entry->second);
        surface.bound = &entry->second.first;
        surface.drawable = &entry->second.second;
    }
    in_parallel(unmade.size(), [&](std::size_t index) {
        const auto [surface, meshes] = unmade[index];
        if (surface->body) {
            const Shape& shape = *scene.bodies[*surface->body].shape;
            *meshes = {bind_surface(shape, false), make_drawable(shape, false)};
        } else {
            const BoundMesh& skin = flesh_of(scene, surface->figure).skin->surface;
            *meshes = {skin, make_drawable(skin, origin_of(simulation), false)};
        }
    });
}

int Baker::frame_count() const { return static_cast<int>(std::ceil(options_.seconds * options_.fps - 1e-6)) + 1; }

void Baker::play(const std::function<void(int)>& visit) {
    const double start = simulation_.time();
    for (int frame = 0; frame < frame_count(); ++frame) {
        while (simulation_.is_before(start + time_of(frame))) {
            simulation_.step();
            options_.progress("baking", static_cast<double>(frame) / frame_count());
        }
        is_posed_ = false;
        visit(frame);
        options_.progress("baking", (frame + 1.0) / frame_count());
    }
}

const std::vector<SkinMap>& Baker::maps() {
    if (!std::exchange(is_posed_, true)) skinner_.pose();
    return skinner_.maps();
}

std::vector<Vector> Baker::positions(const Surface& surface) {
    const Vector origin = origin_of(simulation_);
    return posed_positions(*surface.bound, surface.body ? Vector(0) : origin, maps().data() + surface.first_map, origin);
}

Image painted_over(Image texture, const glm::vec3& colour) {
    for (std::size_t at = 0; at < texture.pixels.size(); at += 4) {
        const float cover = static_cast<float>(std::exchange(texture.pixels[at + 3], 255)) / 255;
        for (int i = 0; i < 3; ++i)
            texture.pixels[at + i] =
                static_cast<std::uint8_t>(glm::mix(255 * colour[i], static_cast<float>(texture.pixels[at + i]), cover));
    }
    return texture;
}

Image shrunk_for_crowd(const Image& texture, std::size_t number) {
    constexpr int kSide = 256;
    const int shrink = number >= 4 && texture.width > kSide ? texture.width / kSide : 1;
    return resized(texture, texture.width / shrink, std::max(texture.height / shrink, 1));
}

std::vector<std::string> texture_names(const Baker::Surface& surface, std::size_t number, const std::filesystem::path& file) {
    std::string stem = without_number(file).stem().string();
    // MTL and USD each read some characters of a path in their own way.
    std::ranges::replace_if(
        stem, [](char letter) { return std::string_view(" @#\\").find(letter) != std::string_view::npos; }, '_');
    std::vector<std::string> names;
    while (names.size() < surface.drawable->textures.size())
        names.push_back(fmt::format("{}_texture_{}_{}.png", stem, number, names.size()));
    return names;
}

Paths bake_outputs(const std::filesystem::path& file) {
    const std::string ending = lower_case_ending(file);
    if (ending != ".glb" && ending != ".usda" && ending != ".obj")
        throw InputError(fmt::format("{}: an export must end in .glb, .usda or .obj", file.string()));
    check_writable(file);
    return ending == ".obj" ? Paths{file, material_library_of(file)} : Paths{file};
}

void bake(Simulation& simulation, const std::filesystem::path& file, const BakeOptions& options) {
    (void)bake_outputs(file);
    if (!(options.seconds >= 0 && options.fps > 0 && options.seconds * options.fps <= 1e9))
        throw InputError("an export needs a length of zero or more, a positive rate, and at most a billion frames");
    Baker baker(simulation, options);
    const std::string ending = lower_case_ending(file);
    const std::vector<TextureFile> textures = ending == ".glb" ? std::vector<TextureFile>() : texture_files(baker, file);
    Paths names = ending == ".obj" ? replaced_by_frames(file, baker.frame_count()) : Paths{file};
    if (ending == ".obj") names.push_back(material_library_of(file));
    for (const TextureFile& texture : textures) names.push_back(texture.file);
    check_outputs(names, inputs_of(simulation.scene()));

    OutputBatch outputs;
    for (const TextureFile& texture : textures) {
        options.progress("baking", 0);
        outputs.add(texture.file, encode_png(painted_over(shrunk_for_crowd(*texture.image, texture.copy), texture.colour)));
    }
    (ending == ".glb" ? write_gltf : ending == ".usda" ? write_usd : write_obj)(baker, file, outputs);
    options.progress("writing", 1);
    outputs.commit();
}

} // namespace viper
