// Averages a 4×4 block, and so the spiral's turns, without crossing an edge in depth.
uniform sampler2D source;
uniform sampler2D geometry;
out float result;

void main() {
    ivec2 last = textureSize(geometry, 0) - 1;
    float depth = texelFetch(geometry, ivec2(gl_FragCoord.xy), 0).w;
    vec2 sum = vec2(1e-4);
    for (int i = 0; i < 16 && depth > 0.0; ++i) {
        ivec2 texel = clamp(ivec2(gl_FragCoord.xy) + ivec2(i & 3, i >> 2) - 2, ivec2(0), last);
        float weight = max(1.0 - 45.0 * abs(texelFetch(geometry, texel, 0).w - depth) / depth, 0.0);
        sum += vec2(texelFetch(source, texel, 0).x, 1.0) * weight;
    }
    result = sum.x / sum.y;
}
