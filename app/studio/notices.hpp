// The line of news, or the error, that the viewer shows under the picture.
#pragma once

#include <fmt/core.h>

#include <functional>
#include <optional>
#include <string>

namespace viper {

struct Notices {
    struct Notice {
        std::string text;
        bool is_error = false;
        double age = 0; ///< Seconds.
    };

    std::optional<Notice> shown;

    void tell(std::string text) { shown = {std::move(text), false}; }

    /// Runs an action, and shows its error if it has one.
    void attempt(const std::function<void()>& action) {
        try {
            action();
        } catch (const std::exception& error) {
            shown = {error.what(), true};
            fmt::print(stderr, "viper: {}\n", error.what());
        }
    }
};

} // namespace viper
