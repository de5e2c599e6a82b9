#define VARYING out
#include "varyings.glsl"

uniform mat4 to_clip;
uniform vec4 stage; // The middle of the floor, and how far it is lit.

void main() {
    vec2 corner = vec2(gl_VertexID >> 1, gl_VertexID & 1) * 2.0 - 1.0;
    position = stage.xyz + vec3(corner.x, 0.0, corner.y) * stage.w;
    gl_Position = to_clip * vec4(position, 1.0);
#ifndef DEPTH_ONLY
    normal = vec3(0, 1, 0);
    body_colour = pattern = vec3(0.0);
    paint = vec4(0.0);
#endif
}
