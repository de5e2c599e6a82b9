#include "io/state_file.hpp"

#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "state/resume.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <numeric>
#include <ostream>
#include <utility>

namespace viper {
namespace {

std::string json_string(const std::string& text) {
    return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// Nine digits hold any float32.
template <class... Numbers> std::string numbers(Numbers... values) {
    if (!(std::isfinite(values) && ...)) throw BlowUpError("the simulation blew up: its state is not finite");
    return fmt::format("[{:.9g}]", fmt::join({static_cast<double>(values)...}, ", "));
}

std::string triple(const Vector& v) { return numbers(v.x, v.y, v.z); }

template <class Items, class Text> std::string list(const Items& items, Text text_of, std::string_view separator = ", ") {
    std::string text;
    for (const auto& item : items) text.append(text.empty() ? "" : separator).append(text_of(item));
    return "[" + text + "]";
}

template <class Items, class Text> void write_list(std::ostream& out, const char* key, const Items& items, Text text_of) {
    out << ",\n      \"" << key << "\": [";
    for (const char* separator = ""; const auto& item : items) out << std::exchange(separator, ", ") << text_of(item);
    out << ']';
}

// A crowd's state runs to a hundred megabytes, so it is written body by body rather than built as a tree.
void write_body(std::ostream& out, const Simulation& simulation, int index, bool resumable) {
    const Body& body = simulation.scene().bodies[index];
    const BodyState state = simulation.body(index);
    out << "    { \"name\": " << json_string(body.name);
    write_list(out, "spheres", state.spheres,
               [](const Sphere& s) { return numbers(s.centre.x, s.centre.y, s.centre.z, s.radius); });
    write_list(out, "velocities", state.velocities, triple);
    write_list(out, "pills", body.shape->pills,
               [](const std::array<int, 2>& pill) { return fmt::format("[{}, {}]", pill[0], pill[1]); });
    write_list(out, "frames", state.frames, [](const glm::dquat& q) { return numbers(q.x, q.y, q.z, q.w); });
    if (!state.tensions.empty())
        write_list(out, "tensions", state.tensions, [](double force) { return fmt::format("{:.7g}", force); });
    if (resumable && !body.is_bone) write_body_memory(out << ",\n      \"resume\": ", simulation, index);
    if (body.is_rigid) out << ",\n      \"rigid\": true";
    if (body.is_bone) out << ",\n      \"bone\": true";
    if (body.is_muscle()) out << fmt::format(",\n      \"rods\": {}, \"activation\": {:.9g}", body.shape->rods, state.activation);
    out << " }";
}

void write_joints(std::ostream& out, const Simulation& simulation) {
    const Scene& scene = simulation.scene();
    const std::vector<JointReading> readings = simulation.joints();
    const auto joint_text = [&](const Joint& joint) {
        const JointReading& reading = readings[&joint - scene.joints.data()];
        return fmt::format(R"({{ "name": {}, "angle": {:.9g}, "muscle_torque": {:.9g}, "gravity_torque": {:.9g} }})",
                           json_string(joint.name), reading.angle, reading.muscle_torque, reading.gravity_torque);
    };
    const auto attachment_text = [&](const AttachmentForce& pull) {
        return fmt::format(R"({{ "muscle": {}, "bone": {}, "point": {}, "force": {}, "torque": {}, "stiffness": {:.9g} }})",
                           json_string(scene.bodies[pull.muscle].name), json_string(scene.bodies[pull.bone].name),
                           triple(pull.point), triple(pull.force), triple(pull.torque), pull.stiffness);
    };
    if (!scene.joints.empty()) out << "  \"joints\": " << list(scene.joints, joint_text, ",\n    ") << ",\n";
    std::string landmarks;
    for (std::size_t i = 0; i < readings.size(); ++i) {
        const Joint& joint = scene.joints[i];
        if (joint.landmark)
            landmarks += fmt::format("{}{}: {}", landmarks.empty() ? "" : ",\n    ", json_string(joint.name),
                                     triple(readings[i].placement(joint.pivot)));
    }
    if (!landmarks.empty()) out << "  \"landmarks\": { " << landmarks << " },\n";
    if (!simulation.attachment_forces().empty())
        out << "  \"attachments\": " << list(simulation.attachment_forces(), attachment_text, ",\n    ") << ",\n";
}

template <class Holder>
void write_forces(std::ostream& out, const char* key, const std::vector<Holder>& holders,
                  const std::vector<HoldingForce>& forces) {
    const auto text_of = [&](const Holder& holder) {
        const HoldingForce& own = forces[&holder - holders.data()];
        return fmt::format(R"({{ "name": {}, "force": {}, "torque": {}{} }})", json_string(holder.name), triple(own.force),
                           triple(own.torque), own.broken ? R"(, "broken": true)" : "");
    };
    out << fmt::format("  \"{}\": {},\n", key, list(holders, text_of, ",\n    "));
}

template <class Holder> void write_force_columns(std::ostream& out, const char* kind, const std::vector<Holder>& holders) {
    for (std::size_t index = 0; index < holders.size(); ++index) {
        for (const char* column : {"force.x", "force.y", "force.z", "torque.x", "torque.y", "torque.z"})
            out << ','
                << csv_field(fmt::format("{}.{}.{}", kind,
                                         holders[index].name.empty() ? std::to_string(index) : holders[index].name, column));
    }
}

/// A crowd's would be most of the trace.
bool traces_tension(const Scene& scene, const Body& body) {
    constexpr std::size_t kMostTraced = 64;
    return scene.bodies.size() <= kMostTraced && !body.is_bone && !body.is_rigid;
}

} // namespace

void Simulation::save_state(const std::filesystem::path& file) const {
    check_outputs({file}, inputs_of(scene()));
    OutputFile output(file);
    write_state(output.stream(), *this, {}, true);
    output.commit();
}

void write_state(std::ostream& out, const Simulation& simulation, std::vector<float> step_ms, bool resumable) {
    if (step_ms.empty()) step_ms.push_back(0);
    std::sort(step_ms.begin(), step_ms.end());
    const std::size_t count = step_ms.size();
    out << fmt::format("{{ \"format\": 1, \"time\": {}, \"backend\": {},\n", nlohmann::json(simulation.time()).dump(),
                       json_string(simulation.backend().name));
    out << fmt::format("  \"step_ms\": {{ \"mean\": {:.4f}, \"median\": {:.4f}, \"max\": {:.4f} }},\n",
                       std::accumulate(step_ms.begin(), step_ms.end(), 0.0) / static_cast<double>(count),
                       (step_ms[(count - 1) / 2] + step_ms[count / 2]) / 2, step_ms.back());
    write_joints(out, simulation);
    write_forces(out, "pins", simulation.scene().pins, simulation.pin_forces());
    write_forces(out, "ties", simulation.scene().ties, simulation.tie_forces());
    if (resumable) out << "  \"resume\": " << scene_memory(simulation) << ",\n";
    out << "  \"bodies\": [";
    const char* separator = "\n";
    for (int index = 0; index < static_cast<int>(simulation.scene().bodies.size()); ++index) {
        if (simulation.scene().bodies[index].is_obstacle) continue;
        out << std::exchange(separator, ",\n");
        write_body(out, simulation, index, resumable);
    }
    out << " ] }\n";
}

void write_trace_header(std::ostream& out, const Scene& scene) {
    out << fmt::format("frame,time,kinetic,gravity,{},total,volume_error,contacts,deepest_overlap", fmt::join(kModeNames, ","));
    write_force_columns(out, "pin", scene.pins);
    write_force_columns(out, "tie", scene.ties);
    for (const Body& body : scene.bodies) {
        if (traces_tension(scene, body)) out << ',' << csv_field(fmt::format("body.{}.tension", body.name));
    }
    out << '\n';
}

void write_trace_row(std::ostream& out, const Simulation& simulation, int frame) {
    const Energies energies = simulation.energies();
    out << fmt::format("{},{:.9g},{:.9g},{:.9g},{:.9g},{:.9g},{:.6g},{},{:.6g}", frame, simulation.time(), energies.kinetic,
                       energies.gravity, fmt::join(energies.elastic, ","), energies.total(), simulation.volume_error(),
                       simulation.statistics().contacts, deepest(simulation.contacts()));
    for (const std::vector<HoldingForce>& forces : {simulation.pin_forces(), simulation.tie_forces()}) {
        for (const auto& [force, torque, broken] : forces)
            out << fmt::format(",{:.7g}", fmt::join({force.x, force.y, force.z, torque.x, torque.y, torque.z}, ","));
    }
    for (int index = 0; const Body& body : simulation.scene().bodies) {
        if (traces_tension(simulation.scene(), body))
            out << fmt::format(",{:.7g}", std::ranges::max(simulation.body(index).tensions));
        ++index;
    }
    out << '\n';
}

} // namespace viper
