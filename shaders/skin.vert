#define VARYING out
#include "varyings.glsl"
#include "skin.glsl"
#include "colour_map.glsl"

layout(location = 4) in vec4 vertex_paint;
layout(location = 5) in vec3 vertex_pattern;

uniform mat4 to_clip;
uniform samplerBuffer values;
uniform vec4 cut; // The plane that halves a skin, at rest.
invariant gl_Position;

float value_of(float pill) { return texelFetch(values, int(instance.w + pill)).x; }

void main() {
    vec3 skinned_normal;
    skin(position, skinned_normal);
    gl_Position = to_clip * vec4(position, 1.0);
#ifdef HALVED
    gl_ClipDistance[0] = dot(cut, vec4(rest_position, 1.0));
#endif
#ifndef DEPTH_ONLY
    normal = skinned_normal;
    body_colour = instance.rgb;
    paint = vertex_paint;
    pattern = vertex_pattern;
#ifdef BY_VALUE
    paint = vec4(colour_map(dot(weights, vec4(value_of(pills.x), value_of(pills.y), value_of(pills.z), value_of(pills.w)))), 1.0);
#endif
#endif
}
