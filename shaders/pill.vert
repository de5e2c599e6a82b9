// The hull of two spheres.
#define VARYING out
#include "varyings.glsl"
#include "colour_map.glsl"

layout(location = 0) in vec3 place; // Angle around, share of the cap from pole to rim, and which end.
layout(location = 1) in vec4 start;
layout(location = 2) in vec4 end;
layout(location = 3) in vec4 colour; // With an alpha of 0 or more, that is a value to colour by.

uniform mat4 to_clip;

void main() {
    vec3 span = end.xyz - start.xyz;
    float length_of_span = length(span);
    vec3 axis = length_of_span > 0.0 ? span / length_of_span : vec3(0, 1, 0);
    vec3 side = normalize(cross(axis, abs(axis.y) < 0.9 ? vec3(0, 1, 0) : vec3(1, 0, 0)));
    float rim = acos(clamp((start.w - end.w) / max(length_of_span, 1e-12), -1.0, 1.0));
    float polar = place.z > 0.5 ? rim * place.y : mix(3.14159265, rim, place.y);
    vec3 outward = axis * cos(polar) + (side * cos(place.x) + cross(axis, side) * sin(place.x)) * sin(polar);
    vec4 sphere = place.z > 0.5 ? end : start;

    position = sphere.xyz + outward * sphere.w;
    gl_Position = to_clip * vec4(position, 1.0);
#ifndef DEPTH_ONLY
    normal = outward;
    body_colour = colour.a < 0.0 ? colour.rgb : colour_map(colour.a);
    paint = vec4(0.0);
    pattern = vec3(0.0);
#endif
}
