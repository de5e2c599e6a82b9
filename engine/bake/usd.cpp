// USD as text: a mesh for each surface, whose points are sampled in every frame.
#include "bake/bake.hpp"
#include "bake/spool.hpp"
#include "scene/maths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace viper {
namespace {

std::string usd_string(std::string_view text) {
    std::string result = "\"";
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') result += '\\';
        result += static_cast<unsigned char>(letter) < ' ' ? fmt::format("\\x{:02x}", static_cast<int>(letter))
                                                           : std::string(1, letter);
    }
    return result + '"';
}

/// A prim's name is held to ASCII letters and digits, which every reader takes. The true name is its display name.
std::string prim_name(std::string name, std::set<std::string>& taken) {
    std::ranges::replace_if(
        name, [](unsigned char letter) { return letter > 127 || std::isalnum(letter) == 0; }, '_');
    if (name.empty() || std::isdigit(name.front()) != 0) name.insert(name.begin(), '_');
    while (!taken.insert(name).second) name += fmt::format("_{}", taken.size());
    return name;
}

template <class Items, class Format> std::string usd_list(const Items& items, Format format) {
    std::string text = "[";
    for (const auto& item : items) text.append(text.size() > 1 ? ", " : "").append(format(item));
    return text + "]";
}

std::string usd_triple(const glm::vec3& value) { return fmt::format("({}, {}, {})", value.x, value.y, value.z); }

/// With the tendons of a muscle.
std::vector<glm::vec3> vertex_colours(const Baker::Surface& surface, const Vector& rest_origin) {
    const auto key_of = [](const glm::vec3& place) { return std::array{place.x, place.y, place.z}; };
    std::map<std::array<float, 3>, glm::vec4> paints;
    for (const SurfaceVertex& vertex : surface.drawable->levels.front().vertices)
        paints.emplace(key_of(vertex.skin.position), vertex.colour);
    std::vector<glm::vec3> colours;
    for (const Vector& position : surface.bound->mesh.positions) {
        const glm::vec4 paint = paints[key_of(position - rest_origin)];
        colours.push_back(glm::round(1000.0F * to_linear(glm::mix(surface.colour, glm::vec3(paint), paint.a))) / 1000.0F);
    }
    return colours;
}

/// With no texture, it shows the mesh's own colours.
std::string material_text(const std::string& parent, const std::string& name, const std::string& texture) {
    const std::string path = fmt::format("{}/{}", parent, name);
    const std::string source =
        texture.empty()
            ? R"(uniform token info:id = "UsdPrimvarReader_float3"; string inputs:varname = "displayColor"; float3 outputs:result)"
            : fmt::format(
                  R"(uniform token info:id = "UsdUVTexture"; asset inputs:file = @./{}@; float2 inputs:st.connect = <{}/st.outputs:result>; )"
                  R"(token inputs:wrapS = "repeat"; token inputs:wrapT = "repeat"; float3 outputs:rgb)",
                  texture, path);
    return fmt::format(R"(def Material "{0}" {{
token outputs:surface.connect = <{1}/surface.outputs:surface>
def Shader "surface" {{
uniform token info:id = "UsdPreviewSurface"; color3f inputs:diffuseColor.connect = <{1}/colour.outputs:{2}>; float inputs:roughness = 0.45; token outputs:surface
}}
def Shader "colour" {{
{3}
}}
def Shader "st" {{
uniform token info:id = "UsdPrimvarReader_float2"; string inputs:varname = "st"; float2 outputs:result
}}
}}
)",
                       name, path, texture.empty() ? "result" : "rgb", source);
}

constexpr const char* kBindsMaterial = R"(prepend apiSchemas = ["MaterialBindingAPI"])";

void write_looks(std::ostream& out, const Mesh& mesh, const std::string& path, const std::vector<std::string>& textures) {
    if (std::ranges::any_of(mesh.corners, [](const Corner& corner) { return corner.uv != glm::vec2(0); }))
        out << "texCoord2f[] primvars:st = " << usd_list(mesh.corners, [](const Corner& corner) {
            return fmt::format("({}, {})", corner.uv.x, corner.uv.y);
        }) << " (interpolation = \"faceVarying\")\n";
    out << "rel material:binding = </scene/plain>\n";
    for (std::size_t texture = 0; texture < textures.size(); ++texture) {
        std::vector<std::size_t> faces;
        for (std::size_t face = 0; face < mesh.faces.size(); ++face) {
            if (mesh.corners[3 * face].texture == static_cast<float>(texture)) faces.push_back(face);
        }
        const std::string name = fmt::format("texture{}", texture);
        out << material_text(path, name, textures[texture]);
        out << fmt::format("def GeomSubset \"faces{}\" ({}) {{\nuniform token elementType = \"face\"\nuniform token familyName = "
                           "\"materialBind\"\nint[] indices = [{}]\nrel material:binding = <{}/{}>\n}}\n",
                           texture, kBindsMaterial, fmt::join(faces, ", "), path, name);
    }
}

