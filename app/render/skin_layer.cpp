#include "render/skin_layer.hpp"

#include "flesh/fitted_skin.hpp"
#include "io/image_file.hpp"
#include "platform/parallel.hpp"
#include "scene/maths.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace viper {
namespace {

constexpr int kMostTextureSide = 2048;
/// Past this, the finest tubes would take gigabytes.
constexpr std::size_t kManyShapes = 2000;
/// A shadow is blurred, so its caster can have this many times fewer faces.
constexpr float kShadowCoarsening = 6;
/// The error that a level of detail may have, in widths of one of its faces.
constexpr float kErrorPerFace = 0.7F;
/// From here on, speed matters more than that error.
constexpr float kRoughPixelsPerFace = 30;
/// With fewer faces than this, a level may have lost a thin part, so its error counts at any quality.
constexpr int kFewFaces = 260;
constexpr float kErrorWithFewFaces = 0.2F;

void upload_textures(const gl::Texture& array, const std::vector<Image>& images) {
    int side = 1;
    for (const Image& image : images) side = std::min(std::max({side, image.width, image.height}), kMostTextureSide);
    glBindTexture(GL_TEXTURE_2D_ARRAY, array);
    glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA8, side, side, static_cast<GLsizei>(images.size()), 0, GL_RGBA, GL_UNSIGNED_BYTE,
                 nullptr);
    for (int layer = 0; layer < static_cast<int>(images.size()); ++layer) {
        glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, 0, 0, layer, side, side, 1, GL_RGBA, GL_UNSIGNED_BYTE,
                        resized(images[layer], side, side).pixels.data());
    }
    // Coarser levels would blend one part of an atlas into the next.
    glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MAX_LEVEL, 4);
    glGenerateMipmap(GL_TEXTURE_2D_ARRAY);
    glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST);
}

float overhang_of(const Shape& shape) {
    if (!shape.skin) return 0;
    Bounds pills;
    for (const Sphere& sphere : shape.spheres) pills.add(sphere.centre, sphere.radius);
    const Bounds skin = bounds_of(shape.skin->mesh);
    const Vector past = glm::max(skin.high - pills.high, pills.low - skin.low);
    return narrow(std::max({past.x, past.y, past.z, 0.0}));
}

bool is_in_view(const glm::mat4& to_clip, const glm::vec3& centre, float radius) {
    const glm::mat4 rows = glm::transpose(to_clip);
    const std::array sides{rows[3] + rows[0], rows[3] - rows[0], rows[3] + rows[1], rows[3] - rows[1]};
    return std::all_of(sides.begin(), sides.end(), [&](const glm::vec4& side) {
        return glm::dot(side, glm::vec4(centre, 1)) > -radius * glm::length(glm::vec3(side));
    });
}

} // namespace

SkinLayer::Surface SkinLayer::make_surface(const Drawable& drawable) {
    Surface surface;
    surface.is_closed = drawable.is_closed;
    surface.defines = drawable.fibrous ? "FIBROUS" : drawable.textures.empty() ? "" : "TEXTURED";
    if (!drawable.textures.empty()) upload_textures(surface.textures, drawable.textures);
    for (const DetailLevel& detail : drawable.levels) {
        Level& level = surface.levels.emplace_back();
        level.error = detail.error;
        level.index_count = static_cast<int>(detail.indices.size());
        for (const SurfaceVertex& vertex : detail.vertices) level.vertices.push_back(vertex.skin);
        glBindVertexArray(level.array);
        gl::fill(GL_ARRAY_BUFFER, level.vertex_buffer, detail.vertices, GL_STATIC_DRAW);
        gl::fill(GL_ELEMENT_ARRAY_BUFFER, level.index_buffer, detail.indices, GL_STATIC_DRAW);
        std::size_t offset = 0;
        GLuint location = 0;
        for (const int size : {3, 3, 4, 4, 4, 3}) {
            gl::attribute(location++, size, sizeof(SurfaceVertex), offset);
            offset += size * sizeof(float);
        }
    }
    return surface;
}

