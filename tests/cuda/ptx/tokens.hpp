// Cuts PTX into words and single marks.
#pragma once

#include "registers.hpp"

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

namespace viper::ptx {

class Tokens {
public:
    explicit Tokens(std::string_view text) : rest_(text) { advance(); }

    /// Empty at the end.
    [[nodiscard]] std::string_view peek() const { return next_; }
    /// Of the token that was last taken.
    [[nodiscard]] int line() const { return taken_line_; }

    std::string_view take() {
        if (next_.empty()) throw Fault("the text ends too soon");
        const std::string_view token = next_;
        taken_line_ = line_;
        advance();
        return token;
    }

    bool accept(std::string_view token) { return next_ == token && !take().empty(); }

    void expect(std::string_view token) {
        if (const std::string_view found = take(); found != token)
            throw Fault("expected '" + std::string(token) + "', not '" + std::string(found) + "'");
    }

    void skip_line() {
        while (!next_.empty() && line_ == taken_line_) take();
    }

private:
    static bool is_in_word(char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '$' || c == '%' ||
               c == '.' || c == '-';
    }

    void advance() {
        while (!rest_.empty() && (rest_[0] <= ' ' || rest_.starts_with("//"))) {
            line_ += rest_[0] == '\n' ? 1 : 0;
            rest_.remove_prefix(rest_[0] == '/' ? std::min(rest_.find('\n'), rest_.size()) : 1);
        }
        std::size_t length = 0;
        while (length < rest_.size() && is_in_word(rest_[length])) length += rest_.substr(length + 1).starts_with("::") ? 3 : 1;
        next_ = rest_.substr(0, std::max<std::size_t>(length, 1));
        rest_.remove_prefix(next_.size());
    }

    std::string_view rest_, next_;
    int line_ = 1;
    int taken_line_ = 1;
};

} // namespace viper::ptx
