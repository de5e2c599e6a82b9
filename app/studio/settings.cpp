#include "studio/settings.hpp"

#include "io/files.hpp"
#include "platform/system.hpp"
#include "scene/limits.hpp"

#include <nlohmann/json.hpp>

namespace viper {
namespace {

using Json = nlohmann::json;
constexpr std::size_t kMostRecent = 8;

std::filesystem::path settings_file() { return platform::config_folder() / "viewer.json"; }
glm::ivec2 pair_from(const Json& json) { return {json.at(0).get<int>(), json.at(1).get<int>()}; }
Vector vector_from(const Json& json) { return {json.at(0).get<double>(), json.at(1).get<double>(), json.at(2).get<double>()}; }
Json json_of(const Vector& vector) { return {vector.x, vector.y, vector.z}; }

} // namespace

Settings Settings::load() {
    try {
        const Json json = Json::parse(read_bytes(settings_file(), kMostSceneBytes));
        Settings settings;
        settings.window_size = glm::clamp(pair_from(json.at("window_size")), 320, kMostPictureSide);
        if (json.contains("window_position")) settings.window_position = pair_from(json["window_position"]);
        json.at("show_panels").get_to(settings.show_panels);
        json.at("show_plots").get_to(settings.show_plots);
        json.at("open_sections").get_to(settings.open_sections);
        json.at("recent").get_to(settings.recent);
        settings.film_format = glm::clamp(json.at("film_format").get<int>(), 0, 3);
        settings.film_size = glm::clamp(pair_from(json.at("film_size")), 16, kMostPictureSide);
        settings.film_fps = glm::clamp(json.at("film_fps").get<int>(), 1, 120);
        json.at("film_panels").get_to(settings.film_panels);
        for (const auto& [scene, pose] : json.at("cameras").items()) {
            const Camera camera{vector_from(pose.at("eye")), vector_from(pose.at("target"))};
            if (camera.distance() > 0) settings.cameras[scene] = camera;
        }
        return settings;
    } catch (const std::exception&) {
        return {};
    }
}

void Settings::save() const {
    Json json{{"window_size", {window_size.x, window_size.y}},
              {"show_panels", show_panels},
              {"show_plots", show_plots},
              {"open_sections", open_sections},
              {"recent", recent},
              {"film_format", film_format},
              {"film_size", {film_size.x, film_size.y}},
              {"film_fps", film_fps},
              {"film_panels", film_panels},
              {"cameras", Json::object()}};
    if (window_position) json["window_position"] = {window_position->x, window_position->y};
    for (const auto& [scene, camera] : cameras)
        json["cameras"][scene] = {{"eye", json_of(camera.eye)}, {"target", json_of(camera.target)}};
    std::filesystem::create_directories(platform::config_folder());
    write_file(settings_file(), json.dump(1, ' ', false, Json::error_handler_t::replace));
}

void Settings::remember(const std::filesystem::path& file) {
    const std::string name = std::filesystem::absolute(file).lexically_normal().string();
    std::erase(recent, name);
    recent.insert(recent.begin(), name);
    recent.resize(std::min(recent.size(), kMostRecent));
}

} // namespace viper
