// Each pill is a joint whose scale is (bulge, bulge, stretch) along its own axes. Its rotation lays its Z on the pill.
// The flesh has a morph target for each frame, since joints cannot shear.
#include "bake/bake.hpp"
#include "bake/spool.hpp"
#include "io/image_file.hpp"
#include "scene/maths.hpp"

#include <fmt/core.h>
#include <glm/gtc/matrix_transform.hpp>
#include <tiny_gltf.h>

#include <map>
#include <sstream>
#include <utility>

namespace viper {
namespace {

/// A binary glTF gives its length in 32 bits.
constexpr double kMostAnimationBytes = 2e9;

struct JointPose {
    glm::vec3 translation, scale;
    glm::vec4 rotation;
};

glm::dquat rest_frame(const Shape& shape, std::size_t pill) {
    // A lone sphere's pill has no direction, and then keeps the shape's axes.
    return rotation_between(
        {0, 0, 1}, direction_of(shape.spheres[shape.pills[pill][1]].centre - shape.spheres[shape.pills[pill][0]].centre));
}

Vector middle_of(const std::vector<Sphere>& spheres, const std::array<int, 2>& pill) {
    return (spheres[pill[0]].centre + spheres[pill[1]].centre) / 2.0;
}

const Shape& shape_of(const Baker& baker, int body) { return skinned_shape(*baker.simulation().scene().bodies[body].shape); }

std::vector<JointPose> joint_poses(const Shape& shape, const SkinMap* maps, const Vector& origin) {
    std::vector<JointPose> poses;
    for (std::size_t pill = 0; pill < shape.pills.size(); ++pill) {
        const SkinMap& rows = maps[pill];
        const glm::dmat3 linear = glm::transpose(glm::dmat3(Vector(rows[0]), Vector(rows[1]), Vector(rows[2])));
        const glm::dmat3 axes = linear * glm::mat3_cast(rest_frame(shape, pill));
        const Vector along = glm::normalize(axes[2]);
        const Vector up = glm::normalize(glm::cross(along, axes[0] + glm::cross(axes[1], along)));
        const glm::dquat turn = glm::quat_cast(glm::dmat3(glm::cross(up, along), up, along));
        poses.push_back({origin + Vector(rows[0].w, rows[1].w, rows[2].w) + linear * middle_of(shape.spheres, shape.pills[pill]),
                         {glm::length(axes[0]), glm::length(axes[1]), glm::length(axes[2])},
                         {turn.x, turn.y, turn.z, turn.w}});
    }
    return poses;
}

class Writer {
public:
    Writer(Baker& baker, const std::filesystem::path& file)
        : baker_(baker), poses_(file), buffer_(file), targets_(baker.surfaces().size()) {
        model_.asset.generator = "VIPER";
        model_.scenes.emplace_back();
        model_.defaultScene = 0;
    }

    void add_frame() {
        const Vector origin = origin_of(baker_.simulation());
        for (std::size_t index = 0; const Baker::Surface& surface : baker_.surfaces()) {
            const SkinMap* maps = baker_.maps().data() + surface.first_map;
            if (surface.body) {
                const std::vector<JointPose> poses = joint_poses(shape_of(baker_, *surface.body), maps, origin);
                poses_.append(std::as_bytes(std::span(poses)));
            } else {
                targets_[index].push_back(add_target(surface.drawable->levels.front(), maps));
            }
            ++index;
        }
    }

    void finish(std::ostream& out) {
        std::vector<float> times(baker_.frame_count());
        for (int frame = 0; frame < baker_.frame_count(); ++frame) times[frame] = narrow(baker_.time_of(frame));
        times_ = accessor(times, TINYGLTF_TYPE_SCALAR);
        model_.accessors[times_].minValues = {times.front()};
        model_.accessors[times_].maxValues = {times.back()};
        for (std::size_t index = 0; const Baker::Surface& surface : baker_.surfaces()) {
            baker_.options().progress("writing", static_cast<double>(index) / static_cast<double>(targets_.size()));
            if (surface.body) add_body(surface, shape_of(baker_, *surface.body));
            if (!surface.body) add_flesh(surface, targets_[index]);
            ++index;
        }
        animation_.name = "simulation";
        if (!animation_.channels.empty()) model_.animations.push_back(std::move(animation_));
        write_container(out);
    }

private:
    using Attributes = std::map<std::string, int>;

    struct Surface {
        Attributes attributes;
        std::map<int, int> indices_by_texture;
        int inverse_binds = 0;
    };

