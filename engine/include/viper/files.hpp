// Writes files so that none is left half written, and no output takes the place of an input.
#pragma once

#include "viper/scene.hpp"

#include <fstream>
#include <string_view>

namespace viper {

using Paths = std::vector<std::filesystem::path>;

/// The files that a scene was read from, and those of any mesh that has been added to it since.
Paths inputs_of(const Scene& scene);

/// Throws InputError, with both names, if an output is the same file as an input or as another output, by any path or link.
/// Standard output, devices and pipes hold nothing that could be lost, so they pass.
void check_outputs(const Paths& outputs, const Paths& inputs);

/// The files that a name such as frame%04d.png would replace with so many frames. A name with no pattern stands for itself.
Paths replaced_by_frames(const std::filesystem::path& pattern, int frames);

/// Throws InputError unless a file can be made there.
void check_writable(const std::filesystem::path& file);

/// Appears under its name only once committed. "-" is standard output.
class OutputFile {
public:
    explicit OutputFile(std::filesystem::path file);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    std::ostream& stream();
    /// Ends the writing, and throws if any of it failed.
    void close();
    void commit();

private:
    std::filesystem::path file_;
    std::filesystem::path temporary_;
    std::ofstream stream_;
};

void write_file(const std::filesystem::path& file, std::string_view contents);

/// A text file in any of the encodings that a scene may have, as UTF-8. Throws InputError.
std::string read_text(const std::filesystem::path& file);

} // namespace viper
