#include "step/engine.hpp"

#include "flesh/fitted_skin.hpp"
#include "scene/check.hpp"
#include "scene/parameter.hpp"
#include "step/failure.hpp"
#include "viper/track.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <map>
#include <utility>

namespace viper {
namespace {

const FrameReport kNoReport;

bool same_layout(const Body& a, const Body& b) {
    return a.name == b.name && a.shape == b.shape && a.is_bone == b.is_bone && a.position == b.position &&
           a.rotation == b.rotation && a.collides == b.collides && a.self_collides == b.self_collides && a.nested == b.nested &&
           (a.muscle.fascia > 0) == (b.muscle.fascia > 0) && a.is_rigid == b.is_rigid && a.is_obstacle == b.is_obstacle &&
           a.figure == b.figure;
}

bool same_ends(const Tie& a, const Tie& b) {
    return a.body == b.body && a.sphere == b.sphere && a.to == b.to && a.to_sphere == b.to_sphere;
}

/// Whether one's state means the same for the other.
bool same_nodes(const Body& a, const Body& b) {
    const auto same_sphere = [](const Sphere& one, const Sphere& other) {
        return one.centre == other.centre && one.radius == other.radius;
    };
    const bool same_shape = a.shape == b.shape || (a.shape->pills == b.shape->pills && a.shape->rods == b.shape->rods &&
                                                   std::ranges::equal(a.shape->spheres, b.shape->spheres, same_sphere));
    return !a.is_bone && !b.is_bone && a.is_rigid == b.is_rigid && a.shape->weighs_skin == b.shape->weighs_skin && same_shape &&
           a.rotation == b.rotation && a.position == b.position;
}

bool same_skins(const Scene& a, const Scene& b) {
    return a.figures.size() == b.figures.size() && std::ranges::all_of(figures_of(a), [&](FigureId figure) {
               return flesh_of(a, figure).skin == flesh_of(b, figure).skin;
           });
}

/// Checks a scene, and looks up what it animates.
std::vector<Parameter> checked_animations(const Scene& scene) {
    check_scene(scene);
    std::vector<Parameter> animated;
    for (const Animation& animation : scene.animations) animated.push_back(find_parameter(scene, animation.parameter));
    return animated;
}

} // namespace

Engine::Engine(Scene scene, std::unique_ptr<Backend> backend)
    : scene_(std::move(scene)), backend_(std::move(backend)), animated_(checked_animations(scene_)), report_(&kNoReport) {
    build(choose_origin(scene_), choose_mass_unit(scene_));
    // Guided muscles can start in any pose. Others must be led there from rest.
    if (!musculature_.empty() && all_muscles_guided(scene_)) {
        seek(0);
    } else {
        start_at(0);
    }
}

void Engine::build(const Vector& origin, double mass_unit) {
    static std::atomic<int> last_version = 0;
    layout_ = make_layout(scene_, backend_->width(), origin, mass_unit);
    layout_version_ = ++last_version;
    former_.reset();
    if (layout_.cut_limbs > 0 && scene_.solver.method != Method::direct) {
        // Small steps need a rod whole, and only its parameters say whether it is soft.
        Parameters trial = make_parameters(scene_, layout_);
        add_handles(scene_, layout_, std::nullopt, trial);
        if (!trial.soft_cut_rods.empty())
            layout_ = make_layout(scene_, backend_->width(), origin, mass_unit, trial.soft_cut_rods);
    }
    obstacles_ = make_obstacle_tables(scene_, layout_);
    backend_->load(layout_, make_pill_tables(scene_, layout_), obstacles_);
    load_parameters();
    nodes_ = initial_states(scene_, layout_, parameters_);
    nodes_are_current_ = true;
    seat_muscles();
    load_flesh();
    attachment_forces_.clear();
}

void Engine::load_parameters() {
    parameters_ = make_parameters(scene_, layout_);
    add_handles(scene_, layout_, grab_, parameters_);
    add_neighbours(scene_, layout_, parameters_);
    add_obstacles(scene_, obstacles_, parameters_);
    now_.joints.resize(scene_.joints.size());
    earlier_.resize(scene_.joints.size());
    musculature_ = Musculature(scene_, layout_);
    hold_guides();
    backend_->load(parameters_, Changed::all);
    unsent_.reset();
}

void Engine::load_flesh() {
    backend_->load(make_flesh_tables(scene_, layout_.origin));
    fat_ages_.assign(skinned_figures(scene_).size(), 0);
}

void Engine::seat_flesh(bool moves_fat) {
    if (fat_ages_.empty()) return;
    std::vector<kernels::Driver<float>> drivers;
    append_drivers(scene_, layout_.origin, now_, drivers);
    backend_->seat_flesh(drivers, plan_flesh(scene_, layout_.origin, fat_ages_, moves_fat));
}

void Engine::hold_guides(const FigureSet& figures) {
    musculature_.lay(scene_, now_.joints);
    musculature_.guide(scene_, layout_, muscles_, parameters_, figures);
}

void Engine::seat_muscles(const FigureSet& figures) {
    if (musculature_.empty()) return;
    // The efforts settle over a few tries.
    musculature_.lay(scene_, now_.joints);
    const Stencil still = stencil_at(scene_, now_.joints, now_.joints, now_.joints, now_.time);
    for (int i = 0; i < 4; ++i) musculature_.recruit(scene_, still, HUGE_VAL, muscles_, figures);
    musculature_.lay(scene_, earlier_);
    musculature_.guide(scene_, layout_, muscles_, parameters_, figures);
    hold_guides(figures);
    (void)nodes();
    musculature_.seat(scene_, layout_, parameters_, nodes_, figures);
    unsent_ = Changed::all;
}

void Engine::follow_cuts(const Joints& next) {
    std::vector<FigureId> cut = figures_of(scene_);
    std::erase_if(cut, [&](FigureId figure) { return !is_cut(scene_, figure, now_.joints, next); });
    if (cut.empty()) return;
    for (const FigureId figure : cut) {
        copy_pose(scene_, figure, next, now_.joints);
        copy_pose(scene_, figure, next, earlier_);
    }
    const FigureSet figures{std::move(cut)};
    for (std::size_t skin = 0; const FigureId figure : skinned_figures(scene_)) {
        if (figures.has(figure)) fat_ages_[skin] = 0;
        ++skin;
    }
    (void)nodes();
    seat_muscles(figures);
    load_nodes();
}

void Engine::seek(double time) {
    if (!(time >= 0 && time < kLargestNumber)) throw InputError(fmt::format("cannot seek to a time of {}", time));
    apply_animations(time);
    take_settings(scene_, now_.joints);
    start_at(time);
}

void Engine::start_at(double time) {
    now_.time = time;
    apply_animations(time);
    now_.joints = clip_pose(scene_, now_.joints, time);
    const Joints next = clip_pose(scene_, now_.joints, time + 1 / scene_.solver.rate);
    earlier_ = blend_joints(now_.joints, next, -1);
    for (const FigureId figure : figures_of(scene_)) {
        if (is_cut(scene_, figure, now_.joints, next)) copy_pose(scene_, figure, now_.joints, earlier_);
    }
    muscles_ = {};
    std::ranges::fill(fat_ages_, 0);
    (void)nodes();
    seat_muscles();
    load_nodes();
}

void Engine::load_nodes() {
    for (const BodyLayout& body : layout_.bodies)
        layout_.for_each_seam(
            body, [&](int node, kernels::At copy) { nodes_.nodes.set(copy, nodes_.nodes.get(layout_.at(body, node))); });
    backend_->load(nodes_);
    nodes_are_current_ = true;
    seat_flesh(false);
}

const NodeStates& Engine::nodes() const {
    if (!nodes_are_current_) backend_->read(nodes_);
    nodes_are_current_ = true;
    return nodes_;
}

void Engine::assign(const Parameter& parameter, double value) {
    if (std::exchange(value_of(scene_, parameter), value) == value) return;
    const auto note = [&](Changed changed) { unsent_ = unsent_.value_or(changed) == changed ? changed : Changed::all; };
    switch (parameter.key->live) {
    case Live::material:
        // The pull of a grab follows its body's mass.
        if (grab_) return load_parameters();
        write_material(scene_, layout_, parameter.index, parameters_);
        return note(Changed::all);
    case Live::activation:
        for (int index = 0; index < static_cast<int>(scene_.bodies.size()); ++index) {
            const Body& body = scene_.bodies[index];
            const bool is_other = *parameter.key->field.owner == typeid(Muscle) && index != parameter.index;
            if (is_other || !body.is_muscle() || body.muscle.is_guided()) continue;
            write_tone(scene_, layout_, index, parameters_);
            note(Changed::tones);
        }
        return;
    case Live::curl: write_body(scene_, layout_, parameter.index, parameters_); return note(Changed::all);
    case Live::fluid:
        if (has_fluid(scene_) && parameters_.wettings.values.empty()) load_parameters();
        return;
    case Live::load: write_loads(scene_, layout_, parameters_); return note(Changed::loads);
    default: break;
    }
}

void Engine::set(const Parameter& parameter, double value) {
    (void)get(parameter);
    if (const Range range = range_of(scene_, parameter); !range.essential().holds(value))
        throw InputError(fmt::format("'{}' must be {}, not {}", parameter.key->name, range.text(), value));
    assign(parameter, value);
    if (*parameter.key->field.owner == typeid(Flesh)) seat_flesh(false);
}

void Engine::set_curvatures(int body, std::vector<Vector> curvatures) {
    if (static_cast<std::size_t>(body) >= scene_.bodies.size()) throw InputError(fmt::format("there is no body {}", body));
    check_curvatures(scene_.bodies[body], curvatures);
    if (curvatures == scene_.bodies[body].curl.curvatures) return;
    scene_.bodies[body].curl.curvatures = std::move(curvatures);
    write_body(scene_, layout_, body, parameters_);
    unsent_ = Changed::all;
}

double Engine::get(const Parameter& parameter) const { return value_of(const_cast<Scene&>(scene_), parameter); }

void Engine::apply_animations(double time) {
    // What must be positive is held above this.
    constexpr double kAboveZero = 1e-30;
    for (std::size_t i = 0; i < animated_.size(); ++i) {
        const Range range = range_of(scene_, animated_[i]).essential();
        assign(animated_[i], std::clamp(value_at(scene_.animations[i].track, time),
                                        range.least + (range.above_least ? kAboveZero : 0), range.most));
    }
}

void Engine::step_backend(const Prescribed& next) {
    const bool needs_bones = has_contact(scene_) || !all_muscles_guided(scene_) || !scene_.ties.empty();
    plan_frame(scene_, layout_,
               {.sleep = scene_.solver.sleep.value_or(prefers_sleep_),
                .looks_back = parameters_.carries_muscles,
                .needs_bones = needs_bones,
                .small_steps = parameters_.small_steps,
                .earlier = earlier_},
               now_, next, plan_);
    if (unsent_) backend_->load(parameters_, *std::exchange(unsent_, std::nullopt));
    if (!musculature_.empty()) {
        musculature_.lay(scene_, next.joints);
        musculature_.recruit(scene_, stencil_at(scene_, earlier_, now_.joints, next.joints, next.time), 1 / scene_.solver.rate,
                             muscles_);
        plan_.is_driven |= musculature_.guide(scene_, layout_, muscles_, parameters_);
        backend_->load(parameters_, Changed::guides);
    }
    report_ = &backend_->step(plan_);
    plan_.planes_changed = nodes_are_current_ = false;
}

void Engine::step() {
    Prescribed next{now_.time + 1 / scene_.solver.rate, {}, grab_ ? grab_->target : now_.grab};
    // Whole frames stay exact, however many have passed.
    const double frames = std::round(next.time * scene_.solver.rate);
    if (std::abs(next.time * scene_.solver.rate - frames) < 1e-6) next.time = frames / scene_.solver.rate;
    apply_animations(next.time);
    next.joints = advance_joints(scene_, earlier_, now_.joints, next.time, pulls());
    follow_cuts(next.joints);
    step_backend(next);
    earlier_ = std::move(now_.joints);
    now_ = std::move(next);
    if (report_->failed) throw BlowUpError(explain_failure(*this));
    seat_flesh(true);
    for (std::size_t joint = 0, hinge = 0; hinge < report_->hinge_loads.size(); ++joint) {
        if (!scene_.joints[joint].free) continue;
        const kernels::HingeLoad& load = report_->hinge_loads[hinge++];
        bear(load.torque * layout_.mass_unit, load.inertia * layout_.mass_unit, load.stiffness * layout_.mass_unit,
             earlier_[joint], now_.joints[joint]);
    }

    VIPER_ASSERT(report_->reactions.size() == parameters_.attachments.size());
    attachment_forces_.clear();
    for (const kernels::Reaction& reaction : report_->reactions) {
        const kernels::Attachment& attachment = parameters_.attachments[attachment_forces_.size()];
        attachment_forces_.push_back({attachment.muscle, attachment.bone, widen(reaction.point) + layout_.origin,
                                      widen(reaction.force) * layout_.mass_unit, widen(reaction.torque) * layout_.mass_unit,
                                      reaction.stiffness * layout_.mass_unit});
    }
}

void Engine::update(Scene scene) {
    std::vector<Parameter> animated = checked_animations(scene);
    plan_.planes_changed = true;
    if (!same_skins(scene, scene_) || (layout_.is_tight && !may_pack_tightly(scene)) ||
        !std::ranges::equal(scene.ties, scene_.ties, same_ends) ||
        !std::equal(scene.bodies.begin(), scene.bodies.end(), scene_.bodies.begin(), scene_.bodies.end(), same_layout)) {
        rebuild_for(std::move(scene));
        animated_ = std::move(animated);
        return;
    }
    if ((scene.solver.method == Method::jacobi) != (scene_.solver.method == Method::jacobi)) {
        // One solver's contact forces mean nothing to the other, and the direct one must not be handed the strain
        // that Jacobi leaves as energy to spend.
        (void)nodes();
        for (kernels::Clock& clock : nodes_.clocks) clock.elastic = scene.solver.method != Method::jacobi ? 0 : clock.elastic;
        load_nodes();
    }
    scene_ = std::move(scene);
    animated_ = std::move(animated);
    load_parameters();
    seat_flesh(false);
}

void Engine::move_to(std::unique_ptr<Backend> backend) { rebuild_for(scene_, std::move(backend)); }

void Engine::rebuild_for(Scene scene, std::unique_ptr<Backend> backend) {
    // A bad shape must throw before anything is changed.
    (void)make_layout(scene, layout_.width, layout_.origin, layout_.mass_unit);
    const NodeStates old_nodes = nodes();
    const Layout old_layout = std::move(layout_);
    const Scene old_scene = std::exchange(scene_, std::move(scene));
    std::map<std::string_view, std::deque<std::size_t>> unmatched;
    for (std::size_t index = 0; index < old_scene.bodies.size(); ++index)
        unmatched[old_scene.bodies[index].name].push_back(index);

    grab_.reset();
    report_ = &kNoReport;
    if (backend) backend_ = std::move(backend);
    // A scene that had nothing to move says nothing of where the new one is, or how heavy.
    const bool is_first = old_layout.groups.empty();
    build(is_first ? choose_origin(scene_) : old_layout.origin, is_first ? choose_mass_unit(scene_) : old_layout.mass_unit);
    for (std::size_t index = 0; index < scene_.bodies.size(); ++index) {
        const Body& body = scene_.bodies[index];
        std::deque<std::size_t>& namesakes = unmatched[body.name];
        const auto old =
            std::ranges::find_if(namesakes, [&](std::size_t other) { return same_nodes(old_scene.bodies[other], body); });
        if (old == namesakes.end()) continue;
        const BodyLayout& from = old_layout.bodies[*old];
        namesakes.erase(old);
        const BodyLayout& to = layout_.bodies[index];
        nodes_.clocks[to.seat] = old_nodes.clocks[from.seat];
        for (int node = 0; node < to.tree->size(); ++node)
            nodes_.nodes.set(layout_.at(to, node), old_nodes.nodes.get(old_layout.at(from, node)));
    }
    const auto ends_of = [](const Scene& own, const Tie& tie) {
        return std::tie(own.bodies[tie.body].name, tie.sphere, own.bodies[tie.to].name, tie.to_sphere);
    };
    std::map<std::tuple<std::string, int, std::string, int>, kernels::TieState> old_ties;
    for (std::size_t i = 0; i < old_scene.ties.size(); ++i) old_ties[ends_of(old_scene, old_scene.ties[i])] = old_nodes.ties[i];
    for (std::size_t i = 0; i < scene_.ties.size(); ++i) nodes_.ties[i] = old_ties[ends_of(scene_, scene_.ties[i])];
    load_nodes();
}

void Engine::grab(const std::optional<Grab>& grab) {
    if (grab && (static_cast<std::size_t>(grab->body) >= scene_.bodies.size() || scene_.bodies[grab->body].is_bone ||
                 static_cast<std::size_t>(grab->sphere) >= scene_.bodies[grab->body].shape->spheres.size() ||
                 !std::isfinite(glm::length(grab->target))))
        throw InputError("a grab needs a sphere of a body that is not a bone, and a finite target");
    const bool same_sphere = grab && grab_ && grab->body == grab_->body && grab->sphere == grab_->sphere;
    grab_ = grab;
    if (same_sphere) return;
    if (grab) now_.grab = grab->target;
    load_parameters();
}

void Engine::halt() {
    (void)nodes();
    for (int slot = 0; slot < layout_.ground_node(); ++slot) {
        const auto at = kernels::At::of_slot(slot, layout_.width);
        nodes_.nodes.set(at, {.pose = nodes_.nodes.get(at).pose});
    }
    for (JointState& joint : now_.joints) joint.speed = 0;
    earlier_ = now_.joints;
    std::ranges::fill(fat_ages_, 0);
    load_nodes();
}

std::size_t Engine::fingerprint() const {
    std::size_t hash = scene_.joints.size() + (scene_.ties.size() << 40U);
    const auto mix = [&](double value) { hash = hash * 1'000'003U ^ std::hash<double>()(value); };
    for (const FigureId figure : skinned_figures(scene_)) mix(static_cast<double>(flesh_of(scene_, figure).skin->nodes.size()));
    for (const double value : {layout_.origin.x, layout_.origin.y, layout_.origin.z, layout_.mass_unit, 1.0 * layout_.width})
        mix(value);
    for (const BodyLayout& body : layout_.bodies) {
        for (const double value :
             {1.0 * body.seat, 1.0 * body.first_row, 1.0 * body.tree->size(), 1.0 * body.lane_rows, body.tree->nodes.back().arc})
            mix(value);
    }
    return hash;
}

Moment Engine::snapshot() const {
    Moment moment{fingerprint(), nodes(), now_, earlier_, muscles_, attachment_forces_, {.ages = fat_ages_}};
    backend_->read(moment.fat);
    return moment;
}

void Engine::restore(const Moment& moment) {
    if (former_ && moment.fingerprint == former_->first && moment.fingerprint != fingerprint())
        return restore(adapted(moment, former_->second));
    if (moment.fingerprint != fingerprint())
        throw InputError("the snapshot was taken with other bodies or joints, or on another back end");
    nodes_ = moment.nodes;
    report_ = &kNoReport;
    now_ = moment.prescribed;
    attachment_forces_ = moment.attachment_forces;
    earlier_ = moment.earlier;
    muscles_ = moment.muscles;
    fat_ages_ = moment.fat.ages;
    backend_->load(moment.fat);
    apply_animations(now_.time);
    hold_guides();
    if (!musculature_.empty()) unsent_ = Changed::all;
    load_nodes();
}

void Engine::pose_skins(std::vector<BodyBox>& boxes) const {
    std::vector<kernels::Driver<float>> drivers;
    append_drivers(scene_, layout_.origin, now_, drivers);
    backend_->pose_skins(drivers, boxes);
}

} // namespace viper
