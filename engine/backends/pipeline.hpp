// The order of the kernels in a frame, written once for every back end.
//
// An executor supplies memory and scheduling: run, run_bodies, scan, group and when. On the CPU these act at once. On
// a GPU they only enqueue, and counts and conditions stay on the device until the frame ends.
#pragma once

#include "backends/kernel_list.hpp"
#include "backends/workspace.hpp"

#include <chrono>
#include <deque>
#include <utility>

namespace viper {

template <class Executor> class Pipeline final : public Backend {
public:
    template <class... Arguments> explicit Pipeline(Arguments... arguments) : executor_(arguments...) {}

    [[nodiscard]] std::string name() const override { return executor_.name(); }
    [[nodiscard]] std::string description() const override { return executor_.description(); }
    [[nodiscard]] int width() const override { return executor_.width(); }
    [[nodiscard]] bool is_device() const override { return Executor::kDeferred; }
    void time_stages(bool enabled) override { timing_ = enabled; }

    void load(const Layout& layout, const PillTables& pills) override {
        memory_.load(layout, pills);
        executor_.schedule(layout);
        skin_store_.clear();
        skin_meshes_.clear();
        skinned_ = nullptr;
    }

    void load(const Parameters& parameters) override {
        memory_.load(parameters);
        disturbed_ = true;
    }

    void load(const NodeStates& states) override {
        memory_.load(states);
        disturbed_ = true;
    }

    void read(NodeStates& states) override { memory_.read(states); }

    const FrameReport& step(const FramePlan& plan) override {
        report_.stage_ms = {};
        report_.launches = 0;
        if (std::exchange(disturbed_, false) || plan.is_driven || plan.settings.gravity != settings_.gravity ||
            (plan.settings.calm_substeps > 0) != (settings_.calm_substeps > 0)) {
            if (plan.settings.calm_substeps > 0) memory_.wake_all();
        } else if (report_.awake_bodies == 0) {
            return report_;
        }
        if (plan.settings.collisions != settings_.collisions) memory_.forget_contacts();
        if (plan.planes_changed) memory_.forget_candidates();
        settings_ = plan.settings;
        memory_.prepare(plan, executor_.scratch_rows());
        if constexpr (Executor::kDeferred) memory_.back_up();
        kernels::Counters counters = run_frame();
        while (Executor::kDeferred && memory_.make_room(counters)) {
            memory_.roll_back();
            counters = run_frame();
        }
        if constexpr (Executor::kDeferred) memory_.keep_headroom(counters);
        report_.contacts = counters.contacts.count;
        report_.candidates = counters.candidates.count;
        report_.awake_bodies = settings_.calm_substeps > 0 ? std::optional(counters.awake_bodies) : std::nullopt;
        report_.contact_rounds = settings_.contact_iterations;
        report_.brisk_nodes = counters.brisk_nodes;
        report_.strained = counters.strained != 0;
        report_.rebuilds = counters.rebuilds;
        report_.blown_up = counters.blown_up == 0 ? std::nullopt : std::optional(counters.blown_up - 1);
        download(report_.reactions, view().reactions, memory_.attachment_count);
        return report_;
    }

    void pose_skins(std::span<const kernels::Driver<float>> drivers, std::vector<kernels::Box>& boxes) override {
        memory_.prepare_skins();
        memory_.load_drivers(drivers);
        view().step.first_driver = 0;
        run<kernels::PoseSkins>({memory_.body_count});
        download(boxes, view().body_boxes, memory_.body_count);
    }

    void read_skin_maps(std::vector<kernels::Affine>& maps) override { download(maps, view().skin_maps, memory_.scene_pills); }

    int add_skin_mesh(std::span<const kernels::SkinVertex> vertices) override {
        SkinMesh& mesh = skin_meshes_.emplace_back();
        mesh.count = static_cast<int>(vertices.size());
        skin_store_.assign(mesh.vertices, vertices);
        return static_cast<int>(skin_meshes_.size()) - 1;
    }

    void skin_in_place(std::span<const SkinBatch> batches, kernels::SkinnedVertex* out) override {
        for (const SkinBatch& batch : batches) {
            SkinMesh& mesh = skin_meshes_[batch.mesh];
            skin_store_.assign(mesh.first_pills, batch.first_pills);
            executor_.skin({mesh.vertices, mesh.count, mesh.first_pills, view().skin_maps, out + batch.first_vertex},
                           mesh.count * static_cast<int>(batch.first_pills.size()));
        }
        executor_.wait();
    }

    void skin_to_host(std::span<const SkinBatch> batches, std::span<kernels::SkinnedVertex> out) override {
        skin_store_.reserve(skinned_, out.size());
        skin_in_place(batches, skinned_);
        Executor::download(out.data(), skinned_, out.size_bytes());
    }

private:
    using Clock = std::chrono::steady_clock;

    struct SkinMesh {
        kernels::SkinVertex* vertices = nullptr;
        int* first_pills = nullptr;
        int count = 0;
    };

    kernels::View& view() { return memory_.view; }
    kernels::Counters& counters() { return *view().counters; }
    template <class Kernel> void run(Extent extent) { executor_.template run<Kernel>(view(), extent); }
    template <class... Kernels> void run_bodies() { executor_.template run_bodies<Kernels...>(view()); }
    Extent pairs() { return {memory_.pair_capacity, &counters().pairs.count}; }
    Extent candidates() { return {memory_.candidate_capacity, &counters().candidates.count}; }
    Extent contacts() { return {memory_.contact_capacity, &counters().contacts.count}; }

    template <class Item> static void download(std::vector<Item>& to, const Item* from, int count) {
        to.resize(count);
        Executor::download(to.data(), from, to.size() * sizeof(Item));
    }

    /// Charges the time since the last call to a stage.
    void charge(Stage stage) {
        if (Executor::kDeferred && !timing_) return;
        executor_.wait();
        const Clock::time_point now = Clock::now();
        report_.stage_ms[static_cast<int>(stage)] += std::chrono::duration<double, std::milli>(now - last_charge_).count();
        last_charge_ = now;
    }

    kernels::Counters run_frame() {
        last_charge_ = Clock::now();
        set_step(0);
        report_.launches = executor_.frame(settings_, memory_.version(), !timing_, [&] {
            for (int index = 0; index < settings_.substeps; ++index) substep(index);
            run<kernels::MeasureReactions>({memory_.attachment_count});
        });
        kernels::Counters result{};
        Executor::download(&result, view().counters, sizeof result);
        return result;
    }

    void set_step(int index) {
        kernels::Step& step = view().step;
        step.duration = settings_.duration;
        step.history = settings_.cold && index == 0 ? 0 : settings_.history;
        step.effective = (1 - step.history) * step.duration;
        step.lengthening = index == 0 ? settings_.lengthening : 1;
        step.brisk = index + 1 == settings_.substeps ? settings_.brisk : 0;
        step.damping = settings_.damping;
        step.gravity = {settings_.gravity[0], settings_.gravity[1], settings_.gravity[2]};
        step.first_driver = index * settings_.driver_count;
        step.first_plane = index * settings_.plane_count;
        step.jacobi = settings_.jacobi;
        step.in_one_pass = settings_.in_one_pass();
        step.iterations = settings_.iterations;
        step.calm_substeps = settings_.calm_substeps;
        step.iteration = step.round = 0;
        step.restart = true;
    }

    void substep(int index) {
        using namespace kernels;
        set_step(index);
        if (memory_.attachment_count > 0) run_bodies<CarryWithBones>();
        if (settings_.collisions) {
            run_bodies<Predict, PublishPills>();
            run<PublishDrivenPills>({memory_.driven_pills});
            charge(Stage::predict);
            executor_.when(&counters().stale, 1, [&] { find_candidates(); });
            run<ResetCounters>({1});
            charge(Stage::broad_phase);
            find_contacts();
            find_sleepers();
            run<PrepareContacts>(contacts());
            charge(Stage::narrow_phase);
        } else {
            run<ResetCounters>({1});
            find_sleepers();
        }
        if (settings_.jacobi) {
            solve_by_jacobi();
        } else {
            solve_directly();
        }
        if (memory_.refits_radii) run_bodies<RefitRadii>();
        charge(Stage::solve);
    }

    /// Where counts are known at once, the lists grow before they are filled.
    bool made_room() {
        if constexpr (!Executor::kDeferred) return memory_.make_room(counters());
        return false;
    }

    void find_candidates() {
        using namespace kernels;
        const Extent pills{view().pill_count};
        const Extent clusters{memory_.cluster_count};
        run<ClearGrid>({1});
        run<WrapPills>(pills);
        run<BinClusters>(clusters);
        executor_.group(view().cell_keys, clusters, view().cell_count, view().cell_starts, view().cell_order);
        run<SortClusters>(clusters);
        run<FindNearClusters>(clusters);
        if (made_room()) run<FindNearClusters>(clusters);
        run<FindNeighbours>({memory_.member_count});
        if (made_room()) run<FindNeighbours>({memory_.member_count});
        executor_.scan(view().neighbour_counts, pills, view().neighbour_starts, &counters().pairs, memory_.pair_capacity);
        made_room();
        run<ListPairs>(pills);
        run<FilterPairs>(pairs());
        executor_.scan(view().keep, pairs(), view().kept_before, &counters().candidates, memory_.candidate_capacity);
        made_room();
        run<KeepCandidates>(pairs());
        run<CarryContacts>(contacts());
    }

    void find_contacts() {
        using namespace kernels;
        run<SelectContacts>(candidates());
        executor_.scan(view().keep, candidates(), view().kept_before, &counters().contacts, memory_.contact_capacity);
        made_room();
        run<ListContacts>(candidates());
        executor_.group(view().incidence_nodes, {4 * memory_.contact_capacity, &counters().contacts.count, 4}, view().ground_node,
                        view().incidence_starts, view().incidence_order);
    }

    void find_sleepers() {
        if (settings_.calm_substeps == 0) return;
        run<kernels::CalmBodies>({memory_.body_count});
        if (settings_.collisions) run<kernels::PassOnUnrest>(contacts());
        run_bodies<kernels::WakeGroups>();
    }

    void solve_contacts(bool restart) {
        view().step.restart = restart;
        if (settings_.collisions) run<kernels::SolveContacts>(contacts());
    }

    void solve_directly() {
        using namespace kernels;
        if (settings_.in_one_pass())
            return run_bodies<Predict, LinearisePills, FactorLimbs<false>, SpreadLimbs<false>, Commit, Finish>();
        if (!settings_.collisions) run_bodies<Predict>();
        if (settings_.iterations == 1) {
            iterate(0);
            return run_bodies<Commit, Finish>();
        }
        for (int index = 0; index < settings_.iterations; ++index) {
            executor_.when(&counters().wanted_iteration, settings_.stops_early ? index : 0, [&] {
                iterate(index);
                run_bodies<Commit>();
            });
        }
        run_bodies<Finish>();
    }

    void iterate(int index) {
        using namespace kernels;
        view().step.iteration = index;
        view().step.round = index * settings_.contact_iterations;
        if (index > 0) solve_contacts(true);
        if (settings_.precise) {
            run_bodies<LinearisePills, FactorLimbs<true>, SpreadLimbs<false>>();
        } else {
            run_bodies<LinearisePills, FactorLimbs<false>, SpreadLimbs<false>>();
        }
        for (int round = 1; settings_.collisions && round < settings_.contact_iterations; ++round) {
            executor_.when(&counters().wanted_round, ++view().step.round, [&] {
                solve_contacts(false);
                run_bodies<GatherLimbs, SpreadLimbs<true>>();
            });
        }
    }

    void solve_by_jacobi() {
        using namespace kernels;
        if (!settings_.collisions) run_bodies<Predict>();
        run_bodies<StartJacobi>();
        for (int iteration = 0; iteration < settings_.iterations; ++iteration) {
            solve_contacts(false);
            run_bodies<ProjectPills, ApplyImpulses>();
        }
        run_bodies<Finish>();
    }

    Executor executor_;
    Workspace<Executor> memory_;
    FramePlan::Settings settings_;
    FrameReport report_;
    bool timing_ = false;
    bool disturbed_ = true; ///< Since the last frame, so that nothing may stay asleep.
    Clock::time_point last_charge_;
    Store<Executor> skin_store_;
    std::deque<SkinMesh> skin_meshes_;
    kernels::SkinnedVertex* skinned_ = nullptr;
};

} // namespace viper