/// Each surface's points in turn, and after each its activation.
void spool_frame(Baker& baker, Spool& spool) {
    for (const Baker::Surface& surface : baker.surfaces()) {
        const std::vector<Vector> positions = baker.positions(surface);
        std::vector<glm::vec3> record(positions.begin(), positions.end());
        const bool is_muscle = surface.body && baker.simulation().scene().bodies[*surface.body].is_muscle();
        record.emplace_back(is_muscle ? narrow(baker.simulation().body(*surface.body).activation) : 0);
        spool.append(std::as_bytes(std::span(record)));
    }
}

void write_stage(const Baker& baker, Spool& spool, const std::filesystem::path& file, std::ostream& out) {
    const int frames = baker.frame_count();
    const std::size_t frame_bytes = spool.size() / frames;
    const auto code_of = [&](int frame) { return fmt::format("{:.9g}", baker.time_of(frame) * baker.options().fps); };

    out << fmt::format("#usda 1.0\n(\ndefaultPrim = \"scene\"\nupAxis = \"Y\"\nmetersPerUnit = 1\nstartTimeCode = 0\nendTimeCode "
                       "= {0}\ntimeCodesPerSecond = {1}\nframesPerSecond = {1}\n)\n\n",
                       code_of(frames - 1), baker.options().fps);
    out << "def Xform \"scene\" {\n" << material_text("/scene", "plain", "");
    std::set<std::string> taken{"plain"};
    for (std::size_t number = 0, offset = 0; const Baker::Surface& surface : baker.surfaces()) {
        baker.options().progress("writing", static_cast<double>(offset) / static_cast<double>(frame_bytes));
        const Mesh& mesh = surface.bound->mesh;
        const std::string name = prim_name(surface.name, taken);
        out << fmt::format("def Mesh \"{}\" (\ndisplayName = {}\n{}\n) {{\nuniform token subdivisionScheme = \"none\"\n", name,
                           usd_string(surface.name), kBindsMaterial);
        out << "int[] faceVertexCounts = " << usd_list(mesh.faces, [](const Face&) { return "3"; }) << '\n';
        out << "int[] faceVertexIndices = " << usd_list(mesh.faces, [](const Face& face) {
            return fmt::format("{}, {}, {}", face[0], face[1], face[2]);
        }) << '\n';
        out << "color3f[] primvars:displayColor = "
            << usd_list(vertex_colours(surface, surface.body ? Vector(0) : origin_of(baker.simulation())), usd_triple)
            << " (interpolation = \"vertex\")\n";
        const std::size_t count = mesh.positions.size();
        out << "point3f[] points.timeSamples = {\n";
        for (int frame = 0; frame < frames; ++frame)
            out << code_of(frame) << ": " << usd_list(spool.read<glm::vec3>(frame * frame_bytes + offset, count), usd_triple)
                << ",\n";
        out << "}\n";
        offset += count * sizeof(glm::vec3);
        if (surface.body && baker.simulation().scene().bodies[*surface.body].is_muscle()) {
            out << "float primvars:activation.timeSamples = {\n";
            for (int frame = 0; frame < frames; ++frame)
                out << fmt::format("{}: {},\n", code_of(frame), spool.read<float>(frame * frame_bytes + offset, 1)[0]);
            out << "}\n";
        }
        offset += sizeof(glm::vec3);
        write_looks(out, mesh, "/scene/" + name, texture_names(surface, number++, file));
        out << "}\n";
    }
    out << "}\n";
}

} // namespace

void write_usd(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs) {
    Spool spool(file);
    baker.play([&](int /*frame*/) { spool_frame(baker, spool); });
    outputs.add(file, [&](std::ostream& out) { write_stage(baker, spool, file, out); });
}

} // namespace viper
