#include "state/resume.hpp"

#include "io/files.hpp"
#include "scene/keys.hpp"
#include "scene/limits.hpp"
#include "step/engine.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <deque>
#include <map>

namespace viper {
namespace {

using nlohmann::json;

// Each of these names a struct's numbers once, for writing and for reading: visit(number, its unit).

template <class Visitor> void visit_node(kernels::NodeState<float>& node, double mass_unit, Visitor visit) {
    kernels::Quat<float>& turn = node.pose.turn;
    for (float* number : {&turn.imaginary.x, &turn.imaginary.y, &turn.imaginary.z, &turn.real}) visit(*number, 1);
    for (int i = kernels::kRotation; i < kernels::kFreedoms; ++i) visit(node.velocity[i], 1);
    for (float& number : node.displacement.at) visit(number, 1);
    for (float& number : node.velocity_change.at) visit(number, 1);
    visit(node.stress.tension, mass_unit);
    visit(node.stress.pressure, mass_unit);
}

template <class Visitor> void visit_clock(kernels::Clock& clock, double mass_unit, Visitor visit) {
    for (float* number : {&clock.last_duration, &clock.wanted_duration, &clock.relief, &clock.seen_overlap, &clock.calm_seconds,
                          &clock.untouched_seconds, &clock.unmet_seconds})
        visit(*number, 1);
    for (int* number : {&clock.has_history, &clock.patience, &clock.caution}) visit(*number, 1);
    for (float* energy : {&clock.elastic, &clock.surplus, &clock.peak_energy, &clock.peak_kinetic}) visit(*energy, mass_unit);
}

template <class Visitor> void visit_joints(Moment& moment, Visitor visit) {
    for (Joints* joints : {&moment.prescribed.joints, &moment.earlier}) {
        for (JointState& joint : *joints) {
            for (double* number : {&joint.angle, &joint.speed, &joint.own_angle, &joint.acceleration, &joint.borne_torque,
                                   &joint.borne_inertia, &joint.borne_stiffness})
                visit(*number, 1);
            for (glm::dquat* turn : {&joint.turn, &joint.own_turn}) {
                for (double* number : {&turn->x, &turn->y, &turn->z, &turn->w}) visit(*number, 1);
            }
            for (int k = 0; k < 3; ++k) visit(joint.shift[k], 1);
        }
    }
}

template <class Visitor> void visit_muscles(MuscleState& muscles, Visitor visit) {
    for (std::vector<double>* numbers : {&muscles.efforts, &muscles.recruited}) {
        for (double& number : *numbers) visit(number, 1);
    }
    for (std::vector<Vector>* torques : {&muscles.demands, &muscles.torques}) {
        for (Vector& torque : *torques) {
            for (int k = 0; k < 3; ++k) visit(torque[k], 1);
        }
    }
}

template <class Visitor> void visit_contacts(std::vector<kernels::ParkedContact>& contacts, double mass_unit, Visitor visit) {
    for (auto& [pair, memory] : contacts) {
        for (int* slot : {&pair.a, &pair.b}) visit(*slot, 1);
        for (float* number : {&memory.normal.x, &memory.normal.y, &memory.normal.z}) visit(*number, 1);
        for (float* number : {&memory.force.x, &memory.force.y, &memory.force.z, &memory.stiffness}) visit(*number, mass_unit);
    }
}

/// Contacts are named by their pills' places in memory, so they are taken up only where those are the same.
std::string layout_name(const Layout& layout) {
    return fmt::format("{} {} {}", layout.width, layout.pill_count(), layout.scene_pills);
}

/// Stands for what never happened, which JSON cannot.
constexpr double kNever = 1e30;

/// visit_all(visitor) as a JSON list.
template <class VisitAll> std::string written(VisitAll visit_all) {
    std::string text;
    visit_all([&](double number, double unit) {
        fmt::format_to(std::back_inserter(text), "{}{:.9g}", text.empty() ? "" : ",", std::min(number * unit, kNever));
    });
    return "[" + text + "]";
}

double number_of(const json& value) {
    const double number = value.get<double>();
    if (!(std::abs(number) <= kNever)) throw InputError(fmt::format("{} is too large a number", number));
    return number;
}

template <class VisitAll> void read_back(const json& list, const char* what, VisitAll visit_all) {
    std::size_t count = 0;
    visit_all([&](auto& /*number*/, double /*unit*/) { ++count; });
    if (list.size() != count) throw InputError(fmt::format("its {} are not those of the scene", what));
    count = 0;
    visit_all([&]<class Number>(Number& number, double unit) {
        const double most = std::is_same_v<Number, int> ? 1e9 : kNever;
        number = static_cast<Number>(std::clamp(number_of(list.at(count++)) / unit, -most, most));
    });
}

Vector vector_of(const json& list) { return {number_of(list.at(0)), number_of(list.at(1)), number_of(list.at(2))}; }

/// Each node's turn since rest, from the frames of the pills round it.
std::vector<glm::dquat> turns_from_frames(const Body& body, const NodeTree& tree, const json& frames) {
    std::vector<glm::dquat> pills(tree.size());
    std::vector<glm::dquat> turns(tree.size(), glm::dquat(0, 0, 0, 0));
    for (int index = 1; index < tree.size(); ++index) {
        const NodeTree::Node& node = tree.nodes[index];
        glm::dquat& turn = pills[index] = glm::dquat(0, 0, 0, 0);
        for (int fibre = 0; fibre < std::max(tree.fibres, 1); ++fibre) {
            const json& frame = frames.at(fibre * (tree.size() - 1) + node.pill);
            const glm::dquat rest = node.reversed ? node.frame * glm::dquat(0, 1, 0, 0) : node.frame;
            const Vector span = body.shape->spheres[tree.sphere_at(fibre, index)].centre -
                                body.shape->spheres[tree.sphere_at(fibre, node.parent)].centre;
            const glm::dquat lean =
                tree.fibres > 0 ? rotation_between(node.frame * Vector(0, 0, 1), direction_of(span)) : glm::dquat(1, 0, 0, 0);
            turn += glm::dquat(number_of(frame.at(3)), vector_of(frame)) * glm::conjugate(body.rotation * lean * rest);
        }
        turn = glm::normalize(turn);
        turns[index] += turn / (node.length + 1e-30);
        turns[node.parent] += turn / (node.length + 1e-30);
    }
    for (glm::dquat& turn : turns) turn = glm::normalize(turn);
    // A pill's frame is halfway between its nodes', which gives an end from its neighbour.
    for (int index = 0; index < tree.size() && tree.size() > 2; ++index) {
        if (tree.nodes[index].degree != 1) continue;
        const glm::dquat& middle = pills[std::max(index, 1)];
        turns[index] = middle * glm::conjugate(turns[index == 0 ? 1 : tree.nodes[index].parent]) * middle;
    }
    return turns;
}

/// A slice's spheres show its turn exactly, where the frames of its pills give only a guess. This refines the guess by the
/// iteration of Müller et al. 2016, which leaves it alone about any axis that the spheres do not fix.
glm::dquat fit_slice_turn(const Body& body, const NodeTree& tree, int node, const json& spheres, glm::dquat turn) {
    constexpr int kIterations = 200;
    glm::dmat3 covariance(0);
    for (int fibre = 0; fibre < tree.fibres; ++fibre) {
        const int sphere = tree.sphere_at(fibre, node);
        // The arms at rest sum to zero, so the slice's centre drops out.
        covariance += glm::outerProduct(vector_of(spheres.at(sphere)) - vector_of(spheres.at(tree.sphere_at(0, node))),
                                        body.rotation * (body.shape->spheres[sphere].centre - tree.nodes[node].sphere.centre));
    }
    for (int iteration = 0; iteration < kIterations; ++iteration) {
        const glm::dmat3 axes = glm::mat3_cast(turn);
        Vector torque(0);
        double size = 1e-300;
        for (int k = 0; k < 3; ++k) {
            torque += glm::cross(axes[k], covariance[k]);
            size += std::abs(glm::dot(axes[k], covariance[k]));
        }
        if (glm::length(torque) < 1e-7 * size) break;
        turn = glm::normalize(rotation_by(torque / size) * turn);
    }
    return turn;
}

void read_body(const Engine& engine, int index, const json& entry, NodeStates& states) {
    const Body& body = engine.scene().bodies[index];
    const Layout& layout = engine.layout();
    const BodyLayout& place = layout.bodies[index];
    const NodeTree& tree = *place.tree;
    const json& spheres = entry.at("spheres");
    if (spheres.size() != body.shape->spheres.size())
        throw InputError(fmt::format("it has {} spheres here, and {} in the scene", spheres.size(), body.shape->spheres.size()));
    if (entry.contains("pills") && entry.at("pills") != json(body.shape->pills))
        throw InputError("its pills are not those of the scene");
    if (body.is_bone) return;

    const json* memory = entry.contains("resume") ? &entry.at("resume") : nullptr;
    const std::vector<glm::dquat> turns =
        memory != nullptr ? std::vector(tree.size(), glm::dquat(1, 0, 0, 0)) : turns_from_frames(body, tree, entry.at("frames"));
    kernels::Clock& clock = states.clocks[place.seat];
    if (memory != nullptr) {
        read_back(memory->at("clock"), "clocks", [&](auto visit) { visit_clock(clock, layout.mass_unit, visit); });
        if (!(clock.last_duration > 0 && clock.relief > 0 && clock.relief <= 1 && clock.wanted_duration >= 0))
            throw InputError("its clock makes no sense");
        clock.mass = engine.parameters().totals[place.seat].mass;
        clock.material = engine.parameters().totals[place.seat].material;
    }
    for (int node = 0; node < place.node_count(); ++node) {
        const bool is_fitted = memory == nullptr && tree.fibres > 1;
        kernels::NodeState<float> state{
            .pose = {.turn = narrow(is_fitted ? fit_slice_turn(body, tree, node, spheres, turns[node]) : turns[node])}};
        if (memory != nullptr)
            read_back(memory->at("nodes").at(node), "nodes", [&](auto visit) { visit_node(state, layout.mass_unit, visit); });
        Vector centre(0);
        Vector velocity(0);
        const int count = std::max(tree.fibres, 1);
        for (int fibre = 0; fibre < count; ++fibre) {
            centre += vector_of(spheres.at(tree.sphere_at(fibre, node))) / static_cast<double>(count);
            if (entry.contains("velocities"))
                velocity += vector_of(entry.at("velocities").at(tree.sphere_at(fibre, node))) / static_cast<double>(count);
        }
        if (place.solid) {
            const Vector arm = widen(state.pose.turn) * (body.rotation * (tree.nodes[0].sphere.centre - place.solid->centre));
            centre -= arm;
            velocity -= glm::cross(widen(state.velocity.angular()), arm);
        }
        state.pose.centre = narrow(centre - layout.origin);
        state.pose.remainder = remainder_of(centre - layout.origin);
        state.pose.scale =
            place.solid ? 1 : narrow(number_of(spheres.at(tree.sphere_at(0, node)).at(3)) / tree.nodes[node].sphere.radius);
        if (!(state.pose.scale > 0))
            throw InputError(fmt::format("the radius of sphere {} must be positive", tree.sphere_at(0, node)));
        state.velocity.add(kernels::kCentre, narrow(velocity));
        if (memory == nullptr) state.displacement = state.velocity * clock.last_duration;
        states.nodes.set(layout.at(place, node), state);
    }
}

void read_bodies(const Engine& engine, const json& entries, NodeStates& states) {
    const std::vector<Body>& bodies = engine.scene().bodies;
    std::map<std::string, std::deque<int>> unread;
    for (int index = 0; index < std::ssize(bodies); ++index) unread[bodies[index].name].push_back(index);
    for (const json& entry : entries) {
        const std::string name = entry.at("name");
        if (unread[name].empty()) throw InputError(fmt::format("body '{}' is not in the scene", name));
        try {
            read_body(engine, unread[name].front(), entry, states);
        } catch (const std::exception& error) {
            throw InputError(fmt::format("body '{}' does not fit the scene: {}", name, error.what()));
        }
        unread[name].pop_front();
    }
    for (const auto& [name, indices] : unread) {
        if (!indices.empty() && !bodies[indices.front()].is_bone)
            throw InputError(fmt::format("the scene's body '{}' is not in it", name));
    }
}

void read_rest(const Engine& engine, const json& state, Moment& moment) {
    const Scene& scene = engine.scene();
    if (state.contains("resume")) {
        read_back(state.at("resume").at("joints"), "joints", [&](auto visit) { visit_joints(moment, visit); });
        read_back(state.at("resume").at("muscles"), "muscles", [&](auto visit) { visit_muscles(moment.muscles, visit); });
    } else {
        for (const json& entry : state.value("joints", json::array())) {
            const auto joint = std::ranges::find(scene.joints, entry.at("name").get<std::string>(), &Joint::name);
            if (joint == scene.joints.end())
                throw InputError(fmt::format("joint {} is not in the scene", entry.at("name").dump()));
            if (joint->free)
                moment.prescribed.joints[joint - scene.joints.begin()].own_angle = glm::radians(number_of(entry.at("angle")));
        }
        moment.earlier = moment.prescribed.joints = clip_pose(scene, moment.prescribed.joints, moment.prescribed.time);
    }
    const json ties = state.value("ties", json::array());
    if (!ties.empty() && ties.size() != scene.ties.size())
        throw InputError(fmt::format("it has {} ties, and the scene {}", ties.size(), scene.ties.size()));
    for (std::size_t i = 0; i < ties.size(); ++i) {
        const auto load = [&](const char* key) { return narrow(vector_of(ties[i].at(key)) / engine.layout().mass_unit); };
        moment.nodes.ties[i] = {.load = kernels::vec7(load("force"), load("torque"), 0),
                                .broken = ties[i].value("broken", false) ? 1 : 0};
    }
    const json pulls = state.value("attachments", json::array());
    const std::vector<kernels::Attachment>& attachments = engine.parameters().attachments;
    moment.attachment_forces.clear();
    for (std::size_t i = 0; pulls.size() == attachments.size() && i < pulls.size(); ++i) {
        moment.attachment_forces.push_back({attachments[i].muscle, attachments[i].bone, vector_of(pulls[i].at("point")),
                                            vector_of(pulls[i].at("force")), vector_of(pulls[i].at("torque")),
                                            pulls[i].value("stiffness", 0.0)});
    }
}

std::vector<kernels::ParkedContact> read_contacts(const Layout& layout, const json& memory) {
    constexpr std::size_t kNumbersEach = 9;
    if (memory.value("layout", "") != layout_name(layout)) return {};
    std::vector<kernels::ParkedContact> contacts(memory.at("contacts").size() / kNumbersEach);
    read_back(memory.at("contacts"), "contacts", [&](auto visit) { visit_contacts(contacts, layout.mass_unit, visit); });
    for (const kernels::ParkedContact& contact : contacts) {
        if (contact.pair.a < 0 || std::max(contact.pair.a, contact.pair.b) >= layout.pill_count())
            throw InputError("its contacts are not those of the scene");
    }
    return contacts;
}

/// If it throws, it has changed nothing.
void take_up(Engine& engine, const json& state) {
    const Moment before = engine.snapshot();
    try {
        NodeStates nodes = initial_states(engine.scene(), engine.layout(), engine.parameters());
        read_bodies(engine, state.at("bodies"), nodes);
        engine.seek(state.value("time", 0.0));
        Moment moment = engine.snapshot();
        moment.nodes = std::move(nodes);
        std::ranges::fill(moment.fat.ages, 0);
        read_rest(engine, state, moment);
        engine.restore(moment);
        if (state.contains("resume")) engine.backend().load(read_contacts(engine.layout(), state.at("resume")));
    } catch (const std::exception&) {
        engine.restore(before);
        throw;
    }
}

/// The scene's earlier version, if it has one and the state fits that.
std::optional<Scene> former_scene_for(const Scene& scene, const json& state) {
    if (!scene.formerly) return std::nullopt;
    try {
        Engine trial(load_scene(scene.formerly->file, scene.formerly->settings), make_cpu_backend(1));
        Scene former = trial.scene();
        take_up(trial, state);
        return former;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

} // namespace

void write_body_memory(std::ostream& out, const Simulation& simulation, int body) {
    const Engine& engine = Internals::engine(simulation);
    const Layout& layout = engine.layout();
    const BodyLayout& place = layout.bodies[body];
    kernels::Clock clock = engine.nodes().clocks[place.seat];
    out << R"({ "clock": )" << written([&](auto visit) { visit_clock(clock, layout.mass_unit, visit); }) << R"(, "nodes": [)";
    for (int node = 0; node < place.node_count(); ++node) {
        kernels::NodeState<float> state = engine.nodes().nodes.get(layout.at(place, node));
        out << (node == 0 ? "" : ",") << written([&](auto visit) { visit_node(state, layout.mass_unit, visit); });
    }
    out << "] }";
}

std::string scene_memory(const Simulation& simulation) {
    const Engine& engine = Internals::engine(simulation);
    Moment moment = engine.snapshot();
    std::vector<kernels::ParkedContact> contacts;
    engine.backend().read(contacts);
    return fmt::format(R"({{ "joints": {}, "muscles": {}, "layout": "{}", "contacts": {} }})",
                       written([&](auto visit) { visit_joints(moment, visit); }),
                       written([&](auto visit) { visit_muscles(moment.muscles, visit); }), layout_name(engine.layout()),
                       written([&](auto visit) { visit_contacts(contacts, engine.layout().mass_unit, visit); }));
}

void Simulation::resume(const std::filesystem::path& file) {
    const std::string text = decode_text(read_bytes(file, kMostStateBytes));
    try {
        const json state = json::parse(text);
        if (!state.is_object() || !state.contains("bodies")) throw InputError("it is not a state file, as it has no \"bodies\"");
        if (state.value("format", 1) != 1) throw InputError("its format is newer than this program reads; update VIPER");
        try {
            take_up(*engine_, state);
        } catch (const InputError&) {
            std::optional<Scene> former = former_scene_for(scene(), state);
            if (!former) throw;
            fmt::print(stderr, "viper: hint: {} was saved from the scene's earlier version, so the run goes on in that one, {}\n",
                       file.string(), scene().formerly->file.string());
            former->sources.insert(former->sources.end(), scene().sources.begin(), scene().sources.end());
            update(std::move(*former));
            take_up(*engine_, state);
        }
    } catch (const std::exception& error) {
        const std::string_view cause = error.what();
        throw InputError(
            fmt::format("{}: {}", file.string(), cause.starts_with("[json") ? cause.substr(cause.find(' ') + 1) : cause));
    }
}

} // namespace viper
