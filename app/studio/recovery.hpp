// A copy of the unsaved edits, which outlives a crash.
#pragma once

#include "studio/session.hpp"

namespace viper {

class Recovery {
public:
    /// Writes the copy if there are new unsaved edits, and removes it if there are none.
    void keep_up(const Session& session, const CameraSettings& camera);
    void discard();

    /// The latest copy left by a viewer that is no longer running.
    static std::optional<std::filesystem::path> left_behind();

private:
    std::optional<int> kept_; ///< The edition that the copy holds.
};

} // namespace viper
