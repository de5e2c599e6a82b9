// Lines, plates and text, in flat colour.
layout(location = 0) in vec3 point;
layout(location = 1) in vec4 vertex_colour;
layout(location = 2) in vec2 vertex_uv;

uniform mat4 to_clip;
out vec4 colour;
out vec2 uv;

void main() {
    colour = vertex_colour;
    uv = vertex_uv;
    gl_Position = to_clip * vec4(point, 1.0);
}
