// A stand-in for the CUDA runtime, which the real CUDA object is linked to. It interprets the kernels' PTX, holds the host to
// the rules of streams and graphs, and can fail any call. The card's memory faults if the host touches it.
#pragma once

#include "ptx/machine.hpp"

#include <functional>

namespace viper::test {

struct StandIn {
    // How it behaves.
    bool runs_kernels = true;
    int multiprocessors = 28;
    bool cooperates = true;           ///< What the card says of cooperative launches,
    bool refuses_cooperation = false; ///< and whether it then fails them.
    bool refuses_graphs = false;
    int failing_call = -1;                ///< From this one on, every call fails, as after a fault on a card.
    std::function<void()> during_capture; ///< Called once, as another thread might run while a graph is recorded.

    // What it has seen.
    int calls = 0, waits = 0, launches = 0, replays = 0;
    int most_threads_in_few_blocks = 0; ///< In any launch of under 64 blocks, but for those of a scan.
    int allocations = 0;                ///< Not yet released.
    std::string fault;                  ///< What stopped a kernel. Every call fails from then on.
};

StandIn& stand_in();
/// Of the kernels that it has run.
ptx::Profile& card_profile();

} // namespace viper::test