void SkinLayer::follow_flesh(const Simulation& simulation) {
    const Scene& scene = simulation.scene();
    covers_.assign(scene.bodies.size(), Cover::none);
    flesh_.clear();
    for (const FigureId figure : skinned_figures(scene)) {
        const FittedSkin& skin = *flesh_of(scene, figure).skin;
        Surface& surface = flesh_[figure] = make_surface(make_drawable(skin.surface, origin_of(simulation), true));
        surface.defines += " FLESH";
        const Vector left = figure ? scene.figures[*figure].rotation * Vector(1, 0, 0) : Vector(1, 0, 0);
        const auto sideways = [&](const Vector& point) { return glm::dot(left, point); };
        const auto [rightmost, leftmost] = std::ranges::minmax(skin.surface.mesh.positions, {}, sideways);
        const double middle = (sideways(rightmost) + sideways(leftmost)) / 2;
        surface.cut = glm::vec4(left, sideways(origin_of(simulation)) - middle);
        std::map<int, double> beyond;
        // What lies near the cut can be seen through it.
        for (const AnatomyPill& pill : anatomy_of(scene, figure))
            beyond[scene.bodies[pill.body].muscle.sheet.value_or(pill.body)] +=
                sideways(pill.start.centre) - middle - skin.spacing;
        for (const auto& [body, sum] : beyond) covers_[body] = sum > 0 ? Cover::half_skin : Cover::whole_skin;
    }
}

void SkinLayer::follow(const Simulation& simulation) {
    on_device_ = simulation.backend().is_device && !interop_failed_;
    if (std::exchange(layout_version_, simulation.layout_version()) == layout_version_) return;
    draw_order_.clear();
    std::vector<const Body*> fresh;
    std::set<const Shape*> soft;
    for (const Body& body : simulation.scene().bodies) {
        if (!body.is_bone && !body.is_rigid) soft.insert(body.shape.get());
        if (has_surface(*body.shape) && draw_order_.emplace(body.shape.get(), draw_order_.size()).second &&
            !surfaces_.contains(body.shape.get()))
            fresh.push_back(&body);
    }
    std::vector<Drawable> drawables(fresh.size());
    const int sides = draw_order_.size() > kManyShapes ? kTubeSides / 2 : kTubeSides;
    in_parallel(fresh.size(), [&](std::size_t i) {
        drawables[i] = make_drawable(*fresh[i]->shape, true, !soft.contains(fresh[i]->shape.get()), sides);
    });
    for (std::size_t i = 0; i < fresh.size(); ++i) {
        Surface& surface = surfaces_.emplace(fresh[i]->shape.get(), make_surface(drawables[i])).first->second;
        surface.source = fresh[i]->shape;
        surface.overhang = overhang_of(skinned_shape(*fresh[i]->shape));
        surface.gloss = fresh[i]->is_bone ? 0.3F : drawables[i].fibrous ? 0.45F : 1;
    }
    follow_flesh(simulation);
    std::erase_if(surfaces_, [&](const auto& entry) { return !draw_order_.contains(entry.first); });
    for (auto& [shape, surface] : surfaces_) {
        for (Level& level : surface.levels) level.backend_mesh = -1;
    }

    skinner_.emplace(simulation);
}

GraphicsBuffer SkinLayer::skin_buffer() {
    const auto resize = [this](std::size_t bytes) {
        glBindBuffer(GL_TEXTURE_BUFFER, skin_data_.buffer);
        glBufferData(GL_TEXTURE_BUFFER, static_cast<GLsizeiptr>(bytes), nullptr, GL_DYNAMIC_DRAW);
    };
    const auto upload = [this](std::span<const PosedVertex> vertices) {
        glBindBuffer(GL_TEXTURE_BUFFER, skin_data_.buffer);
        glBufferSubData(GL_TEXTURE_BUFFER, 0, static_cast<GLsizeiptr>(vertices.size_bytes()), vertices.data());
    };
    return {skin_data_.buffer, resize, upload};
}

