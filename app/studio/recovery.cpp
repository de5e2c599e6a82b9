#include "studio/recovery.hpp"

#include "io/files.hpp"
#include "platform/system.hpp"

#include <fmt/core.h>

#include <utility>

namespace viper {
namespace {

std::filesystem::path recovery_folder() { return platform::config_folder() / "recovery"; }

/// The time keeps it apart from one left by an earlier process of the same number.
const std::filesystem::path& own_copy() {
    static const std::filesystem::path kFile =
        recovery_folder() / fmt::format("{}-{}.toml", platform::process_number(), std::time(nullptr));
    return kFile;
}

} // namespace

void Recovery::keep_up(const Session& session, const CameraSettings& camera) {
    if (!session.has_unsaved_edits()) return discard();
    if (std::exchange(kept_, session.edition()) == kept_) return;
    std::filesystem::create_directories(recovery_folder());
    write_file(own_copy(), session.text(own_copy(), camera));
}

void Recovery::discard() {
    if (std::error_code ignored; std::exchange(kept_, std::nullopt)) std::filesystem::remove(own_copy(), ignored);
}

std::optional<std::filesystem::path> Recovery::left_behind() {
    std::optional<std::filesystem::directory_entry> latest;
    std::error_code ignored;
    for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(recovery_folder(), ignored)) {
        const int process = std::atoi(entry.path().filename().string().c_str());
        const bool is_in_use = process == platform::process_number() ? entry.path() == own_copy() : platform::is_running(process);
        if (process > 0 && !is_in_use && (!latest || entry.last_write_time(ignored) > latest->last_write_time(ignored)))
            latest = entry;
    }
    return latest ? std::optional(latest->path()) : std::nullopt;
}

} // namespace viper
