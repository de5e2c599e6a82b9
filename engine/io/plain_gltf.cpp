#include "io/plain_gltf.hpp"

#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>
#include <meshoptimizer.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <map>

namespace viper {
namespace {

using GltfJson = nlohmann::json;

constexpr std::uint32_t kJsonChunk = 0x4e4f534a;
constexpr std::uint32_t kBinaryChunk = 0x004e4942;
constexpr int kFloatComponent = 5126;

std::string percent_decoded(std::string_view uri) {
    std::string text;
    for (std::size_t at = 0; at < uri.size(); ++at) {
        unsigned code = 0;
        const bool is_escape = uri[at] == '%' && at + 2 < uri.size() &&
                               std::from_chars(&uri[at + 1], uri.data() + at + 3, code, 16).ptr == uri.data() + at + 3;
        text += is_escape ? static_cast<char>(code) : uri[at];
        at += is_escape ? 2 : 0;
    }
    return text;
}

std::string from_base64(std::string_view text) {
    constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string bytes;
    std::size_t held = 0;
    for (unsigned count = 0; const char digit : text) {
        if (kDigits.find(digit) == std::string_view::npos) continue;
        held = held << 6U | kDigits.find(digit);
        if ((count += 6) >= 8) bytes += static_cast<char>(held >> (count -= 8));
    }
    return bytes;
}

std::string_view bytes_within(std::string_view whole, std::size_t offset, std::size_t size) {
    if (offset > whole.size() || size > whole.size() - offset)
        throw InputError("it is cut short, or points past the end of its data");
    return whole.substr(offset, size);
}

template <class Number> Number number_in(std::string_view bytes, std::size_t offset) {
    Number value{};
    std::memcpy(&value, bytes_within(bytes, offset, sizeof value).data(), sizeof value);
    return value;
}

class GltfRewriter {
public:
    explicit GltfRewriter(const std::filesystem::path& file) : file_(file), bytes_(read_bytes(file, kMostMeshBytes)) {
        if (!bytes_.starts_with("glTF")) {
            json_ = GltfJson::parse(decode_text(bytes_));
            return;
        }
        if (number_in<std::uint32_t>(bytes_, 4) != 2) return;
        const std::size_t size = number_in<std::uint32_t>(bytes_, 12);
        json_ = GltfJson::parse(bytes_within(bytes_, 20, size));
        if (bytes_.size() >= 28 + size)
            own_buffer_ = bytes_within(bytes_, 28 + size, number_in<std::uint32_t>(bytes_, 20 + size));
    }

    PlainGltf rewrite() {
        // The first version has another layout, and no optimisers.
        if (!json_.is_object() || !json_["asset"].value("version", "").starts_with("2")) return {};
        const bool quantised =
            std::count(json_["extensionsUsed"].begin(), json_["extensionsUsed"].end(), "KHR_mesh_quantization") > 0;
        check_extensions();
        check_faces();
        for (GltfJson& view : json_["bufferViews"]) place(view, unpacked(view));
        for (GltfJson& image : json_["images"]) {
            if (const std::string uri = image.value("uri", "data:"); !uri.starts_with("data:")) {
                image["uri"] = percent_decoded(uri);
                // A map that is not drawn, such as one of normals, is part of the model all the same.
                ReadLog::note(find_companion(file_, percent_decoded(uri)));
            }
        }
        for (GltfJson& mesh : json_["meshes"]) {
            for (GltfJson& primitive : mesh["primitives"]) widen_primitive(primitive);
        }
        for (GltfJson& animation : json_["animations"]) {
            for (GltfJson& sampler : animation["samplers"]) widen(sampler["output"]);
        }
        json_["buffers"] = GltfJson::array({{{"byteLength", binary_.size()}}});
        for (auto entry = json_.begin(); entry != json_.end();) entry = entry->empty() ? json_.erase(entry) : std::next(entry);
        return {glb(), quantised};
    }

private:
    void check_extensions() {
        GltfJson left = GltfJson::array();
        for (const std::string name : json_["extensionsRequired"]) {
            const bool is_undone =
                name == "KHR_mesh_quantization" || name == "EXT_meshopt_compression" || name == "KHR_texture_transform";
            if (name == "KHR_draco_mesh_compression") {
                left.push_back(name);
            } else if (name.find("_texture_") != std::string::npos && !is_undone) {
                fmt::print(stderr, "viper: warning: {} needs the extension {} for its textures, and is drawn without them\n",
                           file_.string(), name);
            } else if (!is_undone && !name.starts_with("KHR_materials_") && !name.starts_with("KHR_lights_")) {
                throw InputError(
                    fmt::format("it needs the extension {}, which cannot be read; export it again without that", name));
            }
        }
        json_["extensionsRequired"] = left;
    }

