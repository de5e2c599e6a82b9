// The memory of a pipeline: the model, the state, and the lists that grow with the contacts.
#pragma once

#include "backends/backend.hpp"
#include "backends/store.hpp"
#include "kernels/view.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace viper {

template <class Executor> class Workspace {
public:
    kernels::View view{};
    int pair_capacity = 0;
    int candidate_capacity = 0;
    int contact_capacity = 0;
    int body_count = 0;
    int cluster_count = 0;
    int member_count = 0;
    int scene_pills = 0;
    int driven_pills = 0;
    int attachment_count = 0;
    int pressed_slices = 0;
    int moving_bodies = 0; ///< Those that collide.
    int fewest_pills = 0;  ///< In any of them.
    bool has_muscles = false;
    bool refits_radii = false;
    bool needs_doubles = false;
    bool has_pins = false;
    bool has_stiff_bodies = true;  ///< Some body does not take small steps.
    std::vector<int> stage_starts; ///< Of the assemblies' tasks.
    std::vector<int> batch_starts; ///< This and the next are as in LevelPlan.
    int factor_stages = 0;

    /// Changes whenever a recorded frame would no longer be right.
    [[nodiscard]] int version() const { return store_.moves() + reshapes_; }
    [[nodiscard]] bool has_pieces() const { return piece_slots_ > 0; }
    [[nodiscard]] bool finds_islands(const kernels::Frame& frame) const { return frame.collisions && moving_bodies > 1; }
    /// Islands that meet take the frame again.
    [[nodiscard]] bool keeps_backup(const kernels::Frame& frame) const { return finds_islands(frame); }
    [[nodiscard]] int block_count() const { return static_cast<int>(block_count_); }

    template <class... Arrays> std::vector<std::span<kernels::Record>> records_of(Arrays&... arrays) {
        return {store_.records(arrays.data)...};
    }

    /// Every array in which a frame of the direct solver or Jacobi's leaves something for the next, for a Checkpoint.
    [[nodiscard]] std::vector<std::span<kernels::Record>> carried() {
        return records_of(view.states, view.clocks, view.drifts, view.counters, view.signals, view.tie_states, view.pin_loads,
                          view.presses, view.pills, view.pill_motions, view.pill_spins, view.pill_offsets, view.envelopes,
                          view.odometers, view.listed, view.candidates, view.contact_pairs, view.contacts, view.contact_forces,
                          view.contact_loads, view.parked[0], view.parked[1]);
    }

    void load(const Layout& layout, const PillTables& pills, const ObstacleTables& obstacles) {
        store_.clear();
        view = {};
        view.width = layout.width;
        view.ground_node = layout.ground_node();
        view.seat_count = layout.seat_count();
        view.pill_count = layout.pill_count();
        view.first_driven_pill = layout.first_driven_pill();
        view.has_rest_overlaps = !pills.overlaps.empty();
        view.cell_size = pills.cell_size;
        cluster_count = static_cast<int>(pills.clusters.size());
        member_count = static_cast<int>(pills.members.size());
        view.cell_count = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(2 * cluster_count, 64))));
        body_count = static_cast<int>(layout.bodies.size());
        scene_pills = layout.scene_pills;
        driven_pills = layout.driven_pills;
        limb_slots_ = layout.limbs.size() * layout.width;
        piece_slots_ = static_cast<std::size_t>(layout.cut_limbs) * layout.width;
        count_moving_bodies(layout, pills);

        store_.assign(view.rows.data, layout.rows);
        store_.assign(view.limbs.data, layout.limbs);
        store_.assign(view.groups.data, layout.groups);
        store_.assign(view.pill_infos.data, pills.infos);
        store_.assign(view.pill_seats.data, pills.seats);
        store_.assign(view.clusters.data, pills.clusters);
        store_.assign(view.members.data, pills.members);
        store_.assign(view.pill_arcs.data, pills.arcs);
        store_.assign(view.rest_pills.data, pills.rest);
        store_.assign(view.rest_overlap_starts.data, pills.overlap_starts);
        store_.assign(view.rest_overlaps.data, pills.overlaps);
        view.has_exclusions = !pills.exclusions.empty();
        store_.assign(view.exclusion_starts.data, pills.exclusion_starts);
        store_.assign(view.exclusions.data, pills.exclusions);
        store_.assign(view.bounding_boxes.data, obstacles.boxes);
        store_.assign(view.features.data, obstacles.features);
        store_.assign(view.feature_details.data, obstacles.details);
        store_.assign(view.pill_bindings.data, pills.bindings);
        store_.assign(view.body_starts.data, pills.body_starts);
        store_.reserve(view.counters, 1);
        reserve_each(view.seat_count + 2, view.steps, view.contact_steps, view.signals, view.leaders, view.island_starts,
                     view.island_order, view.links);
        store_.reserve(view.surveys, limb_slots_);
        store_.reserve(view.incidence_starts, view.ground_node + 2);
        pair_capacity = candidate_capacity = contact_capacity = 0;
    }

    void load(const Parameters& parameters, Changed changed) {
        if (changed == Changed::all || changed == Changed::tones) store_.assign(view.bundles.data, parameters.bundles.values);
        if (changed == Changed::all || changed == Changed::loads) store_.assign(view.loads.data, parameters.loads);
        if (changed == Changed::all || changed == Changed::guides) store_.assign(view.guides.data, parameters.guides.values);
        if (changed == Changed::all || changed == Changed::loads) store_.assign(view.ties.data, parameters.ties.models);
        if (changed != Changed::all) return;
        load_ties(parameters);
        has_stiff_bodies =
            parameters.small_steps == 0 || std::ranges::any_of(parameters.totals, [](const kernels::BodyTotals& body) {
                return body.mass > 0 && !body.takes_small_steps;
            });
        store_.assign(view.rigid_inertias.data, parameters.rigid_inertias.values);
        store_.assign(view.rigid_pills.data, parameters.rigid_pills.values);
        store_.assign(view.wettings.data, parameters.wettings.values);
        store_.assign(view.obstacles.data, parameters.obstacles);
        view.obstacle_count = static_cast<int>(parameters.obstacles.size());
        view.has_guides = !parameters.guides.values.empty();
        if (view.has_guides) {
            reserve_nodes(view.presses);
            store_.zero(view.presses.data);
        }
        store_.assign(view.pressed_slices.data, parameters.pressed_slices);
        store_.assign(view.slice_neighbours.data, parameters.neighbours);
        if (pressed_slices != static_cast<int>(parameters.pressed_slices.size())) ++reshapes_;
        pressed_slices = static_cast<int>(parameters.pressed_slices.size());
        has_muscles = !parameters.bundles.values.empty();
        if (has_muscles) store_.assign(view.relaxed_sections.data, parameters.sections.values);
        store_.assign(view.inertias.data, parameters.inertias.values);
        store_.assign(view.totals.data, parameters.totals);
        store_.assign(view.surfaces.data, parameters.surfaces);
        store_.assign(view.sections.data, parameters.sections.values);
        store_.assign(view.fibres.data, parameters.fibres.values);
        store_.assign(view.carriages.data, parameters.carriages.values);
        store_.assign(view.pill_drivers.data, parameters.pill_drivers);
        store_.assign(view.holds.data, parameters.holds);
        store_.assign(view.hold_details.data, parameters.hold_details);
        store_.assign(view.attachments.data, parameters.attachments);
        store_.reserve(view.reactions, parameters.attachments.size());
        view.has_offsets = !parameters.fibres.values.empty() || !parameters.rigid_pills.values.empty();
        if (refits_radii != parameters.refits_radii || needs_doubles != parameters.needs_doubles) ++reshapes_;
        attachment_count = static_cast<int>(parameters.attachments.size());
        refits_radii = parameters.refits_radii;
        needs_doubles = parameters.needs_doubles;
    }

    void load(const NodeStates& states) {
        store_.assign(view.states.data, states.nodes.values);
        store_.assign(view.clocks.data, states.clocks);
        store_.zero(view.tie_states.data);
        store_.zero(view.pin_loads.data);
        store_.assign(view.tie_states.data, states.ties);
        store_.assign(view.pin_loads.data, states.pin_loads);
        waiting_contacts_.clear();
        forget_contacts();
    }

    void read(NodeStates& states) {
        states.nodes.resize(view.ground_node / view.width, view.width);
        states.clocks.resize(view.seat_count + 1);
        Executor::download(states.nodes.values.data(), view.states.data, std::span(states.nodes.values).size_bytes());
        Executor::download(states.clocks.data(), view.clocks.data, std::span(states.clocks).size_bytes());
        states.ties.resize(view.tie_count);
        states.pin_loads.resize(handle_count_);
        Executor::download(states.ties.data(), view.tie_states.data, std::span(states.ties).size_bytes());
        Executor::download(states.pin_loads.data(), view.pin_loads.data, std::span(states.pin_loads).size_bytes());
    }

    /// They are parked at the next frame, and its search finds them there.
    void load(const std::vector<kernels::ParkedContact>& contacts) { waiting_contacts_ = contacts; }

    void read(std::vector<kernels::ParkedContact>& contacts) {
        contacts = waiting_contacts_;
        if (view.pills.data == nullptr || !contacts.empty()) return;
        kernels::Counters counters{};
        Executor::download(&counters, view.counters.data, sizeof counters);
        contacts.resize(counters.parked[counters.shelf].count);
        if (!contacts.empty())
            Executor::download(contacts.data(), view.parked[counters.shelf].data, std::span(contacts).size_bytes());

        const int count = counters.contacts.count;
        std::vector<kernels::Pair> pairs(count);
        HostTable<kernels::Contact> setups;
        HostTable<kernels::ContactForce> forces;
        setups.resize(count / view.width + 1, view.width);
        forces.resize(count / view.width + 1, view.width);
        const std::size_t share = static_cast<std::size_t>(count + view.width - 1) / view.width * view.width * sizeof(float);
        Executor::download(pairs.data(), view.contact_pairs.data, std::span(pairs).size_bytes());
        Executor::download(setups.values.data(), view.contacts.data, share * view.contacts.kFields);
        Executor::download(forces.values.data(), view.contact_forces.data, share * view.contact_forces.kFields);
        for (int index = 0; index < count; ++index) {
            const auto at = kernels::At::of_slot(index, view.width);
            if (length(forces.get(at).force) > 0)
                contacts.push_back(
                    {pairs[index], {forces.get(at).force, setups.get(at).normal, 0, setups.get(at).normal_stiffness}});
        }
    }

    void forget_contacts() {
        store_.zero(view.counters.data);
        store_.zero(view.incidence_starts.data);
        forget_candidates();
    }

    /// No cluster is then covered, so the next frame searches anew.
    void forget_candidates() {
        if (view.listed.data != nullptr) store_.zero(view.listed.data);
    }

    /// Makes the room that a frame needs. It allocates only when the settings ask for something new.
    void prepare(const FramePlan& plan, const kernels::Frame& frame, int scratch_rows) {
        static_cast<kernels::Frame&>(view) = frame;
        if (frame.sleep) reserve_nodes(view.drifts);
        if (frame.collisions && view.cluster_boxes.data == nullptr) reserve_grid();
        if (has_stiff_bodies) prepare_implicit(frame, scratch_rows);
        view.drivers_move = plan.is_driven;
        view.window_start = 0;
        view.window_length = 1;
        load_drivers(plan.drivers);
        store_.assign(view.planes.data, plan.planes);
        view.intervals = plan.settings.intervals;
        view.past_intervals = plan.settings.past_intervals;
        view.driver_count = plan.settings.driver_count;
        view.plane_count = plan.settings.plane_count;
        view.still_plane_count = plan.settings.still_plane_count;
        view.obstacles_move = plan.settings.obstacles_move;
    }

    void load_drivers(std::span<const kernels::Driver<float>> drivers) { store_.assign(view.drivers.data, drivers); }

    void prepare_flesh() { store_.reserve(view.posed_pills, scene_pills); }

    void prepare_skins(int flesh_maps) {
        store_.reserve(view.skin_maps, scene_pills + flesh_maps);
        store_.reserve(view.body_boxes, body_count);
    }

    /// Grows every list that was too short for these counts, and says whether any was.
    bool make_room(const kernels::Counters& wanted) {
        const int parked = std::max(wanted.parked[0].wanted, wanted.parked[1].wanted);
        const bool short_of_room = parked > view.parking_capacity || wanted.near_clusters > view.near_capacity ||
                                   wanted.neighbours > view.neighbour_capacity || wanted.pairs.wanted > pair_capacity ||
                                   wanted.candidates.wanted > candidate_capacity || wanted.contacts.wanted > contact_capacity;
        if (!short_of_room) return false;
        widen(view.near_capacity, wanted.near_clusters);
        widen(view.parking_capacity, parked);
        // The two largest lists are filled anew before they are next read.
        if (wanted.neighbours > view.neighbour_capacity) {
            store_.release(view.neighbours.data);
            view.neighbour_capacity = wanted.neighbours + wanted.neighbours / 8 + 8;
        }
        if (wanted.contacts.wanted > contact_capacity) store_.release(view.side_terms.data);
        widen(pair_capacity, wanted.pairs.wanted);
        widen(candidate_capacity, wanted.candidates.wanted);
        widen(contact_capacity, wanted.contacts.wanted);
        reserve_lists();
        return true;
    }

    /// Grows the lists that are nearly full, so that a frame seldom has to be run again.
    void keep_headroom(kernels::Counters wanted) {
        for (int* count : {&wanted.near_clusters, &wanted.neighbours, &wanted.pairs.wanted, &wanted.candidates.wanted,
                           &wanted.contacts.wanted, &wanted.parked[0].wanted, &wanted.parked[1].wanted})
            *count += *count / 3;
        make_room(wanted);
    }

