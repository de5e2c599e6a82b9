#include "io/files.hpp"

#include "io/file_guard.hpp"
#include "io/resources.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <iostream>
#include <random>
#include <regex>

namespace viper {
namespace {

namespace fs = std::filesystem;

void append_utf8(std::string& text, char32_t code) {
    const int trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    const unsigned lead = trailing == 0 ? 0 : 0xff80U >> trailing;
    text += static_cast<char>(lead | code >> (6 * trailing));
    for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3fU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
    const auto unit = [&](std::size_t at) {
        return static_cast<char32_t>(static_cast<unsigned char>(bytes[at + (big_endian ? 0 : 1)]) << 8U |
                                     static_cast<unsigned char>(bytes[at + (big_endian ? 1 : 0)]));
    };
    std::string text;
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        char32_t code = unit(at);
        if (code >> 10U == 0x36 && at + 3 < bytes.size() && unit(at + 2) >> 10U == 0x37) {
            at += 2;
            code = 0x10000 + ((code & 0x3ffU) << 10U) + (unit(at) & 0x3ffU);
        }
        append_utf8(text, code);
    }
    return text;
}

/// The length of the UTF-8 character that the bytes start with, or 0 if they do not start with one.
std::size_t utf8_length(std::string_view bytes) {
    const auto lead = static_cast<unsigned char>(bytes[0]);
    const std::size_t length = lead < 0x80 ? 1 : lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    for (std::size_t at = 1; at < length; ++at) {
        if (at == bytes.size() || static_cast<unsigned char>(bytes[at]) >> 6U != 2) return 0;
    }
    return length;
}

/// UTF-8, or Windows-1252 where most of the accents are in that. Stray bytes among UTF-8 are read as Windows-1252 too.
std::string from_bytes(std::string_view bytes) {
    std::size_t accents = 0;
    std::size_t strays = 0;
    for (std::size_t at = 0; at < bytes.size();) {
        const std::size_t length = utf8_length(bytes.substr(at));
        accents += length > 1 ? 1 : 0;
        strays += length == 0 ? 1 : 0;
        at += std::max<std::size_t>(length, 1);
    }
    if (strays == 0) return std::string(bytes);

    constexpr std::u32string_view kFrom128 = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    std::string text;
    while (!bytes.empty()) {
        const std::size_t length = accents >= strays ? utf8_length(bytes) : 0;
        const auto code = static_cast<unsigned char>(bytes[0]);
        if (length == 0) append_utf8(text, code >= 0x80 && code < 0xa0 ? kFrom128[code - 0x80] : code);
        text += bytes.substr(0, length);
        bytes.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return text;
}

std::string lower_case(std::string text) {
    for (char& letter : text) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
    return text;
}

fs::path in_any_case(const fs::path& folder, const fs::path& name) {
    std::error_code ignored;
    if (fs::exists(folder / name, ignored)) return folder / name;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
        if (lower_case(entry.path().filename().string()) == lower_case(name.string())) return entry.path();
    }
    return folder / name;
}

/// The path of a file among the built-in ones, if it is one.
std::optional<fs::path> among_resources(const fs::path& file) {
    const std::optional<fs::path> resources = find_resource_folder();
    for (const char* folder : {"assets", "scenes"}) {
        const fs::path inner = resources ? file.lexically_relative(fs::weakly_canonical(*resources / folder)) : "";
        if (!inner.empty() && *inner.begin() != "..") return folder / inner;
    }
    return std::nullopt;
}

bool is_special(const fs::path& file) {
    std::error_code ignored;
    return fs::exists(file, ignored) && !fs::is_regular_file(file, ignored);
}

const std::regex& number_pattern() {
    static const std::regex kPattern("%(0[1-9])?d");
    return kPattern;
}

} // namespace

std::string read_bytes(const fs::path& file, std::size_t most_bytes) {
    std::error_code error;
    if (!fs::exists(file, error)) throw InputError(fmt::format("{}: no such file", file.string()));
    if (!fs::is_regular_file(file, error)) throw InputError(fmt::format("{}: this is not a plain file", file.string()));
    ReadLog::note(file);
    const std::uintmax_t size = fs::file_size(file, error);
    if (!error && size > most_bytes) {
        throw InputError(
            fmt::format("{}: the file is {} MB, and the limit is {} MB", file.string(), size >> 20U, most_bytes >> 20U));
    }
    std::ifstream stream(file, std::ios::binary);
    std::string bytes(error ? 0 : size, '\0');
    if (error || !stream.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) {
        throw InputError(fmt::format("{}: cannot be read: {}", file.string(), std::strerror(errno)));
    }
    return bytes;
}

std::string decode_text(std::string_view bytes) {
    const bool wide = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
    std::string text;
    if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff") || wide) {
        text = from_utf16(bytes, bytes[0] == '\xfe' || bytes[0] == 0);
    } else {
        text = from_bytes(bytes);
    }

    constexpr std::string_view kMark = "\xef\xbb\xbf";
    std::size_t from = 0;
    while (std::string_view(text).substr(from).starts_with(kMark)) from += kMark.size();
    std::size_t to = 0;
    for (; from < text.size(); ++from) {
        if (text[from] == '\r' && from + 1 < text.size() && text[from + 1] == '\n') continue;
        text[to++] = text[from] == '\r' ? '\n' : text[from];
    }
    // DOS ended files with Ctrl-Z.
    text.resize(to > 0 && text[to - 1] == '\x1a' ? to - 1 : to);
    return text;
}

