// Linear blend skinning. engine/kernels/skin.hpp does the same, for a back end that skins on the device.
layout(location = 0) in vec3 rest_position;
layout(location = 1) in vec3 rest_normal;
layout(location = 2) in vec4 pills;
layout(location = 3) in vec4 weights;
layout(location = 6) in vec4 instance; // The body's colour, then its first pill.

#ifdef SKINNED_BY_BACKEND

uniform samplerBuffer skinned;
uniform int first_vertex;
uniform int vertex_count;

void skin(out vec3 position, out vec3 normal) {
    int at = 3 * (first_vertex + gl_InstanceID * vertex_count + gl_VertexID);
    vec2 middle = texelFetch(skinned, at + 1).xy;
    position = vec3(texelFetch(skinned, at).xy, middle.x);
    normal = vec3(middle.y, texelFetch(skinned, at + 2).xy);
}

#else

uniform samplerBuffer maps;

mat3x4 map_of(float pill) {
    int at = 3 * int(instance.w + pill);
    return mat3x4(texelFetch(maps, at), texelFetch(maps, at + 1), texelFetch(maps, at + 2));
}

void skin(out vec3 position, out vec3 normal) {
#ifdef ROUGH
    mat3x4 rows = (map_of(pills.x) * weights.x + map_of(pills.y) * weights.y) / (weights.x + weights.y);
#else
    mat3x4 rows = map_of(pills.x) * weights.x + map_of(pills.y) * weights.y + map_of(pills.z) * weights.z + map_of(pills.w) * weights.w;
#endif
    position = vec4(rest_position, 1.0) * rows;
    vec3 x = rows[0].xyz, y = rows[1].xyz, z = rows[2].xyz;
    normal = normalize(rest_normal * mat3(cross(y, z), cross(z, x), cross(x, y)));
}

#endif
