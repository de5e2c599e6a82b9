// Ties, the assemblies that they make of the bodies, and the bonds round each tied or pinned node.
#include "model/model.hpp"
#include "scene/disjoint_sets.hpp"

#include <atomic>
#include <map>
#include <set>

namespace viper {
namespace {

using kernels::Bond;
using kernels::kExact;
using kernels::TieModel;

class TieWriter {
public:
    TieWriter(const Scene& scene, const Layout& layout, Parameters& parameters)
        : scene_(scene), layout_(layout), parameters_(parameters), out_(parameters.ties) {}

    void add(const Tie& tie) {
        const Body& other = scene_.bodies[tie.to];
        // A rod's frames may be limp, so the arm is a rigid body's where there is one.
        const bool on_other = scene_.bodies[tie.body].is_rigid && !other.is_rigid && !other.is_bone;
        const Vector pivot = on_other ? centre_of(tie.to, tie.to_sphere) : centre_of(tie.body, tie.sphere);
        TieModel& model = to_driver(tie.body, tie.sphere, pivot, other.is_bone ? driver_of_bone(scene_, tie.to) : 0);
        if (!other.is_bone) std::tie(model.b, model.arm_b) = end_at(tie.to, other.is_rigid ? 0 : tie.to_sphere, pivot);
        const auto stiffness = [&](const std::optional<double>& given) {
            return given ? narrow(*given / layout_.mass_unit) : kExact;
        };
        model.stiffness = stiffness(tie.stiffness);
        model.turn_stiffness = tie.clamp ? stiffness(tie.turn_stiffness) : 0;
        model.breaking = narrow(tie.breaking_force.value_or(0) / layout_.mass_unit);
    }

    void close_loops(int body) {
        const BodyLayout& place = layout_.bodies[body];
        if (place.driven || place.solid) return;
        for (const int seam : place.tree->seams) {
            out_.models.push_back({.a = layout_.at(place, seam).slot(),
                                   .b = layout_.at(place, place.tree->node_of_sphere[place.tree->nodes[seam].source]).slot(),
                                   .stiffness = kExact,
                                   .turn_stiffness = kExact,
                                   .holds_scale = true});
        }
    }

    /// These act on a rigid body away from its node.
    void add_rigid_handles(const std::optional<Grab>& grab) {
        const auto next_if_rigid = [&](int body) {
            return scene_.bodies[body].is_rigid ? static_cast<int>(out_.models.size()) : -1;
        };
        for (int last_driver = grab_driver(scene_); const Pin& pin : scene_.pins) {
            const int driver = moves(pin) ? ++last_driver : 0;
            if (out_.of_pins.emplace_back(next_if_rigid(pin.body)) < 0) continue;
            TieModel& model = to_driver(pin.body, pin.sphere, centre_of(pin.body, pin.sphere), driver);
            model.stiffness = kExact;
            model.turn_stiffness = pin.clamp ? kExact : 0;
            model.slide = pin.slide.value_or(-1) + 1;
        }
        for (const Load& load : scene_.loads) {
            if (out_.of_loads.emplace_back(next_if_rigid(load.body)) >= 0)
                to_driver(load.body, load.sphere, centre_of(load.body, load.sphere), 0);
        }
        if (!grab || !scene_.bodies[grab->body].is_rigid) return;
        TieModel& model = to_driver(grab->body, grab->sphere, centre_of(grab->body, grab->sphere), grab_driver(scene_));
        model.arm_b = model.remainder = {};
        model.stiffness = parameters_.totals[layout_.bodies[grab->body].seat].mass * narrow(kGrabFrequency * kGrabFrequency);
    }

    void assemble() {
        for (int index = 0; const TieModel& tie : out_.models) {
            ties_at_[tie.a].push_back({index, true, false, tie.b});
            if (tie.b != layout_.ground_node()) ties_at_[tie.b].push_back({index, true, true, tie.a});
            ++index;
        }
        out_.kept_rows.assign(layout_.row_count(), -1);
        find_assemblies();
        list_columns();
        list_pins();
    }

