// What the processor offers.
#pragma once

#include <string>

namespace viper::platform {

/// The cores that this process may run on.
int core_count();
std::string processor_name();
bool has_avx2();
bool has_avx512();

inline constexpr std::size_t kLargePage = std::size_t{2} << 20U;
/// Asks for large pages, which spare the processor most of its address translation. The range is whole ones.
void prefer_large_pages(void* start, std::size_t bytes);

/// Tells the core that this thread is spinning.
void pause();

/// Treats denormal numbers as zero on this thread while it lives. Decaying motion is slow to compute otherwise.
class FlushDenormals {
public:
    FlushDenormals();
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;
    ~FlushDenormals();

private:
    [[maybe_unused]] unsigned saved_ = 0;
};

} // namespace viper::platform
