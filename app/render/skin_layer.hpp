// Draws every body's surface, skinned by the vertex shader or by a device back end.
#pragma once

#include "geometry/drawable.hpp"
#include "render/look.hpp"
#include "render/pass.hpp"
#include "viper/surfaces.hpp"

namespace viper {

class SkinLayer {
public:
    struct Viewpoint {
        glm::vec3 eye;
        glm::mat4 to_clip;
        float pixels_per_radian;
        float pixels_per_face;
    };

    /// Chooses levels of detail, and brings the skinning up to date. Values are per pill, or empty.
    void prepare(const Simulation& simulation, const Viewpoint& viewpoint, std::span<const float> values, const Look& look,
                 ViewMode view);
    void draw(const Pass& pass) const;
    /// A skin that is seen through. It goes after all that is solid.
    void draw_translucent(const Pass& pass) const;

    /// Draws a body's full mesh as points, and returns what the vertex shader made of each vertex.
    std::vector<PosedVertex> capture(const Simulation& simulation, int body);

private:
    /// The least skin that hides a body.
    enum class Cover { none, whole_skin, half_skin };

    struct Level {
        gl::VertexArray array;
        gl::Buffer vertex_buffer, index_buffer;
        std::vector<BoundVertex> vertices;
        int index_count = 0;
        float error = 0;
        int backend_mesh = -1;
    };

    struct Surface {
        std::shared_ptr<const void> source; ///< Keeps the address that it is known by.
        std::vector<Level> levels;
        gl::Texture textures;
        std::string defines;
        bool is_closed = false;
        float gloss = 1;
        float overhang = 0;           ///< How far it reaches past its pills' box.
        std::optional<glm::vec4> cut; ///< Only a figure's flesh has one: the plane at rest where half of it ends.
    };

    struct Batch {
        const Surface* surface = nullptr;
        std::size_t first_instance = 0;
        std::size_t first_vertex = 0;
        std::vector<glm::vec4> instances;
        std::vector<int> first_pills;
    };

    using Batches = std::map<std::pair<int, Level*>, Batch>;

    void follow(const Simulation& simulation);
    void follow_flesh(const Simulation& simulation);
    static Surface make_surface(const Drawable& drawable);
    /// Adds one instance, at the level that suits a box of this size at this distance.
    void add(Surface& surface, int order, const BodyBox& box, const glm::vec4& instance, const Viewpoint& viewpoint,
             Batches& seen, bool casts);
    void add_flesh(const Scene& scene, FigureId figure, std::span<const BodyBox> boxes, const Viewpoint& viewpoint, Peel peel);
    void draw(const Pass& pass, const Batches& batches) const;
    void skin();
    GraphicsBuffer skin_buffer();
    void bind_surface(const gl::Program& program, const Surface& surface) const;
    void bind_batch(const gl::Program& program, const Level& level, const Batch& batch) const;

    int layout_version_ = 0;
    std::map<const Shape*, Surface> surfaces_;
    std::map<const Shape*, int> draw_order_;
    std::map<FigureId, Surface> flesh_;
    std::vector<Cover> covers_; ///< By body.
    bool is_halved_ = false;
    Batches seen_, translucent_, casting_;
    gl::Buffer instance_buffer_;
    gl::BufferTexture skin_data_, values_;
    std::optional<Skinner> skinner_;
    bool on_device_ = false;
    bool interop_failed_ = false; ///< The shader skins from then on.
    bool by_value_ = false;
};

} // namespace viper
