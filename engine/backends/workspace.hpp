// The memory of a pipeline: the model, the state, and the lists that grow with the contacts.
#pragma once

#include "backends/backend.hpp"
#include "backends/store.hpp"

#include <bit>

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
    bool refits_radii = false;

    /// Changes whenever a recorded frame would no longer be right.
    [[nodiscard]] int version() const { return store_.moves() + reshapes_; }

    void load(const Layout& layout, const PillTables& pills) {
        store_.clear();
        view = backup_ = {};
        view.width = layout.width;
        view.row_count = layout.row_count();
        view.pill_count = layout.pill_count();
        view.first_driven_pill = layout.first_driven_pill();
        view.ground_node = layout.ground_node();
        view.has_rest_overlaps = !pills.overlaps.empty();
        view.cell_size = pills.cell_size;
        cluster_count = static_cast<int>(pills.clusters.size());
        member_count = static_cast<int>(pills.members.size());
        view.cell_count = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(2 * cluster_count, 64))));
        body_count = static_cast<int>(layout.bodies.size());
        scene_pills = layout.scene_pills;
        driven_pills = layout.driven_pills;
        limb_slots_ = layout.limbs.size() * layout.width;

        store_.assign(view.rows, layout.rows);
        store_.assign(view.limbs, layout.limbs);
        store_.assign(view.pill_infos, pills.infos);
        store_.assign(view.clusters, pills.clusters);
        store_.assign(view.members, pills.members);
        store_.assign(view.pill_arcs, pills.arcs);
        store_.assign(view.rest_pills.data, pills.rest);
        store_.assign(view.rest_overlap_starts, pills.overlap_starts);
        store_.assign(view.rest_overlaps, pills.overlaps);
        store_.assign(view.pill_bindings, pills.bindings);
        store_.assign(view.body_starts, pills.body_starts);
        store_.reserve(view.counters, 1);
        reserve_each(body_count + 1, view.jolted, view.unrest, view.unrest_before, view.awake_groups);
        store_.reserve(view.motions, view.ground_node + 1);
        store_.reserve(view.incidence_starts, view.ground_node + 2);
        pair_capacity = candidate_capacity = contact_capacity = 0;
    }

    void load(const Parameters& parameters) {
        store_.assign(view.inertias.data, parameters.inertias.values);
        store_.assign(view.surfaces.data, parameters.surfaces);
        store_.assign(view.sections.data, parameters.sections.values);
        store_.assign(view.bundles.data, parameters.bundles.values);
        store_.assign(view.fibres.data, parameters.fibres.values);
        store_.assign(view.carriages.data, parameters.carriages.values);
        store_.assign(view.pill_drivers, parameters.pill_drivers);
        store_.assign(view.holds.data, parameters.holds);
        store_.assign(view.hold_details.data, parameters.hold_details);
        store_.assign(view.loads.data, parameters.loads);
        store_.assign(view.attachments, parameters.attachments);
        store_.reserve(view.reactions, parameters.attachments.size());
        view.has_offsets = !parameters.fibres.values.empty();
        if (attachment_count != static_cast<int>(parameters.attachments.size()) || refits_radii != parameters.refits_radii)
            ++reshapes_;
        attachment_count = static_cast<int>(parameters.attachments.size());
        refits_radii = parameters.refits_radii;
    }

    void load(const NodeStates& states) {
        store_.assign(view.poses.data, states.poses.values);
        store_.assign(view.velocities.data, states.velocities.values);
        store_.assign(view.displacements.data, states.displacements.values);
        store_.assign(view.stresses.data, states.stresses.values);
        store_.assign(view.carried.data, states.carried.values);
        forget_contacts();
    }

    void read(NodeStates& states) {
        read_table(view.poses, states.poses);
        read_table(view.velocities, states.velocities);
        read_table(view.displacements, states.displacements);
        read_table(view.stresses, states.stresses);
        if (view.has_offsets) read_table(view.carried, states.carried);
    }

    void forget_contacts() {
        store_.zero(view.counters);
        wake_all();
        store_.zero(view.incidence_starts);
        forget_candidates();
    }

    void wake_all() { store_.zero(view.unrest); }

    /// No pill fits an empty envelope, so the next substep searches anew.
    void forget_candidates() {
        if (view.envelopes.data != nullptr) store_.zero(view.envelopes.data);
    }

    /// Makes the room that these settings need. It allocates only when they ask for something new.
    void prepare(const FramePlan& plan, int scratch_rows) {
        const auto reserve_scratch = [&](auto& table) {
            store_.reserve(table, static_cast<std::size_t>(scratch_rows) * view.width);
        };
        kernels::visit_scratch(view, plan.settings.in_one_pass(), reserve_scratch);
        if (!plan.settings.in_one_pass()) reserve_nodes(view.targets, view.corrections);
        if (plan.settings.jacobi) {
            reserve_nodes(view.impulses);
            store_.reserve(view.multipliers,
                           static_cast<std::size_t>(view.ground_node) * (kernels::kSectionStrains + 1) + view.first_driven_pill);
        } else {
            if (!plan.settings.in_one_pass())
                reserve_nodes(view.committed, view.increments, view.factors, view.axial_strains, view.tensions);
            store_.reserve(view.limb_subtrees, 2 * limb_slots_);
            store_.reserve(view.limb_loads, limb_slots_);
        }
        if (plan.settings.calm_substeps > 0) reserve_nodes(view.drifts);
        if (plan.settings.collisions && view.pills.data == nullptr) reserve_collisions();
        load_drivers(plan.drivers);
        store_.assign(view.planes.data, plan.planes);
        view.driver_count = plan.settings.driver_count;
        view.plane_count = plan.settings.plane_count;
        view.still_plane_count = plan.settings.still_plane_count;
    }

    void load_drivers(std::span<const kernels::Driver<float>> drivers) { store_.assign(view.drivers.data, drivers); }

    void prepare_skins() {
        store_.reserve(view.skin_maps, scene_pills);
        store_.reserve(view.body_boxes, body_count);
    }

    /// Grows every list that was too short for these counts, and says whether any was.
    bool make_room(const kernels::Counters& wanted) {
        const bool short_of_room = wanted.near_clusters > view.near_capacity || wanted.neighbours > view.neighbour_capacity ||
                                   wanted.pairs.wanted > pair_capacity || wanted.candidates.wanted > candidate_capacity ||
                                   wanted.contacts.wanted > contact_capacity;
        if (!short_of_room) return false;
        widen(view.near_capacity, wanted.near_clusters);
        // The two largest lists are filled anew before they are next read.
        if (wanted.neighbours > view.neighbour_capacity) {
            store_.release(view.neighbours);
            view.neighbour_capacity = wanted.neighbours + wanted.neighbours / 8 + 8;
        }
        if (wanted.contacts.wanted > contact_capacity) store_.release(view.side_proximals.data);
        widen(pair_capacity, wanted.pairs.wanted);
        widen(candidate_capacity, wanted.candidates.wanted);
        widen(contact_capacity, wanted.contacts.wanted);
        reserve_lists();
        return true;
    }

    /// Grows the lists that are nearly full, since a frame that is run again starts without its contact forces.
    void keep_headroom(kernels::Counters wanted) {
        for (int* count : {&wanted.near_clusters, &wanted.neighbours, &wanted.pairs.wanted, &wanted.candidates.wanted,
                           &wanted.contacts.wanted})
            *count += *count / 3;
        make_room(wanted);
    }

    /// Copies the state aside, or back, so that a frame which ran out of room can be run again.
    void back_up() { copy_state(view, backup_); }
    void roll_back() {
        copy_state(backup_, view);
        forget_contacts();
    }