    void add_body(const Baker::Surface& body, const Shape& shape) {
        if (!surfaces_.contains(body.drawable))
            add_weights(shape, *body.drawable, surfaces_[body.drawable] = add_surface(*body.drawable));
        const Surface& surface = surfaces_[body.drawable];
        tinygltf::Skin skin;
        skin.name = body.name;
        skin.inverseBindMatrices = surface.inverse_binds;
        // A few tracks are held at a time.
        constexpr std::size_t kTracks = 16;
        for (std::size_t first = 0; first < shape.pills.size(); first += kTracks) {
            std::vector<std::vector<JointPose>> tracks(std::min(kTracks, shape.pills.size() - first));
            for (int frame = 0; frame < baker_.frame_count(); ++frame) {
                const std::vector<JointPose> poses = poses_.read<JointPose>(
                    frame * (poses_.size() / baker_.frame_count()) + joints_read_ * sizeof(JointPose), tracks.size());
                for (std::size_t i = 0; i < tracks.size(); ++i) tracks[i].push_back(poses[i]);
            }
            for (const std::vector<JointPose>& track : tracks)
                skin.joints.push_back(add_joint(fmt::format("{}.pill{}", body.name, skin.joints.size()), track));
            joints_read_ += tracks.size();
        }
        tinygltf::Node root;
        root.name = body.name + ".pills";
        root.children = skin.joints;
        skin.skeleton = append(model_.nodes, root);

        tinygltf::Node node;
        node.name = body.name;
        node.skin = append(model_.skins, skin);
        node.mesh = add_mesh(body, surface);
        model_.scenes[0].nodes.insert(model_.scenes[0].nodes.end(), {skin.skeleton, append(model_.nodes, node)});
    }

    Attributes add_target(const DetailLevel& level, const SkinMap* maps) {
        std::vector<glm::vec3> moves;
        std::vector<glm::vec3> turns;
        for (const SurfaceVertex& vertex : level.vertices) {
            glm::mat3x4 rows(0);
            for (int k = 0; k < 4; ++k) {
                const SkinMap& map = maps[static_cast<int>(vertex.skin.pills[k])];
                rows += glm::mat3x4(map[0], map[1], map[2]) * vertex.skin.weights[k];
            }
            const glm::mat3 linear(rows);
            const glm::mat3 cofactors(glm::cross(linear[1], linear[2]), glm::cross(linear[2], linear[0]),
                                      glm::cross(linear[0], linear[1]));
            moves.push_back(glm::vec4(vertex.skin.position, 1) * rows - vertex.skin.position);
            turns.push_back(glm::vec3(direction_of(vertex.skin.normal * cofactors)) - vertex.skin.normal);
        }
        return {{"POSITION", positions(moves)}, {"NORMAL", accessor(turns, TINYGLTF_TYPE_VEC3)}};
    }

    void add_flesh(const Baker::Surface& flesh, const std::vector<Attributes>& targets) {
        tinygltf::Node node;
        node.name = flesh.name;
        node.mesh = add_mesh(flesh, add_surface(*flesh.drawable));
        const Vector origin = origin_of(baker_.simulation());
        node.translation = {origin.x, origin.y, origin.z};
        for (tinygltf::Primitive& part : model_.meshes[node.mesh].primitives) part.targets = targets;
        model_.scenes[0].nodes.push_back(append(model_.nodes, node));

        // Each frame's weights pick its own target. They are written one after another, under one view.
        std::vector<float> weights(targets.size());
        weights[0] = 1;
        const int output = accessor(weights, TINYGLTF_TYPE_SCALAR);
        for (std::size_t frame = 1; frame < targets.size(); ++frame) {
            std::swap(weights[frame - 1], weights[frame]);
            buffer_.append(std::as_bytes(std::span(weights)));
        }
        model_.accessors[output].count *= targets.size();
        model_.bufferViews.back().byteLength *= targets.size();
        animate(model_.scenes[0].nodes.back(), "weights", output);
    }

    /// The library would hold the whole buffer in memory, so it is asked only for the description.
    void write_container(std::ostream& out) {
        model_.buffers.emplace_back().data.resize(4);
        std::ostringstream stream;
        if (!tinygltf::TinyGLTF().WriteGltfSceneToStream(&model_, stream, false, true))
            throw std::runtime_error("the glTF could not be written");
        constexpr std::size_t kHeader = 20;
        constexpr std::size_t kStandIn = 12;
        std::string description = std::move(stream).str();
        description = description.substr(kHeader, description.size() - kHeader - kStandIn);
        constexpr std::string_view kLength = R"("buffers":[{"byteLength":)";
        const std::size_t found = description.find(kLength);
        if (found == std::string::npos) throw std::runtime_error("the glTF could not be written");
        description.replace(found + kLength.size(), 1, std::to_string(buffer_.size()));
        description.resize((description.size() + 3) / 4 * 4, ' ');

        const auto write_word = [&](std::size_t value) {
            for (int byte = 0; byte < 4; ++byte) out.put(static_cast<char>(value >> (8 * byte)));
        };
        out << "glTF";
        for (const std::size_t word : {std::size_t{2}, kHeader + description.size() + 8 + buffer_.size(), description.size()})
            write_word(word);
        out << "JSON" << description;
        write_word(buffer_.size());
        out.write("BIN", 4);
        constexpr std::size_t kBlock = 1U << 20U;
        for (std::size_t first = 0; first < buffer_.size(); first += kBlock) {
            const std::vector<char> block = buffer_.read<char>(first, std::min(kBlock, buffer_.size() - first));
            out.write(block.data(), static_cast<std::streamsize>(block.size()));
        }
    }