std::string read_text(const fs::path& file) { return decode_text(read_bytes(file, kMostSceneBytes)); }

fs::path resolve_path(const fs::path& containing_file, std::string written) {
    std::replace(written.begin(), written.end(), '\\', '/');
    if (written.starts_with(kBuiltInPrefix)) return resource_folder() / written.substr(kBuiltInPrefix.size());
    return containing_file.parent_path() / written;
}

fs::path find_companion(const fs::path& containing_file, const std::string& written) {
    fs::path named = resolve_path(containing_file, written);
    std::error_code ignored;
    if (fs::is_regular_file(named, ignored)) return named;
    const fs::path home = fs::absolute(containing_file).parent_path();
    const std::vector<fs::path> parts(named.begin(), named.end());
    // Its author's folders are dropped from the front, one by one.
    for (std::size_t first = 0; first < parts.size(); ++first) {
        for (const char* start : {"", "textures"}) {
            fs::path found = in_any_case(home, start);
            for (std::size_t i = first; i < parts.size(); ++i) found = in_any_case(found, parts[i].relative_path());
            if (fs::is_regular_file(found, ignored)) return found;
        }
    }
    return named;
}

std::string relative_path(const fs::path& target, const fs::path& containing_file) {
    const fs::path absolute = fs::weakly_canonical(fs::absolute(target));
    if (containing_file.empty()) return absolute.generic_string();
    const std::optional<fs::path> built_in = among_resources(absolute);
    if (built_in && !among_resources(fs::weakly_canonical(fs::absolute(containing_file))))
        return std::string(kBuiltInPrefix) + built_in->generic_string();
    const fs::path relative = absolute.lexically_relative(fs::weakly_canonical(fs::absolute(containing_file).parent_path()));
    // Climbing to the root and back down would only break when the file is moved.
    const auto climbs = std::count(relative.begin(), relative.end(), fs::path(".."));
    const bool unrelated = climbs > 0 && std::distance(relative.begin(), relative.end()) - climbs + 1 >=
                                             std::distance(absolute.begin(), absolute.end());
    return (relative.empty() || unrelated ? absolute : relative).generic_string();
}

std::string lower_case_ending(const fs::path& file) { return lower_case(file.extension().string()); }

fs::path temporary_beside(const fs::path& file) {
    return fs::absolute(file).parent_path() / fmt::format(".viper-{:08x}{}", std::random_device{}(), file.extension().string());
}

bool has_number(const fs::path& file) { return std::regex_search(file.filename().string(), number_pattern()); }

fs::path without_number(const fs::path& file) {
    const fs::path name = std::regex_replace(file.filename().string(), number_pattern(), "");
    return file.parent_path() / (name.has_extension() ? name.string() : "frames" + name.string());
}

fs::path with_number(const fs::path& file, int number) {
    const std::string name = file.filename().string();
    std::smatch match;
    if (!std::regex_search(name, match, number_pattern())) return file;
    return file.parent_path() / fmt::format("{}{:0{}}{}", match.prefix().str(), number,
                                            match[1].matched ? std::stoi(match[1]) : 1, match.suffix().str());
}

void check_writable(const fs::path& file) { const OutputFile probe(file); }

OutputFile::OutputFile(fs::path file) : file_(std::move(file)) {
    if (file_ == "-") return;
    std::error_code ignored;
    if (file_.empty() || fs::is_directory(file_, ignored))
        throw InputError(fmt::format("'{}' is not the name of a file", file_.string()));
    // A device or a pipe cannot be replaced by renaming, and a link should stay a link.
    if (!is_special(file_)) {
        if (fs::is_symlink(file_, ignored) && fs::exists(file_, ignored)) file_ = fs::canonical(file_);
        temporary_ = temporary_beside(file_);
    }
    stream_.open(temporary_.empty() ? file_ : temporary_, std::ios::binary);
    if (!stream_) throw InputError(fmt::format("{}: cannot be written: {}", file_.string(), std::strerror(errno)));
}

OutputFile::~OutputFile() {
    std::error_code ignored;
    stream_.close();
    if (!temporary_.empty()) fs::remove(temporary_, ignored);
}

std::ostream& OutputFile::stream() { return file_ == "-" ? std::cout : stream_; }

void OutputFile::close() {
    if (!stream().flush()) throw std::runtime_error(fmt::format("{}: writing failed: {}", file_.string(), std::strerror(errno)));
    if (stream_.is_open()) stream_.close();
}

void OutputFile::commit() {
    close();
    if (temporary_.empty()) return;
    fs::rename(temporary_, file_);
    temporary_.clear();
}

void OutputBatch::add(const fs::path& file, const std::function<void(std::ostream&)>& write) {
    OutputFile& output = files_.emplace_back(file);
    write(output.stream());
    output.close();
}

void OutputBatch::add(const fs::path& file, std::string_view contents) {
    add(file, [&](std::ostream& out) { out << contents; });
}

void OutputBatch::commit() {
    for (OutputFile& file : files_) file.commit();
}

void write_file(const fs::path& file, std::string_view contents) {
    OutputFile output(file);
    output.stream() << contents;
    output.commit();
}

} // namespace viper
