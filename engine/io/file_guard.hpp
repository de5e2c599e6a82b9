// Learns which files a run has read, so that check_outputs can protect them.
#pragma once

#include "viper/files.hpp"

namespace viper {

/// Lists every file that its thread reads while it lives. One may be made inside another, and both then list the file.
class ReadLog {
public:
    ReadLog();
    ReadLog(const ReadLog&) = delete;
    ReadLog& operator=(const ReadLog&) = delete;
    ~ReadLog();

    /// read_bytes calls this. So must whatever hands a file's name to a library.
    static void note(const std::filesystem::path& file);
    /// As absolute paths, each once.
    [[nodiscard]] Paths files() const;

private:
    ReadLog* outer_;
    Paths files_;
};

} // namespace viper
