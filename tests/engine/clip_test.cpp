// Clips: reading them, and fitting them to the human.
#include "anatomy/retarget.hpp"
#include "io/files.hpp"
#include "io/take_file.hpp"
#include "support/performer.hpp"
#include "support/scenes.hpp"

namespace viper::test {
namespace {

/// The human, playing a take. Its joints can be posed with no simulation.
class Player {
public:
    explicit Player(const Take& take, const RetargetOptions& options = {}) {
        static const Scene kHuman = bare("human");
        scene_ = kHuman;
        scene_.motion.clip = std::make_shared<Clip>(retarget(take, scene_, options));
    }
    explicit Player(Scene scene) : scene_(std::move(scene)) {}

    [[nodiscard]] Vector centre(const std::string& name, double time) const {
        const auto joint = std::ranges::find(scene_.joints, name, &Joint::name);
        return placements(time)[joint - scene_.joints.begin()](joint->pivot);
    }

    /// The angle between the two bones that meet at the middle joint, in degrees.
    [[nodiscard]] double bend(const std::array<const char*, 3>& joints, const char* side, double time) const {
        const auto at = [&](int i) { return centre(joints[i] + std::string(side), time); };
        return glm::degrees(std::acos(glm::dot(glm::normalize(at(1) - at(0)), glm::normalize(at(2) - at(1)))));
    }

    [[nodiscard]] std::vector<Vector> soles(double time) const {
        std::vector<Vector> points;
        const std::vector<Placement> placed = placements(time);
        for (std::size_t joint = 0; joint < placed.size(); ++joint) {
            for (const Vector& sole : scene_.joints[joint].soles) points.push_back(placed[joint](sole));
        }
        return points;
    }

private:
    [[nodiscard]] std::vector<Placement> placements(double time) const {
        return place_joints(scene_, clip_pose(scene_, Joints(scene_.joints.size()), time));
    }

