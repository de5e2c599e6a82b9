// Turns a mesh into a body, once the user has said how it is to be taken.
#pragma once

#include "mesh_scene.hpp"

namespace viper {

struct Studio;

/// A mesh that has been read, and waits for its unit and its upward axis.
struct Import {
    enum class Role { soft, rigid, obstacle, bone, muscle };

    std::shared_ptr<const Skin> skin; ///< As if in metres.
    MeshOptions options;
    Role role = Role::soft;
    bool adds = false; ///< To the open scene, in place of opening a new one.
};

class Importer {
public:
    explicit Importer(Studio& studio) : studio_(studio) {}

    /// Reads beside the loop, and then asks.
    void read(const std::filesystem::path& mesh, Import::Role role, bool adds);
    void finish();

    std::optional<Import> waiting;

private:
    void add(const Import& taken);

    Studio& studio_;
};

} // namespace viper