    void list_hinges() {
        std::vector<std::optional<int>> carriers(driver_count(scene_));
        for (int joint = 0; joint < static_cast<int>(scene_.joints.size()); ++joint) carriers[driver_of(joint)] = joint;
        for (int body = 0; body < static_cast<int>(scene_.bodies.size()); ++body) {
            if (moves(scene_.bodies[body])) carriers[driver_of_bone(scene_, body)] = scene_.bodies[body].joint;
        }
        for (int index = 0; index < static_cast<int>(scene_.joints.size()); ++index) {
            const Joint& joint = scene_.joints[index];
            if (!joint.free) continue;
            out_.hinges.push_back({driver_of(index), narrow(joint.pivot - layout_.origin), narrow(glm::normalize(joint.axis))});
            for (const std::optional<int>& carrier : carriers)
                out_.hangs_from.push_back(hangs_from(scene_, carrier, index) ? 1 : 0);
        }
    }

private:
    [[nodiscard]] Vector centre_of(int body, int sphere) const {
        return placement_of(scene_.bodies[body])(scene_.bodies[body].shape->spheres[sphere].centre);
    }

    [[nodiscard]] int seat_of(int node) const {
        return layout_.rows[node / layout_.width].group * layout_.width + node % layout_.width;
    }

    /// A sphere's node, and the arm from there to a pivot.
    [[nodiscard]] std::pair<int, kernels::Vec3<float>> end_at(int body, int sphere, const Vector& pivot) const {
        const int node = layout_.bodies[body].tree->node_of_sphere[sphere];
        return {layout_.at(layout_.bodies[body], node).slot(), narrow(pivot - rest_centre(scene_, layout_, body, node))};
    }

    /// It has no stiffness yet.
    TieModel& to_driver(int body, int sphere, const Vector& pivot, int driver) {
        const auto [node, arm] = end_at(body, sphere, pivot);
        return out_.models.emplace_back(TieModel{.a = node,
                                                 .b = layout_.ground_node(),
                                                 .driver = driver,
                                                 .arm_a = arm,
                                                 .arm_b = narrow(pivot - layout_.origin),
                                                 .remainder = remainder_of(pivot - layout_.origin)});
    }

    void find_assemblies() {
        out_.assembly_starts = {0};
        if (out_.models.empty()) return;
        DisjointSets tied(layout_.seat_count());
        for (const TieModel& tie : out_.models) {
            if (tie.b != layout_.ground_node()) tied.join(seat_of(tie.a), seat_of(tie.b));
        }
        std::vector<float> masses(layout_.seat_count());
        std::vector<int> anchors(layout_.seat_count());
        for (int seat = 0; seat < layout_.seat_count(); ++seat)
            masses[out_.leaders.emplace_back(tied.find(seat))] += parameters_.totals[seat].mass;
        for (const Pin& pin : scene_.pins) ++anchors[tied.find(layout_.bodies[pin.body].seat)];
        for (int index = 0; const TieModel& tie : out_.models) {
            members_[tied.find(seat_of(tie.a))].push_back(index++);
            if (tie.b == layout_.ground_node() && tie.stiffness != 0) ++anchors[tied.find(seat_of(tie.a))];
        }
        for (const auto& [leader, ties] : members_) {
            out_.assembly_ties.insert(out_.assembly_ties.end(), ties.begin(), ties.end());
            out_.assembly_starts.push_back(static_cast<int>(out_.assembly_ties.size()));
            for (const int index : ties) {
                TieModel& tie = out_.models[index];
                tie.carried = anchors[leader] > 1 ? 0 : masses[leader];
                for (const int node : {tie.a, tie.b}) {
                    if (node == layout_.ground_node()) continue;
                    tie.sharing = std::max(tie.sharing, static_cast<int>(ties_at_[node].size()));
                    parameters_.totals[seat_of(node)].held = true;
                }
            }
        }
    }

