// The work that a CPU gives to one thread and a card must share out: sums over islands, assemblies and contacts, and the
// assemblies' solves.
#pragma once

#include "backends/kernel_list.hpp"
#include "backends/workspace.hpp"

namespace viper {

template <class Executor> class CardStage {
public:
    CardStage(Executor& executor, Workspace<Executor>& memory) : executor_(executor), memory_(memory), view_(memory.view) {}

    void open_islands() { sum<kernels::OpenIslands, kernels::Outlook>(view_.seat_count, largest_island(), view_.seat_count); }
    void judge_steps() { sum<kernels::JudgeSteps, kernels::Evidence>(view_.seat_count, largest_island(), view_.seat_count); }
    void survey_ties() { sum<kernels::SurveyTies, kernels::TieWork>(view_.tie_count, view_.tie_count, view_.assembly_count); }

    void load_hinges() {
        sum<kernels::LoadHinges, kernels::HingeLoad>(view_.hinge_count * view_.hinge_terms, view_.hinge_terms, view_.hinge_count);
    }

    void solve_assemblies(bool factors) {
        using namespace kernels;
        const Extent columns{view_.column_count};
        if (factors) {
            executor_.template run<ClearBlocks>(view_, {kFreedoms * memory_.block_count()});
            executor_.template run<AssembleColumns>(view_, columns);
            work_batches(0, memory_.factor_stages);
        }
        executor_.template run<LoadColumns>(view_, columns);
        work_batches(memory_.factor_stages, static_cast<int>(memory_.batch_starts.size()) - 1);
        executor_.template run<CorrectColumns>(view_, columns);
    }

private:
    [[nodiscard]] int largest_island() const {
        return memory_.finds_islands(view_) || view_.tie_count > 0 ? view_.seat_count : 1;
    }

    template <template <kernels::Portion> class Kernel, class Sum> void sum(int terms, int longest_list, int actors) {
        executor_.template run<Kernel<kernels::Portion::terms>>(view_, {terms});
        const int round = view_.round;
        executor_.rounds(view_, nullptr, 0, kernels::fold_rounds(longest_list),
                         [&] { executor_.template run<kernels::Fold<Sum>>(view_, {terms}); });
        view_.round = round;
        executor_.template run<Kernel<kernels::Portion::act>>(view_, {actors});
    }

    void work_batches(int first_stage, int end_stage) {
        executor_.template run_stages<kernels::WorkBatches>(
            view_, std::span(memory_.batch_starts).subspan(first_stage, end_stage - first_stage + 1),
            view_.batch_starts.data + first_stage, kernels::kBatchThreads);
    }

    Executor& executor_;
    Workspace<Executor>& memory_;
    kernels::View& view_;
};

} // namespace viper
