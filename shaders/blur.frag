// Nine Gaussian taps along one axis, in five fetches.
in vec2 uv;
uniform sampler2D source;
uniform vec2 stride;
out vec2 result;

vec2 pair(float reach) { return textureLod(source, uv + stride * reach, 0.0).xy + textureLod(source, uv - stride * reach, 0.0).xy; }

void main() { result = 0.2 * textureLod(source, uv, 0.0).xy + 0.28 * pair(1.43) + 0.12 * pair(3.35); }
