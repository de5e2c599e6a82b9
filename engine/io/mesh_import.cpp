// Reads every kind of mesh but OBJ, through Assimp.
#include "io/assimp_scene.hpp"
#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/image_file.hpp"
#include "io/mesh_file.hpp"
#include "io/plain_gltf.hpp"
#include "io/ply_strips.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <assimp/DefaultIOSystem.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <fmt/core.h>

#include <cstring>
#include <span>
#include <sstream>

namespace viper {
namespace {

namespace fs = std::filesystem;

/// Assimp allocates for whatever count a header claims, so the claim is checked first.
void check_header(const std::string& bytes, const fs::path& file) {
    const auto check = [&](std::uintmax_t count, std::size_t most, const std::string& what) {
        if (count > most)
            throw InputError(
                fmt::format("{}: it declares {} {} elements, and the limit is {}", file.string(), count, what, most));
        if (count > bytes.size())
            throw InputError(
                fmt::format("{}: it declares {} {} elements, but is too short to hold them", file.string(), count, what));
    };
    const std::string ending = lower_case_ending(file);
    if (ending == ".ply") {
        const std::size_t end = bytes.find("end_header");
        if (end == std::string::npos) throw InputError(fmt::format("{}: its header has no end_header", file.string()));
        std::istringstream header(bytes.substr(0, end));
        for (std::string word; header >> word;) {
            std::uintmax_t count = 0;
            if (word == "element" && header >> word >> count) check(count, word == "vertex" ? 3 * kMostFaces : kMostFaces, word);
        }
    } else if (ending == ".stl" && bytes.size() >= 84 && bytes.substr(0, 1024).find("facet") == std::string::npos) {
        std::uint32_t count = 0;
        std::memcpy(&count, &bytes[80], sizeof count);
        check(count, kMostFaces, "face");
    }
}

bool is_gltf(const fs::path& file) { return lower_case_ending(file) == ".gltf" || lower_case_ending(file) == ".glb"; }

glm::vec3 to_srgb(const glm::vec3& linear) { return glm::pow(glm::max(linear, 0.0F), glm::vec3(1 / 2.2F)); }

Image image_of(const aiTexture& texture, const fs::path& file) {
    if (texture.mHeight == 0) return decode_image({reinterpret_cast<const char*>(texture.pcData), texture.mWidth}, file.string());
    Image image{static_cast<int>(texture.mWidth), static_cast<int>(texture.mHeight), {}};
    for (const aiTexel& texel : std::span(texture.pcData, std::size_t{texture.mWidth} * texture.mHeight))
        image.pixels.insert(image.pixels.end(), {texel.r, texel.g, texel.b, texel.a});
    return image;
}

/// Moves each skinned mesh to where its first joint holds it at rest.
void bake_bind_poses(const aiScene& scene) {
    for (aiMesh* part : std::span(scene.mMeshes, scene.mNumMeshes)) {
        const aiNode* joint = part->HasBones() ? scene.mRootNode->FindNode(part->mBones[0]->mName) : nullptr;
        if (joint == nullptr) continue;
        aiMatrix4x4 matrix = part->mBones[0]->mOffsetMatrix;
        for (; joint != nullptr; joint = joint->mParent) matrix = joint->mTransformation * matrix;
        for (aiVector3D& point : std::span(part->mVertices, part->mNumVertices)) point = matrix * point;
        for (aiVector3D& normal : std::span(part->mNormals, part->HasNormals() ? part->mNumVertices : 0))
            normal = (aiMatrix3x3(matrix) * normal).NormalizeSafe();
    }
}

/// Some formats keep their parts in further files, which Assimp opens itself.
class LoggedFiles : public Assimp::DefaultIOSystem {
public:
    Assimp::IOStream* Open(const char* file, const char* mode) override {
        Assimp::IOStream* stream = DefaultIOSystem::Open(file, mode);
        if (stream != nullptr) ReadLog::note(file);
        return stream;
    }
};

} // namespace

const aiScene& read_with_assimp(Assimp::Importer& importer, const fs::path& file, bool flattened) {
    const std::string ending = lower_case_ending(file);
    const PlainGltf gltf = is_gltf(file) ? plain_gltf(file) : PlainGltf{};
    std::string bytes = gltf.glb.empty() ? read_bytes(file, kMostMeshBytes) : "";
    const std::string start = decode_text(std::string_view(bytes).substr(0, 1024));
    const bool is_text = ending == ".ply" ? start.find("format ascii") != std::string::npos
                                          : ending == ".stl" && start.find("facet normal") != std::string::npos;
    if (is_text) bytes = decode_text(bytes);
    check_header(bytes, file);
    try {
        if (ending == ".ply") bytes = with_strips_as_faces(bytes);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", file.string(), error.what()));
    }
    importer.SetIOHandler(new LoggedFiles); // The importer owns it.
    const unsigned checks = flattened ? unsigned{aiProcess_ValidateDataStructure} : 0;
    const aiScene* scene = !gltf.glb.empty() ? importer.ReadFileFromMemory(gltf.glb.data(), gltf.glb.size(), checks, "glb")
                           : is_text || ending == ".ply"
                               ? importer.ReadFileFromMemory(bytes.data(), bytes.size(), checks, ending.c_str() + 1)
                               : importer.ReadFile(file.string(), checks);
    if (scene != nullptr && flattened && gltf.quantised) bake_bind_poses(*scene);
    if (scene != nullptr && flattened) scene = importer.ApplyPostProcessing(aiProcess_PreTransformVertices);
    if (scene == nullptr || scene->mRootNode == nullptr)
        throw InputError(fmt::format("{}: {}", file.string(), importer.GetErrorString()));
    return *scene;
}

bool assimp_reads(const std::string& ending) {
    static const std::string kEndings = [] {
        std::string list;
        Assimp::Importer().GetExtensionList(list);
        return list + ';';
    }();
    return !ending.empty() && kEndings.find('*' + ending + ';') != std::string::npos;
}

Corner look_of(const aiScene& scene, const aiMaterial& material, const fs::path& file, std::vector<Image>& textures) {
    Corner look;
    aiColor4D colour;
    if (material.Get(AI_MATKEY_BASE_COLOR, colour) == aiReturn_SUCCESS && (colour.r < 1 || colour.g < 1 || colour.b < 1)) {
        look.colour = glm::vec4(to_srgb({colour.r, colour.g, colour.b}), 1);
    } else if (!is_gltf(file) && material.Get(AI_MATKEY_COLOR_DIFFUSE, colour) == aiReturn_SUCCESS &&
               (colour.r != colour.g || colour.g != colour.b)) {
        // A grey is only what Assimp gives a mesh that has no colour.
        look.colour = {colour.r, colour.g, colour.b, 1};
    }
    aiString name;
    if (material.GetTexture(aiTextureType_DIFFUSE, 0, &name) != aiReturn_SUCCESS) return look;
    try {
        const aiTexture* embedded = scene.GetEmbeddedTexture(name.C_Str());
        textures.push_back(embedded != nullptr ? image_of(*embedded, file) : load_image(find_companion(file, name.C_Str())));
        look.texture = static_cast<float>(textures.size() - 1);
        look.colour = is_gltf(file) ? glm::vec4(glm::vec3(look.colour), 1) : glm::vec4(1);
    } catch (const InputError& error) {
        fmt::print(stderr, "viper: warning: {}; {} is drawn without it\n", error.what(), file.filename().string());
    }
    return look;
}

void append_part(const aiMesh& part, const Corner& look, bool keep_normals, const fs::path& file, Mesh& mesh) {
    const auto first = static_cast<int>(mesh.positions.size());
    const bool has_linear_colours = is_gltf(file);
    for (unsigned i = 0; i < part.mNumVertices; ++i) {
        mesh.positions.emplace_back(part.mVertices[i].x, part.mVertices[i].y, part.mVertices[i].z);
        if (!(glm::length(mesh.positions.back()) < 1e15))
            throw InputError(fmt::format("{}: vertex {} is not a finite point", file.string(), i));
    }
    for (unsigned index = 0; index < part.mNumFaces; ++index) {
        const aiFace& face = part.mFaces[index];
        std::vector<Vector> polygon;
        for (unsigned i = 0; i < face.mNumIndices; ++i) polygon.push_back(mesh.positions[first + face.mIndices[i]]);
        for (const Face& triangle : triangulate(polygon)) {
            Face& added = mesh.faces.emplace_back();
            for (int i = 0; i < 3; ++i) {
                const unsigned vertex = face.mIndices[triangle[i]];
                added[i] = first + static_cast<int>(vertex);
                Corner& corner = mesh.corners.emplace_back(look);
                if (keep_normals && part.HasNormals())
                    corner.normal = {part.mNormals[vertex].x, part.mNormals[vertex].y, part.mNormals[vertex].z};
                if (part.HasTextureCoords(0)) corner.uv = {part.mTextureCoords[0][vertex].x, part.mTextureCoords[0][vertex].y};
                if (!part.HasVertexColors(0)) continue;
                const glm::vec3 own(part.mColors[0][vertex].r, part.mColors[0][vertex].g, part.mColors[0][vertex].b);
                // In glTF it is linear, and a factor on the material's.
                corner.colour = glm::vec4(has_linear_colours ? to_srgb(own) * glm::vec3(look.colour) : own, 1);
            }
        }
    }
    if (mesh.faces.size() > kMostFaces)
        throw InputError(fmt::format("{}: the mesh has more than {} faces", file.string(), kMostFaces));
}

Mesh import_mesh(const fs::path& file) {
    Assimp::Importer importer;
    // Or a file that has only a skeleton would be given a mesh of it.
    importer.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
    const aiScene* scene = &read_with_assimp(importer, file, true);
    Mesh mesh;
    std::vector<Corner> looks;
    for (unsigned i = 0; i < scene->mNumMaterials; ++i)
        looks.push_back(look_of(*scene, *scene->mMaterials[i], file, mesh.textures));
    // An STL's normals are per facet, and would show every one.
    for (unsigned i = 0; i < scene->mNumMeshes; ++i)
        append_part(*scene->mMeshes[i], looks[scene->mMeshes[i]->mMaterialIndex], lower_case_ending(file) != ".stl", file, mesh);
    return mesh;
}

} // namespace viper
