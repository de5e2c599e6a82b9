#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/scene_reader.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

void read_camera(const SectionReader& entry, CameraSettings& camera) {
    if (const toml::node* eye = entry.find("eye")) camera.eye = vector_at(*eye, "eye");
    if (const toml::node* target = entry.find("target")) camera.target = vector_at(*target, "target");
    if (camera.eye && camera.eye == camera.target) entry.fail("eye", "'eye' and 'target' are the same point");
    entry.read_keys(camera);
    for (const auto& [time, key] : entry.keyframes("keys", "camera key")) {
        camera.eye_track.keys.push_back({time, vector_at(key.require("eye"), "eye")});
        camera.target_track.keys.push_back({time, vector_at(key.require("target"), "target")});
    }
    entry.read("loop", camera.eye_track.loop);
    camera.target_track.loop = camera.eye_track.loop;
    camera.eye_track.smooth = camera.target_track.smooth = true;
}

Paint read_paint(const SectionReader& entry, const Scene& scene) {
    Paint paint{.body = scene.bodies[reference_at(entry.require("body"), "body", "body", names_of(scene.bodies))].name};
    if (const toml::node* sources = entry.find("sources")) paint.sources = spheres_at(*sources, "sources");
    if (const toml::node* sinks = entry.find("sinks")) paint.sinks = spheres_at(*sinks, "sinks");
    return paint;
}

Staging read_staging(const toml::table& document, const std::filesystem::path& file) {
    const SectionReader root(document, "");
    Staging staging;
    staging.title = file.stem().string();
    root.read("title", staging.title);
    root.read("description", staging.description);
    if (const toml::node* camera = root.find("camera")) read_camera(SectionReader(*camera, "camera"), staging.camera);
    for (const SectionReader& entry : root.entries("label", "label")) {
        Label& label = staging.labels.emplace_back();
        (void)entry.require("text");
        entry.read("text", label.text);
        label.at = vector_at(entry.require("at"), "at");
    }
    return staging;
}

SceneFile read_with_settings(std::shared_ptr<Document> document, const std::filesystem::path& file,
                             const std::vector<std::string>& settings, ReadTrail& trail) {
    for (const std::string& setting : settings) apply_setting(document->table, setting);
    Staging staging = read_staging(document->table, file);
    Scene scene = SceneReader(document->table, trail).read();
    if (!staging.camera.follow.empty()) {
        std::vector<std::string> names = names_of(scene.joints);
        std::ranges::copy(names_of(scene.bodies), std::back_inserter(names));
        (void)reference_at(*document->table["camera"]["follow"].node(), "follow", "joint or body", names);
    }
    for (const SectionReader& entry : SectionReader(document->table, "").entries("paint", "paint"))
        staging.paints.push_back(read_paint(entry, scene));
    for (const std::string& setting : settings) {
        for (const Animation& animation : scene.animations) {
            if (setting.starts_with(animation.parameter + "="))
                trail.hints.push_back(fmt::format("--set {}: the scene's keyframes drive this, and override it", setting));
        }
    }
    return {std::move(scene), std::move(staging), file, trail.files, std::move(document), trail.hints};
}

/// Settings that were written for an earlier version of a scene open that version, if the present one refuses them.
SceneFile read_present_or_former(std::shared_ptr<Document> document, const std::filesystem::path& file,
                                 const std::vector<std::string>& settings, ReadTrail& trail) {
    const toml::node* named = document->table.get("formerly");
    if (named == nullptr) return read_with_settings(std::move(document), file, settings, trail);
    const std::filesystem::path former = std::filesystem::absolute(path_at(*named, "formerly"));
    const auto read_former = [&] {
        const OpenFile open(trail, former, nullptr, "");
        const std::string bytes = read_bytes(former, kMostSceneBytes);
        return read_with_settings(
            std::make_shared<Document>(Document{parse_document(bytes, former, trail), document_source(bytes), former}), file,
            settings, trail);
    };
    try {
        SceneFile present = read_with_settings(std::move(document), file, settings, trail);
        present.scene.formerly = {former, settings};
        return present;
    } catch (const InputError& refusal) {
        if (settings.empty()) throw;
        try {
            trail.hints = {fmt::format("{}; so the scene's earlier version is opened, {}", refusal.what(), former.string())};
            return read_former();
        } catch (const InputError&) {
            throw refusal;
        }
    }
}

} // namespace

SceneFile parse_scene_file(std::string_view bytes, const std::filesystem::path& file, const std::vector<std::string>& settings) {
    if (bytes.empty()) throw InputError(file.string() + ": the file is empty");
    const ReadLog log;
    ReadLog::note(file);
    ReadTrail trail;
    const OpenFile open(trail, file, nullptr, "");
    auto document = std::make_shared<Document>(
        Document{parse_document(bytes, file, trail), document_source(bytes), std::filesystem::absolute(file)});
    SceneFile read = read_present_or_former(std::move(document), file, settings, trail);
    read.scene.sources = log.files();
    return read;
}

SceneFile read_scene_document(Document document, const std::filesystem::path& file, const std::vector<std::string>& settings) {
    const ReadLog log;
    ReadTrail trail{.files = {file}};
    SceneFile read = read_with_settings(std::make_shared<Document>(std::move(document)), file, settings, trail);
    read.scene.sources = log.files();
    return read;
}

SceneFile read_scene_file(const std::filesystem::path& file, const std::vector<std::string>& settings) {
    return parse_scene_file(read_bytes(file, kMostSceneBytes), file, settings);
}

Staging read_scene_heading(const std::filesystem::path& file) {
    ReadTrail trail;
    return read_staging(read_document(file, trail), file);
}

Scene load_scene(const std::filesystem::path& file, const std::vector<std::string>& settings) {
    return read_scene_file(file, settings).scene;
}

} // namespace viper
