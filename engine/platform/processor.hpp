// What the processor offers.
#pragma once

#include <string>

namespace viper::platform {

/// The cores that this process may run on.
int core_count();
std::string processor_name();
bool has_avx2();
bool has_avx512();

/// Zeroed memory that is taken from the system only as it is written. Large pages spare the processor most of its address
/// translation, but are taken two megabytes at a time. Throws std::bad_alloc.
void* map_pages(std::size_t bytes, bool prefers_large);
void unmap_pages(void* start, std::size_t bytes);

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
