out vec4 result;

void main() { result = vec4(0.08, 0.09, 0.12, 0.4); }