    /// A node's pills and then its ties, each with the node at its other end in place of a block.
    std::vector<Bond> bonds_at(const BodyLayout& place, int node) {
        std::vector<Bond> bonds;
        const auto add_pill = [&](int end) {
            const kernels::At at = layout_.at(place, end);
            if (out_.kept_rows[at.row] < 0) out_.kept_rows[at.row] = out_.kept_count++;
            bonds.push_back(
                {at.slot(), false, end == node, layout_.at(place, end == node ? place.tree->nodes[end].parent : end).slot()});
        };
        if (node > 0) add_pill(node);
        const NodeTree::Limb& limb = place.tree->limbs[place.tree->nodes[node].limb];
        if (!place.solid && node + 1 < limb.end) add_pill(node + 1);
        for (int child = limb.first_child; !place.solid && node + 1 == limb.end && child < limb.end_child; ++child)
            add_pill(place.tree->limbs[child].first);
        if (const auto ties = ties_at_.find(layout_.at(place, node).slot()); ties != ties_at_.end())
            bonds.insert(bonds.end(), ties->second.begin(), ties->second.end());
        return bonds;
    }

    void list_columns() {
        if (out_.models.empty()) return;
        std::vector<int> nodes;
        std::vector<int> places(layout_.ground_node() + 1, -1);
        std::vector<std::vector<Bond>> bonds;
        for (const BodyLayout& place : layout_.bodies) {
            for (int node = 0; !place.driven && members_.contains(out_.leaders[place.seat]) && node < place.node_count();
                 ++node) {
                places[nodes.emplace_back(layout_.at(place, node).slot())] = static_cast<int>(bonds.size());
                bonds.push_back(bonds_at(place, node));
            }
        }
        for (std::vector<Bond>& own : bonds) {
            for (Bond& bond : own) bond.block = places[bond.block];
        }
        plan_factor(nodes, bonds, layout_.width == kernels::kWarp, out_);
    }

    void list_pins() {
        std::set<std::array<int, 3>> pinned;
        for (const Pin& pin : scene_.pins) {
            const BodyLayout& place = layout_.bodies[pin.body];
            if (!place.solid) pinned.insert({place.seat, pin.body, place.tree->node_of_sphere[pin.sphere]});
        }
        out_.pinned_starts.assign(layout_.seat_count() + 1, 0);
        for (const auto [seat, body, node] : pinned) {
            const auto first = static_cast<int>(out_.bonds.size());
            std::ranges::copy(bonds_at(layout_.bodies[body], node), std::back_inserter(out_.bonds));
            out_.pinned_nodes.push_back(
                {layout_.at(layout_.bodies[body], node).slot(), first, static_cast<int>(out_.bonds.size())});
            ++out_.pinned_starts[seat + 1];
        }
        std::partial_sum(out_.pinned_starts.begin(), out_.pinned_starts.end(), out_.pinned_starts.begin());
    }

    const Scene& scene_;
    const Layout& layout_;
    Parameters& parameters_;
    TieTables& out_;
    std::map<int, std::vector<Bond>> ties_at_; ///< By node.
    std::map<int, std::vector<int>> members_;  ///< Each assembly's ties, by its leader.
};

} // namespace

void add_ties(const Scene& scene, const Layout& layout, const std::optional<Grab>& grab, Parameters& parameters) {
    static std::atomic<int> last_version = 0;
    parameters.ties = {.version = ++last_version};
    TieWriter writer(scene, layout, parameters);
    for (const Tie& tie : scene.ties) writer.add(tie);
    for (int body = 0; body < static_cast<int>(scene.bodies.size()); ++body) writer.close_loops(body);
    writer.add_rigid_handles(grab);
    writer.assemble();
    writer.list_hinges();
}

} // namespace viper
