#include "record/film.hpp"

#include "io/files.hpp"
#include "io/image_file.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

/// Players slow a GIF's frames down if they are shorter than a fiftieth of a second.
constexpr int kMostGifRate = 50;

const Words kQuiet{"-hide_banner", "-loglevel", "error", "-y"};

/// So that ffmpeg takes no part of a name for an option or a protocol.
std::string as_url(const fs::path& file) { return "file:" + file.string(); }

/// Every draft can be played up to wherever it is cut off.
Words draft_encoding(const std::string& ending, double fps) {
    const Words video{"-vf",
                      "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white,scale=out_color_matrix=bt709",
                      "-pix_fmt",
                      "yuv420p",
                      "-colorspace",
                      "bt709",
                      "-color_primaries",
                      "bt709",
                      "-color_trc",
                      "bt709",
                      "-g",
                      "30",
                      "-flush_packets",
                      "1"};
    if (ending == ".mp4")
        return video + Words{"-c:v",        "libx264", "-preset", "veryfast",  "-tune",
                             "zerolatency", "-crf",    "17",      "-movflags", "frag_every_frame+empty_moov",
                             "-f",          "mp4"};
    if (ending == ".webm")
        return video + Words{"-c:v",
                             "libvpx-vp9",
                             "-crf",
                             "24",
                             "-b:v",
                             "0",
                             "-deadline",
                             "realtime",
                             "-cpu-used",
                             "6",
                             "-lag-in-frames",
                             "0",
                             "-cluster_time_limit",
                             "200",
                             "-f",
                             "webm"};
    return (fps > kMostGifRate ? Words{"-vf", fmt::format("fps={}", kMostGifRate)} : Words{}) +
           Words{"-c:v", "ffv1", "-pix_fmt", "bgr0", "-flush_packets", "1", "-f", "nut"};
}

bool has_content(const fs::path& file) {
    std::error_code error;
    return fs::file_size(file, error) > 0 && !error;
}

} // namespace

bool is_sequence(const fs::path& file) { return lower_case_ending(file) == ".png" && has_number(file); }
bool is_still(const fs::path& file) { return lower_case_ending(file) == ".png" && !has_number(file); }

void check_film(const fs::path& file, int width, int height) {
    const std::string ending = lower_case_ending(file);
    if (ending != ".mp4" && ending != ".webm" && ending != ".gif" && ending != ".png") {
        throw InputError(fmt::format("{}: a recording must end in .mp4, .webm, .gif or .png", file.string()));
    }
    if (std::min(width, height) < 1 || std::max(width, height) > kMostPictureSide) {
        throw InputError(
            fmt::format("the size is {}x{}, and each side must be from 1 to the limit of {}", width, height, kMostPictureSide));
    }
    check_writable(file);
}

Film::Film(fs::path file, int width, int height, double fps) : file_(std::move(file)), ending_(lower_case_ending(file_)) {
    check_film(file_, width, height);
    if (ending_ == ".png") return;
    const std::optional<fs::path> ffmpeg = platform::find_program("ffmpeg");
    if (!ffmpeg)
        throw std::runtime_error(
            "ffmpeg is not installed, and a video needs it. Install it, or record pictures with a name like frame%04d.png");
    ffmpeg_ = *ffmpeg;
    if (ending_ == ".gif" && fps > kMostGifRate)
        fmt::print(stderr, "viper: a GIF plays at most {} frames a second, so some are left out\n", kMostGifRate);
    folder_ = temporary_beside(file_).replace_extension();
    fs::create_directory(folder_);
    draft_ = folder_ / "draft";
    log_ = folder_ / "log";
    const Words input{
        "-f", "rawvideo", "-pix_fmt", "rgba", "-s", fmt::format("{}x{}", width, height), "-r", fmt::format("{}", fps), "-i", "-"};
    encoder_.emplace(ffmpeg_, kQuiet + input + draft_encoding(ending_, fps) + Words{as_url(draft_)}, log_);
}

Film::~Film() {
    encoder_.reset();
    std::error_code ignored;
    if (!folder_.empty()) fs::remove_all(folder_, ignored);
}

void Film::add(const Image& frame) {
    if (ending_ == ".png") write_file(with_number(file_, frames_), encode_png(frame));
    if (encoder_ && !encoder_->write(frame.pixels)) give_up();
    ++frames_;
}

bool Film::convert(const Words& arguments) const {
    return platform::ChildProcess(ffmpeg_, kQuiet + Words{"-i", as_url(draft_)} + arguments, log_).finish();
}

void Film::finish() {
    if (!encoder_ || frames_ == 0) return;
    if (!encoder_->finish() || !has_content(draft_)) give_up();
    const fs::path finished = folder_ / "finished";
    if (ending_ == ".gif") {
        const std::string palette = as_url(folder_ / "palette");
        const bool made = convert({"-vf", "palettegen=stats_mode=full", "-c:v", "png", "-f", "image2pipe", palette}) &&
                          convert({"-f", "png_pipe", "-i", palette, "-lavfi",
                                   "paletteuse=dither=bayer:bayer_scale=4:diff_mode=rectangle", "-f", "gif", as_url(finished)});
        if (!made) give_up();
    } else if (ending_ != ".mp4" || !convert({"-c", "copy", "-movflags", "+faststart", "-f", "mp4", as_url(finished)})) {
        fs::rename(draft_, finished);
    }
    encoder_.reset();
    fs::rename(finished, file_);
}

void Film::give_up() {
    encoder_.reset();
    std::string said = has_content(log_) ? read_bytes(log_, kMostSceneBytes) : "it gave no reason";
    said = said.substr(0, said.find('\n'));
    if (!has_content(draft_))
        throw std::runtime_error(fmt::format("ffmpeg stopped before it wrote anything for {}: {}", file_.string(), said));
    // Half a film never takes the place of a whole one.
    fs::path kept = file_;
    if (ending_ == ".gif") kept.replace_extension(".nut");
    for (int number = 1; fs::exists(kept); ++number)
        kept.replace_filename(fmt::format("{}-partial{}{}", file_.stem().string(), number, kept.extension().string()));
    fs::rename(draft_, kept);
    throw std::runtime_error(
        fmt::format("ffmpeg stopped after {} frames: {}. What it wrote is kept in {}", frames_, said, kept.string()));
}

} // namespace viper