    /// Assimp would first take the memory for all of them.
    void check_faces() {
        constexpr int kTriangles = 4;
        double faces = 0;
        for (const GltfJson& node : json_["nodes"]) {
            if (!node.contains("mesh")) continue;
            for (const GltfJson& part : json_["meshes"].at(node["mesh"].get<std::size_t>()).at("primitives")) {
                const std::size_t accessor = part.value("indices", part.at("attributes").value("POSITION", 0U));
                const int mode = part.value("mode", kTriangles);
                if (mode >= kTriangles)
                    faces += json_["accessors"].at(accessor).value("count", 0.0) / (mode == kTriangles ? 3 : 1);
            }
        }
        if (faces > kMostFaces) throw InputError(fmt::format("it has {:.0f} faces, and the limit is {}", faces, kMostFaces));
    }

    std::string_view data_of(const GltfJson& view) {
        const auto index = view.at("buffer").get<std::size_t>();
        const std::string uri = json_["buffers"].at(index).value("uri", "");
        if (!uri.empty() && !buffers_.contains(index)) {
            buffers_[index] = uri.starts_with("data:") ? from_base64(uri.substr(uri.find(',') + 1))
                                                       : read_bytes(find_companion(file_, percent_decoded(uri)), kMostMeshBytes);
        }
        return bytes_within(uri.empty() ? own_buffer_ : buffers_[index], view.value("byteOffset", 0U), view.at("byteLength"));
    }

    std::string unpacked(GltfJson& view) {
        const GltfJson packed = view.value("/extensions/EXT_meshopt_compression"_json_pointer, GltfJson());
        view.erase("extensions");
        if (packed.is_null()) return std::string(data_of(view));
        const std::string_view source = data_of(packed);
        const std::size_t count = packed.at("count").get<std::uint32_t>();
        const std::size_t stride = packed.at("byteStride").get<std::uint32_t>();
        const std::string mode = packed.at("mode");
        const std::string filter = packed.value("filter", "NONE");
        const bool is_sound = mode == "ATTRIBUTES"
                                  ? stride > 0 && stride <= 256 && stride % 4 == 0 && (filter != "OCTAHEDRAL" || stride <= 8) &&
                                        (filter != "QUATERNION" || stride == 8)
                                  : (stride == 2 || stride == 4) && (mode != "TRIANGLES" || count % 3 == 0) && filter == "NONE";
        if (!is_sound || count * stride > kMostMeshBytes) throw InputError("its EXT_meshopt_compression data are not valid");
        std::string data(count * stride, '\0');
        const auto decode = mode == "ATTRIBUTES" ? meshopt_decodeVertexBuffer
                            : mode == "TRIANGLES"
                                ? static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexBuffer)
                                : static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexSequence);
        if (decode(data.data(), count, stride, reinterpret_cast<const unsigned char*>(source.data()), source.size()) != 0)
            throw InputError("its EXT_meshopt_compression data are damaged, or of a newer version");
        if (filter == "OCTAHEDRAL") meshopt_decodeFilterOct(data.data(), count, stride);
        if (filter == "QUATERNION") meshopt_decodeFilterQuat(data.data(), count, stride);
        if (filter == "EXPONENTIAL") meshopt_decodeFilterExp(data.data(), count, stride);
        return data;
    }

    void place(GltfJson& view, std::string_view data) {
        if (binary_.size() + data.size() > 2 * kMostMeshBytes)
            throw InputError(fmt::format("it unpacks to more than the limit of {} MB", 2 * kMostMeshBytes >> 20U));
        view.update({{"buffer", 0}, {"byteOffset", binary_.size()}, {"byteLength", data.size()}});
        binary_.append(data).append((4 - data.size() % 4) % 4, '\0');
    }

    void widen_primitive(GltfJson& primitive) {
        GltfJson* texture = nullptr;
        const auto pointer = "/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform"_json_pointer;
        if (primitive.contains("material") && json_["materials"].at(primitive["material"].get<std::size_t>()).contains(pointer))
            texture = &json_["materials"][primitive["material"].get<std::size_t>()][pointer];
        for (const auto& attribute : primitive["attributes"].items()) {
            if (!attribute.key().starts_with("JOINTS"))
                widen(attribute.value(), attribute.key() == "TEXCOORD_0" ? texture : nullptr);
        }
        // Morphs are not used, and may be quantised too.
        primitive.erase("targets");
    }

