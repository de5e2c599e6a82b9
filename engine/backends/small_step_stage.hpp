// The memory of the small-step solver, and the order of its kernels. The pipeline calls it for the bodies that it steps.
#pragma once

#include "backends/kernel_list.hpp"
#include "backends/workspace.hpp"

#include <algorithm>

namespace viper {

template <class Executor> class SmallStepStage {
public:
    SmallStepStage(Executor& executor, Workspace<Executor>& shared) : executor_(executor), shared_(shared) {}

    [[nodiscard]] int version() const { return store_.moves() + reshapes_; }
    [[nodiscard]] const kernels::small::Counters* counters_on_device() const { return shared_.view.small_counters.data; }

    /// After the shared workspace has been loaded.
    void load(const Layout& layout, const PillTables& pills) {
        store_.clear();
        store_.reserve(view().small_counters, 1);
        row_groups_.clear();
        for (const kernels::Row& row : layout.rows) row_groups_.push_back(row.group);
        pill_seats_ = pills.seats;
        pill_finders_.assign(pills.infos.size(), 0);
        for (int cluster = 0; cluster < std::ssize(pills.clusters); ++cluster) {
            const kernels::Cluster& own = pills.clusters[cluster];
            for (int member = own.first; member < own.first + own.size; ++member)
                pill_finders_[pills.members[member].slot] = Executor::kDeferred ? member : cluster;
        }
        finder_count_ = Executor::kDeferred ? shared_.member_count : shared_.cluster_count;
        is_small_.clear();
        waiting_.clear();
    }

    [[nodiscard]] bool would_change(const Parameters& parameters) const {
        return !is_small_.empty() &&
               !std::ranges::equal(is_small_, parameters.totals, {}, {}, &kernels::BodyTotals::takes_small_steps);
    }

    /// Whether a body that is to take small steps would lose three quarters of its stiffness per mass.
    [[nodiscard]] bool would_soften(const Parameters& parameters) const {
        for (std::size_t seat = 0; seat < is_small_.size(); ++seat) {
            const kernels::BodyTotals& body = parameters.totals[seat];
            if (body.takes_small_steps && 2 * body.frequency < frequencies_[seat]) return true;
        }
        return false;
    }

    void forget_tie_loads() {
        std::vector<kernels::TieState> ties(view().tie_count);
        if (ties.empty()) return;
        Executor::download(ties.data(), view().tie_states.data, std::span(ties).size_bytes());
        for (kernels::TieState& tie : ties) tie = {.broken = tie.broken};
        Executor::upload(view().tie_states.data, ties.data(), std::span(ties).size_bytes());
    }

    void load(const Parameters& parameters) {
        is_small_.clear();
        frequencies_.clear();
        for (const kernels::BodyTotals& body : parameters.totals) {
            is_small_.push_back(body.takes_small_steps);
            frequencies_.push_back(body.frequency);
        }
        if (parameters.small_steps == 0) return;
        // A contact keeps its friction.
        forget_candidates();
        store_.assign(view().rigidities.data, parameters.rigidities.values);
        store_.assign(view().twins.data, twin_rows(parameters.sections));
        std::vector<int> tied;
        for (const kernels::TieModel& tie : parameters.ties.models) {
            for (const int node : {tie.a, tie.b}) {
                if (node != view().ground_node &&
                    is_small_[row_groups_[node / view().width] * view().width + node % view().width])
                    tied.push_back(node);
            }
        }
        std::ranges::sort(tied);
        tied.erase(std::unique(tied.begin(), tied.end()), tied.end());
        const int tie_links = tied.empty() ? 0 : (view().tie_count + kAlignment - 1) / kAlignment * kAlignment;
        if (tie_links != view().first_contact_link || std::ssize(tied) != tied_nodes_) {
            forget_contacts();
            ++reshapes_;
        }
        view().first_contact_link = tie_links;
        tied_nodes_ = static_cast<int>(tied.size());
        store_.assign(view().tied_nodes.data, tied);
    }

    /// The states have been replaced, so nothing that was remembered of them holds.
    void forget() {
        recalls_ = true;
        forget_contacts();
    }

    void forget_contacts() {
        waiting_.clear();
        store_.zero(view().share_starts.data);
        store_.zero(view().finder_contacts.data);
        write_counters([](kernels::small::Counters& counters) { counters = {.stamp = counters.stamp, .renews_all = 1}; });
    }

    void forget_candidates() {
        write_counters([](kernels::small::Counters& counters) { counters.renews_all = 1; });
    }

    [[nodiscard]] bool steps(kernels::Pair pair) const { return is_small(pair.a) || is_small(pair.other_pill()); }

    /// Takes those of a saved state's contacts that are its own.
    void load(const std::vector<kernels::ParkedContact>& contacts) {
        waiting_.clear();
        for (const kernels::ParkedContact& contact : contacts) {
            if (steps(contact.pair)) waiting_.push_back(is_small(contact.pair.a) ? contact : reversed(contact));
        }
    }

    /// Appends its contacts, as the direct solver would name them.
    void read(std::vector<kernels::ParkedContact>& contacts) {
        std::vector<kernels::ParkedContact> own = waiting_;
        const kernels::small::Counters now = read_counters();
        const int count = own.empty() ? now.contacts.count : 0;
        std::vector<kernels::Pair> pairs(count);
        HostTable<kernels::small::Touch> touches;
        touches.resize((count + view().width - 1) / view().width, view().width);
        Executor::download(pairs.data(), view().touch_pairs.data, std::span(pairs).size_bytes());
        Executor::download(touches.values.data(), view().shelves[now.shelf].data, std::span(touches.values).size_bytes());
        for (int index = 0; index < count; ++index) {
            const auto touch = touches.get(kernels::At::of_slot(index, view().width));
            if (length(touch.impulse) > 0) own.push_back({pairs[index], {touch.impulse * (1 / step_duration_), touch.normal}});
        }
        for (const kernels::ParkedContact& contact : own)
            contacts.push_back(contact.pair.is_pills() && contact.pair.a > contact.pair.b ? reversed(contact) : contact);
    }

    /// Makes the room that a frame needs. It allocates only when the settings ask for something new.
    void prepare(const kernels::Frame& frame, int scratch_rows) {
        kernels::View& all = view();
        step_duration_ = frame.duration / static_cast<float>(frame.small_steps);
        reserve_each(all.ground_node, all.nodes, all.remembered);
        reserve_each(all.ground_node + 2, all.node_motions, all.places, all.share_starts);
        store_.reserve(all.bodies, all.seat_count);
        store_.reserve(all.passages, static_cast<std::size_t>(scratch_rows) * all.width);
        if (frame.collisions && all.sides.data == nullptr) reserve_search();
        if (frame.collisions && !waiting_.empty()) take_up_waiting();
        reserve_links();
    }

    /// Grows every list that was too short for these counts, and says whether any was. A card grows those that are nearly full
    /// too, since there a frame that overflows must be taken again.
    bool make_room(const kernels::small::Counters& wanted, bool with_headroom = false) {
        const auto with_more = [&](int count) { return with_headroom ? count + count / 2 : count; };
        const bool more_pairs = with_more(wanted.nearby) > view().finder_capacity;
        const bool more_contacts = with_more(wanted.contacts.wanted) > view().touch_capacity;
        if (more_pairs) {
            store_.release(view().nearby.data);
            view().finder_capacity = 2 * wanted.nearby;
            store_.reserve_sparse(view().nearby, static_cast<std::size_t>(finder_count_) * view().finder_capacity);
            forget_candidates();
        }
        if (more_contacts) widen_contacts(with_more(wanted.contacts.wanted));
        if (more_pairs || more_contacts) ++reshapes_;
        return more_pairs || more_contacts;
    }

    /// What a frame takes over from the last and changes before it is closed, for a Checkpoint. The pairs can be found anew.
    [[nodiscard]] std::vector<std::span<kernels::Record>> carried() {
        std::vector<std::span<kernels::Record>> arrays = shared_.records_of(view().signals, view().tie_states);
        const auto add = [&](auto&... own) { (arrays.push_back(store_.records(own.data)), ...); };
        add(view().small_counters, view().remembered, view().touch_pairs, view().shelves[0], view().shelves[1],
            view().light_stamps, view().contact_stamps, view().node_stamps, view().finder_contacts, view().link_loads,
            view().shares, view().share_starts);
        return arrays;
    }

    // The sequences of a frame.

    /// Finds the stiff bodies that must keep pace, and the sleepers that are about to be struck.
    template <class Search> void meet_neighbours(bool is_mixed, Search find_near_clusters) {
        using namespace kernels::small;
        run<StartFrame>({1});
        if (is_mixed) executor_.run_bodies(view(), chain<ClearPacing>());
        if (!view().collisions || !(is_mixed || view().sleep)) return;
        run<BoxReaches>(clusters());
        find_near_clusters();
        run<MeetNeighbours>(clusters());
    }

    /// Whether the next frame must first work out what its pills remember.
    [[nodiscard]] bool recalls() const { return recalls_; }
    void have_recalled() { recalls_ = false; }

    /// `eases` is for a scene with no stiff body, where the direct solver's kernels have not seen to that.
    void open_frame(bool eases, bool measures) {
        using namespace kernels::small;
        const Chain ease = measures ? chain<SurveyNodes, kernels::EaseBodies<true>>() : chain<kernels::EaseBodies<false>>();
        executor_.run_bodies(view(), (eases ? ease : Chain{}) + chain<OpenBodies, OpenNodes>() + chain<RecallStrains>(recalls_));
    }

    /// Leaves every contact and tie with its impulse for the step.
    template <class Search, class Charge> void step(int index, bool has_walls, Search find_near_clusters, Charge charge) {
        using namespace kernels::small;
        run<StartStep>({1});
        executor_.run_bodies(view(), chain<AdvanceNodes<true>, PushPills, SpreadVelocities>());
        charge(Stage::solve);
        if (index == 0 && tied_nodes_ > 0) run<SolveTies<true>>({view().first_contact_link});
        if (view().collisions && kernels::small::Moment(view(), index).renews) {
            renew_if_stale(index == 0, has_walls, find_near_clusters, charge);
        } else if (index == 0 && tied_nodes_ > 0) {
            share_out({4 * view().first_contact_link});
        }
        if (view().collisions) sweep_contacts(has_walls);
        if (tied_nodes_ > 0) {
            if (view().collisions) run<RefreshTiedNodes>({tied_nodes_});
            run<SolveTies<false>>({view().tie_count});
        }
        if (has_walls) run<PressStiffNodes>({view().ground_node});
        charge(Stage::solve);
    }

    /// After the direct solver has taken the same step.
    void follow_walls() { run<kernels::small::FollowWalls<true>>(contacts()); }

    template <class Search, class Charge> void close_frame(bool has_walls, Search find_near_clusters, Charge charge) {
        using namespace kernels::small;
        run<StartStep>({1});
        executor_.run_bodies(view(), chain<AdvanceNodes<false>>());
        charge(Stage::solve);
        if (view().collisions) {
            renew_if_stale(false, has_walls, find_near_clusters, charge);
            for (int stage = 0; stage < kPartingStages; ++stage) part();
            if (Executor::kDeferred && !has_walls) run<NoteOverflow>({1});
            if (view().sleep) run<StirBodies>(contacts());
        }
        executor_.run_bodies(view(), chain<CloseNodes, SurveyNodes, CloseBodies>());
    }

    kernels::small::Counters read_counters() {
        kernels::small::Counters result{};
        executor_.wait();
        Executor::download(&result, view().small_counters.data, sizeof result);
        return result;
    }

private:
    /// Of the lists of links, so that every pack is whole.
    static constexpr int kAlignment = 32;

    kernels::View& view() { return shared_.view; }
    kernels::small::Counters& counters() { return *view().small_counters.data; }
    template <class Kernel> void run(Extent extent) { executor_.template run<Kernel>(view(), extent); }
    Extent clusters() { return {shared_.cluster_count}; }
    Extent contacts() { return {view().touch_capacity, &counters().contacts.count}; }
    [[nodiscard]] bool is_small(int pill) const { return is_small_[pill_seats_[pill]]; }
    template <class... Arrays> void reserve_each(std::size_t count, Arrays&... arrays) { (store_.reserve(arrays, count), ...); }

    static kernels::ParkedContact reversed(const kernels::ParkedContact& contact) {
        return {{contact.pair.b, contact.pair.a}, {-contact.memory.force, -contact.memory.normal}};
    }

    /// Each row is compared with the same one of the group before.
    std::vector<int> twin_rows(const HostTable<kernels::Section>& sections) {
        const std::ptrdiff_t width = view().width;
        const std::ptrdiff_t size = kernels::Table<kernels::Section>::kFields * width;
        const auto skipped = static_cast<std::ptrdiff_t>(sizeof(kernels::Section<float>::frame) / sizeof(float)) * width;
        static_assert(offsetof(kernels::Section<float>, frame) == 0);
        std::vector<int> twins(row_groups_.size());
        for (int row = 0, root = 0, last_root = 0; row < std::ssize(twins); ++row) {
            if (row_groups_[row] != row_groups_[root]) last_root = std::exchange(root, row);
            const int other = row - root + last_root;
            const float* own = sections.values.data() + row * size;
            const bool is_same =
                other < row && std::equal(own + skipped, own + size, sections.values.data() + other * size + skipped);
            twins[row] = is_same ? twins[other] : row;
        }
        return twins;
    }

    template <class Change> void write_counters(Change change) {
        kernels::small::Counters now{};
        Executor::download(&now, view().small_counters.data, sizeof now);
        change(now);
        Executor::upload(view().small_counters.data, &now, sizeof now);
    }

    /// Where counts are known at once, the lists grow before they are filled. So they do on a card that waits in every step
    /// anyway.
    bool made_room(bool waits) { return (!Executor::kDeferred || waits) && make_room(read_counters()); }

    /// The last frame ended with a renewal for the first step of this one, so there the pills need not be looked at.
    template <class Search, class Charge>
    void renew_if_stale(bool is_first, bool has_walls, Search find_near_clusters, Charge charge) {
        executor_.when(&counters().stale, is_first ? 1 : 0, [&] {
            executor_.run_bodies(view(), chain<kernels::small::SweepPills>());
            const int others = has_walls ? view().pill_count : view().pill_count - view().first_driven_pill;
            if (others > 0) run<kernels::small::SweepOtherPills>({others});
        });
        executor_.when(&counters().stale, 1, [&] { renew(has_walls, find_near_clusters, charge); });
    }

    template <class Search, class Charge> void renew(bool has_walls, Search find_near_clusters, Charge charge) {
        using namespace kernels::small;
        const Extent finders{finder_count_};
        do {
            run<WrapClusters>(clusters());
            find_near_clusters();
            run<RenewPairs>(finders);
        } while (made_room(has_walls));
        charge(Stage::broad_phase);
        executor_.scan(view().chosen_counts.data, finders, view().chosen_starts.data, &counters().contacts,
                       view().touch_capacity);
        if (made_room(has_walls) && Executor::kDeferred)
            executor_.scan(view().chosen_counts.data, finders, view().chosen_starts.data, &counters().contacts,
                           view().touch_capacity);
        run<ListTouches>(finders);
        run<SetUpTouches>(contacts());
        share_out({4 * (view().first_contact_link + view().touch_capacity), &counters().link_count, 4});
        charge(Stage::narrow_phase);
    }

    void part() {
        using namespace kernels::small;
        run<StartParting>({1});
        executor_.when(&counters().parts, 1, [&] { run<ListSunkNodes>(contacts()); });
        executor_.rounds(view(), &counters().last_pinch_round, 0, kPartingRounds, [&] {
            run<GaugeParting>({view().ground_node, &counters().pinched_nodes});
            run<PartNodes>({view().ground_node, &counters().pinched_nodes});
        });
    }

    void share_out(Extent ends) {
        executor_.group(view().end_keys.data, ends, view().ground_node, view().share_starts.data, view().share_order.data);
        executor_.run_bodies(view(), chain<kernels::small::WarmStart>());
    }

    void sweep_contacts(bool has_walls) {
        using namespace kernels::small;
        if (has_walls) run<FollowWalls<false>>(contacts());
        run<SolveTouches>(contacts());
        Executor::kDeferred ? run<JoinPinches>(contacts()) : run<ListPinches>({view().ground_node, &counters().light_nodes});
        if (!Executor::kDeferred && counters().pinched_contacts == 0) return;
        store_.reserve(view().pinches, (Executor::kDeferred ? view().touch_capacity : counters().pinched_contacts) + kAlignment);
        store_.reserve(view().responses_of_nodes,
                       2 * static_cast<std::size_t>(Executor::kDeferred ? view().ground_node : counters().pinched_nodes));
        executor_.rounds(view(), &counters().last_pinch_round, 0, kPinchRounds, [&] {
            run<RefreshPinchedNodes>({view().ground_node, &counters().pinched_nodes});
            run<SolvePinches>({view().touch_capacity, &counters().pinched_contacts});
        });
    }

    void reserve_search() {
        // There is room for a heap from the start. A card learns only after a frame that a list was too short, and on the CPU
        // what is never written takes no memory.
        constexpr int kPairsPerFinder = Executor::kDeferred ? 32 : 1500;
        kernels::View& all = view();
        reserve_each(all.pill_count, all.swept.pills, all.swept.pill_motions, all.swept.odometers, all.sides, all.pill_envelopes,
                     all.horizons, all.unseen);
        store_.reserve(all.member_spheres, shared_.member_count);
        reserve_each(finder_count_, all.nearby_counts, all.chosen_counts, all.chosen_starts, all.finder_contacts);
        reserve_each(all.ground_node, all.light_nodes, all.pinched_nodes, all.shifts, all.light_stamps, all.node_stamps);
        store_.reserve(all.wrappings, shared_.cluster_count);
        store_.assign(all.pill_finders.data, pill_finders_);
        make_room({.contacts = {0, (Executor::kDeferred ? 2 : 3) * all.pill_count / 2}, .nearby = kPairsPerFinder});
    }

    void widen_contacts(int wanted) {
        view().touch_capacity = (wanted + wanted / 2 + kAlignment) / kAlignment * kAlignment;
        reserve_links();
    }

    void reserve_links() {
        kernels::View& all = view();
        const auto contacts = static_cast<std::size_t>(all.touch_capacity);
        const std::size_t links = contacts + all.first_contact_link;
        reserve_each(contacts, all.touch_pairs, all.touch_sources, all.shelves[0], all.shelves[1], all.pinched_contacts,
                     all.contact_stamps);
        store_.reserve(all.ends, 4 * contacts);
        reserve_each(4 * links, all.end_keys, all.end_weights, all.share_order, all.shares);
        store_.reserve(all.link_loads, 2 * links);
        if (Executor::kDeferred) {
            store_.reserve(all.pinches, contacts + kAlignment);
            store_.reserve(all.responses_of_nodes, std::size_t{2} * all.ground_node);
        }
    }

    /// Lays them out as the contacts of the last renewal, where the next one will look for them.
    void take_up_waiting() {
        std::ranges::stable_sort(waiting_, {},
                                 [&](const kernels::ParkedContact& contact) { return pill_finders_[contact.pair.a]; });
        const auto count = static_cast<int>(waiting_.size());
        make_room({.contacts = {count, count}});
        std::vector<kernels::Pair> pairs;
        std::vector<kernels::small::Found> spans(finder_count_);
        HostTable<kernels::small::Touch> touches;
        touches.resize((count + view().width - 1) / view().width, view().width);
        for (const auto& [pair, memory] : std::exchange(waiting_, {})) {
            const auto index = static_cast<int>(pairs.size());
            kernels::small::Found& found = spans[pill_finders_[pair.a]];
            found.first = found.end == 0 ? index : found.first;
            found.end = index + 1;
            found.hold(kernels::small::filter_bit(pair));
            touches.set(kernels::At::of_slot(index, view().width),
                        {.normal = memory.normal, .impulse = memory.force * step_duration_});
            pairs.push_back(pair);
        }
        store_.assign(view().touch_pairs.data, pairs);
        store_.assign(view().shelves[read_counters().shelf].data, touches.values);
        store_.assign(view().finder_contacts.data, spans);
    }

    Executor& executor_;
    Workspace<Executor>& shared_;
    Store<Executor> store_;
    std::vector<bool> is_small_;     ///< By seat,
    std::vector<float> frequencies_; ///< as are these.
    std::vector<int> row_groups_, pill_seats_, pill_finders_;
    std::vector<kernels::ParkedContact> waiting_;
    float step_duration_ = 1;
    int finder_count_ = 0;
    int tied_nodes_ = 0;
    int reshapes_ = 0;
    bool recalls_ = true;
};

} // namespace viper
