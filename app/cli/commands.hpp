// The commands, once their arguments are parsed. Each throws InputError for bad input.
#pragma once

#include "mesh_scene.hpp"
#include "viper/simulation.hpp"

#include <chrono>

namespace viper {

struct SceneArguments {
    std::string scene;
    std::vector<std::string> settings;
    Options options;
    MeshOptions mesh;
};

/// A scene file, a built-in scene, or a mesh, which is rigged and set above a floor.
/// Throws InputError if one of the outputs would replace a file that it reads, or another output.
SceneFile open_scene(const SceneArguments& arguments, const Paths& outputs = {});

struct RunArguments {
    int frames = 60;
    std::string state;
    std::string trace;
    std::string history;
    std::string resume;
};

struct RecordArguments {
    std::string output;
    double seconds = 5;
    std::string size = "1280x720";
    double fps = 30;
    std::string quality = "best";
    std::vector<std::string> only; ///< For an export.
};

struct MeshArguments {
    std::string mesh;
    std::string output;
    MeshOptions options;
};

struct ViperizeArguments {
    int rods = 5;
    int slices = 8;
    std::vector<std::string> sources, sinks;
    std::string ends;
    std::string steps;
};

struct BenchArguments {
    bool json = false;
    bool full = false;
    int frames = 0;
};

void run_command(const SceneArguments& scene, const RunArguments& arguments);
void record_command(const SceneArguments& scene, const RecordArguments& arguments);
void export_command(const SceneArguments& scene, const RecordArguments& arguments);
void bench_command(const SceneArguments& scene, const BenchArguments& arguments);
void viperize_command(const MeshArguments& mesh, const ViperizeArguments& arguments);
void rig_command(const MeshArguments& mesh, int pills);
void anatomy_command(const std::string& archive, const std::string& folder);
void scenes_command();
void doctor_command(bool checks_card);
/// Prints a line for each check. Throws if there is no card, or if any fails.
void check_card();
void view_command(const SceneArguments& scene);

/// A line of progress on standard error: rewritten in place on a terminal, and occasional in a log.
class Progress {
public:
    Progress() = default;
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    void show(std::string_view task, double share, std::string_view detail = "");
    /// With the frames that are done, and the time that the rest will take.
    void show_frames(std::string_view task, int done, int frames);

private:
    std::string task_;
    int percent_ = -1;
    std::chrono::steady_clock::time_point first_frame_;
};

} // namespace viper
