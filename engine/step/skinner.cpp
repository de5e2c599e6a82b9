#include "backends/interop.hpp"
#include "flesh/fitted_skin.hpp"
#include "step/engine.hpp"

#include <map>
#include <utility>

namespace viper {

namespace {

PosedSurface posed_surface(const BoundMesh& bound, const Vector& rest_origin, const SkinMap* maps, const Vector& origin) {
    Mesh posed{posed_positions(bound, rest_origin, maps, origin), bound.mesh.faces};
    std::vector<Vector> normals = vertex_normals(posed);
    return {std::move(posed.positions), std::move(normals), std::move(posed.faces)};
}

} // namespace

struct Skinner::State {
    const Engine& engine;
    int layout_version;
    std::vector<BodyBox> boxes;
    std::vector<SkinMap> maps;
    std::map<const Shape*, BoundMesh> meshes;
    std::unique_ptr<SkinTransfer> transfer;
    int hand_overs = engine.hand_overs();
    std::vector<std::pair<std::vector<BoundVertex>, int>> added; ///< Each mesh, and its number on the back end.

    /// The back end, which is given the meshes anew if the simulation has moved to it by itself.
    Backend& backend() {
        Backend& own = checked().backend();
        if (std::exchange(hand_overs, engine.hand_overs()) == hand_overs) return own;
        transfer.reset();
        for (auto& [vertices, number] : added) number = own.add_skin_mesh(vertices);
        engine.pose_skins(boxes);
        return own;
    }

    [[nodiscard]] const Engine& checked() const {
        if (engine.layout_version() != layout_version)
            throw InputError("the simulation's bodies have changed; make a new Skinner");
        return engine;
    }
};

Vector origin_of(const Simulation& simulation) { return Internals::engine(simulation).layout().origin; }

Skinner::Skinner(const Simulation& simulation) : state_(new State{Internals::engine(simulation), simulation.layout_version()}) {}
Skinner::Skinner(Skinner&&) noexcept = default;
Skinner& Skinner::operator=(Skinner&&) noexcept = default;
Skinner::~Skinner() = default;

const std::vector<BodyBox>& Skinner::pose() {
    state_->checked().pose_skins(state_->boxes);
    state_->maps.clear();
    return state_->boxes;
}

const std::vector<SkinMap>& Skinner::maps() {
    if (state_->boxes.empty()) pose();
    if (state_->maps.empty()) state_->backend().read_skin_maps(state_->maps);
    return state_->maps;
}

int Skinner::first_pill(int body) const { return state_->checked().layout().bodies.at(body).first_pill; }

int Skinner::add_mesh(std::span<const BoundVertex> vertices) {
    const int number = state_->backend().add_skin_mesh(vertices);
    state_->added.emplace_back(std::vector(vertices.begin(), vertices.end()), number);
    return static_cast<int>(state_->added.size()) - 1;
}

void Skinner::skin(std::span<const SkinBatch> batches, std::size_t vertex_count, const GraphicsBuffer& buffer) {
    if (state_->boxes.empty()) pose();
    Backend& backend = state_->backend();
    std::vector<SkinBatch> own(batches.begin(), batches.end());
    for (SkinBatch& batch : own) batch.mesh = state_->added.at(batch.mesh).second;
    if (!state_->transfer)
        state_->transfer = std::make_unique<SkinTransfer>(backend.name() == "cuda" ? make_cuda_interop() : nullptr, buffer);
    state_->transfer->skin(backend, own, vertex_count);
}

bool Skinner::copies_skins() const { return state_->transfer && !state_->transfer->fallback_reason().empty(); }

PosedSurface Skinner::surface(int body) {
    const Shape& shape = *state_->checked().scene().bodies.at(body).shape;
    if (!state_->meshes.contains(&shape)) state_->meshes.emplace(&shape, bind_surface(shape, false));
    pose();
    return posed_surface(state_->meshes.at(&shape), Vector(0), maps().data() + first_pill(body), state_->engine.layout().origin);
}

int Skinner::first_flesh_map(bool plain_copy, FigureId figure) const {
    const Scene& scene = state_->checked().scene();
    int first = state_->engine.layout().scene_pills;
    for (const FigureId each : skinned_figures(scene)) {
        const Flesh& flesh = flesh_of(scene, each);
        const auto nodes = static_cast<int>(flesh.skin->nodes.size());
        const bool has_copy = flesh.plain_copy != Vector(0);
        if (each == figure && (has_copy || !plain_copy)) return first + (plain_copy ? nodes : 0);
        first += has_copy ? 2 * nodes : nodes;
    }
    const std::string owner = figure ? "the figure" : "the scene";
    throw InputError(owner + (plain_copy ? "'s flesh has no plain copy" : " has no flesh"));
}

PosedSurface Skinner::flesh(bool plain_copy, FigureId figure) {
    const int first = first_flesh_map(plain_copy, figure);
    const Vector& origin = state_->engine.layout().origin;
    pose();
    return posed_surface(flesh_of(state_->engine.scene(), figure).skin->surface, origin, maps().data() + first, origin);
}

} // namespace viper
