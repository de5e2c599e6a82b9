// The normal and the distance ahead, in the camera's axes, for ambient occlusion.
#define VARYING in
#include "varyings.glsl"

uniform mat4 to_view;
out vec4 result;

void main() { result = vec4(normalize(mat3(to_view) * normal), -(to_view * vec4(position, 1.0)).z); }
