// A scratch file. Frames come one after another, but formats want each track whole, so they wait here.
#pragma once

#include "io/files.hpp"

#include <cstring>
#include <span>
#include <vector>

namespace viper {

class Spool {
public:
    /// It lies beside a file, and goes when this does.
    explicit Spool(const std::filesystem::path& beside)
        : output_(beside), file_(temporary_beside(beside)),
          stream_(file_, std::ios::binary | std::ios::in | std::ios::out | std::ios::trunc) {
        check();
        // Where an open file can lose its name, not even a killed program leaves it behind.
        std::error_code ignored;
        std::filesystem::remove(file_, ignored);
    }
    Spool(const Spool&) = delete;
    Spool& operator=(const Spool&) = delete;
    ~Spool() {
        std::error_code ignored;
        stream_.close();
        std::filesystem::remove(file_, ignored);
    }

    [[nodiscard]] std::size_t size() const { return size_; }

    /// All appending comes before any reading.
    void append(std::span<const std::byte> bytes) {
        stream_.write(reinterpret_cast<const char*>(bytes.data()), static_cast<std::streamsize>(bytes.size()));
        size_ += bytes.size();
        check();
    }

    template <class Item> std::vector<Item> read(std::size_t first_byte, std::size_t count) {
        std::vector<Item> items(count);
        stream_.seekg(static_cast<std::streamoff>(first_byte));
        stream_.read(reinterpret_cast<char*>(items.data()), static_cast<std::streamsize>(count * sizeof(Item)));
        check();
        return items;
    }

private:
    void check() const {
        if (!stream_) throw std::runtime_error(output_.string() + ": writing failed: " + std::strerror(errno));
    }

    std::filesystem::path output_, file_;
    std::fstream stream_;
    std::size_t size_ = 0;
};

} // namespace viper
