#define VARYING in
#include "varyings.glsl"

uniform mat4 to_clip;
out vec2 result;

void main() {
    float depth = max((to_clip * vec4(position, 1.0)).z, -1.0);
    result = vec2(depth, depth * depth);
}
