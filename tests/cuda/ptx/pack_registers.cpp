#include "module.hpp"

namespace viper::ptx {
namespace {

struct Life {
    int first = -1, last = -1;
    bool is_brief = false; ///< It is written before it is read, and no branch lands in between.
    int place = -1;
};

/// Calls visit(operand, is_written) for each register of the frame, those that are read first.
template <class Visitor> void for_each_register(Instruction& instruction, Visitor visit) {
    if (instruction.is_guarded) visit(instruction.guard, false);
    for (int i = instruction.count - 1; i >= 0; --i) {
        if (instruction.operands[i].bank == Bank::frame) visit(instruction.operands[i], i < instruction.results);
    }
}

std::vector<Life> find_lives(Function& function) {
    std::vector<bool> is_target(function.code.size());
    for (const Instruction& instruction : function.code) {
        if (instruction.flow == Flow::branch) is_target[instruction.target] = true;
    }
    for (const std::vector<int>& table : function.tables) {
        for (const int target : table) is_target[target] = true;
    }
    std::vector<Life> lives(function.register_count);
    for (int at = 0, last_target = 0; Instruction & instruction : function.code) {
        if (is_target[at]) last_target = at;
        for_each_register(instruction, [&](const Operand& operand, bool is_written) {
            Life& life = lives[operand.index];
            if (life.first < 0) life = {.first = at, .is_brief = is_written && !instruction.is_guarded};
            life.is_brief = life.is_brief && life.first >= last_target;
            life.last = at;
        });
        ++at;
    }
    return lives;
}

} // namespace

void pack_registers(Function& function) {
    std::vector<Life> lives = find_lives(function);
    int places = 0;
    for (Life& life : lives) {
        if (!life.is_brief) life.place = places++;
    }
    function.lasting_registers = places;
    std::vector<int> vacant, ended;
    for (int at = 0; Instruction & instruction : function.code) {
        for_each_register(instruction, [&](Operand& operand, bool /*is_written*/) {
            Life& life = lives[operand.index];
            if (life.place < 0) {
                if (vacant.empty()) vacant.push_back(places++);
                life.place = vacant.back();
                vacant.pop_back();
            }
            if (life.is_brief && life.last == at) {
                life.is_brief = false;
                ended.push_back(life.place);
            }
            operand.index = life.place;
        });
        vacant.insert(vacant.end(), ended.begin(), ended.end());
        ended.clear();
        ++at;
    }
    function.register_count = places;
}

} // namespace viper::ptx
