// The memory of the skin and its fat, and the order of their kernels, for every back end.
#pragma once

#include "backends/store.hpp"
#include "flesh/tables.hpp"

#include <deque>

namespace viper {
namespace kernels {

struct FleshView : FleshFrame,
                   FleshGraph,
                   Patches,
                   Anatomy,
                   CarriedNodes,
                   Footings,
                   Slides,
                   FatStates,
                   Ripples,
                   Facets,
                   PatchBounds,
                   Oppositions,
                   Pushes,
                   Volumes,
                   FleshMaps {};

template <class Kernel> struct FleshJob {
    FleshView view;

    // A kernel writes through the view's pointers, and never to the view.
    VIPER_KERNEL void operator()(int index) const { bind_kernel<Kernel>(const_cast<FleshView&>(view)).run(index); }
};

} // namespace kernels

/// One figure's skin.
template <class Executor> class SkinStage {
public:
    SkinStage(Executor& executor, const SkinTables& tables) : executor_(executor) {
        view_.node_count = static_cast<int>(tables.nodes.size());
        view_.patch_count = static_cast<int>(tables.patches.size());
        store_.assign(view_.nodes.data, tables.nodes);
        store_.assign(view_.links.data, tables.links);
        store_.assign(view_.beds.data, tables.beds);
        store_.assign(view_.patches.data, tables.patches);
        reserve(view_.node_count, view_.carried, view_.footings, view_.slides[0], view_.slides[1], view_.fat_states,
                view_.ripples, view_.facets, view_.pushes);
        reserve(view_.patch_count, view_.patch_facets, view_.patch_radii, view_.oppositions, view_.excesses);
        reserve(1, view_.swelling);
    }

    [[nodiscard]] int map_count() const { return view_.node_count * copies_; }

    void load(const std::vector<kernels::FatState>& states) { store_.assign(view_.fat_states.data, states); }

    void read(std::vector<kernels::FatState>& states) const {
        states.resize(view_.node_count);
        Executor::download(states.data(), view_.fat_states.data, std::span(states).size_bytes());
    }

    void seat(const SkinPlan& plan, const kernels::Anatomy& anatomy) {
        using namespace kernels;
        static_cast<FleshFrame&>(view_) = plan.frame;
        static_cast<Anatomy&>(view_) = anatomy;
        copies_ = plan.has_copy ? 2 : 1;
        run<CarryFlesh, StretchFlesh>(view_.node_count);
        relax(4);
        run<FeelMuscles<false>>(view_.node_count);
        relax(4);
        run<FeelMuscles<true>>(view_.node_count);
        relax(4);
        if (plan.moves_fat) run<ShakeFat, SpreadRipples>(view_.node_count);
    }

    /// Creases act on nothing else, so they are found only when the skin is looked at.
    void pose(kernels::Affine* maps) {
        using namespace kernels;
        view_.flesh_maps.data = maps;
        run<FaceFlesh>(view_.node_count);
        run<BoundPatches, OpposePatches>(view_.patch_count);
        run<MeetCreases, SpreadCreases>(view_.node_count);
        run<MeasurePatches>(view_.patch_count);
        run<FindSwelling>(1);
        run<PlaceFlesh>(view_.node_count);
        run<MapFlesh>(map_count());
    }

private:
    template <class... Arrays> void reserve(int count, Arrays&... arrays) { (store_.reserve(arrays, count), ...); }
    template <class... Kernels> void run(int count) {
        (executor_.for_each(kernels::FleshJob<Kernels>{view_}, count, count / 16 + 1), ...);
    }

    void relax(int sweeps) {
        // About the spectral radius of a sweep.
        constexpr float kRadius = 0.93F;
        for (int sweep = 0; sweep < sweeps; ++sweep) {
            view_.overstep = sweep == 0 ? 1 : 4 / (4 - kRadius * kRadius * (sweep == 1 ? 2 : view_.overstep));
            run<kernels::RelaxFlesh>(view_.node_count);
            view_.latest = 1 - view_.latest;
        }
    }

    Executor& executor_;
    Store<Executor> store_;
    kernels::FleshView view_{};
    int copies_ = 1;
};

/// The skins of all the figures. Their maps follow each other.
template <class Executor> class FleshStage {
public:
    explicit FleshStage(Executor& executor) : executor_(executor) {}

    [[nodiscard]] int map_count() const {
        int count = 0;
        for (const SkinStage<Executor>& skin : skins_) count += skin.map_count();
        return count;
    }

    void load(const FleshTables& tables) {
        skins_.clear();
        for (const SkinTables& skin : tables.skins) skins_.emplace_back(executor_, skin);
    }

    void load(const FatMotion& motion) {
        for (std::size_t i = 0; i < skins_.size(); ++i) skins_[i].load(motion.states[i]);
    }

    void read(FatMotion& motion) const {
        motion.states.resize(skins_.size());
        for (std::size_t i = 0; i < skins_.size(); ++i) skins_[i].read(motion.states[i]);
    }

    void seat(const FleshPlan& plan, const kernels::Anatomy& anatomy) {
        for (std::size_t i = 0; i < skins_.size(); ++i) skins_[i].seat(plan.skins[i], anatomy);
    }

    void pose(kernels::Affine* maps) {
        for (SkinStage<Executor>& skin : skins_) {
            skin.pose(maps);
            maps += skin.map_count();
        }
    }

private:
    Executor& executor_;
    std::deque<SkinStage<Executor>> skins_; ///< A store knows its pointers by their addresses, so these must not move.
};

} // namespace viper
