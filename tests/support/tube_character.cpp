#include "support/tube_character.hpp"

namespace viper::test {

void write_tube_character(const TemporaryFolder& folder) {
    std::vector<glm::vec3> points;
    std::vector<glm::vec4> weights;
    std::vector<std::uint32_t> indices{0, 1, 2, 0, 2, 3, 80, 82, 81, 80, 83, 82};
    for (std::uint32_t ring = 0; ring <= 20; ++ring) {
        for (std::uint32_t side = 0; side < 4; ++side) {
            points.emplace_back(0.1 * std::cos(side * kPi / 2), 0.05 * ring, 0.1 * std::sin(side * kPi / 2));
            const float upper = glm::smoothstep(0.3F, 0.7F, points.back().y);
            weights.emplace_back(1 - upper, upper, 0, 0);
            const std::uint32_t next = 4 * ring + (side + 1) % 4;
            if (ring < 20)
                indices.insert(indices.end(), {4 * ring + side, 4 * ring + side + 4, next, next, 4 * ring + side + 4, next + 4});
        }
    }
    std::string buffer;
    std::string views;
    std::string accessors;
    int count = 0;
    const auto append = [&](const auto& items, int component, const char* type, const char* more = "") {
        const auto bytes = std::as_bytes(std::span(items));
        views +=
            fmt::format(R"({}{{"buffer":0,"byteOffset":{},"byteLength":{}}})", count > 0 ? "," : "", buffer.size(), bytes.size());
        accessors += fmt::format(R"({}{{"bufferView":{},"componentType":{},"type":"{}","count":{}{}}})", count > 0 ? "," : "",
                                 count, component, type, items.size(), more);
        buffer.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
        ++count;
    };
    glm::mat4 lowered(1);
    lowered[3].y = -0.5F;
    append(points, 5126, "VEC3");
    append(weights, 5126, "VEC4");
    append(std::vector(points.size(), std::array<std::uint8_t, 4>{0, 1, 0, 0}), 5121, "VEC4");
    append(indices, 5125, "SCALAR");
    append(std::vector{glm::mat4(1), lowered}, 5126, "MAT4");
    append(std::vector{0.0F, 0.25F, 0.5F, 1.0F}, 5126, "SCALAR", R"(,"min":[0],"max":[1])");
    const glm::vec4 straight(0, 0, 0, 1);
    const glm::vec4 bent = glm::normalize(glm::vec4(0, 0, 1, 1));
    append(std::vector{straight, bent, bent, straight}, 5126, "VEC4");
    append(std::vector{straight, straight, bent, bent}, 5126, "VEC4");
    folder.write("tube.bin", buffer);
    const auto animation = [](const char* name, int node, int keys) {
        return fmt::format(
            R"({{"name":"{}","samplers":[{{"input":5,"output":{}}}],"channels":[{{"sampler":0,"target":{{"node":{},"path":"rotation"}}}}]}})",
            name, keys, node);
    };
    folder.write("tube.gltf", fmt::format(R"({{"asset":{{"version":"2.0"}},"scene":0,"scenes":[{{"nodes":[0,2]}}],
        "nodes":[{{"name":"a","children":[1]}},{{"name":"b","translation":[0,0.5,0]}},{{"name":"m","mesh":0,"skin":0}}],
        "meshes":[{{"primitives":[{{"attributes":{{"POSITION":0,"WEIGHTS_0":1,"JOINTS_0":2}},"indices":3}}]}}],
        "skins":[{{"joints":[0,1],"inverseBindMatrices":4}}],"animations":[{},{},{}],
        "buffers":[{{"uri":"tube.bin","byteLength":{}}}],"bufferViews":[{}],"accessors":[{}]}})",
                                          animation("topple", 0, 6), animation("bend", 1, 6), animation("snap", 1, 7),
                                          buffer.size(), views, accessors));
}

} // namespace viper::test
