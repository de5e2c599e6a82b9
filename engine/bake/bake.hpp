// Steps a simulation, and writes its surfaces for other programs. Memory does not grow with the length.
#pragma once

#include "geometry/drawable.hpp"
#include "io/files.hpp"
#include "viper/export.hpp"

#include <map>

namespace viper {

/// What the writers of the formats work from.
class Baker {
public:
    struct Surface {
        std::string name;
        glm::vec3 colour;
        const BoundMesh* bound;
        const Drawable* drawable;
        int first_map;
        std::optional<int> body; ///< None for a figure's flesh.
        FigureId figure;
    };

    Baker(Simulation& simulation, BakeOptions options);

    [[nodiscard]] const Simulation& simulation() const { return simulation_; }
    [[nodiscard]] const BakeOptions& options() const { return options_; }
    [[nodiscard]] const std::vector<Surface>& surfaces() const { return surfaces_; }
    /// Both ends count.
    [[nodiscard]] int frame_count() const;
    [[nodiscard]] double time_of(int frame) const { return std::min(frame / options_.fps, options_.seconds); }

    /// Steps to each frame in turn.
    void play(const std::function<void(int frame)>& visit);
    /// These two are of the present frame.
    [[nodiscard]] const std::vector<SkinMap>& maps();
    [[nodiscard]] std::vector<Vector> positions(const Surface& surface);

private:
    Simulation& simulation_;
    BakeOptions options_;
    Skinner skinner_;
    bool is_posed_ = false;
    std::map<const void*, std::pair<BoundMesh, Drawable>> meshes_; ///< By shape, or by fitted skin.
    std::vector<Surface> surfaces_;
};

/// No format here can show a colour through a texture, so it is painted in.
Image painted_over(Image texture, const glm::vec3& colour);
/// Past the first few, the copies of a texture are kept small.
Image shrunk_for_crowd(const Image& texture, std::size_t number);
inline glm::vec3 to_linear(const glm::vec3& colour) { return glm::pow(colour, glm::vec3(2.2F)); }
/// The names of a surface's textures, which lie beside an OBJ or USD file.
std::vector<std::string> texture_names(const Baker::Surface& surface, std::size_t number, const std::filesystem::path& file);
inline std::filesystem::path material_library_of(const std::filesystem::path& obj) {
    return without_number(obj).replace_extension(".mtl");
}

void write_gltf(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs);
void write_usd(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs);
void write_obj(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs);

} // namespace viper
