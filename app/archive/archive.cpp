#include "archive/archive.hpp"

#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>
#include <unzip.h>

#include <algorithm>

namespace viper {
namespace {

namespace fs = std::filesystem;

using Zip = std::unique_ptr<void, decltype(&unzClose)>;

Zip open_zip(const fs::path& file) {
    ReadLog::note(file);
    Zip zip(unzOpen64(file.string().c_str()), unzClose);
    if (!zip) throw InputError(fmt::format("{}: this is neither a folder nor a whole zip file", file.string()));
    return zip;
}

std::string in_lower_case(std::string_view name) {
    std::string lower(name);
    std::ranges::transform(lower, lower.begin(), [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
    return lower;
}

} // namespace

Archive::Archive(fs::path path) : path_(std::move(path)), is_folder_(fs::is_directory(path_)) {
    if (!fs::exists(path_)) throw InputError(fmt::format("{}: no such folder or file", path_.string()));
    if (is_folder_) {
        for (const fs::directory_entry& entry :
             fs::recursive_directory_iterator(path_, fs::directory_options::skip_permission_denied))
            list(entry.path().lexically_relative(path_).string());
        return;
    }
    const Zip zip = open_zip(path_);
    for (int status = unzGoToFirstFile(zip.get()); status == UNZ_OK; status = unzGoToNextFile(zip.get())) {
        std::array<char, 1024> member{};
        if (unzGetCurrentFileInfo64(zip.get(), nullptr, member.data(), member.size() - 1, nullptr, 0, nullptr, 0) == UNZ_OK)
            list(member.data());
    }
}

void Archive::list(const std::string& member) {
    const fs::path file = member.substr(member.find_last_of("/\\") + 1);
    if (lower_case_ending(file) != ".obj" && !(is_folder_ && is_mesh_file(file))) return;
    // Of two with one name, the choice must not depend on the order in which they are listed.
    std::string& known = members_[in_lower_case(file.stem().string())];
    if (known.empty() || std::pair(member.size(), member) < std::pair(known.size(), known)) known = member;
}

bool Archive::has(std::string_view name) const { return members_.contains(in_lower_case(name)); }

std::string Archive::unzip(const std::string& member) const {
    const Zip zip = open_zip(path_);
    const auto refusal = [&](const char* cause) { return InputError(fmt::format("{}: {}", (path_ / member).string(), cause)); };
    unz_file_info64 info{};
    if (unzLocateFile(zip.get(), member.c_str(), 1) != UNZ_OK ||
        unzGetCurrentFileInfo64(zip.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK ||
        unzOpenCurrentFile(zip.get()) != UNZ_OK)
        throw refusal("it is packed in a way that cannot be read; unzip the archive, and give its folder");
    if (info.uncompressed_size > kMostMeshBytes) throw refusal("it is larger than the limit for a mesh");
    std::string bytes(info.uncompressed_size, '\0');
    const int count = unzReadCurrentFile(zip.get(), bytes.data(), static_cast<unsigned>(bytes.size()));
    if (count != static_cast<int>(bytes.size()) || unzCloseCurrentFile(zip.get()) != UNZ_OK)
        throw refusal("it is damaged, or has a password");
    return bytes;
}

Mesh Archive::mesh(std::string_view name) const {
    const std::string& member = members_.at(in_lower_case(name));
    Mesh mesh = is_folder_ ? load_mesh(path_ / member) : parse_obj(unzip(member), path_ / member);
    mesh.corners.clear();
    clean_up(mesh);
    if (mesh.faces.empty()) throw InputError(fmt::format("{}: the mesh has no faces", (path_ / member).string()));
    return mesh;
}

} // namespace viper
