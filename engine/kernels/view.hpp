// Every part of the memory that kernels work on. A kernel is never handed the whole: see domain.hpp.
#pragma once

#include "kernels/assembly_levels.hpp"
#include "kernels/broad_phase.hpp"
#include "kernels/clocks.hpp"
#include "kernels/hinges.hpp"
#include "kernels/islands.hpp"
#include "kernels/jacobi_ties.hpp"
#include "kernels/pieces.hpp"
#include "kernels/reactions.hpp"
#include "kernels/skin.hpp"
#include "kernels/small_steps/memory.hpp"

namespace viper::kernels {

// clang-format off
struct View
    // The model, and what is prescribed.
    : Frame, Wake, Round, Script, Tree, Matter, RelaxedMatter, Guides, Neighbourhoods, Handles, PillModels, Clusters, SkinBindings,
      Ties, Assemblies, Bonds, Sparsity, PinnedNodes, Hinges,
    // What lasts from frame to frame.
      States, Clocks, Drifts, Counts, TieStates,
    // The step.
      Steps, Trials, Signals, Surveys, Islands, Links, Reaches, Backups,
    // The solvers.
      LinearPills, Responses, Factors, Increments, Corrections, Projections, KeptPills, SparseFactor, Pieces, PieceEnds,
    // Collision detection.
      Pills, Envelopes, ClusterBoxes, MemberBoxes, Grid, NearClusters, Neighbours, Selection, Candidates, OldCandidates, Listed,
    // Contact.
      Contacts, ContactForces, ContactLoads, NodeContacts, Incidences, Parking,
    // What only a card needs.
      Batches, LevelFactor, Sums<Outlook>, Sums<Evidence>, Sums<TieWork>, Sums<HingeLoad>,
    // Results.
      Reactions, PinLoads, HingeLoads, PosedPills, SkinMaps,
    // The small-step solver, all of it.
      small::Memory {};
// clang-format on

/// Calls visit(table) for each table of nodes that matters only while a thread works on one group. With `alone`, a
/// group goes through its whole frame at once.
template <class Visitor> void visit_scratch(View& view, bool alone, Visitor visit) {
    visit(view.linear_pills);
    if (!alone) return;
    visit(view.trials);
    visit(view.responses);
    visit(view.factors);
    visit(view.increments);
    visit(view.corrections);
}

} // namespace viper::kernels