void SkinLayer::prepare(const Simulation& simulation, const Viewpoint& viewpoint, std::span<const float> values, const Look& look,
                        ViewMode view) {
    follow(simulation);
    std::vector<BodyBox> boxes = skinner_->pose();
    for (std::size_t index = 0; index < boxes.size(); ++index) {
        BodyBox& whole = boxes[simulation.scene().bodies[index].muscle.sheet.value_or(index)];
        whole = {glm::min(whole.low, boxes[index].low), glm::max(whole.high, boxes[index].high)};
    }
    by_value_ = !values.empty();
    if (by_value_) gl::fill(GL_TEXTURE_BUFFER, values_.buffer, values);

    // Near bodies first, so that hidden surfaces are not shaded.
    std::vector<std::pair<float, int>> by_distance;
    by_distance.reserve(boxes.size());
    const auto centre_of = [&](int index) { return 0.5F * (boxes[index].low + boxes[index].high); };
    for (int index = 0; index < static_cast<int>(boxes.size()); ++index)
        by_distance.emplace_back(glm::distance(centre_of(index), viewpoint.eye), index);
    std::erase_if(by_distance, [](const auto& entry) { return !std::isfinite(entry.first); });
    std::sort(by_distance.begin(), by_distance.end());

    seen_.clear();
    translucent_.clear();
    casting_.clear();
    // Values are painted on the muscles, so the skin must let them show.
    const Peel peel = by_value_ && look.peel == Peel::skin ? Peel::translucent : look.peel;
    is_halved_ = peel == Peel::half;
    for (const auto& [distance, index] : by_distance) {
        const Body& body = simulation.scene().bodies[index];
        const bool is_covered = view == ViewMode::skin && ((peel == Peel::skin && covers_[index] != Cover::none) ||
                                                           (is_halved_ && covers_[index] == Cover::half_skin));
        if (!has_surface(*body.shape) || look.hides(body) || is_covered || (view == ViewMode::rods && !body.is_obstacle))
            continue;
        const glm::vec3 colour = index == look.selected && !look.stain && view != ViewMode::both
                                     ? glm::mix(body.colour, glm::vec3(1, 0.95F, 0.6F), 0.45F)
                                     : body.colour;
        add(surfaces_.at(body.shape.get()), draw_order_.at(body.shape.get()), boxes[index],
            glm::vec4(colour, skinner_->first_pill(index)), viewpoint,
            view == ViewMode::both && !body.is_obstacle ? translucent_ : seen_, true);
    }
    for (const auto& [figure, surface] : flesh_) {
        if (peel < Peel::muscles && view == ViewMode::skin) add_flesh(simulation.scene(), figure, boxes, viewpoint, peel);
    }
    skin();
}

void SkinLayer::add(Surface& surface, int order, const BodyBox& box, const glm::vec4& instance, const Viewpoint& viewpoint,
                    Batches& seen, bool casts) {
    const glm::vec3 centre = 0.5F * (box.low + box.high);
    const float diagonal = glm::distance(box.high + surface.overhang, box.low - surface.overhang);
    const float pixels =
        0.7F * diagonal * viewpoint.pixels_per_radian / std::max(glm::distance(centre, viewpoint.eye), 0.3F * diagonal);
    const float faces = pixels * pixels / viewpoint.pixels_per_face;
    const auto add_to = [&](Batches& batches, float wanted_faces) {
        const auto is_close = [&](const Level& coarser) {
            const float most = coarser.index_count < 3 * kFewFaces               ? kErrorWithFewFaces
                               : viewpoint.pixels_per_face < kRoughPixelsPerFace ? kErrorPerFace
                                                                                 : 100;
            return coarser.error * std::sqrt(wanted_faces) < most;
        };
        auto level = surface.levels.begin();
        while (level + 1 != surface.levels.end() && static_cast<float>(level->index_count) > 4.2F * wanted_faces &&
               is_close(level[1]))
            ++level;
        Batch& batch = batches[{order, &*level}];
        batch.surface = &surface;
        batch.instances.push_back(instance);
        batch.first_pills.push_back(static_cast<int>(instance.w));
    };
    // A skin bends far more finely than its shape at rest suggests.
    if (is_in_view(viewpoint.to_clip, centre, 0.6F * diagonal)) add_to(seen, surface.cut ? 6 * faces : faces);
    if (casts) add_to(casting_, faces / kShadowCoarsening);
}

