// Keeps the outputs of a run from replacing its inputs, or each other.
#pragma once

#include "viper/scene.hpp"

namespace viper {

using Paths = std::vector<std::filesystem::path>;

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

/// The files that a scene was read from, and those of any mesh that has been added to it since.
Paths inputs_of(const Scene& scene);

/// Throws InputError, with both names, if an output is the same file as an input or as another output, by any path or link.
/// Standard output, devices and pipes hold nothing that could be lost, so they pass.
void check_outputs(const Paths& outputs, const Paths& inputs);

/// The files that a name such as frame%04d.png would replace with so many frames. A name with no pattern stands for itself.
Paths replaced_by_frames(const std::filesystem::path& pattern, int frames);

} // namespace viper
