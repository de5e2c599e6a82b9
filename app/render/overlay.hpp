// Flat-coloured lines, plates and text.
#pragma once

#include "render/gl.hpp"

struct ImFont;
struct ImFontAtlas;

namespace viper {

class Overlay {
public:
    Overlay();
    ~Overlay();

    void line(const glm::vec3& from, const glm::vec3& to, const glm::vec4& colour);
    /// Corners in order around it. The colour runs from the first two to the last two.
    void quad(const std::array<glm::vec3, 4>& corners, const glm::vec4& colour, const glm::vec4& far_colour);
    /// In pixels from the top left. align is 0 for the left end at that place, and 1 for the right.
    void text(const std::string& words, glm::vec2 place, float height, float align, const glm::vec4& colour);
    /// Draws what was added, and forgets it.
    void flush(gl::Programs& programs, const glm::mat4& to_clip);

private:
    struct Vertex {
        glm::vec3 point;
        glm::vec4 colour;
        glm::vec2 uv{-1};
    };

    void load_font();

    std::vector<Vertex> lines_, triangles_;
    gl::VertexArray array_;
    gl::Buffer buffer_;
    gl::Texture glyphs_;
    std::unique_ptr<ImFontAtlas> atlas_;
    ImFont* font_ = nullptr;
};

/// Adds the best font that this machine has.
ImFont* add_font(ImFontAtlas& atlas, float height);

} // namespace viper
