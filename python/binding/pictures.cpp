// Frames, films and exports.
#include "binding.hpp"
#include "record/film.hpp"
#include "render/headless_context.hpp"
#include "render/renderer.hpp"
#include "viper/export.hpp"

#include <algorithm>

namespace viper {
namespace {

using State = SharedSimulation::State;
using Point = std::optional<std::array<double, 3>>;
using Pixels = py::array_t<std::uint8_t, py::array::c_style>;

/// What is left out comes from the scene.
struct Framing {
    Point eye, target;
    std::optional<int> view, peel, colour_by;
    bool is_draft;
};

Image draw_frame(const State& state, glm::ivec2 size, const Framing& framing) {
    CameraSettings settings = state.file.staging.camera;
    if (framing.view) settings.view = static_cast<ViewMode>(*framing.view);
    if (framing.peel) settings.peel = static_cast<Peel>(*framing.peel);
    if (framing.colour_by) settings.colour_by = static_cast<ColourBy>(*framing.colour_by);
    Camera camera = shifted(staged_camera(opening_camera(state.file.scene, settings), settings, state.simulation.time()),
                            followed_shift(state.simulation, settings));
    if (const Point& eye = framing.eye) camera.eye = {(*eye)[0], (*eye)[1], (*eye)[2]};
    if (const Point& target = framing.target) camera.target = {(*target)[0], (*target)[1], (*target)[2]};
    if (!(camera.distance() > 0)) throw InputError("the eye and the target are the same point");

    struct Stage {
        HeadlessContext context;
        Renderer renderer;
    };
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    // It is never destroyed, since the driver may be gone by then.
    static auto* const kStage = new Stage;
    kStage->context.take();
    const auto release = [](const HeadlessContext* context) { context->release(); };
    const std::unique_ptr<const HeadlessContext, decltype(release)> releaser(&kStage->context, release);
    return kStage->renderer
        .draw(state.simulation, camera, staged_look(settings), state.file.staging.labels, size,
              framing.is_draft ? kDraftQuality : kQualities.back())
        .read();
}

} // namespace

void bind_pictures(py::module_& module, SimulationClass& type) {
    using Path = std::filesystem::path;
    module.attr("views") = kViewModeNames;
    module.attr("peels") = kPeelNames;
    module.attr("colourings") = kColourByNames;
    type.def("render", [](SharedSimulation& shared, int width, int height, Point eye, Point target, std::optional<int> view,
                          std::optional<int> peel, std::optional<int> colour_by, bool is_draft) {
        const Image image = shared.use([&](State& state) {
            return draw_frame(state, {width, height}, {eye, target, view, peel, colour_by, is_draft});
        });
        return Pixels({image.height, image.width, 4}, image.pixels.data());
    });
    type.def("export",
             [](SharedSimulation& shared, const Path& file, double seconds, double fps, const std::vector<std::string>& only) {
                 shared.use([&](State& state) { bake(state.simulation, file, {seconds, fps, only, heed_interrupt}); });
             });
    py::class_<Film>(module, "Film")
        .def(py::init<Path, int, int, double>())
        .def("add",
             [](Film& film, const Pixels& frame) {
                 film.add({static_cast<int>(frame.shape(1)),
                           static_cast<int>(frame.shape(0)),
                           {frame.data(), frame.data() + frame.size()}});
             })
        .def("finish", &Film::finish);
}

} // namespace viper
