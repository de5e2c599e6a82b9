#include "studio/filming.hpp"

#include "io/files.hpp"
#include "io/image_file.hpp"

#include <utility>

namespace viper {

void Filming::toggle() {
    if (film_) {
        const std::string done = film_->frames() == 0
                                     ? "Nothing was recorded"
                                     : fmt::format("Recorded {} frames to {}", film_->frames(), film_->file().string());
        notices_.attempt([&] {
            film_->finish();
            notices_.tell(done);
        });
        film_.reset();
        return;
    }
    constexpr std::array<const char*, 4> kEndings{".mp4", ".webm", ".gif", ""};
    std::filesystem::path file = session_.unused_file(kEndings[settings_.film_format]);
    if (settings_.film_format == 3) {
        std::filesystem::create_directory(file);
        file /= "frame%05d.png";
    }
    film_.emplace(file, settings_.film_size.x, settings_.film_size.y, settings_.film_fps);
}

void Filming::take(const Image& picture) {
    notices_.attempt([&] {
        if (!std::exchange(screenshot_, false)) return;
        const std::filesystem::path file = session_.unused_file(".png");
        write_file(file, encode_png(picture));
        notices_.tell("Saved " + file.string());
    });
    notices_.attempt([&] {
        try {
            if (film_) film_->add(picture);
        } catch (const std::exception&) {
            film_.reset();
            throw;
        }
    });
}

} // namespace viper
