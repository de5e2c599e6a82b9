// The order of the kernels in a frame, written once for every back end.
//
// A frame is opened, and then takes passes until every island has reached its end. An executor supplies memory and
// scheduling: sequence, run, run_bodies, scan, group, when and rounds. On the CPU these act at once. On a GPU they only enqueue,
// and counts and conditions stay on the device until a batch of passes ends.
#pragma once

#include "backends/card_stage.hpp"
#include "backends/checkpoint.hpp"
#include "backends/flesh_stage.hpp"
#include "backends/kernel_list.hpp"
#include "backends/small_step_stage.hpp"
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

    void load(const Layout& layout, const PillTables& pills, const ObstacleTables& obstacles) override {
        memory_.load(layout, pills, obstacles);
        small_.load(layout, pills);
        executor_.schedule(layout);
        skin_store_.clear();
        skin_meshes_.clear();
        skinned_ = nullptr;
    }

    void load(const Parameters& parameters, Changed changed) override {
        // A body that changes its solver takes its contact forces along.
        const bool hands_over = changed == Changed::all && small_.would_change(parameters);
        // But those of a far stiffer material would burst it, since a sweep takes them back only by degrees.
        const bool softens = changed == Changed::all && small_.would_soften(parameters);
        std::vector<kernels::ParkedContact> contacts;
        if (hands_over && !softens) read(contacts);
        memory_.load(parameters, changed);
        if (changed == Changed::all) small_.load(parameters);
        if (softens) small_.forget_tie_loads();
        if (hands_over || softens) {
            memory_.forget_contacts();
            small_.forget();
            load(contacts);
        }
        // The plan says whether new guides are a disturbance.
        if (changed != Changed::guides) disturbed_ = changed_ = true;
    }

    void load(const NodeStates& states) override {
        memory_.load(states);
        small_.forget();
        disturbed_ = changed_ = true;
    }

    void read(NodeStates& states) override { memory_.read(states); }

    void load(const std::vector<kernels::ParkedContact>& contacts) override {
        small_.load(contacts);
        std::vector<kernels::ParkedContact> stiff = contacts;
        std::erase_if(stiff, [&](const kernels::ParkedContact& contact) { return small_.steps(contact.pair); });
        memory_.load(stiff);
    }

    void read(std::vector<kernels::ParkedContact>& contacts) override {
        memory_.read(contacts);
        small_.read(contacts);
    }

    const FrameReport& step(const FramePlan& plan) override {
        const kernels::Frame& next = plan.settings.frame;
        const kernels::Frame& last = settings_.frame;
        const bool wakes = std::exchange(disturbed_, false) || plan.is_driven || length(next.gravity - last.gravity) > 0 ||
                           next.sleep != last.sleep || next.fluid != last.fluid;
        if (!wakes && report_.awake_bodies == 0) {
            static_cast<Statistics&>(report_) = {.awake_bodies = 0};
            return report_;
        }
        if (next.collisions != last.collisions && last.duration > 0) {
            memory_.forget_contacts();
            small_.forget_contacts();
            changed_ = true;
        }
        if (plan.planes_changed && next.small_steps > 0) small_.forget_candidates();
        if (plan.planes_changed || plan.settings.obstacles_move) memory_.forget_candidates();
        settings_ = plan.settings;
        settings_.frame.alone = !Executor::kDeferred && !next.collisions && !next.jacobi && view().tie_count == 0;
        memory_.prepare(plan, settings_.frame, executor_.scratch_rows());
        if (next.small_steps > 0) small_.prepare(next, executor_.scratch_rows());
        view().wakes_all = wakes && next.sleep;

        report_.stage_ms = {};
        last_charge_ = Clock::now();
        executor_.take_launches();
        const kernels::Counters counters = next.small_steps > 0 ? run_small_steps() : run_frame();
        static_cast<Statistics&>(report_) = {.contacts = counters.contacts.count,
                                             .steps = counters.most_steps,
                                             .passes = counters.most_passes,
                                             .redone = counters.redone,
                                             .forced = counters.forced,
                                             .awake_bodies = next.sleep ? std::optional(counters.awake_bodies) : std::nullopt,
                                             .launches = executor_.take_launches(),
                                             .stage_ms = report_.stage_ms};
        report_.candidates = counters.candidates.count;
        report_.rebuilds = counters.rebuilds;
        report_.failed = counters.failed == 0 ? std::nullopt : std::optional(counters.failed - 1);
        return report_;
    }

    void load(const FleshTables& tables) override { flesh_.load(tables); }
    void load(const FatMotion& motion) override { flesh_.load(motion); }
    void read(FatMotion& motion) override { flesh_.read(motion); }

    void seat_flesh(std::span<const kernels::Driver<float>> drivers, const FleshPlan& plan) override {
        last_charge_ = Clock::now();
        executor_.take_launches();
        memory_.prepare_flesh();
        memory_.load_drivers(drivers);
        sequence(Sequence::rare, [&] { run<kernels::PosePills>({memory_.body_count}); });
        flesh_.seat(plan, {view().drivers, view().posed_pills});
        report_.launches += executor_.take_launches();
        charge(Stage::skin);
    }

    void pose_skins(std::span<const kernels::Driver<float>> drivers, std::vector<BodyBox>& boxes) override {
        memory_.prepare_skins(flesh_.map_count());
        memory_.load_drivers(drivers);
        sequence(Sequence::rare, [&] { run<kernels::PoseSkins>({memory_.body_count}); });
        if (flesh_.map_count() > 0) flesh_.pose(view().skin_maps.data + memory_.scene_pills);
        download(boxes, view().body_boxes.data, memory_.body_count);
    }

    void read_skin_maps(std::vector<SkinMap>& maps) override {
        download(maps, view().skin_maps.data, memory_.scene_pills + flesh_.map_count());
    }

    int add_skin_mesh(std::span<const BoundVertex> vertices) override {
        SkinMesh& mesh = skin_meshes_.emplace_back();
        mesh.count = static_cast<int>(vertices.size());
        skin_store_.assign(mesh.vertices, vertices);
        return static_cast<int>(skin_meshes_.size()) - 1;
    }

    void skin_in_place(std::span<const SkinBatch> batches, PosedVertex* out) override {
        for (const SkinBatch& batch : batches) {
            SkinMesh& mesh = skin_meshes_[batch.mesh];
            skin_store_.assign(mesh.first_pills, batch.first_pills);
            executor_.for_each(kernels::SkinJob{mesh.vertices, mesh.count, mesh.first_pills, view().skin_maps.data,
                                                reinterpret_cast<kernels::SkinnedVertex*>(out) + batch.first_vertex},
                               mesh.count * static_cast<int>(batch.first_pills.size()), 4096);
        }
        executor_.wait();
    }

    void skin_to_host(std::span<const SkinBatch> batches, std::span<PosedVertex> out) override {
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
    const kernels::Frame& frame() const { return settings_.frame; }
    kernels::Counters& counters() { return *view().counters.data; }
    template <class Kernel> void run(Extent extent) { executor_.template run<Kernel>(view(), extent); }
    void run_bodies(const Chain& chain) { executor_.run_bodies(view(), chain); }
    Extent clusters() { return {memory_.cluster_count}; }
    Extent pairs() { return {memory_.pair_capacity, &counters().pairs.count}; }
    Extent candidates() { return {memory_.candidate_capacity, &counters().candidates.count}; }
    Extent contacts() { return {memory_.contact_capacity, &counters().contacts.count}; }

    /// The public types for skins are laid out as the kernels' own are.
    template <class Item, class Source> static void download(std::vector<Item>& to, const Source* from, int count) {
        static_assert(sizeof(Item) == sizeof(Source));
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

    template <class Body> void sequence(Sequence which, Body body) {
        if (frame().paced) which = Sequence::rare;
        executor_.sequence(
            which,
            {settings_, memory_.version() + small_.version(), changed_, view().wakes_all, !timing_ && which != Sequence::rare},
            body);
    }

    /// The rest of the report comes with them, so that a frame waits for a card once.
    kernels::Counters read_counters() {
        kernels::Counters result{};
        report_.reactions.resize(memory_.attachment_count);
        report_.hinge_loads.resize(view().hinge_count);
        executor_.fetch(std::array<Download, 4>{
            {{&result, view().counters.data, sizeof result},
             {&small_counters_, small_.counters_on_device(), sizeof small_counters_},
             {report_.reactions.data(), view().reactions.data, std::span(report_.reactions).size_bytes()},
             {report_.hinge_loads.data(), view().hinge_loads.data, std::span(report_.hinge_loads).size_bytes()}}});
        return result;
    }

    kernels::Counters run_frame() {
        using namespace kernels;
        if constexpr (!Executor::kDeferred) {
            if (frame().alone) return run_groups_alone();
        }
        if constexpr (Executor::kDeferred) return run_frame_on_card();
        sequence(Sequence::open, [&] { open_frame(); });
        changed_ = false;
        for (;;) {
            sequence(Sequence::pass, [&] { pass(); });
            if (counters().active_pills > 0) continue;
            if (counters().escaped == 0) break;
            sequence(Sequence::rare, [&] { link_islands(); });
            if (counters().merged == 0) break;
            sequence(Sequence::rare, [&] { redo_merged_islands(); });
        }
        run<MeasureReactions>({memory_.attachment_count});
        return read_counters();
    }

    /// Takes the frame again, with longer lists, for as long as one overflows.
    kernels::Counters run_frame_on_card() {
        if (frame().collisions) checkpoint_.save(executor_, memory_.carried());
        for (const bool changed = changed_;; changed_ = changed) {
            sequence(Sequence::open, [&] { open_frame(); });
            changed_ = false;
            if (const std::optional<kernels::Counters> done = take_passes_on_card()) return *done;
            checkpoint_.restore(memory_.carried());
        }
    }

    /// Returns nothing if a list was too short, and has then made room.
    std::optional<kernels::Counters> take_passes_on_card() {
        using namespace kernels;
        const auto gated = [&](const int* gate, auto body) {
            run<SetGates>({1});
            executor_.when(gate, 1, body);
        };
        // A pass with no work costs less than a wait, so unless the steps are fixed, the card is given one or two more than the
        // last frame took.
        int& last_passes = last_passes_[frame().paced ? 1 : 0];
        const int spare = frame().substeps > 0 ? 0 : 1 + static_cast<int>(last_passes > 3);
        for (int batch = std::max(last_passes + spare, 1), taken = 0;; batch = (taken + 3) / 4) {
            for (int i = 0; i < batch; ++i) sequence(Sequence::pass, [&] { gated(&counters().has_work, [&] { pass(); }); });
            taken += batch;
            const bool may_relink = memory_.finds_islands(frame());
            if (may_relink) sequence(Sequence::rare, [&] { gated(&counters().relinks, [&] { link_islands(); }); });
            run<MeasureReactions>({memory_.attachment_count});
            const Counters now = read_counters();
            if (memory_.make_room(now)) return std::nullopt;
            if (may_relink && now.relinks != 0 && now.merged != 0) {
                sequence(Sequence::rare, [&] { redo_merged_islands(); });
            } else if (now.active_pills == 0) {
                memory_.keep_headroom(now);
                if (frame().collisions) checkpoint_.fit(memory_.carried());
                last_passes = now.most_passes;
                return now;
            }
        }
    }

    /// The stiff bodies that are far from soft ones take the frame by themselves. The rest then take it step by step.
    kernels::Counters run_small_steps() {
        const bool measures = changed_;
        const bool is_mixed = memory_.has_stiff_bodies;
        const auto search = [&] { find_near_clusters(); };
        kernels::Counters counters{};
        if (is_mixed) {
            sequence(Sequence::rare, [&] { small_.meet_neighbours(true, search); });
            counters = run_frame();
        }
        const bool has_walls = is_mixed && small_counters_.paced != 0;
        if constexpr (Executor::kDeferred) {
            if (frame().collisions) small_checkpoint_.save(executor_, small_.carried());
        }
        for (bool is_first = true;; is_first = false) {
            const bool repeats = !has_walls && !measures && !small_.recalls() && !view().drivers_move;
            sequence(repeats ? Sequence::small_steps : Sequence::rare, [&] {
                if (!is_mixed || !is_first) small_.meet_neighbours(false, search);
                small_.open_frame(!is_mixed && is_first, measures);
                charge(Stage::predict);
                for (int step = 0; step < frame().small_steps && !has_walls; ++step) take_small_step(step, false);
                if (!has_walls) close_small_steps(false);
            });
            if (has_walls) keep_pace(counters);
            charge(Stage::predict);
            changed_ = false;
            const kernels::Counters shared = read_counters();
            if (Executor::kDeferred && frame().collisions) {
                memory_.keep_headroom(shared);
                small_.make_room(small_counters_, true);
            }
            if (small_counters_.overflowed == 0) break;
            if constexpr (Executor::kDeferred) small_checkpoint_.restore(small_.carried());
            small_.forget_candidates();
        }
        if constexpr (Executor::kDeferred) {
            if (frame().collisions) small_checkpoint_.fit(small_.carried());
        }
        small_.have_recalled();
        counters.contacts.count += frame().collisions ? small_counters_.contacts.count : 0;
        counters.awake_bodies += small_counters_.awake_bodies;
        counters.most_steps = std::max(counters.most_steps, frame().small_steps);
        counters.most_passes = std::max(counters.most_passes, frame().small_steps);
        counters.failed = std::max(counters.failed, small_counters_.failed);
        return counters;
    }

    void take_small_step(int step, bool has_walls) {
        small_.step(
            step, has_walls, [&] { find_near_clusters(); }, [&](Stage stage) { charge(stage); });
    }

    void close_small_steps(bool has_walls) {
        small_.close_frame(
            has_walls, [&] { find_near_clusters(); }, [&](Stage stage) { charge(stage); });
    }

    /// Takes the small steps, each of which is a short frame to the stiff bodies near soft ones. Adds their work to the counters.
    void keep_pace(kernels::Counters& total) {
        const kernels::Frame whole = frame();
        kernels::Frame part = whole;
        part.duration = whole.duration / static_cast<float>(whole.small_steps);
        part.substeps = 1;
        // Implicit Euler keeps momentum from each step to the next.
        part.bdf2 = false;
        part.paced = true;
        const auto enter = [&](const kernels::Frame& entered, float start, float length) {
            static_cast<kernels::Frame&>(view()) = settings_.frame = entered;
            view().window_start = start;
            view().window_length = length;
        };
        changed_ = false;
        kernels::Counters last{};
        for (int step = 0; step < whole.small_steps && last.failed == 0; ++step) {
            sequence(Sequence::rare, [&] { take_small_step(step, true); });
            enter(part, static_cast<float>(step) * part.duration / whole.duration, part.duration / whole.duration);
            last = run_frame();
            enter(whole, 0, 1);
            sequence(Sequence::rare, [&] { small_.follow_walls(); });
            total.redone += last.redone;
            total.forced += last.forced;
        }
        sequence(Sequence::rare, [&] { close_small_steps(true); });
        total.contacts = last.contacts;
        total.awake_bodies += last.awake_bodies;
        total.failed = std::max(total.failed, last.failed);
    }

    /// With no contact, a thread takes a group through the whole frame while it is in cache.
    kernels::Counters run_groups_alone() {
        using namespace kernels;
        sequence(Sequence::rare, [&] {
            view().round = 0;
            run<StartFrame>({1});
            run<PressNeighbours>({memory_.pressed_slices});
            executor_.run_bodies(view(), take_stock() + open_islands(),
                                 start_steps() + eliminate() + correct() + chain<SurveyLimbs, JudgeSteps<>>() + accept_steps());
            run<MeasureReactions>({memory_.attachment_count});
        });
        changed_ = false;
        charge(Stage::solve);
        return read_counters();
    }

    // What each group of bodies goes through at one sitting.

    [[nodiscard]] Chain take_stock() const {
        using namespace kernels;
        const Chain measure = chain<TenseMuscles>(memory_.has_muscles) +
                              chain<PlanRecall, Recall, SurveyLimbs, EaseBodies<true>>() +
                              chain<PublishPills<true>>(frame().collisions);
        return chain<Untangle>(memory_.view.has_guides) + (changed_ ? measure : chain<EaseBodies<false>>()) +
               chain<ResetSeats>() + chain<BackUpStates>(memory_.keeps_backup(frame()));
    }

    [[nodiscard]] Chain open_islands() const {
        return chain<kernels::OpenIslands<>>(!Executor::kDeferred) + chain<kernels::HoldStill>(frame().sleep);
    }

    [[nodiscard]] Chain start_steps() const {
        using namespace kernels;
        return chain<PlanSteps>() + chain<FollowTone>(memory_.view.has_guides) +
               chain<CarryWithBones>(settings_.past_intervals > 0) + chain<Predict>();
    }

    [[nodiscard]] Chain eliminate() const {
        using namespace kernels;
        return chain<LinearisePills, FactorLimbs<false>>() + chain<FactorLimbs<true>>(memory_.needs_doubles) +
               chain<ProbePieces<false>>(memory_.has_pieces()) +
               chain<ProbePieces<true>>(memory_.has_pieces() && memory_.needs_doubles) + spread();
    }

    [[nodiscard]] Chain spread() const {
        return chain<kernels::TrailPieces, kernels::JoinPieces>(memory_.has_pieces()) + chain<kernels::SpreadLimbs>();
    }

    [[nodiscard]] Chain correct() const {
        return chain<kernels::GaugePins>(!frame().jacobi && memory_.has_pins) +
               chain<kernels::GaugeCorrections, kernels::Correct>(!frame().jacobi) +
               chain<kernels::CloseSeams>(memory_.has_pieces());
    }
    [[nodiscard]] Chain accept_steps() const {
        return chain<kernels::Accept>() + chain<kernels::RefitRadii>(memory_.refits_radii);
    }

    // The sequences of a frame.

    void open_frame() {
        using namespace kernels;
        run<StartFrame>({1});
        if (memory_.pressed_slices > 0) run<PressNeighbours>({memory_.pressed_slices});
        run_bodies(take_stock());
        if (memory_.keeps_backup(frame()) && view().tie_count > 0) run<BackUpTies>({view().tie_count});
        if (frame().collisions) run<PublishDrivenPills>({memory_.driven_pills});
        if (memory_.finds_islands(frame())) {
            run<ReachClusters<false>>(clusters());
            link_islands();
        }
        if (memory_.finds_islands(frame()) || view().tie_count > 0) name_islands();
        set_off();
    }

    void set_off() {
        using namespace kernels;
        if (view().hinge_count > 0) run<ClearHinges>({view().hinge_count});
        if constexpr (Executor::kDeferred) card_.open_islands();
        run_bodies(open_islands());
        run_bodies(start_steps() + chain<PublishPills<true>>(frame().collisions));
        charge(Stage::predict);
        if (!frame().collisions) return;
        run<CheckListed>(clusters());
        executor_.when(&counters().stale, 1, [&] { find_candidates(); });
        charge(Stage::broad_phase);
    }

    void redo_merged_islands() {
        name_islands();
        run_bodies(chain<kernels::RestoreClocks, kernels::RestoreStates>());
        if (view().tie_count > 0) run<kernels::RestoreTies>({view().tie_count});
        set_off();
    }

    void pass() {
        using namespace kernels;
        const bool collisions = frame().collisions;
        view().round = 0;
        run<StartPass>({1});
        if (collisions) find_contacts();
        charge(Stage::narrow_phase);
        if (frame().jacobi) {
            solve_by_jacobi();
        } else {
            solve_directly();
        }
        run_bodies(correct() + chain<SurveyLimbs>() + chain<PublishPills<true>>(collisions));
        if (view().tie_count > 0) survey_ties();
        charge(Stage::solve);
        if (collisions) {
            executor_.when(&counters().stale, 1, [&] { find_candidates(); });
            if (memory_.finds_islands(frame()))
                executor_.when(&counters().islands, 2, [&] { run<ReachClusters<true>>(clusters()); });
            charge(Stage::broad_phase);
            run<CheckCandidates>(candidates());
            charge(Stage::narrow_phase);
        }
        judge_steps();
        if (view().tie_count > 0) run<BreakTies>({view().tie_count});
        run_bodies(accept_steps() + start_steps() + chain<PublishPills<false>>(collisions));
        charge(Stage::predict);
    }

    void survey_ties() {
        if constexpr (Executor::kDeferred) return card_.survey_ties();
        run<kernels::SurveyTies<>>({view().assembly_count});
    }

    /// The hinges take their loads from the steps that are accepted.
    void judge_steps() {
        if constexpr (Executor::kDeferred) {
            card_.judge_steps();
            if (view().hinge_count > 0) card_.load_hinges();
        } else {
            run_bodies(chain<kernels::JudgeSteps<>>());
            if (view().hinge_count > 0) run<kernels::LoadHinges<>>({view().hinge_count});
        }
    }

    /// Where counts are known at once, the lists grow before they are filled.
    bool made_room() {
        if constexpr (!Executor::kDeferred) return memory_.make_room(counters());
        return false;
    }

    void find_near_clusters() {
        using namespace kernels;
        run<ClearGrid>({kGridLevels});
        run<BinClusters>(clusters());
        executor_.group(view().cell_keys.data, clusters(), view().cell_count, view().cell_starts.data, view().cell_order.data);
        run<SortClusters>(clusters());
        run<FindNearClusters>(clusters());
        if (made_room()) run<FindNearClusters>(clusters());
    }

    void link_islands() {
        run<kernels::StartLinking>({1});
        run<kernels::ShowReaches>(clusters());
        find_near_clusters();
        run<kernels::LinkClusters>(clusters());
    }

    void name_islands() {
        run_bodies(chain<kernels::NameIslands>());
        executor_.group(view().leaders.data, {view().seat_count}, view().seat_count, view().island_starts.data,
                        view().island_order.data);
    }

    void find_candidates() {
        using namespace kernels;
        const Extent pills{view().pill_count};
        run<StartSearch>({1});
        run<WrapPills>(pills);
        run<BoxClusters>(clusters());
        find_near_clusters();
        run<FindNeighbours>({memory_.member_count});
        if (made_room()) run<FindNeighbours>({memory_.member_count});
        executor_.scan(view().neighbour_counts.data, pills, view().neighbour_starts.data, &counters().pairs,
                       memory_.pair_capacity);
        made_room();
        run<ListPairs>(pills);
        run<FilterPairs>(pairs());
        run<CountMerged>({1});
        run<RetainCandidates>({memory_.candidate_capacity, &counters().retained});
        const auto merged = [&] { return Extent{memory_.pair_capacity + memory_.candidate_capacity, &counters().merged_pairs}; };
        executor_.scan(view().keep.data, merged(), view().kept_before.data, &counters().candidates, memory_.candidate_capacity);
        made_room();
        run<KeepCandidates>(merged());
        run<CarryContacts<true>>({view().parking_capacity, &counters().unshelved});
        run<CarryContacts<false>>(contacts());
    }

    void find_contacts() {
        using namespace kernels;
        run<SelectContacts>(candidates());
        executor_.scan(view().keep.data, candidates(), view().kept_before.data, &counters().contacts, memory_.contact_capacity);
        made_room();
        run<ListContacts>(candidates());
        executor_.group(view().incidence_nodes.data, {4 * memory_.contact_capacity, &counters().contacts.count, 4},
                        view().ground_node, view().incidence_starts.data, view().incidence_order.data);
        run<PrepareContacts>(contacts());
    }

    void solve_directly() {
        using namespace kernels;
        run_bodies(chain<SumContactTerms>(frame().collisions) + eliminate());
        solve_assemblies<true>();
        // No island has fewer pills than the smallest body, so none takes more rounds than that one alone would.
        const int rounds = frame().collisions ? contact_rounds(frame(), memory_.fewest_pills) : 1;
        executor_.rounds(view(), &counters().wanted_round, 1, rounds, [&] {
            run<SolveContacts>(contacts());
            run_bodies(chain<GatherLimbs>() + spread());
            solve_assemblies<false>();
        });
        if (view().tie_count > 0) run<GaugeTies>({view().tie_count});
    }

    template <bool Factors> void solve_assemblies() {
        using namespace kernels;
        if (view().tie_count == 0) return;
        if constexpr (Executor::kDeferred) return card_.solve_assemblies(Factors);
        if constexpr (Factors) run<AssembleColumns>({view().column_count});
        const std::vector<int>& stages = memory_.stage_starts;
        const auto tasks_of = [&](std::size_t stage) { return Extent{stages[stage + 1] - (view().first_task = stages[stage])}; };
        for (std::size_t stage = 0; stage + 1 < stages.size(); ++stage) run<ReduceColumns<Factors>>(tasks_of(stage));
        for (std::size_t stage = stages.size() - 1; stage-- > 0;) run<SpreadColumns>(tasks_of(stage));
    }

    void solve_by_jacobi() {
        using namespace kernels;
        run_bodies(chain<StartJacobi>());
        executor_.rounds(view(), nullptr, 0, frame().iterations, [&] {
            if (frame().collisions) run<SolveContacts>(contacts());
            run_bodies(chain<ProjectPills, ApplyImpulses>());
            if (view().tie_count == 0) return;
            run<ProjectTies>({view().tie_count});
            run<ApplyTies>({view().column_count});
        });
    }

    Executor executor_;
    Workspace<Executor> memory_;
    SmallStepStage<Executor> small_{executor_, memory_};
    kernels::small::Counters small_counters_{};
    FleshStage<Executor> flesh_{executor_};
    CardStage<Executor> card_{executor_, memory_};
    Checkpoint<Executor> checkpoint_, small_checkpoint_;
    std::array<int, 2> last_passes_{}; ///< On a card: in a whole frame, and in one that keeps pace with a small step.
    FramePlan::Settings settings_;
    FrameReport report_;
    bool timing_ = false;
    bool disturbed_ = true; ///< Since the last frame, so that nothing may stay asleep.
    bool changed_ = true;   ///< The parameters or the state have been replaced, and must be measured anew.
    Clock::time_point last_charge_;
    Store<Executor> skin_store_;
    std::deque<SkinMesh> skin_meshes_;
    PosedVertex* skinned_ = nullptr;
};

} // namespace viper
