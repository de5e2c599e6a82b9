// What the parts of viper._core share. The package in python/viper checks the arguments, and documents them.
#pragma once

#include "viper/scene_file.hpp"
#include "viper/surfaces.hpp"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <map>
#include <mutex>

namespace viper {

namespace py = pybind11;

using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// A copy of a list whose items are each so many numbers, as rows; with no columns, a flat array.
template <class Number, class Item> py::array_t<Number> array_from(const std::vector<Item>& items, py::ssize_t columns) {
    std::vector<py::ssize_t> shape{std::ssize(items)};
    if (columns > 0) shape.push_back(columns);
    return py::array_t<Number>(shape, reinterpret_cast<const Number*>(items.data()));
}

inline auto as_array(const std::vector<double>& items) { return array_from<double>(items, 0); }
inline auto as_array(const std::vector<Vector>& items) { return array_from<double>(items, 3); }
inline auto as_array(const std::vector<Sphere>& items) { return array_from<double>(items, 4); }
inline auto as_array(const Vector& vector) { return py::array_t<double>(3, &vector.x); }
template <std::size_t Size> auto as_array(const std::vector<std::array<int, Size>>& items) {
    return array_from<int>(items, Size);
}
/// x, y, z, w.
py::array_t<double> as_array(const std::vector<glm::dquat>& items);

std::vector<Vector> vectors_from(const Numbers& rows);
std::vector<Sphere> spheres_from(const Numbers& rows);

/// For work that has let go of the interpreter's lock: throws if Ctrl-C has been pressed.
void heed_interrupt(std::string_view stage, double share);

/// A simulation that any thread may use.
class SharedSimulation {
public:
    struct State {
        SceneFile file;
        Simulation simulation;
        std::map<std::string, Parameter, std::less<>> parameters = {}; ///< Those that have been looked up.
        std::optional<Skinner> skinner = std::nullopt;
        int skinned_layout = 0;
    };

    SharedSimulation(const SceneFile& file, const Options& options) : state_{file, Simulation(file.scene, options)} {}

    /// Runs the work alone, and without the interpreter's lock.
    template <class Work> auto use(const Work& work) {
        const py::gil_scoped_release released;
        const std::scoped_lock lock(mutex_);
        // A signal's handler can run in the middle of long work.
        if (is_busy_) throw InputError("the simulation is busy with the call that this one has interrupted");
        is_busy_ = true;
        const auto finish = [](bool* is_busy) { *is_busy = false; };
        const std::unique_ptr<bool, decltype(finish)> finisher(&is_busy_, finish);
        return work(state_);
    }

private:
    State state_;
    std::recursive_mutex mutex_;
    bool is_busy_ = false;
};

using SimulationClass = py::class_<SharedSimulation>;

void bind_scenes(py::module_& module);
void bind_stepping(py::module_& module, SimulationClass& type);
void bind_driving(SimulationClass& type);
void bind_readings(SimulationClass& type);
void bind_pictures(py::module_& module, SimulationClass& type);

} // namespace viper
