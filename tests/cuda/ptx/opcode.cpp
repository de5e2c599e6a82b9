#include "opcode.hpp"

#include <fmt/core.h>

namespace viper::ptx {
namespace {

bool is_type(std::string_view word) {
    return word == "pred" || (word.size() > 1 && word.find_first_of("bsuf") == 0 && word[1] >= '1' && word[1] <= '8');
}

/// The warp itself carries these out, by their flow.
void no_effect(const Instruction& /*instruction*/, Threads& /*threads*/, Lanes /*lanes*/) {}

void trap(const Instruction& /*instruction*/, Threads& /*threads*/, Lanes /*lanes*/) { throw Fault("the kernel trapped"); }

Operation decode_control(Opcode& opcode) {
    const auto with = [&](Flow flow, std::initializer_list<std::string_view> modifiers) {
        opcode.take_any(modifiers);
        return Operation{.handler = no_effect, .flow = flow, .results = 0};
    };
    const std::string_view name = opcode.name;
    if (name == "bra") return with(Flow::branch, {"uni"});
    if (name == "brx") return with(Flow::table_branch, {"idx", "uni"});
    if (name == "call") return with(Flow::call, {"uni"});
    if (name == "ret") return with(Flow::leave, {"uni"});
    if (name == "bar" && opcode.take("warp")) return with(Flow::collective, {"sync"});
    if ((name == "bar" || name == "barrier") && opcode.take("sync")) return with(Flow::barrier, {"cta", "aligned"});
    // Every store is seen at once here, so a fence has nothing to do.
    if (name == "membar" || name == "fence") return with(Flow::plain, {"cta", "gl", "gpu", "sys", "sc", "acq_rel"});
    if (name == "nanosleep") return with(Flow::plain, {});
    if (name == "trap") return {.handler = trap, .results = 0};
    return {};
}

} // namespace

Opcode::Opcode(std::string_view text) : name(text.substr(0, text.find('.'))) {
    for (std::size_t dot = name.size(); dot < text.size();) {
        const std::string_view word = text.substr(dot + 1, text.find('.', dot + 1) - dot - 1);
        if (is_type(word)) {
            (type.empty() ? type : source_type) = word;
        } else {
            modifiers_.push_back(word);
        }
        dot += word.size() + 1;
    }
}

Operation decode(std::string_view opcode) {
    for (const auto family : {decode_control, decode_access, decode_collective, decode_arithmetic}) {
        Opcode parts(opcode);
        const Operation operation = family(parts);
        if (operation.handler != nullptr && parts.is_understood()) return operation;
    }
    throw Fault(fmt::format("unknown instruction '{}'", opcode));
}

} // namespace viper::ptx
