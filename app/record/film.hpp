// Writes frames as a video, a GIF or numbered pictures.
#pragma once

#include "platform/system.hpp"
#include "viper/mesh.hpp"

namespace viper {

/// Whether the name holds a number pattern such as %04d, and ends in .png.
bool is_sequence(const std::filesystem::path& file);
/// Whether it is one picture.
bool is_still(const std::filesystem::path& file);

/// Throws InputError for an ending that cannot be recorded, or a size past the limit.
void check_film(const std::filesystem::path& file, int width, int height);

class Film {
public:
    /// Throws if ffmpeg is needed and missing. A video's odd side is padded by one pixel, as yuv420p demands.
    Film(std::filesystem::path file, int width, int height, double fps);
    Film(const Film&) = delete;
    Film& operator=(const Film&) = delete;
    ~Film();

    /// When encoding or writing fails, these keep what can be played, and throw to say so.
    void add(const Image& frame);
    void finish();

    [[nodiscard]] int frames() const { return frames_; }
    [[nodiscard]] const std::filesystem::path& file() const { return file_; }

private:
    bool convert(const std::vector<std::string>& arguments) const;
    [[noreturn]] void give_up();

    std::filesystem::path file_;
    std::string ending_;
    std::filesystem::path ffmpeg_, folder_, draft_, log_;
    std::optional<platform::ChildProcess> encoder_;
    int frames_ = 0;
};

} // namespace viper
