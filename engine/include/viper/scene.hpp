// A scene as plain data, in SI units with Y up. docs/keys.md describes the same things as keys of a file.
// Fields are added over time, so set them by name rather than by position.
#pragma once

#include <glm/gtc/quaternion.hpp>
#include <glm/vec3.hpp>

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace viper {

using Vector = glm::dvec3;

/// One of Scene::figures, by its index. Without a value it is the figure with no name, which Scene::motion and Scene::flesh
/// describe.
using FigureId = std::optional<int>;

template <class Value> struct Key {
    double time = 0;
    Value value{};
};

/// Keys in order of time. The value is held before the first and after the last.
template <class Value> struct Track {
    std::vector<Key<Value>> keys;
    bool smooth = false; ///< Ease in and out of each key; otherwise linear.
    bool loop = false;   ///< Start over after the last key.
};

struct World {
    Vector gravity{0, -9.81, 0};
    std::optional<double> floor; ///< Its height.
    double damping = 0;          ///< Drag on all velocities, 1/s.
    bool collisions = true;
};

/// What surrounds the bodies. With no density and no viscosity, there is none.
struct Fluid {
    double density = 0;                          ///< kg/m³.
    double viscosity = 0;                        ///< Pa·s.
    double drag_across = 1.2, drag_along = 0.03; ///< Coefficients, on a rod's length times its diameter.
    Vector flow{0};
    std::optional<double> level; ///< The height of its surface.
};

enum class Method {
    direct,      ///< Newton's method with an exact solve, on steps that are checked.
    jacobi,      ///< The paper's XPBD.
    small_steps, ///< A fixed number of short steps, for every body that is not too stiff for them.
    automatic,   ///< Small steps for soft bodies, and the direct solver for the rest.
};
enum class Integrator { euler, bdf2 };

enum class Accuracy {
    normal, ///< Steps follow an error estimate as far as four a frame, and are shorter only where a body tumbles or is in
            ///< trouble.
    high,   ///< Steps follow a tighter estimate, as far as 2,048 a frame.
};

struct Solver {
    Method method = Method::automatic;
    Integrator integrator = Integrator::bdf2;
    double rate = 60;                         ///< Frames per simulated second.
    int substeps = 0;                         ///< Per frame; 0 chooses.
    int iterations = 0;                       ///< Per substep; 0 chooses.
    int contact_iterations = 0;               ///< Per iteration of the direct solver; 0 chooses.
    std::optional<bool> sleep = std::nullopt; ///< Whether resting islands stop being stepped. Unset, they do only in the viewer.
    Accuracy accuracy = Accuracy::normal;     ///< Where the substeps are left open.
};

/// Factors on the stiffness that Young's modulus and Poisson's ratio give each mode.
struct Multipliers {
    double stretch = 1, shear = 1, radial = 1, volume = 1, bend = 1, twist = 1, surface_stretch = 1, surface_bend = 1;
    double volume_bend = 0; ///< The volume energy's curvature terms. They lock a nearly incompressible rod.
};

enum class RadiusLaw {
    dynamic,    ///< A degree of freedom.
    locked,     ///< A plain Cosserat rod.
    after_step, ///< Set from the length after each step (Bergou et al. 2010).
};

enum class MaterialLaw { linear, neo_hookean };

struct Material {
    std::string name;
    double young = 1e6; ///< Pa.
    double poisson = 0.45;
    double density = 1000; ///< kg/m³.
    double friction = 0.5;
    double viscosity = 0; ///< Internal damping, as viscosity over modulus, s. Jacobi leaves it out.
    Multipliers multipliers;
    RadiusLaw radius = RadiusLaw::dynamic;
    MaterialLaw law = MaterialLaw::linear;
};

struct Sphere {
    Vector centre{0};
    double radius = 0;
};

/// A surface bound to a shape. viper/mesh.hpp has it.
struct Skin;

/// A rest shape, which any number of bodies may share.
struct Shape {
    std::vector<Sphere> spheres;
    std::vector<std::array<int, 2>> pills; ///< They join all the spheres, and may form loops; in a bundle, each rod's in turn.
    /// Above 0, the spheres are this many equally long rods, one after another, bundled slice by slice.
    int rods = 0;
    bool end_caps = false;     ///< Count the mass of the round ends.
    std::vector<double> belly; ///< How far each gap between slices takes part in contraction, 0 to 1.
    std::shared_ptr<const Skin> skin;
    bool weighs_skin = false; ///< As a rigid body, it has the mass of what its skin encloses.

    [[nodiscard]] bool is_bundle() const { return rods > 0; }
};

/// Slices that grow from a bone.
struct BoneAttachment {
    int bone = 0;
    int first = 0, last = 0;
};

enum class ForceLaw {
    elastic, ///< A solid whose rest length shortens with activation.
    hill,    ///< Hill's curves of force against length. It never pushes.
};

struct Muscle {
    double activation = 0;                ///< 0 to 1.
    double contraction = 0.35;            ///< The fraction of its length that the belly sheds when fully active and unloaded.
    double active_stiffness = 1;          ///< Factor on the belly's Young's modulus when fully active.
    double tendon_stiffness = 1;          ///< Factor on Young's modulus outside the belly.
    bool rigid_slices = false;            ///< Rigid shape matching in place of scale-invariant.
    std::optional<int> origin, insertion; ///< The bones that hold the first and the last slice.

    double fascia = 0;            ///< The stiffness that keeps the belly on its path, per length, Pa.
    double fascia_along = 0.1;    ///< The share of that which acts along the fibres.
    double fascia_damping = 0.01; ///< Damping over stiffness, s.
    std::vector<BoneAttachment> attachments = {};
    double reach = 0; ///< How far from a joint its path may lift off the bones, m; 0 chooses.
    ForceLaw law = ForceLaw::elastic;
    double strength = 0;       ///< Its force when fully active, N; 0 takes 0.3 MPa on its thickest slice.
    double optimal_length = 1; ///< The belly's length at which that is reached, over its rest length.
    double recruitment = 0;    ///< A factor on the activation that is worked out from the motion.
    std::optional<int> group = std::nullopt;
    std::string layer = {};                  ///< A name by which the viewer hides and shows muscles.
    std::optional<int> sheet = std::nullopt; ///< For a strip of a sheet: the body of its first strip, whose activation it shares.

    /// Whether it follows a path that is worked out from its bones.
    [[nodiscard]] bool is_guided() const {
        return fascia > 0 || law == ForceLaw::hill || !attachments.empty() || recruitment > 0;
    }
};

/// Curvature that is added to that of the rest shape, 1/m. Directions are the shape's own.
struct Curl {
    Vector curvature{0}; ///< About this vector. Its part along a pill is twist.
    double curl = 0;     ///< Bends each pill towards `towards`, whichever way it runs.
    Vector towards{0, -1, 0};
    double wavelength = 0; ///< Above 0, both vary along the body as sin 2π(distance / wavelength − phase).
    double phase = 0;
    std::vector<Vector> curvatures = {}; ///< A further one for each pill, or empty.
};

struct Body {
    std::string name;
    std::shared_ptr<const Shape> shape;
    int material = 0;
    std::vector<int> pill_materials; ///< One per pill, or empty.
    Vector position{0};
    glm::dquat rotation{1, 0, 0, 0};
    Vector velocity{0};
    Vector spin{0};            ///< About the centre of mass, rad/s.
    std::vector<double> scale; ///< Each sphere's starting radius over its rest radius, or empty.
    std::vector<Vector> start; ///< Where each sphere starts, in the shape's space, if not at rest. Not for a bundle.
    bool collides = true;
    bool self_collides = true;
    bool nested = false;                  ///< Overlap at rest with another nested body is left alone.
    glm::vec3 colour{0.9F, 0.35F, 0.25F}; ///< sRGB.

    bool is_bone = false;     ///< Rigid, and moved by its joint alone.
    std::optional<int> joint; ///< A bone without one stands still.
    Muscle muscle;            ///< For a bundle.
    Curl curl = {};

    bool is_rigid = false;                     ///< It moves freely, and does not deform.
    std::optional<double> mass = std::nullopt; ///< Of a rigid body; otherwise from its density.

    bool is_obstacle = false;                      ///< A bone that collides as the triangles of its skin.
    std::optional<double> friction = std::nullopt; ///< Of an obstacle; otherwise that of what touches it.
    Track<Vector> move = {}, turn = {};            ///< Of an obstacle. It turns about its position, by a vector in degrees.

    FigureId figure = std::nullopt; ///< The one that it is part of.

    [[nodiscard]] bool is_muscle() const { return shape->is_bundle(); }
};

enum class JointKind {
    hinge,
    ball,
    root, ///< A ball that can be shifted too.
};

/// Positions and axes are given at rest, in world axes.
struct Joint {
    std::string name;
    std::optional<int> parent; ///< An earlier joint.
    Vector pivot{0};
    Vector axis{1, 0, 0};
    double angle = 0; ///< Degrees.
    double least = -180, most = 180;
    bool free = false; ///< Moved by gravity and muscles rather than by its angle.
    double mass = 0;   ///< Of the limb, kg.
    Vector mass_centre{0};
    double weight = 0; ///< A further mass that it holds, kg.
    Vector weight_centre{0};
    double damping = 0; ///< N·m·s.

    JointKind kind = JointKind::hinge;
    Vector rotation{0}; ///< Of a ball or a root: a rotation vector in degrees.
    Vector shift{0};    ///< Of a root.
    /// It turns by a share of what that joint does. A hinge follows how far a ball swings the ball's `axis`.
    std::optional<int> follows = std::nullopt;
    double share = 1;
    std::vector<Vector> soles = {}; ///< Where its limb can stand on the floor.
    bool landmark = false;          ///< The state file gives its centre.
    FigureId figure = std::nullopt; ///< The one that it is part of.
};

struct Pin {
    int body = 0;
    int sphere = 0;
    bool clamp = false;
    Track<Vector> move;
    Track<Vector> turn;       ///< A rotation vector in degrees, for a clamp.
    std::optional<int> slide; ///< A world axis, 0 to 2, along which the centre is left free.
    std::string name = {};
};

/// Holds a sphere to another body, or to another sphere of its own, as the two lie at rest.
struct Tie {
    std::string name;
    int body = 0;
    int sphere = 0;
    int to = 0;
    int to_sphere = 0; ///< Not used for a bone or a rigid body.
    bool clamp = false;
    std::optional<double> stiffness = std::nullopt;      ///< N/m; otherwise exact.
    std::optional<double> turn_stiffness = std::nullopt; ///< Of a clamp, N·m per radian; otherwise exact.
    std::optional<double> breaking_force = std::nullopt;
};

struct Load {
    int body = 0;
    int sphere = 0;
    Vector force{0};
    Vector torque{0};
    double scale_force = 0; ///< Work per unit of scale, J. Positive inflates.
    std::string name;
};

struct Plane {
    Vector point{0};
    Vector normal{0, 1, 0};
    std::optional<double> friction; ///< The body's when absent.
    Track<Vector> move;
    double size = 0; ///< Of the plate that is drawn, m. The plane itself is endless.
};

/// Keyframes on a live parameter, named as in `--set`.
struct Animation {
    std::string parameter;
    Track<double> track;
};

struct MuscleGroup {
    std::string name;
    double activation = 0; ///< Added to that of each member.
};

/// A motion, fitted to a figure's joints. It is made by the scene reader.
struct Clip;

struct Motion {
    std::shared_ptr<const Clip> clip; ///< The joints' own angles and rotations are added to it.
    bool loop = false;
    double activation = 0;  ///< Added to that of every muscle of the figure.
    double recruitment = 1; ///< A factor on every muscle's own.
};

/// A skin, fitted to a figure's bones and muscles. It is made by the scene reader.
struct FittedSkin;

struct Flesh {
    std::shared_ptr<const FittedSkin> skin; ///< Without it there is no flesh.
    double fat = 1;                         ///< A factor on the thickness of the fat.
    double firmness = 500;                  ///< The fat's shear modulus, Pa.
    double damping = 0.15;                  ///< The fat's damping ratio.
    double sliding = 0.6;                   ///< From 0, where the skin moves with its bones, to 1.
    double softness = 1;                    ///< 0 is plain skinning. Above 1, fat and fascia ring so many times slower.
    Vector plain_copy{0};                   ///< Where a copy with plain skinning stands, if not zero.
    glm::vec3 colour{0.8F, 0.64F, 0.55F};   ///< sRGB.
};

/// A skeleton with its muscles, skin and clip. Its joints and bodies are in the scene's lists, and name it as their `figure`.
/// add_figure, in viper/figure.hpp, makes one.
struct Figure {
    std::string name;
    Motion motion = {};
    Flesh flesh = {};
    std::optional<double> floor = std::nullopt; ///< The height of the ground that bears its feet, m.
    glm::dquat rotation{1, 0, 0, 0};            ///< The turn that it was given when it was added.
};

/// The arguments of load_scene.
struct SceneRequest {
    std::filesystem::path file;
    std::vector<std::string> settings;
};

struct Scene {
    World world;
    Solver solver;
    std::vector<Material> materials;
    std::vector<Body> bodies;
    std::vector<Joint> joints;
    std::vector<Pin> pins;
    std::vector<Load> loads;
    std::vector<Plane> planes;
    std::vector<Animation> animations;
    std::vector<MuscleGroup> groups = {};
    Motion motion = {};
    Flesh flesh = {};
    std::vector<Tie> ties = {};
    Fluid fluid = {};
    std::vector<Figure> figures = {};
    /// Every file that was read to make it. Saving its state or exporting it refuses to replace one of them.
    std::vector<std::filesystem::path> sources = {};
    /// An earlier version with other bodies. Simulation::resume changes to it for a state that was saved from it.
    std::optional<SceneRequest> formerly = std::nullopt;
};

/// A rod through the given spheres. A lone sphere, which only a rigid body may be, gets a pill to itself.
std::shared_ptr<Shape> make_rod(std::vector<Sphere> spheres);

/// The shape of an obstacle, and that of a rigid body, which needs a closed mesh. Both throw InputError.
std::shared_ptr<Shape> make_obstacle(std::vector<Vector> vertices, std::vector<std::array<int, 3>> faces);
std::shared_ptr<Shape> make_solid(std::vector<Vector> vertices, std::vector<std::array<int, 3>> faces);

/// Throws InputError, naming the body, material or pin at fault. Values are held to the ranges that a file's are.
void check_scene(const Scene& scene);

/// In seconds.
double duration_of(const Clip& clip);

/// Reads a scene file. Each setting is KEY=VALUE, as `--set` takes it. Throws InputError.
Scene load_scene(const std::filesystem::path& file, const std::vector<std::string>& settings = {});

} // namespace viper
