// Pictures in and out.
#pragma once

#include "geometry/mesh.hpp"

#include <string_view>

namespace viper {

/// PNG, JPEG, TGA or BMP. Throws InputError, naming the source.
Image decode_image(std::string_view bytes, const std::string& source);
Image load_image(const std::filesystem::path& file);
std::string encode_png(const Image& image);
Image resized(const Image& image, int width, int height);

} // namespace viper