    template <class Item> static int append(std::vector<Item>& items, Item item) {
        items.push_back(std::move(item));
        return static_cast<int>(items.size()) - 1;
    }

    int view_of(std::span<const std::byte> bytes) {
        tinygltf::BufferView view;
        view.buffer = 0;
        view.byteOffset = buffer_.size();
        view.byteLength = bytes.size();
        constexpr std::array<std::byte, 3> kPadding{};
        buffer_.append(bytes);
        buffer_.append(std::span(kPadding).first((4 - bytes.size() % 4) % 4));
        return append(model_.bufferViews, view);
    }

    template <class Item> int accessor(const std::vector<Item>& items, int type, int component = TINYGLTF_COMPONENT_TYPE_FLOAT) {
        tinygltf::Accessor made;
        made.bufferView = view_of(std::as_bytes(std::span(items)));
        made.componentType = component;
        made.type = type;
        made.count = items.size();
        return append(model_.accessors, made);
    }

    template <class Field>
    int attribute(const DetailLevel& level, int type, Field field, int component = TINYGLTF_COMPONENT_TYPE_FLOAT) {
        std::vector<decltype(field(level.vertices[0]))> values;
        values.reserve(level.vertices.size());
        for (const SurfaceVertex& vertex : level.vertices) values.push_back(field(vertex));
        return accessor(values, type, component);
    }

    int positions(const std::vector<glm::vec3>& points) {
        Bounds bounds;
        for (const glm::vec3& point : points) bounds.add(point);
        const int index = accessor(points, TINYGLTF_TYPE_VEC3);
        model_.accessors[index].minValues = {bounds.low.x, bounds.low.y, bounds.low.z};
        model_.accessors[index].maxValues = {bounds.high.x, bounds.high.y, bounds.high.z};
        return index;
    }

    Surface add_surface(const Drawable& drawable) {
        Surface surface;
        const DetailLevel& level = drawable.levels.front();
        std::vector<glm::vec3> points;
        for (const SurfaceVertex& vertex : level.vertices) points.push_back(vertex.skin.position);
        surface.attributes["POSITION"] = positions(points);
        surface.attributes["NORMAL"] = attribute(level, TINYGLTF_TYPE_VEC3, [](const SurfaceVertex& v) { return v.skin.normal; });
        if (!drawable.textures.empty()) {
            surface.attributes["TEXCOORD_0"] = attribute(
                level, TINYGLTF_TYPE_VEC2, [](const SurfaceVertex& v) { return glm::vec2(v.pattern.x, 1 - v.pattern.y); });
        }
        std::map<int, std::vector<std::uint32_t>> by_texture;
        for (const std::uint32_t index : level.indices)
            by_texture[drawable.fibrous ? -1 : static_cast<int>(level.vertices[index].pattern.z)].push_back(index);
        for (const auto& [texture, indices] : by_texture)
            surface.indices_by_texture[texture] = accessor(indices, TINYGLTF_TYPE_SCALAR, TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT);
        return surface;
    }

    void add_weights(const Shape& shape, const Drawable& drawable, Surface& surface) {
        const DetailLevel& level = drawable.levels.front();
        surface.attributes["WEIGHTS_0"] =
            attribute(level, TINYGLTF_TYPE_VEC4, [&](const SurfaceVertex& v) { return v.skin.weights; });
        surface.attributes["JOINTS_0"] = attribute(
            level, TINYGLTF_TYPE_VEC4, [&](const SurfaceVertex& v) { return glm::vec<4, std::uint16_t>(v.skin.pills); },
            TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT);
        std::vector<glm::mat4> inverse_binds;
        for (std::size_t pill = 0; pill < shape.pills.size(); ++pill) {
            inverse_binds.emplace_back(glm::translate(glm::mat4_cast(glm::conjugate(rest_frame(shape, pill))),
                                                      -middle_of(shape.spheres, shape.pills[pill])));
        }
        surface.inverse_binds = accessor(inverse_binds, TINYGLTF_TYPE_MAT4);
    }