private:
    static void widen(int& capacity, int wanted) {
        // The longest lists are most of a large crowd's memory, so they get less to spare.
        if (wanted > capacity) capacity = (wanted + std::min(wanted / 2, 32'768) + wanted / 16 + 63) / 64 * 64;
    }

    template <class... Tables> void reserve_nodes(Tables&... tables) { (store_.reserve(tables, view.ground_node), ...); }
    template <class... Arrays> void reserve_each(std::size_t count, Arrays&... arrays) { (store_.reserve(arrays, count), ...); }

    template <template <class> class Fields> void read_table(const kernels::Table<Fields>& from, HostTable<Fields>& to) {
        to.values.resize(static_cast<std::size_t>(view.ground_node) * from.kFields);
        Executor::download(to.values.data(), from.data, to.values.size() * sizeof(float));
    }

    void copy_state(const kernels::View& from, kernels::View& to) {
        const auto copy = [&](const auto& source, auto& target) {
            store_.reserve(target, view.ground_node);
            Executor::copy(target.data, source.data, sizeof(float) * view.ground_node * source.kFields);
        };
        copy(from.poses, to.poses);
        copy(from.velocities, to.velocities);
        copy(from.displacements, to.displacements);
        copy(from.stresses, to.stresses);
        if (view.has_offsets) copy(from.carried, to.carried);
    }

    void reserve_collisions() {
        reserve_each(view.pill_count, view.pills, view.pill_motions, view.pill_spins, view.envelopes, view.odometers,
                     view.neighbour_counts, view.neighbour_starts);
        reserve_each(cluster_count, view.cluster_boxes, view.cell_keys, view.cell_order, view.cell_tags, view.sorted_tags,
                     view.near_counts);
        for (int axis = 0; axis < 3; ++axis) {
            reserve_each(cluster_count, view.sorted_boxes.low[axis], view.sorted_boxes.high[axis]);
            reserve_each(member_count, view.member_boxes.low[axis], view.member_boxes.high[axis]);
        }
        if (view.has_offsets) store_.reserve(view.pill_offsets, view.pill_count);
        store_.reserve(view.cell_starts, view.cell_count + 2);
        reserve_nodes(view.proximals);
        view.near_capacity = view.neighbour_capacity = 16;
        pair_capacity = candidate_capacity = contact_capacity = 64;
        reserve_lists();
    }

    void reserve_lists() {
        ++reshapes_;
        const auto contacts = static_cast<std::size_t>(contact_capacity);
        store_.reserve(view.neighbours, static_cast<std::size_t>(view.pill_count) * view.neighbour_capacity);
        store_.reserve(view.near_clusters, static_cast<std::size_t>(cluster_count) * view.near_capacity);
        store_.reserve(view.pairs, pair_capacity);
        reserve_each(std::max(pair_capacity, candidate_capacity), view.keep, view.kept_before);
        reserve_each(candidate_capacity, view.candidates, view.candidate_wakes, view.candidate_contacts);
        reserve_each(contacts, view.contact_pairs, view.contact_memories, view.contacts, view.contact_forces,
                     view.contact_loaded);
        reserve_each(4 * contacts, view.incidence_nodes, view.incidence_weights, view.incidence_order);
        store_.reserve(view.side_loads, 2 * contacts);
        store_.reserve(view.side_proximals, 8 * contacts);
    }

    Store<Executor> store_;
    kernels::View backup_{};
    std::size_t limb_slots_ = 0;
    int reshapes_ = 0;
};

} // namespace viper
