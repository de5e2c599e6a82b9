#include "render/overlay.hpp"

#include "render/pass.hpp"
#include "resources.hpp"

#include <imgui.h>
#include <imgui_internal.h>

namespace viper {
namespace {

constexpr float kBakedHeight = 64;

} // namespace

ImFont* add_font(ImFontAtlas& atlas, float height) {
    // Latin, Greek, dashes and quotes, and the minus sign.
    static constexpr std::array<ImWchar, 9> kRanges{0x20, 0x17f, 0x391, 0x3c9, 0x2013, 0x2026, 0x2212, 0x2212, 0};
    ImFontConfig config;
    config.SizePixels = height;
    config.OversampleH = height > 40 ? 1 : 2;
    const auto file = find_font();
    return file ? atlas.AddFontFromFileTTF(file->string().c_str(), height, &config, kRanges.data())
                : atlas.AddFontDefault(&config);
}

Overlay::Overlay() = default;
Overlay::~Overlay() = default;

void Overlay::load_font() {
    atlas_ = std::make_unique<ImFontAtlas>();
    atlas_->TexGlyphPadding = 4;
    font_ = add_font(*atlas_, kBakedHeight);
    unsigned char* cover = nullptr;
    Image image;
    atlas_->GetTexDataAsAlpha8(&cover, &image.width, &image.height);
    image.pixels.resize(std::size_t{4} * image.width * image.height);
    for (std::size_t i = 0; i < image.pixels.size(); ++i) image.pixels[i] = cover[i / 4];
    glyphs_ = gl::texture_of(image);
}

void Overlay::line(const glm::vec3& from, const glm::vec3& to, const glm::vec4& colour) {
    lines_.insert(lines_.end(), {{from, colour}, {to, colour}});
}

void Overlay::quad(const std::array<glm::vec3, 4>& corners, const glm::vec4& colour, const glm::vec4& far_colour) {
    for (const int corner : {0, 1, 2, 0, 2, 3}) triangles_.push_back({corners[corner], corner < 2 ? colour : far_colour});
}

void Overlay::text(const std::string& words, glm::vec2 place, float height, float align, const glm::vec4& colour) {
    if (font_ == nullptr) load_font();
    const float scale = height / kBakedHeight;
    place -= glm::vec2(align * font_->CalcTextSizeA(height, FLT_MAX, 0, words.c_str()).x, height / 2);
    for (const char* next = words.c_str(); *next != '\0';) {
        unsigned code = 0;
        next += ImTextCharFromUtf8(&code, next, nullptr);
        const ImFontGlyph& glyph = *font_->FindGlyph(static_cast<ImWchar>(code));
        for (const glm::vec2 corner :
             {glm::vec2(0, 0), glm::vec2(0, 1), glm::vec2(1, 1), glm::vec2(0, 0), glm::vec2(1, 1), glm::vec2(1, 0)}) {
            triangles_.push_back(
                {glm::vec3(place + scale * glm::mix(glm::vec2(glyph.X0, glyph.Y0), glm::vec2(glyph.X1, glyph.Y1), corner), 0),
                 colour, glm::mix(glm::vec2(glyph.U0, glyph.V0), glm::vec2(glyph.U1, glyph.V1), corner)});
        }
        place.x += scale * glyph.AdvanceX;
    }
}

void Overlay::flush(gl::Programs& programs, const glm::mat4& to_clip) {
    if (lines_.empty() && triangles_.empty()) return;
    const gl::Program& program = programs.use("overlay.vert", "overlay.frag");
    program.set("to_clip", to_clip);
    program.set("glyphs", kSourceUnit);
    glActiveTexture(GL_TEXTURE0 + kSourceUnit);
    glBindTexture(GL_TEXTURE_2D, glyphs_);
    glBindVertexArray(array_);
    for (const auto& [vertices, mode] : {std::pair(&triangles_, GL_TRIANGLES), std::pair(&lines_, GL_LINES)}) {
        gl::fill(GL_ARRAY_BUFFER, buffer_, *vertices);
        gl::attribute(0, 3, sizeof(Vertex), offsetof(Vertex, point));
        gl::attribute(1, 4, sizeof(Vertex), offsetof(Vertex, colour));
        gl::attribute(2, 2, sizeof(Vertex), offsetof(Vertex, uv));
        glDrawArrays(mode, 0, static_cast<GLsizei>(vertices->size()));
        vertices->clear();
    }
}

} // namespace viper
