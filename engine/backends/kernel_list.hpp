// Every kernel of a step, and chains of those that run over the bodies.
#pragma once

#include "backends/backend.hpp"
#include "kernels/clocks.hpp"
#include "kernels/contact_setup.hpp"
#include "kernels/correct.hpp"
#include "kernels/counters.hpp"
#include "kernels/narrow_phase.hpp"
#include "kernels/small_steps/bodies.hpp"
#include "kernels/small_steps/pacing.hpp"
#include "kernels/small_steps/parting.hpp"
#include "kernels/small_steps/ties.hpp"
#include "kernels/view.hpp"

namespace viper::kernels {

template <class... Kernels> struct KernelList {
    static constexpr int kSize = sizeof...(Kernels);

    template <class Kernel> static constexpr int find() {
        int index = 0;
        (void)((std::is_same_v<Kernel, Kernels> || (++index, false)) || ...);
        return index;
    }
};

// clang-format off
using ImplicitKernels = KernelList<
    StartFrame, StartLinking, StartPass, StartSearch,
    TenseMuscles, PlanRecall, Recall, EaseBodies<false>, EaseBodies<true>, OpenIslands<>, HoldStill, PlanSteps, JudgeSteps<>,
    ResetSeats, BackUpStates, ReachClusters<false>, ReachClusters<true>, ShowReaches, LinkClusters, NameIslands,
    RestoreClocks, RestoreStates, BackUpTies, RestoreTies,
    PressNeighbours, Untangle, FollowTone, CarryWithBones, Predict, SurveyLimbs, Accept, RefitRadii,
    PublishPills<false>, PublishPills<true>, PublishDrivenPills,
    CheckListed, WrapPills, BoxClusters, ClearGrid, BinClusters, SortClusters, FindNearClusters, FindNeighbours, ListPairs,
    FilterPairs, CountMerged, RetainCandidates, KeepCandidates, CarryContacts<false>, CarryContacts<true>,
    SelectContacts, ListContacts, PrepareContacts, SumContactTerms, SolveContacts, CheckCandidates,
    LinearisePills, FactorLimbs<false>, FactorLimbs<true>, GatherLimbs, SpreadLimbs, GaugeCorrections, Correct,
    ProbePieces<false>, ProbePieces<true>, TrailPieces, JoinPieces, CloseSeams,
    AssembleColumns, ReduceColumns<false>, ReduceColumns<true>, SpreadColumns, GaugeTies, SurveyTies<>, BreakTies,
    StartJacobi, ProjectPills, ApplyImpulses, ProjectTies, ApplyTies,
    SetGates, ClearBlocks, WorkBatches, LoadColumns, CorrectColumns,
    OpenIslands<Portion::terms>, Fold<Outlook>, OpenIslands<Portion::act>, JudgeSteps<Portion::terms>, Fold<Evidence>, JudgeSteps<Portion::act>,
    SurveyTies<Portion::terms>, Fold<TieWork>, SurveyTies<Portion::act>, LoadHinges<Portion::terms>, Fold<HingeLoad>, LoadHinges<Portion::act>,
    GaugePins, ClearHinges, LoadHinges<>, MeasureReactions, PosePills, PoseSkins>;

using SmallStepKernels = KernelList<
    small::StartFrame, small::StartStep, small::OpenBodies, small::OpenNodes, small::RecallStrains, small::SurveyNodes,
    small::NoteOverflow, small::CloseNodes, small::CloseBodies,
    small::AdvanceNodes<false>, small::AdvanceNodes<true>, small::PushPills, small::SpreadVelocities,
    small::SweepPills, small::SweepOtherPills, small::WrapClusters, small::RenewPairs, small::ListTouches,
    small::SetUpTouches, small::StirBodies, small::WarmStart, small::SolveTouches, small::ListPinches, small::RefreshPinchedNodes, small::SolvePinches,
    small::StartParting, small::ListSunkNodes, small::GaugeParting, small::PartNodes,
    small::SolveTies<false>, small::SolveTies<true>, small::RefreshTiedNodes,
    small::BoxReaches, small::ClearPacing, small::MeetNeighbours, small::FollowWalls<false>, small::FollowWalls<true>,
    small::PressStiffNodes, small::JoinPinches>;
// clang-format on

template <class... First, class... Second> KernelList<First..., Second...> joined(KernelList<First...>, KernelList<Second...>);
using AllKernels = decltype(joined(ImplicitKernels{}, SmallStepKernels{}));

template <class Kernel> constexpr int index_of() {
    static_assert(AllKernels::find<Kernel>() < AllKernels::kSize);
    return AllKernels::find<Kernel>();
}

} // namespace viper::kernels

namespace viper {

/// Kernels over seats, rows or limbs, in order. Each may read what those before it wrote for the same group.
class Chain {
public:
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] const int* begin() const { return kernels_.data(); }
    [[nodiscard]] const int* end() const { return begin() + size_; }
    void append(int kernel) { kernels_.at(size_++) = kernel; }

    Chain operator+(const Chain& later) const {
        Chain both = *this;
        for (const int kernel : later) both.append(kernel);
        return both;
    }

private:
    std::array<int, 32> kernels_{};
    int size_ = 0;
};

template <class... Kernels> Chain chain(bool wanted = true) {
    static_assert(((Kernels::kDomain >= kernels::Domain::seats) && ...));
    Chain result;
    if (wanted) (result.append(kernels::index_of<Kernels>()), ...);
    return result;
}

/// The stretches of a frame that a card can record once and replay.
enum class Sequence { open, pass, small_steps, rare };
inline constexpr int kSequenceCount = 4;

/// A recording stands while this does.
struct SequenceKey {
    FramePlan::Settings settings;
    int memory_version;
    bool measures, wakes;
    bool may_replay;

    bool operator==(const SequenceKey&) const = default;
};

} // namespace viper