    int add_texture(const Image& texture, const glm::vec3& colour) {
        const std::string png = encode_png(painted_over(texture, colour));
        tinygltf::Image stored;
        stored.mimeType = "image/png";
        stored.bufferView = view_of(std::as_bytes(std::span(png)));
        tinygltf::Texture made;
        made.source = append(model_.images, stored);
        return append(model_.textures, made);
    }

    int add_mesh(const Baker::Surface& body, const Surface& surface) {
        tinygltf::Mesh mesh;
        mesh.name = body.name;
        for (const auto& [texture, indices] : surface.indices_by_texture) {
            tinygltf::Primitive& part = mesh.primitives.emplace_back();
            part.mode = TINYGLTF_MODE_TRIANGLES;
            part.attributes = surface.attributes;
            part.indices = indices;
            tinygltf::Material material;
            material.name = body.name;
            material.pbrMetallicRoughness.metallicFactor = 0;
            material.pbrMetallicRoughness.roughnessFactor = 0.35;
            if (texture >= 0) {
                material.pbrMetallicRoughness.baseColorTexture.index = add_texture(
                    shrunk_for_crowd(body.drawable->textures[texture], body.body ? model_.images.size() : 0), body.colour);
            } else {
                part.attributes["COLOR_0"] =
                    attribute(body.drawable->levels.front(), TINYGLTF_TYPE_VEC3, [&](const SurfaceVertex& v) {
                        return to_linear(glm::mix(body.colour, glm::vec3(v.colour), v.colour.a));
                    });
            }
            part.material = append(model_.materials, material);
        }
        return append(model_.meshes, mesh);
    }

    void animate(int node, const char* path, int output) {
        tinygltf::AnimationSampler sampler;
        sampler.input = times_;
        sampler.output = output;
        tinygltf::AnimationChannel& channel = animation_.channels.emplace_back();
        channel.sampler = append(animation_.samplers, sampler);
        channel.target_node = node;
        channel.target_path = path;
    }

    int add_joint(const std::string& name, const std::vector<JointPose>& track) {
        std::vector<glm::vec3> translations;
        std::vector<glm::vec3> scales;
        std::vector<glm::vec4> rotations;
        for (const JointPose& pose : track) {
            translations.push_back(pose.translation);
            scales.push_back(pose.scale);
            rotations.push_back(!rotations.empty() && glm::dot(pose.rotation, rotations.back()) < 0 ? -pose.rotation
                                                                                                    : pose.rotation);
        }
        tinygltf::Node node;
        node.name = name;
        node.translation.assign(&translations[0].x, &translations[0].x + 3);
        node.rotation.assign(&rotations[0].x, &rotations[0].x + 4);
        const int index = append(model_.nodes, node);
        animate(index, "translation", accessor(translations, TINYGLTF_TYPE_VEC3));
        animate(index, "rotation", accessor(rotations, TINYGLTF_TYPE_VEC4));
        animate(index, "scale", accessor(scales, TINYGLTF_TYPE_VEC3));
        return index;
    }

    Baker& baker_;
    Spool poses_, buffer_;
    std::size_t joints_read_ = 0;
    std::vector<std::vector<Attributes>> targets_; ///< By surface and then by frame.
    tinygltf::Model model_;
    tinygltf::Animation animation_;
    std::map<const Drawable*, Surface> surfaces_;
    int times_ = 0;
};

void check_gltf_limits(const Baker& baker) {
    const double frames = baker.frame_count();
    double bytes = 0;
    for (const Baker::Surface& surface : baker.surfaces()) {
        const std::size_t joints = surface.body ? shape_of(baker, *surface.body).pills.size() : 0;
        if (joints > 65535)
            throw InputError("a body of more than 65535 pills cannot be exported, as glTF numbers joints in 16 bits");
        const std::size_t morphs = surface.body ? 0
                                                : surface.drawable->levels.front().vertices.size() * sizeof(PosedVertex) +
                                                      baker.frame_count() * sizeof(float);
        bytes += frames * static_cast<double>(joints * sizeof(JointPose) + morphs);
    }
    if (bytes > kMostAnimationBytes)
        throw InputError("the animation would pass the limit of 2 GB; export fewer seconds, or fewer frames per second, or USD");
}

} // namespace

void write_gltf(Baker& baker, const std::filesystem::path& file, OutputBatch& outputs) {
    check_gltf_limits(baker);
    Writer writer(baker, file);
    baker.play([&](int /*frame*/) { writer.add_frame(); });
    outputs.add(file, [&](std::ostream& out) { writer.finish(out); });
}

} // namespace viper
