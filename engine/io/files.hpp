// Reads files as people save them, and writes them so that nothing is lost halfway.
#pragma once

#include "viper/files.hpp"

#include <deque>
#include <functional>

namespace viper {

/// Throws InputError if the file is missing, unreadable or larger than the limit.
std::string read_bytes(const std::filesystem::path& file, std::size_t most_bytes);

/// UTF-8 with \n line ends, from UTF-8, UTF-16 or Windows-1252 with any line ends and byte-order mark.
std::string decode_text(std::string_view bytes);

/// A path written inside a file: relative to that file, with either kind of slash.
std::filesystem::path resolve_path(const std::filesystem::path& containing_file, std::string written);

/// The same for a texture or a material library, which may also lie nearer than its author had it, or in another letter case.
std::filesystem::path find_companion(const std::filesystem::path& containing_file, const std::string& written);

/// The same path as another file should write it. A built-in file is named so that any installation finds it.
std::string relative_path(const std::filesystem::path& target, const std::filesystem::path& containing_file);

/// With its dot.
std::string lower_case_ending(const std::filesystem::path& file);

/// Names with a number pattern, such as frame%04d.png. One with none is left as it is.
bool has_number(const std::filesystem::path& file);
std::filesystem::path with_number(const std::filesystem::path& file, int frame);
std::filesystem::path without_number(const std::filesystem::path& file);

/// A name beside a file for its unfinished contents.
std::filesystem::path temporary_beside(const std::filesystem::path& file);

/// Files that belong together. None appears under its name until all are whole, and none is left if that never happens.
class OutputBatch {
public:
    void add(const std::filesystem::path& file, const std::function<void(std::ostream&)>& write);
    void add(const std::filesystem::path& file, std::string_view contents);
    void commit();

private:
    std::deque<OutputFile> files_;
};

} // namespace viper
