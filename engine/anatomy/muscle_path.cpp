#include "anatomy/muscle_path.hpp"

#include <algorithm>

namespace viper {
namespace {

/// A path may lift off the bones within so many times its distance from a joint. With less, it would double back in a full fold.
constexpr double kReachPerDistance = 3.2;
/// A hinge whose axis is this near to the path, as a cosine, twists the muscle and does not bend it.
constexpr double kTwisting = 0.8;
/// Shares of a belly's part that a tendon takes in a change of length, and in bunching.
constexpr double kTendonGive = 0.01;
constexpr double kTendonBunching = 0.12;
constexpr double kLeastStretch = 0.3;
/// A belly bunches as if its mean section were at least this much less than its thickest, so an even strap hardly does.
constexpr double kLeastTaper = 0.6;

/// The joints between two, each with the way that it is passed.
std::vector<std::pair<int, double>> joints_between(const Scene& scene, std::optional<int> from, std::optional<int> to) {
    std::vector<std::pair<int, double>> up;
    std::vector<std::pair<int, double>> down;
    // A parent comes before its children, so the later of the two is never above the other.
    while (from != to) {
        std::optional<int>& later = from > to ? from : to;
        (from > to ? up : down).emplace_back(*later, from > to ? -1 : 1);
        later = scene.joints[*later].parent;
    }
    up.insert(up.end(), down.rbegin(), down.rend());
    return up;
}

glm::dquat share_of(const Vector& quarter, double share) {
    const Vector part = quarter * share;
    const double squared = glm::dot(part, part);
    const double scale = 1 / (1 + squared);
    return {(1 - squared) * scale, part * (2 * scale)};
}

glm::dquat between(const glm::dquat& a, const glm::dquat& b, double blend) {
    return glm::normalize(a * (1 - blend) + b * (glm::dot(a, b) < 0 ? -blend : blend));
}

} // namespace

SkeletonPose::SkeletonPose(const Scene& scene, std::span<const JointState> states) : placements(place_joints(scene, states)) {
    for (const Joint& joint : scene.joints) {
        const Placement& own = placements[bends.size()];
        glm::dquat turn = joint.parent ? glm::conjugate(placements[*joint.parent].rotation) * own.rotation : own.rotation;
        if (turn.w < 0) turn = -turn;
        bends.push_back({Vector(turn.x, turn.y, turn.z) / (1 + turn.w), states[bends.size()].shift, own(joint.pivot),
                         joint.kind == JointKind::hinge ? own.rotation * glm::normalize(joint.axis) : Vector(0)});
    }
}

MusclePath::MusclePath(const Scene& scene, const Body& body, const NodeTree& tree)
    : slices_(tree.size()), arcs_(tree.size()), carriages_(tree.size()), points_(tree.size()), turns_(tree.size()),
      bows_(tree.size()), gaps_(tree.size()) {
    const Shape& shape = *body.shape;
    for (int i = 0; i < tree.size(); ++i) {
        const NodeTree::Node& node = tree.nodes[i];
        Slice& slice = slices_[i] = {
            .centre = placement_of(body)(node.sphere.centre), .tangent = body.rotation * node.axis, .length = node.length};
        for (int rod = 0; rod < tree.fibres; ++rod)
            slice.breadth =
                std::max(slice.breadth, glm::distance(shape.spheres[tree.sphere_at(rod, i)].centre, node.sphere.centre));
        arcs_[i] = node.arc;
        if (i == 0) continue;
        slice.belly = shape.belly.empty() ? 1 : shape.belly[i - 1];
        slice.area = tree.fibres * frustum_volume(tree.nodes[i - 1].sphere.radius, node.sphere.radius, 1);
        belly_length_ += slice.length * (slice.belly + kTendonGive) / (1 + kTendonGive);
    }

    std::map<int, int> bones{{0, *body.muscle.origin}, {tree.size() - 1, *body.muscle.insertion}};
    for (const BoneAttachment& attachment : body.muscle.attachments) {
        for (int i = attachment.first; i <= attachment.last; ++i) bones.emplace(i, attachment.bone);
    }
    for (auto at = bones.begin(); at != bones.end(); ++at) {
        slices_[at->first].attached = true;
        carriages_[at->first].joint = scene.bodies[at->second].joint;
        if (const auto next = std::next(at); next != bones.end())
            add_run(scene, body.muscle, at->first, next->first, scene.bodies[at->second].joint, scene.bodies[next->second].joint);
    }
    find_beds(scene, body);
}

void MusclePath::add_run(const Scene& scene, const Muscle& muscle, int first, int last, std::optional<int> from,
                         std::optional<int> to) {
    struct Passage {
        double arc = 0, distance = HUGE_VAL; ///< Where it comes nearest to the pivot.
        int cut = 0;
    };
    const auto chain = joints_between(scene, from, to);
    std::vector<Passage> passages(chain.size());
    for (std::size_t k = 0; k < chain.size(); ++k) {
        const Vector& pivot = scene.joints[chain[k].first].pivot;
        for (int i = first + 1; i <= last; ++i) {
            const Vector gap = slices_[i].centre - slices_[i - 1].centre;
            const double place = std::clamp(glm::dot(pivot - slices_[i - 1].centre, gap) / glm::dot(gap, gap), 0.0, 1.0);
            const double distance = glm::distance(slices_[i - 1].centre + gap * place, pivot);
            if (distance < passages[k].distance) passages[k] = {glm::mix(arcs_[i - 1], arcs_[i], place), distance, i};
        }
    }
    for (int i = first + 1; i < last; ++i) carriages_[i].joint = from;

    for (std::size_t k = 0; k < chain.size(); ++k) {
        const auto [index, way] = chain[k];
        const Joint& joint = scene.joints[index];
        const Passage& passage = passages[k];
        const Vector axis = joint.kind == JointKind::hinge ? glm::normalize(joint.axis) : Vector(0);
        const Vector along = glm::normalize(slices_[passage.cut].centre - slices_[passage.cut - 1].centre);
        const Vector nearest = slices_[passage.cut].centre - along * (arcs_[passage.cut] - passage.arc);
        const double radius = glm::length(across(nearest - joint.pivot, axis));
        const bool twists = !joint.follows && std::abs(glm::dot(along, axis)) > kTwisting;

        // A twist is spread from here to the next joint, and a bend over the angle that the path subtends at the pivot.
        const double reach =
            std::max(muscle.reach > 0 ? muscle.reach : kReachPerDistance * radius, 1.5 * slices_[passage.cut].length);
        const double next = k + 1 < chain.size() ? std::max(passages[k + 1].arc, passage.arc + reach) : arcs_[last];
        const double start = std::max(arcs_[first], twists ? std::min(passage.arc, arcs_[last - 1]) : passage.arc - reach);
        const double end = std::min(arcs_[last], twists ? next : passage.arc + reach);
        const auto measure = [&](double arc) {
            return twists ? arc : std::atan((arc - passage.arc) / std::max(radius, reach / 4));
        };

        Crossing crossing{.joint = index,
                          .way = way,
                          .first = first,
                          .last = last,
                          .cut = passage.cut,
                          .radius = radius,
                          .wraps = !twists && !joint.follows};
        for (int i = first + 1; i < last; ++i) {
            const double share = std::clamp((measure(arcs_[i]) - measure(start)) / (measure(end) - measure(start)), 0.0, 1.0);
            if (share == 0) crossing.first = i;
            if (share == 1) crossing.last = std::min(crossing.last, i);
            Carriage& carriage = carriages_[i];
            const std::optional<int> before = way > 0 ? joint.parent : index;
            if (share == 1 && carriage.shares.empty() && carriage.joint == before) {
                carriage.joint = way > 0 ? index : joint.parent;
            } else if (share > 0) {
                carriage.shares.emplace_back(index, way * share);
            }
        }
        crossings_.push_back(crossing);
    }
}

void MusclePath::find_beds(const Scene& scene, const Body& body) {
    const Muscle& muscle = body.muscle;
    std::vector<std::optional<int>> carriers{scene.bodies[*muscle.origin].joint, scene.bodies[*muscle.insertion].joint};
    for (const Crossing& crossing : crossings_) carriers.emplace_back(crossing.joint);
    std::vector<kernels::Pill<double>> pills;
    for (const Body& bone : scene.bodies) {
        if (!bone.is_bone || bone.is_obstacle || bone.figure != body.figure || !bone.collides ||
            std::ranges::count(carriers, bone.joint) == 0)
            continue;
        for (const auto [a, b] : bone.shape->pills)
            pills.push_back(exact(placement_of(bone)(bone.shape->spheres[a]), placement_of(bone)(bone.shape->spheres[b])));
    }
    for (std::size_t i = 1; i + 1 < slices_.size(); ++i) {
        Slice& slice = slices_[i];
        const double thickness = std::sqrt(slice.area / kPi);
        // Farther than this from any bone, it lies on other muscles or on nothing.
        double nearest = 2.5 * thickness;
        for (const kernels::Pill<double>& pill : pills) {
            const kernels::Ball<double> ball =
                pill.at(std::clamp(kernels::Cone<double>(pill).project(exact(slice.centre)), 0.0, 1.0));
            const Vector away = slice.centre - widen(ball.centre);
            if (glm::length(away) - ball.radius >= nearest) continue;
            nearest = glm::length(away) - ball.radius;
            slice.bed = across(direction_of(away), slice.tangent) * std::clamp(nearest, 0.0, thickness);
        }
    }
}

std::vector<std::map<int, double>> MusclePath::carriers(const Scene& scene) const {
    std::vector<std::map<int, double>> all;
    for (const Carriage& carriage : carriages_) {
        std::map<int, double>& weights = all.emplace_back();
        // What has come as far as one joint is shared between its two sides.
        int side = carriage.joint.value_or(-1);
        double reached = 1;
        for (const auto& [joint, share] : carriage.shares) {
            const double passing = std::min(reached, std::abs(share));
            if (passing < reached) weights[side] += reached - passing;
            reached = passing;
            side = share > 0 ? joint : scene.joints[joint].parent.value_or(-1);
        }
        weights[side] += reached;
    }
    return all;
}

void MusclePath::lay(const Scene& scene, const SkeletonPose& pose) {
    for (std::size_t i = 0; i < slices_.size(); ++i) {
        const Carriage& carriage = carriages_[i];
        Vector point = slices_[i].centre;
        glm::dquat turn(1, 0, 0, 0);
        for (std::size_t step = carriage.shares.size(); step-- > 0;) {
            const auto [joint, share] = carriage.shares[step];
            const Vector& pivot = scene.joints[joint].pivot;
            const glm::dquat part = share_of(pose.bends[joint].quarter, share);
            point = pivot + part * (point - pivot) + pose.bends[joint].shift * share;
            turn = part * turn;
        }
        const Placement bone = carriage.joint ? pose.placements[*carriage.joint] : Placement{};
        points_[i] = bone(point);
        turns_[i] = bone.rotation * turn;
    }
    for (const Crossing& crossing : crossings_) {
        if (crossing.wraps) tighten(crossing, pose.bends[crossing.joint]);
    }

    double length = 0;
    for (std::size_t i = 1; i < slices_.size(); ++i) length += gaps_[i] = glm::distance(points_[i - 1], points_[i]);
    belly_stretch_ = std::max(1 + (length - arcs_.back()) / belly_length_, kLeastStretch);
    arms_.clear();
    for (const Crossing& crossing : crossings_) {
        const SkeletonPose::Bend& bend = pose.bends[crossing.joint];
        const Vector arm = crossing.way * glm::cross(points_[crossing.cut] - bend.pivot,
                                                     direction_of(points_[crossing.cut - 1] - points_[crossing.cut]));
        arms_.push_back({crossing.joint, bend.axis == Vector(0) ? arm : bend.axis * glm::dot(arm, bend.axis)});
    }
}

/// Each point moves to where its neighbours would hold it at rest, but stays outside the joint. So a flexor bows off
/// the joint like a string, and an extensor wraps round it.
void MusclePath::tighten(const Crossing& crossing, const SkeletonPose::Bend& bend) {
    constexpr double kOverRelaxation = 1.3;
    const auto place_of = [&](int i) { return slices_[i].length / (slices_[i].length + slices_[i + 1].length); };
    for (int i = crossing.first + 1; i < crossing.last; ++i)
        bows_[i] = turns_[i] * (slices_[i].centre - glm::mix(slices_[i - 1].centre, slices_[i + 1].centre, place_of(i)));
    const int count = crossing.last - crossing.first - 1;
    for (int sweep = 0; sweep < std::min(count + 1, 12); ++sweep) {
        // Alternate points do not wait for each other.
        for (const int parity : {1, 2}) {
            for (int i = crossing.first + parity; i < crossing.last; i += 2) {
                const Vector chord = points_[i + 1] - points_[i - 1];
                const Vector rest = slices_[i + 1].centre - slices_[i - 1].centre;
                const Vector taut = points_[i - 1] + chord * place_of(i) +
                                    bows_[i] * std::min(1.0, glm::dot(chord, chord) / glm::dot(rest, rest));
                const Vector moved = glm::mix(points_[i], taut, count > 1 ? kOverRelaxation : 1);
                const Vector radial = across(moved - bend.pivot, bend.axis);
                const double depth = 1 - glm::dot(radial, radial) / (crossing.radius * crossing.radius + 1e-300);
                // The deeper it is, the more it goes back the way that it came, so that it cannot slip through the pivot.
                const Vector came = across(points_[i] - bend.pivot, bend.axis);
                points_[i] = depth > 0 ? moved - radial + direction_of(radial + came * (2 * depth)) * crossing.radius : moved;
            }
        }
    }
}

void MusclePath::slide(int first, int last, double bunching, std::vector<Station>& stations) const {
    double length = 0;
    double giving = 0;
    double bunchable = 0;
    double thick = 0;
    double thickest = 1e-300;
    for (int i = first + 1; i <= last; ++i) {
        const Slice& slice = slices_[i];
        length += gaps_[i];
        giving += slice.length * (slice.belly + kTendonGive);
        bunchable += slice.length * (slice.belly + kTendonBunching);
        thick += slice.length * (slice.belly + kTendonBunching) * slice.belly * slice.area;
        thickest = std::max(thickest, slice.area);
    }
    const double change = (length - (arcs_[last] - arcs_[first])) / giving;
    // The thickest slice shortens by about `bunching`, and the thin ones pay for it.
    const double mean = thick / bunchable;
    const double gathering = bunching / std::max(thickest - mean, kLeastTaper * thickest);
    double total = 0;
    for (int i = first + 1; i <= last; ++i) {
        const Slice& slice = slices_[i];
        const double bunched = gathering * (slice.belly + kTendonBunching) * (slice.belly * slice.area - mean);
        stations[i].stretch = std::max((1 + change * (slice.belly + kTendonGive)) * (1 - bunched), kLeastStretch);
        total += stations[i].stretch * slice.length;
    }
    int gap = first + 1;
    double along = 0;
    for (int i = first + 1; i < last; ++i) {
        along += stations[i].stretch * slices_[i].length * length / total;
        while (gap < last && along > gaps_[gap]) along -= gaps_[gap++];
        const double blend = std::min(along / (gaps_[gap] + 1e-300), 1.0);
        stations[i].centre = glm::mix(points_[gap - 1], points_[gap], blend);
        stations[i].turn = between(turns_[gap - 1], turns_[gap], blend);
    }
}

void MusclePath::place(double bunching, std::vector<Station>& stations) const {
    const auto count = static_cast<int>(slices_.size());
    stations.resize(count);
    for (int i = 0, first = 0; i < count; ++i) {
        if (!slices_[i].attached) continue;
        stations[i] = {.centre = points_[i], .turn = turns_[i]};
        if (i > first + 1) slide(first, i, bunching, stations);
        first = i;
    }
    // A belly that thickens rises off its bone.
    for (int i = 1; i + 1 < count; ++i) {
        if (slices_[i].attached) continue;
        const double swelling = std::sqrt(2 / (stations[i].stretch + stations[i + 1].stretch)) - 1;
        stations[i].centre += stations[i].turn * slices_[i].bed * swelling;
    }
    Vector before(0);
    for (int i = 0; i < count; ++i) {
        Station& station = stations[i];
        Vector after(0);
        if (i + 1 < count) {
            const Vector gap = stations[i + 1].centre - station.centre;
            const double length = glm::length(gap) + 1e-300;
            after = gap / length;
            stations[i + 1].stretch = std::max(length / slices_[i + 1].length, kLeastStretch / 2);
        }
        station.tangent = direction_of(before + after);
        station.bend = i > 0 && i + 1 < count ? glm::distance(before, after) : 0;
        before = after;
        // A slice stands across its path, unless it is broad and grows from a bone.
        const double gap = slices_[std::max(i, 1)].length;
        const Vector carried = station.turn * slices_[i].tangent;
        const double standing =
            slices_[i].attached && slices_[i].breadth > gap / 2 ? 0 : std::min(1.0, gap / (slices_[i].breadth + 1e-300));
        if (standing > 0)
            station.turn =
                rotation_between(carried, direction_of(glm::mix(carried, station.tangent, 0.999 * standing))) * station.turn;
        if (i > 0 && glm::dot(station.turn, stations[i - 1].turn) < 0) station.turn = -station.turn;
    }
}

} // namespace viper
