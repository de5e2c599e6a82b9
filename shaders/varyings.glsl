// What every surface hands to its fragment shader. VARYING is `out` or `in`.
VARYING vec3 position;
#ifndef DEPTH_ONLY
VARYING vec3 normal;
flat VARYING vec3 body_colour;
VARYING vec4 paint;
VARYING vec3 pattern;
#endif
