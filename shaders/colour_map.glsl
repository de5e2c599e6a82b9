// Blue through pale grey to red, for 0 to 1, in sRGB. The legend has the same stops.
vec3 colour_map(float value) {
    float side = clamp(2.0 * value - 1.0, -1.0, 1.0);
    return mix(vec3(0.90, 0.89, 0.86), side < 0.0 ? vec3(0.16, 0.38, 0.80) : vec3(0.84, 0.16, 0.12), abs(side));
}
