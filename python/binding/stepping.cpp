// Makes a simulation, and moves it through time.
#include "binding.hpp"

#include <chrono>

namespace viper {
namespace {

using State = SharedSimulation::State;

void step_frames(SharedSimulation& shared, long frames) {
    // Taking the interpreter's lock back can mean a wait, so it is not done in every frame.
    constexpr std::chrono::milliseconds kUnheeded(50);
    while (frames > 0) {
        shared.use([&](State& state) {
            const auto end = std::chrono::steady_clock::now() + kUnheeded;
            do {
                state.simulation.step();
            } while (--frames > 0 && std::chrono::steady_clock::now() < end);
        });
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
}

SceneFile present_scene(const State& state) { return edit_scene(state.file, state.simulation.scene()); }

void update_scene(State& state, const SceneFile& file) {
    state.simulation.update(file.scene);
    state.file = file;
    state.parameters.clear();
}

/// Returns the scene's earlier version, if the state has brought that in.
std::optional<SceneFile> resume(State& state, const std::filesystem::path& file) {
    const std::optional<SceneRequest> former = state.simulation.scene().formerly;
    state.simulation.resume(file);
    if (!former || state.simulation.scene().formerly) return std::nullopt;
    state.parameters.clear();
    return state.file = read_scene_file(former->file, former->settings);
}

} // namespace

void bind_stepping(py::module_& module, SimulationClass& type) {
    py::class_<Snapshot>(module, "Snapshot").def("time", &Snapshot::time);
    using Shared = SharedSimulation;
    using Path = std::filesystem::path;
    type.def(py::init([](const SceneFile& file, const std::string& backend, int threads) {
            const py::gil_scoped_release released;
            const BackendKind kind = backend == "cpu"    ? BackendKind::cpu
                                     : backend == "cuda" ? BackendKind::cuda
                                                         : BackendKind::automatic;
            return std::make_unique<Shared>(file, Options{kind, threads});
        }))
        .def("step", step_frames)
        .def("time", [](Shared& shared) { return shared.use([](State& state) { return state.simulation.time(); }); })
        .def("backend", [](Shared& shared) { return shared.use([](State& state) { return state.simulation.backend().name; }); })
        .def("scene", [](Shared& shared) { return shared.use(present_scene); })
        .def("update",
             [](Shared& shared, const SceneFile& file) { shared.use([&](State& state) { update_scene(state, file); }); })
        .def("halt", [](Shared& shared) { shared.use([](State& state) { state.simulation.halt(); }); })
        .def("seek", [](Shared& shared, double time) { shared.use([&](State& state) { state.simulation.seek(time); }); })
        .def("snapshot", [](Shared& shared) { return shared.use([](State& state) { return state.simulation.snapshot(); }); })
        .def("restore", [](Shared& shared,
                           const Snapshot& snapshot) { shared.use([&](State& state) { state.simulation.restore(snapshot); }); })
        .def("save_state",
             [](Shared& shared, const Path& file) { shared.use([&](State& state) { state.simulation.save_state(file); }); })
        .def("resume",
             [](Shared& shared, const Path& file) { return shared.use([&](State& state) { return resume(state, file); }); });
}

} // namespace viper