private:
    static void widen(int& capacity, int wanted) {
        // The longest lists are most of a large crowd's memory, so they get less to spare.
        if (wanted > capacity) capacity = (wanted + std::min(wanted / 2, 32'768) + wanted / 16 + 63) / 64 * 64;
    }

    template <class... Tables> void reserve_nodes(Tables&... tables) { (store_.reserve(tables, view.ground_node), ...); }
    template <class... Arrays> void reserve_each(std::size_t count, Arrays&... arrays) { (store_.reserve(arrays, count), ...); }

    /// For the direct solver and Jacobi's.
    void prepare_implicit(const kernels::Frame& frame, int scratch_rows) {
        visit_scratch(view, frame.alone,
                      [&](auto& table) { store_.reserve(table, static_cast<std::size_t>(scratch_rows) * view.width); });
        if (!frame.alone) reserve_nodes(view.trials, view.corrections);
        if (frame.jacobi) {
            reserve_nodes(view.impulses);
            store_.reserve(view.multipliers,
                           static_cast<std::size_t>(view.ground_node) * kernels::kMultipliersPerNode + view.first_driven_pill);
        } else {
            if (!frame.alone) reserve_nodes(view.increments, view.factors, view.responses);
            store_.reserve(view.limb_subtrees, 2 * limb_slots_);
            store_.reserve(view.limb_loads, limb_slots_);
            store_.reserve(view.piece_responses, 2 * piece_slots_);
            reserve_each(piece_slots_, view.own_shifts, view.piece_joints, view.tip_loads, view.top_shifts);
            store_.reserve(view.blocks, block_count_);
            if (view.is_by_levels) store_.reserve(view.level_blocks, block_count_);
        }
        if (frame.collisions && view.pills.data == nullptr) reserve_collisions();
        if (frame.collisions && frame.small_steps > 0) reserve_nodes(view.soft_presses);
        if (frame.collisions && !waiting_contacts_.empty()) park_waiting_contacts();
        if (keeps_backup(frame)) {
            reserve_nodes(view.backup_states);
            store_.reserve(view.backup_clocks, view.seat_count);
            store_.reserve(view.backup_ties, view.tie_count);
        }
        reserve_sums();
    }

    template <class Sum> void reserve_sums(int terms) { store_.reserve(static_cast<kernels::Sums<Sum>&>(view).terms, terms); }

    void reserve_sums() {
        if (!Executor::kDeferred) return;
        view.hinge_terms = (view.tie_count + contact_capacity) / kernels::kLoadsPerTerm + 1;
        reserve_sums<kernels::Outlook>(view.seat_count);
        reserve_sums<kernels::Evidence>(view.seat_count);
        reserve_sums<kernels::TieWork>(view.tie_count);
        reserve_sums<kernels::HingeLoad>(view.hinge_count * view.hinge_terms);
    }

    void load_levels(const TieTables& ties) {
        const LevelPlan plan = plan_levels(ties);
        view.is_by_levels = true;
        batch_starts = plan.stage_starts;
        factor_stages = plan.factor_stages;
        store_.assign(view.batches.data, plan.batches);
        store_.assign(view.products.data, plan.products);
        store_.assign(view.batch_starts.data, plan.stage_starts);
        store_.reserve(view.vectors, 2 * ties.columns.size());
    }

    void park_waiting_contacts() {
        kernels::Counters counters{};
        const auto count = static_cast<int>(waiting_contacts_.size());
        counters.parked[0] = {count, count};
        make_room(counters);
        store_.assign(view.parked[0].data, std::exchange(waiting_contacts_, {}));
        Executor::upload(view.counters.data, &counters, sizeof counters);
    }

    void load_ties(const Parameters& parameters) {
        const TieTables& ties = parameters.ties;
        // A live parameter leaves all this as it was.
        if (std::exchange(tie_version_, ties.version) == ties.version) return;
        ++reshapes_;
        view.tie_count = static_cast<int>(ties.models.size());
        view.assembly_count = static_cast<int>(ties.assembly_starts.size()) - 1;
        view.column_count = static_cast<int>(ties.columns.size());
        view.hinge_count = static_cast<int>(ties.hinges.size());
        has_pins = !ties.pinned_nodes.empty();
        stage_starts = ties.stage_starts;
        handle_count_ = parameters.holds.size();
        block_count_ = ties.block_rows.size();
        store_.assign(view.tied_leaders.data, ties.leaders);
        store_.assign(view.assembly_starts.data, ties.assembly_starts);
        store_.assign(view.assembly_ties.data, ties.assembly_ties);
        store_.assign(view.bonds.data, ties.bonds);
        store_.assign(view.columns.data, ties.columns);
        store_.assign(view.block_rows.data, ties.block_rows);
        store_.assign(view.updates.data, ties.updates);
        store_.assign(view.task_starts.data, ties.task_starts);
        store_.assign(view.task_columns.data, ties.task_columns);
        store_.assign(view.tie_columns.data, ties.tie_columns);
        store_.assign(view.pinned_starts.data, ties.pinned_starts);
        store_.assign(view.pinned_nodes.data, ties.pinned_nodes);
        store_.assign(view.kept_rows.data, ties.kept_rows);
        store_.assign(view.hinges.data, ties.hinges);
        store_.assign(view.hangs_from.data, ties.hangs_from);
        store_.reserve(view.kept_pills, static_cast<std::size_t>(ties.kept_count) * view.width);
        reserve_each(ties.columns.size(), view.solutions, view.sums);
        store_.reserve(view.tie_states, ties.models.size());
        store_.reserve(view.pin_loads, handle_count_);
        store_.reserve(view.hinge_loads, ties.hinges.size());
        if (Executor::kDeferred) load_levels(ties);
    }

    void count_moving_bodies(const Layout& layout, const PillTables& pills) {
        moving_bodies = 0;
        fewest_pills = layout.scene_pills;
        for (std::size_t body = 0; body < layout.bodies.size(); ++body) {
            const BodyLayout& place = layout.bodies[body];
            if (place.driven || pills.infos[layout.pill_slot(place, 0, 0)].body < 0) continue;
            ++moving_bodies;
            fewest_pills = place.solid ? 1 : std::min(fewest_pills, pills.body_starts[body + 1] - pills.body_starts[body]);
        }
    }

    /// What every solver needs to find the clusters that are near each other.
    void reserve_grid() {
        reserve_each(cluster_count, view.cluster_boxes, view.cell_keys, view.cell_order, view.cell_tags, view.sorted_tags,
                     view.near_counts);
        for (int axis = 0; axis < 3; ++axis)
            reserve_each(cluster_count, view.sorted_boxes.low[axis], view.sorted_boxes.high[axis]);
        store_.reserve(view.cell_starts, view.cell_count + 2);
        store_.reserve(view.level_radii, kernels::kGridLevels);
        view.near_capacity = Executor::kDeferred ? 64 : 16;
        reserve_lists();
    }

    void reserve_collisions() {
        reserve_each(view.pill_count, view.pills, view.pill_motions, view.pill_spins, view.envelopes, view.rewrapped,
                     view.odometers, view.neighbour_counts, view.neighbour_starts);
        reserve_each(cluster_count, view.reaches, view.listed, view.rewrapped_members, view.rewrapped_boxes);
        for (int axis = 0; axis < 3; ++axis)
            reserve_each(member_count, view.member_boxes.low[axis], view.member_boxes.high[axis]);
        if (view.has_offsets) store_.reserve(view.pill_offsets, view.pill_count);
        store_.reserve(view.motions, view.ground_node + 1);
        reserve_nodes(view.contact_terms);
        view.neighbour_capacity = 16;
        pair_capacity = candidate_capacity = contact_capacity = 64;
        reserve_lists();
    }

    void reserve_lists() {
        ++reshapes_;
        const auto contacts = static_cast<std::size_t>(contact_capacity);
        store_.reserve_sparse(view.neighbours, static_cast<std::size_t>(view.pill_count) * view.neighbour_capacity);
        store_.reserve(view.near_clusters, static_cast<std::size_t>(cluster_count) * view.near_capacity);
        store_.reserve(view.pairs, pair_capacity);
        reserve_each(pair_capacity + candidate_capacity, view.keep, view.kept_before);
        reserve_each(candidate_capacity, view.candidates, view.old_candidates);
        reserve_each(view.parking_capacity, view.parked[0], view.parked[1]);
        reserve_each(contacts, view.contact_pairs, view.contact_memories, view.contacts, view.contact_forces, view.contact_loads);
        reserve_each(4 * contacts, view.incidence_nodes, view.incidence_weights, view.incidence_order);
        store_.reserve(view.side_loads, 2 * contacts);
        store_.reserve(view.side_terms, 8 * contacts);
        reserve_sums();
    }

    Store<Executor> store_;
    std::size_t limb_slots_ = 0;
    std::size_t piece_slots_ = 0;
    std::vector<kernels::ParkedContact> waiting_contacts_;
    std::size_t handle_count_ = 0;
    std::size_t block_count_ = 0;
    int tie_version_ = 0;
    int reshapes_ = 0;
};

} // namespace viper
