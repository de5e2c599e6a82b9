// Finds the clusters of pills whose boxes meet.
//
// The paper's uniform grid, hashed, and repeated on levels four times coarser each, so that large or fast clusters do
// not widen the cells of the rest. A cluster searches its own level and the coarser ones.
#pragma once

#include "kernels/view.hpp"

namespace viper::kernels {

/// A level holds half-widths up to this fraction of its cell, so a search spans at most three cells each way.
inline constexpr float kRadiusPerCell = 0.5F;

VIPER_KERNEL int cell_coordinate(float position, float inverse_cell) {
    const float scaled = clamp(position * inverse_cell, -1e9F, 1e9F);
    const int truncated = static_cast<int>(scaled);
    return truncated - (scaled < static_cast<float>(truncated) ? 1 : 0);
}

/// Names a line of cells along x. Its cells take consecutive keys, so one range covers several.
VIPER_KERNEL int line_tag(int level, int y, int z) {
    return static_cast<int>((static_cast<unsigned>(y) & 0x3ffU) | (static_cast<unsigned>(z) & 0x3ffU) << 10U |
                            static_cast<unsigned>(level) << 20U);
}

VIPER_KERNEL int cell_key(const View& view, int tag, int x) {
    const unsigned line = static_cast<unsigned>(tag) * 0x9e3779b1U >> 8U;
    return static_cast<int>((line + static_cast<unsigned>(x)) & static_cast<unsigned>(view.cell_count - 1));
}

VIPER_KERNEL int level_of(const View& view, float radius) {
    int level = 0;
    for (float most = kRadiusPerCell * view.cell_size; radius > most && level < kGridLevels - 1; most *= 4) ++level;
    return level;
}

VIPER_KERNEL float inverse_cell_size(const View& view, int level) {
    return 1 / (view.cell_size * static_cast<float>(1 << 2 * level));
}

VIPER_KERNEL float half_width(const Box& box) {
    const Vec3<float> size = box.high - box.low;
    return 0.5F * max(size.x, max(size.y, size.z));
}

template <class T> VIPER_KERNEL void store_corner(float* const* axes, int index, const Vec3<T>& corner) {
    Lanes<T>::store(axes[0] + index, corner.x);
    Lanes<T>::store(axes[1] + index, corner.y);
    Lanes<T>::store(axes[2] + index, corner.z);
}

/// Which of a lane's worth of boxes meet this one.
template <class T> VIPER_KERNEL Mask<T> meets(const Boxes& boxes, int first, const Box& box) {
    const auto along = [&](int axis, float low, float high) {
        return min(T(high) - Lanes<T>::load(boxes.low[axis] + first), Lanes<T>::load(boxes.high[axis] + first) - T(low));
    };
    return min(min(along(0, box.low.x, box.high.x), along(1, box.low.y, box.high.y)), along(2, box.low.z, box.high.z)) > T(0);
}

/// Boxes a cluster's envelopes, and gives the cluster its cell. The lanes of T run over its members.
struct BinClusters {
    static constexpr Domain kDomain = Domain::searches;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        const Box box = bound<T>(view, view.clusters[index]);
        const float radius = half_width(box);
        view.cluster_boxes[index] = box;
        view.cell_keys[index] = view.cell_count;
        view.near_counts[index] = 0;
        if (!(radius < 1e12F)) return;

