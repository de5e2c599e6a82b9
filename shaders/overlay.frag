in vec4 colour;
in vec2 uv;
uniform sampler2D glyphs;
out vec4 result;

void main() {
    float cover = texture(glyphs, uv, -0.6).x;
    result = vec4(colour.rgb, colour.a * (uv.x < 0.0 ? 1.0 : cover));
}
