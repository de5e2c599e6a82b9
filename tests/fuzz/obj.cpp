// Any bytes must load, or be refused with an InputError.
#include "io/mesh_file.hpp"
#include "viper/error.hpp"

#include <cstdint>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    try {
        viper::Mesh mesh = viper::parse_obj(bytes, "nowhere/fuzz.obj");
        viper::clean_up(mesh);
    } catch (const viper::InputError&) {
        return 0;
    }
    return 0;
}