        const Vec3<float> centre = mix(box.low, box.high, 0.5F);
        const int level = level_of(view, radius);
        const float inverse_cell = inverse_cell_size(view, level);
        const int tag = line_tag(level, cell_coordinate(centre.y, inverse_cell), cell_coordinate(centre.z, inverse_cell));
        view.cell_keys[index] = cell_key(view, tag, cell_coordinate(centre.x, inverse_cell));
        view.cell_tags[index] = static_cast<float>(tag);
        int radius_bits = 0;
        memcpy(&radius_bits, &radius, sizeof radius_bits);
        atomic_raise(&view.counters->level_radius[level], radius_bits);
    }

private:
    template <class T> VIPER_KERNEL static Box bound(const View& view, const Cluster& cluster) {
        BoxOf<T> all = empty_box_of<T>();
        for (int first = cluster.first; first < cluster.first + cluster.size; first += kLanes<T>) {
            const Pill<T> envelope = view.envelopes.gather<T>([&](int lane) { return view.members[first + lane].slot; });
            const BoxOf<T> box = enclose(enclose(empty_box_of<T>(), envelope.start), envelope.end);
            store_corner(view.member_boxes.low, first, box.low);
            store_corner(view.member_boxes.high, first, box.high);
            all = enclose(all, box);
        }
        Box box = empty_box();
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            const auto of_lane = [&](const Vec3<T>& v) {
                return Vec3<float>{lane_of(v.x, lane), lane_of(v.y, lane), lane_of(v.z, lane)};
            };
            box = enclose(box, Box{of_lane(all.low), of_lane(all.high)});
        }
        return box;
    }
};

struct SortClusters {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int place) {
        if (place >= view.cell_starts[view.cell_count]) return;
        const int index = view.cell_order[place];
        store_corner(view.sorted_boxes.low, place, view.cluster_boxes[index].low);
        store_corner(view.sorted_boxes.high, place, view.cluster_boxes[index].high);
        view.sorted_tags[place] = view.cell_tags[index];
    }
};

/// Lists each pair of clusters once. The lanes of T run over the entries of a cell.
struct FindNearClusters {
    static constexpr Domain kDomain = Domain::searches;

    template <class T> VIPER_KERNEL static void run(const View& view, int place) {
        if (place >= view.cell_starts[view.cell_count]) return;
        const int index = view.cell_order[place];
        Search<T> search{view, view.clusters[index].team, view.cluster_boxes[index],
                         view.near_clusters + static_cast<std::ptrdiff_t>(index) * view.near_capacity, 0};
        const int own_level = level_of(view, half_width(search.box));
        for (int level = own_level; level < kGridLevels; ++level) {
            // Within a level, a pair is found by whichever cluster comes first.
            if (view.counters->level_radius[level] != 0) search.on_level(level, level == own_level ? place + 1 : 0);
        }
        view.near_counts[index] = min(search.count, view.near_capacity);
        atomic_raise(&view.counters->near_clusters, search.count);
    }

private:
    template <class T> struct Search {
        const View& view;
        int team;
        Box box;
        int* found;
        int count;

        VIPER_KERNEL void in_range(int begin, int end, int tag) {
            for (int i = begin; i < end; i += kLanes<T>) {
                unsigned hits =
                    bits(meets<T>(view.sorted_boxes, i, box) && abs(Lanes<T>::load(view.sorted_tags + i) - T(tag)) < T(0.5));
                for (hits &= (1U << min(end - i, kLanes<T>)) - 1; hits != 0; hits &= hits - 1) {
                    const int other = view.cell_order[i + lowest_bit(hits)];
                    if (view.clusters[other].team == team) continue;
                    if (count < view.near_capacity) found[count] = other;
                    ++count;
                }
            }
        }

        VIPER_KERNEL void on_level(int level, int first_entry) {
            float largest = 0;
            memcpy(&largest, &view.counters->level_radius[level], sizeof largest);
            const float inverse_cell = inverse_cell_size(view, level);
            const auto cells = [&](float low, float high) {
                const int first = cell_coordinate(low - largest, inverse_cell);
                return Pair{first, min(cell_coordinate(high + largest, inverse_cell), first + 2) + 1};
            };
            const Pair xs = cells(box.low.x, box.high.x);
            const Pair ys = cells(box.low.y, box.high.y);
            const Pair zs = cells(box.low.z, box.high.z);
            for (int z = zs.a; z < zs.b; ++z) {
                for (int y = ys.a; y < ys.b; ++y) {
                    const int tag = line_tag(level, y, z);
                    const int first = cell_key(view, tag, xs.a);
                    const int end = first + xs.b - xs.a;
                    in_range(max(view.cell_starts[first], first_entry), view.cell_starts[min(end, view.cell_count)], tag);
                    if (end > view.cell_count) in_range(first_entry, view.cell_starts[end - view.cell_count], tag);
                }
            }
        }
    };
};

} // namespace viper::kernels
