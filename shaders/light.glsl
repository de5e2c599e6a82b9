// How much of the key light and of the sky reaches a point.
uniform sampler2D key_moments;
uniform sampler2D sky_moments;
uniform sampler2D occlusion;
uniform mat4 to_key;
uniform mat4 to_sky;
uniform vec4 viewport;

// A variance shadow map: the share of the light that passes, and how far ahead the blocker is.
vec2 passing(sampler2D moments, mat4 to_light, vec3 point) {
    vec3 seen = (to_light * vec4(point, 1.0)).xyz;
    vec2 stored = textureLod(moments, seen.xy * 0.5 + 0.5, 0.0).xy;
    float behind = max(seen.z - stored.x, 1e-6);
    float variance = max(stored.y - stored.x * stored.x, 4e-7);
    float inside = clamp(12.0 * (1.0 - max(abs(seen.x), abs(seen.y))), 0.0, 1.0);
    return vec2(mix(1.0, variance / (variance + behind * behind), inside), behind + variance / behind);
}

float key_light(vec3 point) { return smoothstep(0.08, 1.0, passing(key_moments, to_key, point).x); }

float sky_light(vec3 point) {
#ifdef ROUGH
    return 1.0;
#else
    vec2 sky = passing(sky_moments, to_sky, point);
    float nearness = 0.15 + 0.55 / (1.0 + 60.0 * sky.y * sky.y);
    return (1.0 - (1.0 - sky.x) * nearness) * textureLod(occlusion, (gl_FragCoord.xy - viewport.xy) / viewport.zw, 0.0).x;
#endif
}
