// viper._core: its errors and arrays.
#include "binding.hpp"

namespace viper {
namespace {

void raise_as(const char* type, const std::string_view message) {
    const auto text = py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "replace"));
    PyErr_SetObject(py::module_::import("viper.errors").attr(type).ptr(), text.ptr());
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void translate_error(std::exception_ptr thrown) {
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
        raise_as("InputError", error.what());
    } catch (const std::filesystem::filesystem_error& error) {
        raise_as("InputError", error.what());
    } catch (const BlowUpError& error) {
        raise_as("BlowUpError", error.what());
    }
}

template <class Item> std::vector<Item> rows_from(const Numbers& rows) {
    if (rows.ndim() != 2 || rows.shape(1) * sizeof(double) != sizeof(Item)) throw InputError("the array has the wrong shape");
    const auto* first = reinterpret_cast<const Item*>(rows.data());
    return {first, first + rows.shape(0)};
}

} // namespace

py::array_t<double> as_array(const std::vector<glm::dquat>& items) {
    std::vector<std::array<double, 4>> rows;
    rows.reserve(items.size());
    for (const glm::dquat& item : items) rows.push_back({item.x, item.y, item.z, item.w});
    return array_from<double>(rows, 4);
}

std::vector<Vector> vectors_from(const Numbers& rows) { return rows_from<Vector>(rows); }
std::vector<Sphere> spheres_from(const Numbers& rows) { return rows_from<Sphere>(rows); }

void heed_interrupt(std::string_view /*stage*/, double /*share*/) {
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

} // namespace viper

// NOLINTNEXTLINE: the macro is pybind11's.
PYBIND11_MODULE(_core, module) {
    using namespace viper;
    py::register_local_exception_translator(translate_error);
    module.attr("version") = VIPER_VERSION;
    module.def("set_resource_folder", set_resource_folder);
    bind_scenes(module);
    SimulationClass type(module, "Simulation");
    bind_stepping(module, type);
    bind_driving(type);
    bind_readings(type);
    bind_pictures(module, type);
}