void SkinLayer::add_flesh(const Scene& scene, FigureId figure, std::span<const BodyBox> boxes, const Viewpoint& viewpoint,
                          Peel peel) {
    const Flesh& flesh = flesh_of(scene, figure);
    Surface& surface = flesh_.at(figure);
    // It goes first, as it hides the most.
    const int order = figure.value_or(-1) - static_cast<int>(scene.figures.size());
    BodyBox box{glm::vec3(HUGE_VALF), glm::vec3(-HUGE_VALF)};
    for (std::size_t index = 0; index < boxes.size(); ++index) {
        if (covers_[index] != Cover::none && scene.bodies[index].figure == figure)
            box = {glm::min(box.low, boxes[index].low), glm::max(box.high, boxes[index].high)};
    }
    const bool is_solid = peel != Peel::translucent;
    add(surface, order, box, glm::vec4(flesh.colour, skinner_->first_flesh_map(false, figure)), viewpoint,
        is_solid ? seen_ : translucent_, is_solid);
    if (flesh.plain_copy == Vector(0)) return;
    const glm::vec3 shift(flesh.plain_copy);
    add(surface, order, {box.low + shift, box.high + shift}, glm::vec4(flesh.colour, skinner_->first_flesh_map(true, figure)),
        viewpoint, is_solid ? seen_ : translucent_, is_solid);
}

void SkinLayer::skin() {
    std::vector<glm::vec4> instances;
    std::vector<SkinBatch> jobs;
    std::size_t vertex_count = 0;
    for (Batches* batches : {&seen_, &translucent_, &casting_}) {
        for (auto& [key, batch] : *batches) {
            Level& level = *key.second;
            batch.first_instance = instances.size();
            batch.first_vertex = vertex_count;
            instances.insert(instances.end(), batch.instances.begin(), batch.instances.end());
            if (!on_device_) continue;
            if (level.backend_mesh < 0) level.backend_mesh = skinner_->add_mesh(level.vertices);
            jobs.push_back({level.backend_mesh, batch.first_pills, vertex_count});
            vertex_count += level.vertices.size() * batch.instances.size();
        }
    }
    gl::fill(GL_ARRAY_BUFFER, instance_buffer_, instances);
    if (on_device_) {
        skinner_->skin(jobs, vertex_count, skin_buffer());
        interop_failed_ = skinner_->copies_skins();
        on_device_ = !interop_failed_;
        if (on_device_) return;
    }
    gl::fill(GL_TEXTURE_BUFFER, skin_data_.buffer, skinner_->maps());
}

void SkinLayer::bind_surface(const gl::Program& program, const Surface& surface) const {
    program.set(on_device_ ? "skinned" : "maps", kMapsUnit);
    program.set("values", kValuesUnit);
    program.set("textures", kTexturesUnit);
    program.set("gloss", surface.gloss);
    skin_data_.bind(kMapsUnit, on_device_ ? GL_RG32F : GL_RGBA32F);
    if (by_value_) values_.bind(kValuesUnit, GL_R32F);
    glActiveTexture(GL_TEXTURE0 + kTexturesUnit);
    glBindTexture(GL_TEXTURE_2D_ARRAY, surface.textures);
}

void SkinLayer::bind_batch(const gl::Program& program, const Level& level, const Batch& batch) const {
    if (on_device_) {
        program.set("first_vertex", static_cast<int>(batch.first_vertex));
        program.set("vertex_count", static_cast<int>(level.vertices.size()));
    }
    glBindVertexArray(level.array);
    glBindBuffer(GL_ARRAY_BUFFER, instance_buffer_);
    gl::attribute(6, 4, sizeof(glm::vec4), batch.first_instance * sizeof(glm::vec4), true);
}

