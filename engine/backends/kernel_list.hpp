// Every kernel of a step.
#pragma once

#include "kernels/broad_phase.hpp"
#include "kernels/contact.hpp"
#include "kernels/direct.hpp"
#include "kernels/jacobi.hpp"
#include "kernels/linearise.hpp"
#include "kernels/reactions.hpp"
#include "kernels/skin.hpp"

namespace viper::kernels {

template <class... Kernels> struct KernelList {
    static constexpr int kSize = sizeof...(Kernels);

    template <class Kernel> static constexpr int index_of() {
        int index = 0;
        (void)((std::is_same_v<Kernel, Kernels> || (++index, false)) || ...);
        return index;
    }
};

using AllKernels =
    KernelList<CarryWithBones, Predict, Finish, RefitRadii, PublishPills, PublishDrivenPills, ClearGrid, WrapPills, BinClusters,
               SortClusters, FindNearClusters, FindNeighbours, ListPairs, FilterPairs, KeepCandidates, CarryContacts,
               ResetCounters, CalmBodies, PassOnUnrest, WakeGroups, SelectContacts, ListContacts, PrepareContacts, SolveContacts,
               LinearisePills, FactorLimbs<false>, FactorLimbs<true>, GatherLimbs, SpreadLimbs<false>, SpreadLimbs<true>, Commit,
               StartJacobi, ProjectPills, ApplyImpulses, MeasureReactions, PoseSkins>;

} // namespace viper::kernels