    static float component(std::string_view data, std::size_t at, int type, bool normalised) {
        const auto read = [&]<class Whole>(Whole /*type*/) {
            const auto value = static_cast<float>(number_in<Whole>(data, at));
            return normalised ? std::max(value / std::numeric_limits<Whole>::max(), -1.0F) : value;
        };
        return type == 5120   ? read(std::int8_t())
               : type == 5121 ? read(std::uint8_t())
               : type == 5122 ? read(std::int16_t())
               : type == 5123 ? read(std::uint16_t())
                              : number_in<float>(data, at);
    }

    /// Points a reference at a copy of its accessor in floats, moved by a texture's transform if there is one.
    void widen(GltfJson& reference, const GltfJson* transform = nullptr) {
        GltfJson accessor = json_["accessors"].at(reference.get<std::size_t>());
        const int type = accessor.at("componentType");
        if ((type == kFloatComponent && transform == nullptr) || !accessor.contains("bufferView") || accessor.contains("sparse"))
            return;
        const std::string kind = accessor.at("type");
        const std::size_t width = kind == "VEC4" ? 4 : kind == "VEC3" ? 3 : kind == "VEC2" ? 2 : 1;
        const std::size_t size = type <= 5121 ? 1 : type <= 5123 ? 2 : 4;
        const GltfJson& view = json_["bufferViews"].at(accessor["bufferView"].get<std::size_t>());
        const std::string_view data = bytes_within(binary_, view["byteOffset"], view["byteLength"]);
        const std::size_t stride = std::max(view.value("byteStride", width * size), width * size);
        const std::size_t first = accessor.value("byteOffset", 0U);
        const bool normalised = accessor.value("normalized", false);
        std::vector<float> values;
        for (std::size_t i = 0, count = width * accessor.at("count").get<std::uint32_t>(); i < count; ++i)
            values.push_back(component(data, first + i / width * stride + i % width * size, type, normalised));
        if (transform != nullptr && width == 2) move_uvs(values, *transform);
        for (const char* key : {"normalized", "byteOffset", "min", "max"}) accessor.erase(key);
        accessor.update({{"componentType", kFloatComponent}, {"bufferView", json_["bufferViews"].size()}});
        place(json_["bufferViews"].emplace_back(GltfJson::object()),
              {reinterpret_cast<const char*>(values.data()), sizeof(float) * values.size()});
        reference = json_["accessors"].size();
        json_["accessors"].push_back(accessor);
    }

    static void move_uvs(std::vector<float>& uvs, const GltfJson& transform) {
        const auto scale = transform.value("scale", std::array{1.0F, 1.0F});
        const auto offset = transform.value("offset", std::array{0.0F, 0.0F});
        const float angle = transform.value("rotation", 0.0F);
        for (std::size_t i = 0; i < uvs.size(); i += 2) {
            const float u = uvs[i] * scale[0];
            const float v = uvs[i + 1] * scale[1];
            uvs[i] = offset[0] + std::cos(angle) * u + std::sin(angle) * v;
            uvs[i + 1] = offset[1] - std::sin(angle) * u + std::cos(angle) * v;
        }
    }

    std::string glb() {
        std::string text = json_.dump(-1, ' ', false, GltfJson::error_handler_t::replace);
        text.append((4 - text.size() % 4) % 4, ' ');
        const auto word = [](std::size_t value) {
            const auto narrow = static_cast<std::uint32_t>(value);
            return std::string(reinterpret_cast<const char*>(&narrow), sizeof narrow);
        };
        return "glTF" + word(2) + word(28 + text.size() + binary_.size()) + word(text.size()) + word(kJsonChunk) + text +
               word(binary_.size()) + word(kBinaryChunk) + binary_;
    }

    const std::filesystem::path& file_;
    std::string bytes_, binary_;
    std::string_view own_buffer_;
    std::map<std::size_t, std::string> buffers_;
    GltfJson json_;
};

} // namespace

PlainGltf plain_gltf(const std::filesystem::path& file) {
    try {
        return GltfRewriter(file).rewrite();
    } catch (const GltfJson::exception& error) {
        throw InputError(fmt::format("{}: it is not valid glTF: {}", file.string(), std::strchr(error.what(), ']') + 2));
    } catch (const InputError& error) {
        const bool is_named = std::string_view(error.what()).starts_with(file.string() + ":");
        throw InputError(is_named ? error.what() : fmt::format("{}: {}", file.string(), error.what()));
    }
}

} // namespace viper