void SkinLayer::draw(const Pass& pass) const {
    draw(pass, pass.kind == Pass::Kind::shadow || pass.kind == Pass::Kind::occluders ? casting_ : seen_);
}

void SkinLayer::draw_translucent(const Pass& pass) const {
    if (translucent_.empty()) return;
    // Its depth goes down first, so that only its nearest sheet shows.
    glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    draw({Pass::Kind::outline, pass.programs, "wire.frag", pass.defines + " DEPTH_ONLY", pass.set_uniforms}, translucent_);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    const auto set_uniforms = [&](const gl::Program& program) {
        pass.set_uniforms(program);
        program.set("opacity", 0.35F);
    };
    draw({pass.kind, pass.programs, pass.fragment, pass.defines, set_uniforms}, translucent_);
}

void SkinLayer::draw(const Pass& pass, const Batches& batches) const {
    const gl::Program* program = nullptr;
    const Surface* bound = nullptr;
    const bool culls_all = glIsEnabled(GL_CULL_FACE) != 0;
    for (const auto& [key, batch] : batches) {
        // In software, a change of state costs as much as a small body does.
        const Surface& surface = *batch.surface;
        if (bound == nullptr || surface.defines != bound->defines || surface.gloss != bound->gloss || surface.cut != bound->cut ||
            surface.defines.starts_with("TEXTURED")) {
            std::string defines = on_device_ ? "SKINNED_BY_BACKEND " : "";
            if (pass.kind == Pass::Kind::shaded) defines += by_value_ && !surface.cut ? "BY_VALUE" : surface.defines;
            const bool is_cut = is_halved_ && surface.cut;
            program = &pass.use("skin.vert", is_cut ? defines + " HALVED" : defines);
            if (is_cut) program->set("cut", *surface.cut);
            (is_cut ? glEnable : glDisable)(GL_CLIP_DISTANCE0);
            bind_surface(*program, surface);
            bound = &surface;
        }
        (culls_all || (surface.is_closed && !(is_halved_ && surface.cut)) ? glEnable : glDisable)(GL_CULL_FACE);
        bind_batch(*program, *key.second, batch);
        glDrawElementsInstanced(GL_TRIANGLES, key.second->index_count, GL_UNSIGNED_INT, nullptr,
                                static_cast<GLsizei>(batch.instances.size()));
    }
    glDisable(GL_CLIP_DISTANCE0);
    (culls_all ? glEnable : glDisable)(GL_CULL_FACE);
}

std::vector<PosedVertex> SkinLayer::capture(const Simulation& simulation, int body) {
    follow(simulation);
    skinner_->pose();
    Surface& surface = surfaces_.at(simulation.scene().bodies[body].shape.get());
    Level& level = surface.levels.front();
    const int first_pill = skinner_->first_pill(body);
    casting_.clear();
    translucent_.clear();
    seen_ = {{{0, &level}, {&surface, 0, 0, {glm::vec4(first_pill)}, {first_pill}}}};
    skin();

    std::vector<PosedVertex> vertices(level.vertices.size());
    const gl::Buffer captured;
    gl::fill(GL_TRANSFORM_FEEDBACK_BUFFER, captured, vertices, GL_STREAM_READ);
    gl::Target target;
    target.shape({1, 1}, GL_RGBA8, false);
    const gl::Program program("skin.vert", "wire.frag", on_device_ ? "SKINNED_BY_BACKEND" : "", std::array{"position", "normal"});
    program.use();
    bind_surface(program, surface);
    bind_batch(program, level, seen_.begin()->second);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, captured);
    glBeginTransformFeedback(GL_POINTS);
    glDrawArraysInstanced(GL_POINTS, 0, static_cast<GLsizei>(vertices.size()), 1);
    glEndTransformFeedback();
    glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, static_cast<GLsizeiptr>(std::span(vertices).size_bytes()),
                       vertices.data());
    return vertices;
}

} // namespace viper