    Scene scene_;
};

constexpr std::array kLegJoints{"hip", "knee", "ankle"};
constexpr std::array kArmJoints{"shoulder", "elbow", "wrist"};

std::string with_replaced(std::string text, const std::string& from, const std::string& to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
        text.replace(at, from.size(), to);
    return text;
}

} // namespace

TEST_CASE("elbows and knees take the clip's angles, whatever its names, units, axes and rest pose", "[clip]") {
    const auto motion = GENERATE(&dance, &backflip);
    const Dialect dialect =
        GENERATE(Dialect{}, Dialect{1, {90, 0, 0}, "XYZ", 45, false}, Dialect{0.0254, {0, 140, 0}, "YZX", 0, false},
                 Dialect{0.001, {0, 0, -90}, "ZXY", 90, false});
    CAPTURE(motion == &dance, dialect.unit);
    const Player player(parse_bvh(bvh_of(motion, 2.2, dialect), "made.bvh"));
    const Player plain(parse_bvh(bvh_of(motion, 2.2), "made.bvh"));
    constexpr int kSamples = 44;
    for (const int side : {0, 1}) {
        const char* end = side == 0 ? "_l" : "_r";
        double knee = 0;
        double elbow = 0;
        for (int sample = 0; sample < kSamples; ++sample) {
            const double time = 0.05 * sample;
            knee += std::abs(player.bend(kLegJoints, end, time) - motion(time).knees[side]) / kSamples;
            elbow += std::abs(player.bend(kArmJoints, end, time) - motion(time).elbows[side]) / kSamples;
            for (const std::string joint : {"wrist", "ankle"})
                REQUIRE(glm::distance(player.centre(joint + end, time), plain.centre(joint + end, time)) < 0.005);
        }
        CHECK(knee < 2);
        CHECK(elbow < 2);
    }
}

TEST_CASE("captured clips keep their angles, and their feet neither sink nor skate", "[clip]") {
    const std::string name =
        GENERATE("cmu_16_15_walk.bvh", "cmu_16_36_run.bvh", "cmu_13_32_jump.bvh", "cmu_01_01_jumps.bvh", "CesiumMan.glb");
    CAPTURE(name);
    const auto file = shared_file("motion/" + name);
    if (!file) return;
    const Take take = load_take(*file);
    const Player player(take);
    const Biped biped = find_biped(take, {});
    const int stride = take.frames() / 60 + 1;
    for (const auto& [limb, joints] : {std::pair(biped.legs[0], kLegJoints), std::pair(biped.arms[0], kArmJoints)}) {
        double miss = 0;
        int samples = 0;
        for (int frame = 1; frame < take.frames(); frame += stride, ++samples) {
            const double cosine = glm::dot(glm::normalize(from_to(take.pose(frame), limb.upper, limb.lower)),
                                           glm::normalize(from_to(take.pose(frame), limb.lower, limb.end)));
            miss += std::abs(player.bend(joints, "_l", frame * take.frame_time) - glm::degrees(std::acos(std::min(cosine, 1.0))));
        }
        CHECK(miss / samples < 5);
    }

    // While a foot is down, some point of it is all but still.
    std::vector<double> slips;
    double lowest = HUGE_VAL;
    for (int frame = 1; frame + 1 < take.frames(); frame += stride) {
        const std::vector<Vector> now = player.soles(frame * take.frame_time);
        const std::vector<Vector> next = player.soles((frame + 1) * take.frame_time);
        double slowest = HUGE_VAL;
        for (std::size_t i = 0; i < now.size(); ++i) {
            lowest = std::min(lowest, now[i].y);
            if (now[i].y < 0.005) slowest = std::min(slowest, glm::length(across(next[i] - now[i], {0, 1, 0})) / take.frame_time);
        }
        if (std::isfinite(slowest)) slips.push_back(slowest);
    }
    CHECK(lowest == Approx(0).margin(0.005));
    std::ranges::sort(slips);
    // CesiumMan walks on the spot.
    if (name.ends_with(".bvh")) CHECK(slips.at(slips.size() * 3 / 4) < 0.1);
}

TEST_CASE("a clip may have CRLF, a byte-order mark, and a count that is off by one", "[clip]") {
    const std::string text = bvh_of(dance, 0.1);
    const Take plain = parse_bvh(text, "a.bvh");
    REQUIRE(plain.frames() == 13);
    for (const std::string& variant :
         {with_replaced(text, "\n", "\r\n"), "\xEF\xBB\xBF" + text, with_replaced(text, "Frames: 13", "Frames:\t12"),
          with_replaced(text, "Frames: 13", "Frames: 14"), text.substr(0, text.size() - 1), text + "\n \n"}) {
        const Take take = parse_bvh(variant, "a.bvh");
        REQUIRE(take.frames() == 13);
        CHECK(take.samples.back().position == plain.samples.back().position);
    }
}

TEST_CASE("a bad clip is refused with its file, its line and the cause", "[clip]") {
    const std::string text = bvh_of(dance, 0.1);
    const auto line_of = [&](std::size_t at) {
        return fmt::format("a.bvh:{}: ", std::count(text.begin(), text.begin() + static_cast<std::ptrdiff_t>(at), '\n') + 1);
    };
    const auto refusal = [](const std::string& bad) { return Player(parse_bvh(bad, "a.bvh")); };
    CHECK_THROWS_WITH(refusal(text.substr(0, text.size() - 60)), contains(line_of(text.size() - 60)) && contains("cut short"));
    CHECK_THROWS_WITH(refusal(text.substr(0, text.find("JOINT Neck"))), contains("a.bvh:") && contains("cut short"));
    CHECK_THROWS_WITH(refusal(with_replaced(text, "Frames: 13", "Frames: 40")), contains("13 of its 40 frames"));
    CHECK_THROWS_WITH(refusal(with_replaced(text, "Frames: 13", "Frames: 100000")), contains("limit of 600 s"));
    CHECK_THROWS_WITH(refusal(with_replaced(text, "Xposition", "Wposition")),
                      contains(line_of(text.find("Xposition"))) && contains("Wposition"));
    CHECK_THROWS_WITH(refusal(with_replaced(text, "0.008333333", "nan")),
                      contains(line_of(text.find("Frame Time"))) && contains("finite"));
    CHECK_THROWS_WITH(refusal("HIERARCHY\nROOT a\n{\nOFFSET 0 0 0\nCHANNELS 1 Xrotation\nEnd Site\n{\nOFFSET 0 1 "
                              "0\n}\n}\nMOTION\nFrames: 1\nFrame Time: 0.1\n0\n"),
                      contains("a.bvh:2: ") && contains("not of a biped"));
}

TEST_CASE("a map in the scene overrides the guess", "[clip]") {
    const TemporaryFolder folder;
    const std::string file = "motion.file=" + folder.write("a.bvh", bvh_of(dance, 1)).string();
    // The elbow's hinge is not square to its bones, so a clip's angle is that between the bones, and not the hinge's.
    const auto elbow = [&](const std::vector<std::string>& settings) {
        return Player(bare("human", settings)).bend(kArmJoints, "_l", 0.45);
    };
    const double swapped = elbow({file, "motion.map={shoulder_l='RightArm', elbow_l='RightForeArm', wrist_l='RightHand', "
                                        "shoulder_r='LeftArm', elbow_r='LeftForeArm', wrist_r='LeftHand'}"});
    CHECK(swapped - elbow({file}) == Approx(dance(0.45).elbows[1] - dance(0.45).elbows[0]).margin(1));
    CHECK_THROWS_WITH(elbow({file, "motion.map.elbow_l=LeftForArm"}), contains("LeftForeArm"));
}

} // namespace viper::test
