#include "io/file_guard.hpp"

#include "geometry/mesh.hpp"
#include "io/files.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <set>
#include <utility>

namespace viper {
namespace {

namespace fs = std::filesystem;

thread_local ReadLog* innermost_log = nullptr;

/// Where a write to this name would land. A link counts even if what it names is yet to be made.
fs::path destination_of(fs::path file) {
    constexpr int kMostLinks = 40;
    std::error_code error;
    for (int link = 0; link < kMostLinks && fs::is_symlink(file, error); ++link)
        file = file.parent_path() / fs::read_symlink(file, error);
    const fs::path resolved = fs::weakly_canonical(fs::absolute(file, error), error);
    return error ? file : resolved;
}

/// Relative to the working folder, if it is inside that.
std::string short_name(const fs::path& file) {
    std::error_code ignored;
    const fs::path inner = file.lexically_relative(fs::current_path(ignored));
    return (inner.empty() || *inner.begin() == ".." ? file : inner).string();
}

} // namespace

ReadLog::ReadLog() : outer_(std::exchange(innermost_log, this)) {}
ReadLog::~ReadLog() { innermost_log = outer_; }

void ReadLog::note(const fs::path& file) {
    for (ReadLog* log = innermost_log; log != nullptr; log = log->outer_) log->files_.push_back(fs::absolute(file));
}

Paths ReadLog::files() const {
    const std::set<fs::path> distinct(files_.begin(), files_.end());
    return {distinct.begin(), distinct.end()};
}

Paths inputs_of(const Scene& scene) {
    std::set<fs::path> files(scene.sources.begin(), scene.sources.end());
    std::set<const Skin*> seen{nullptr};
    for (const Body& body : scene.bodies) {
        if (const Skin* skin = body.shape->skin.get(); seen.insert(skin).second)
            files.insert(skin->sources.begin(), skin->sources.end());
    }
    return {files.begin(), files.end()};
}

void check_outputs(const Paths& outputs, const Paths& inputs) {
    std::error_code error;
    // Only files of one size can be the same, which spares comparing each of many frames with each input.
    std::multimap<std::uintmax_t, const fs::path*> inputs_by_size;
    for (const fs::path& input : inputs) {
        if (const std::uintmax_t size = fs::file_size(input, error); !error) inputs_by_size.emplace(size, &input);
    }
    std::map<fs::path, const fs::path*> claimed;
    for (const fs::path& output : outputs) {
        if (output.empty() || output == "-" || (fs::exists(output, error) && !fs::is_regular_file(output, error))) continue;
        for (auto [same, end] = inputs_by_size.equal_range(fs::file_size(output, error)); same != end; ++same) {
            if (fs::equivalent(output, *same->second, error)) {
                throw InputError(fmt::format("the output {} would replace the input {}; choose another name for the output",
                                             output.string(), short_name(*same->second)));
            }
        }
        if (const auto [other, is_new] = claimed.emplace(destination_of(output), &output); !is_new) {
            throw InputError(fmt::format("the outputs {} and {} are the same file; give each a name of its own",
                                         other->second->string(), output.string()));
        }
    }
}

Paths replaced_by_frames(const fs::path& pattern, int frames) {
    if (!has_number(pattern)) return {pattern};
    // The names of the first two frames differ in the number's last digit.
    const std::string first = with_number(pattern, 0).filename().string();
    const std::string second = with_number(pattern, 1).filename().string();
    const auto last_digit = static_cast<std::size_t>(std::ranges::mismatch(first, second).in1 - first.begin());
    const std::size_t after = first.size() - last_digit - 1;
    Paths files;
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(fs::absolute(pattern).parent_path(), ignored)) {
        const std::string name = entry.path().filename().string();
        if (name.size() < first.size()) continue;
        // The text before the number may end in digits too, so each length of number is tried.
        const char* end = name.data() + name.size() - after;
        for (const char* start = end - 1; start >= name.data() && *start >= '0' && *start <= '9'; --start) {
            int frame = frames;
            std::from_chars(start, end, frame);
            if (frame >= frames || with_number(pattern, frame).filename() != name) continue;
            files.push_back(with_number(pattern, frame));
            break;
        }
    }
    std::ranges::sort(files);
    return files;
}

} // namespace viper
