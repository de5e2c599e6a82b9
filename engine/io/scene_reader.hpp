// Turns a document into a scene. scene_reader.cpp reads the settings, body_reader.cpp the bodies, and
// figure_reader.cpp the figures.
#pragma once

#include "io/scene_file.hpp"
#include "io/section_reader.hpp"
#include "scene/suggestion.hpp"

#include <map>

namespace viper {

struct Document {
    toml::table table;          ///< With its includes merged, and the settings applied.
    std::string text;           ///< Of the file itself,
    std::filesystem::path file; ///< and where that was.
};

void read_material(const toml::node& node, Material& material);
/// Refuses the keys that do not suit a joint's kind.
void check_joint(const SectionReader& entry, const Joint& joint);

class SceneReader {
public:
    SceneReader(const toml::table& document, ReadTrail& trail) : root_(document, ""), trail_(trail) {}

    Scene read();

private:
    /// A body of another file, to be copied.
    struct Model {
        Body body;
        std::vector<Material> materials;
    };

    /// A scene that figures are made from, read as far as they all agree.
    struct FigureSource;

    /// What a clip and a skin are then fitted to: the world, the materials, the joints and the bodies.
    void read_parts();
    /// The motion, the character and the flesh. A [[figure]] may amend those tables.
    void read_figure(const SectionReader* amendments);
    void read_figures();
    const SceneReader& figure_source_at(const toml::node& node);
    void read_joint_of(const SectionReader& entry, std::size_t body);
    void read_world();
    void read_materials();
    [[nodiscard]] int material_at(const toml::node& node) const;
    /// A setting must not make a material by a slip in its name.
    void check_set_materials();
    void read_joints();
    void read_followers();
    void read_groups();
    void read_motion(const SectionReader& entry);
    void read_character(const SectionReader& entry);
    void read_flesh(const SectionReader& entry);
    /// What acts on the bodies: pins, loads, ties, planes and keyframes.
    void read_controls();
    void read_handles();
    void read_planes();
    void read_animations();
    void read_ties();
    [[nodiscard]] int sphere_at(const SectionReader& entry, std::string_view key, int body) const;
    std::pair<int, int> read_place(const SectionReader& entry) const;
    [[nodiscard]] int body_at(const toml::node& node, std::string_view key) const;
    [[nodiscard]] std::optional<int> joint_at(const SectionReader& entry, std::string_view key) const;

    void read_bodies();
    void read_rod(const SectionReader& entry);
    void check_room_for(const std::vector<SectionReader>& crowds);
    void read_crowd(const SectionReader& entry);
    void read_rigid(const SectionReader& entry);
    void read_obstacle(const SectionReader& entry);
    void read_muscle(const SectionReader& entry);
    [[nodiscard]] int bone_at(const toml::node& node, std::string_view key) const;
    void add_strips(const SectionReader& entry, const Body& sheet, int strips);
    Body read_shaped(const SectionReader& entry, std::string_view kind);
    void read_common(const SectionReader& entry, std::string_view kind, Body& body);
    void read_material_of(const SectionReader& entry, Body& body, const std::vector<Material>& inherited);
    const Model& model_at(const toml::node& node);
    void make_room(const SectionReader& entry, std::string_view key, std::size_t bodies, std::size_t pills);
    void add(const SectionReader& entry, Body body);

    SectionReader root_;
    ReadTrail& trail_;
    Scene scene_;
    std::map<std::string, int, std::less<>> body_indices_, material_indices_;
    std::map<std::filesystem::path, Model> models_;
    std::map<std::filesystem::path, std::shared_ptr<const FigureSource>> figure_sources_;
    std::vector<std::pair<std::size_t, const toml::node*>> riders_; ///< Bodies that name a joint of a figure, yet to be read.
    std::size_t pills_ = 0;
};

} // namespace viper
