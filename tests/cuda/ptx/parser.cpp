// Reads PTX as nvcc writes it: declarations, functions, labels and instructions.
#include "module.hpp"
#include "tokens.hpp"

#include <cxxabi.h>
#include <fmt/core.h>

#include <charconv>
#include <cstring>
#include <unordered_map>
#include <unordered_set>

namespace viper::ptx {
namespace {

bool is_number(std::string_view word) { return word[0] == '-' || (word[0] >= '0' && word[0] <= '9'); }

/// An integer, or the bits of a float.
std::uint64_t number_in(std::string_view word) {
    if (word[0] == '-') return -number_in(word.substr(1));
    const bool is_hexadecimal = word.size() > 2 && word[0] == '0' && std::strchr("xXfFdD", word[1]) != nullptr;
    const char* end = word.data() + word.size() - (word.back() == 'U' ? 1 : 0);
    std::uint64_t value = 0;
    if (std::from_chars(word.data() + (is_hexadecimal ? 2 : 0), end, value, is_hexadecimal ? 16 : 10).ptr != end)
        throw Fault(fmt::format("'{}' is not a number", word));
    return value;
}

std::string demangled(const std::string& name) {
    const std::unique_ptr<char, void (*)(void*)> plain(abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free);
    return plain && name.starts_with("_Z") ? plain.get() : name;
}

struct Declaration {
    std::string_view name;
    std::uint32_t item_size = 1, size = 1, alignment = 1;

    /// Takes its room from the top of a space, and returns its offset.
    std::uint32_t place(std::uint32_t& top) const {
        top = (top + alignment - 1) / alignment * alignment + size;
        return top - size;
    }
};

class Parser {
public:
    Parser(std::string_view text, Memory& memory) : tokens_(text), memory_(memory) { constant(0); }

    Module read() {
        try {
            while (!tokens_.peek().empty()) read_directive(tokens_.take());
        } catch (const Fault& fault) {
            throw Fault(fmt::format("PTX line {}: {}", tokens_.line(), fault.what()));
        }
        return std::move(module_);
    }

private:
    /// What is known only within one function.
    struct Scope {
        Function* function = nullptr;
        std::unordered_map<std::string_view, std::uint32_t> registers;
        std::unordered_set<std::string_view> ranges;
        std::unordered_map<std::string_view, Variable> variables;
        std::unordered_map<std::string_view, int> labels, tables;
        std::vector<std::pair<int, std::string_view>> branches;
        std::vector<std::vector<std::string_view>> table_labels;
        std::uint32_t local_size = 0;
    };

    void read_directive(std::string_view word) {
        if (word == ".version" || word == ".target" || word == ".address_size" || word == ".file") return tokens_.skip_line();
        if (word == ".visible" || word == ".weak" || word == ".extern") return;
        if (word == ".entry" || word == ".func") return read_function(word == ".entry");
        if (word == ".global" || word == ".const") return read_global();
        if (word == ".shared") return read_shared();
        throw Fault(fmt::format("unknown directive '{}'", word));
    }

    Declaration read_declaration() {
        Declaration own;
        while ((own.name = tokens_.take())[0] == '.') {
            if (own.name == ".align") {
                own.alignment = number_in(tokens_.take());
            } else if (own.name.size() > 2 && is_number(own.name.substr(2))) {
                own.size = own.item_size = number_in(own.name.substr(2)) / 8;
            }
        }
        own.alignment = std::max(own.alignment, own.item_size);
        if (tokens_.accept("[")) {
            own.size *= tokens_.peek() == "]" ? 0 : number_in(tokens_.take());
            tokens_.expect("]");
        }
        return own;
    }

    void read_global() {
        const Declaration own = read_declaration();
        const Address address = memory_.allocate(own.size);
        globals_[own.name] = address;
        std::memset(memory_.bytes_at(address, own.size), 0, own.size);
        for (Address next = address; !tokens_.accept(";");) {
            const std::string_view word = tokens_.take();
            if (word == "=" || word == "{" || word == "," || word == "}") continue;
            const std::uint64_t value = number_in(word);
            std::memcpy(memory_.bytes_at(next, own.item_size), &value, own.item_size);
            next += own.item_size;
        }
    }

    void read_shared() {
        const Declaration own = read_declaration();
        globals_[own.name] = own.place(module_.shared_size);
        tokens_.expect(";");
    }

    std::vector<Declaration> read_parameters() {
        std::vector<Declaration> list;
        if (!tokens_.accept("(")) return list;
        while (!tokens_.accept(")")) {
            list.push_back(read_declaration());
            tokens_.accept(",");
        }
        return list;
    }

    Variable add_variable(const Declaration& own, Address region, std::uint32_t& top) {
        return scope_.variables[own.name] = {region + own.place(top), own.size};
    }

    void read_function(bool is_entry) {
        const std::vector<Declaration> results = read_parameters();
        const std::string name(tokens_.take());
        const std::vector<Declaration> parameters = read_parameters();
        Function& function = module_.functions[name];
        function.name = demangled(name);
        // Such as .maxntid, which matter only to the assembler.
        while (tokens_.peek() != "{" && tokens_.peek() != ";") tokens_.take();
        if (tokens_.take() == ";") return;

        scope_ = {.function = &function};
        function.locals = memory_.reserve();
        // All a launch's threads share its arguments.
        const Address arguments = is_entry ? memory_.reserve() : function.locals;
        std::uint32_t launch_size = 0;
        for (const Declaration& own : results) function.results.push_back(add_variable(own, arguments, scope_.local_size));
        for (const Declaration& own : parameters)
            function.parameters.push_back(add_variable(own, arguments, is_entry ? launch_size : scope_.local_size));
        read_block();
        function.code.push_back({operation("ret")});
        if (is_entry) memory_.make_private(arguments, launch_size, false);
        memory_.make_private(function.locals, scope_.local_size, true);
        link_branches();
        pack_registers(function);
    }

    void read_block() {
        while (!tokens_.accept("}")) {
            const std::string_view word = tokens_.take();
            if (word == "{") {
                read_block();
            } else if (word == ".reg") {
                read_registers();
            } else if (word == ".local" || word == ".param") {
                add_variable(read_declaration(), scope_.function->locals, scope_.local_size);
                tokens_.expect(";");
            } else if (word == ".shared") {
                read_shared();
            } else if (word == ".loc" || word == ".pragma") {
                tokens_.skip_line();
            } else if (tokens_.accept(":")) {
                read_label(word);
            } else {
                read_instruction(word);
            }
        }
    }

    /// Those of a range, such as %r<9>, are made when they are first used.
    void read_registers() {
        while (!tokens_.accept(";")) {
            const std::string_view word = tokens_.take();
            if (tokens_.accept("<")) {
                scope_.ranges.insert(word);
                tokens_.take();
                tokens_.expect(">");
            } else if (word[0] != '.' && word != ",") {
                scope_.registers[word] = scope_.function->register_count++;
            }
        }
    }

    void read_label(std::string_view label) {
        if (!tokens_.accept(".branchtargets")) {
            scope_.labels[label] = static_cast<int>(scope_.function->code.size());
            return;
        }
        scope_.tables[label] = static_cast<int>(scope_.table_labels.size());
        std::vector<std::string_view>& targets = scope_.table_labels.emplace_back();
        do targets.push_back(tokens_.take());
        while (tokens_.take() == ",");
    }

    template <class Map> static auto named(const Map& map, std::string_view name) {
        const auto found = map.find(name);
        if (found == map.end()) throw Fault(fmt::format("'{}' is not declared", name));
        return found->second;
    }

    void link_branches() {
        Function& function = *scope_.function;
        for (const auto& [at, label] : scope_.branches)
            function.code[at].target = named(function.code[at].flow == Flow::branch ? scope_.labels : scope_.tables, label);
        for (const std::vector<std::string_view>& labels : scope_.table_labels) {
            std::vector<int>& table = function.tables.emplace_back();
            for (const std::string_view label : labels) table.push_back(named(scope_.labels, label));
        }
    }

    const Operation& operation(std::string_view opcode) {
        const auto known = operations_.find(opcode);
        return known != operations_.end() ? known->second : operations_.emplace(opcode, decode(opcode)).first->second;
    }

    void read_instruction(std::string_view opcode) {
        Instruction own;
        own.line = tokens_.line();
        if (opcode == "@") {
            own.is_guarded = true;
            own.guard_is_negated = tokens_.accept("!");
            own.guard = operand(tokens_.take());
            opcode = tokens_.take();
        }
        static_cast<Operation&>(own) = operation(opcode);
        if (own.flow == Flow::call) {
            read_call(own);
        } else if (own.flow == Flow::branch || own.flow == Flow::table_branch) {
            if (own.flow == Flow::table_branch) {
                own.operands[own.count++] = operand(tokens_.take());
                tokens_.expect(",");
            }
            scope_.branches.emplace_back(static_cast<int>(scope_.function->code.size()), tokens_.take());
            tokens_.expect(";");
        } else {
            read_operands(opcode, own);
        }
        scope_.function->code.push_back(own);
    }

    void read_operands(std::string_view opcode, Instruction& own) {
        while (!tokens_.accept(";")) {
            const std::string_view word = tokens_.take();
            if (word == "{" && opcode.starts_with("mov.")) {
                // A move to or from a list takes a number apart or puts it together.
                const bool is_wide = opcode == "mov.b64";
                static_cast<Operation&>(own) =
                    operation(own.count == 0 ? (is_wide ? "unpack.b64" : "unpack.b32") : (is_wide ? "pack.b64" : "pack.b32"));
            } else if (word == "|") {
                if (!opcode.starts_with("shfl.")) throw Fault(fmt::format("unknown instruction '{}' with two results", opcode));
                own.results = 2;
            } else if (word == "+") {
                own.offset = static_cast<std::int32_t>(number_in(tokens_.take()));
            } else if (word != "," && word != "[" && word != "]" && word != "{" && word != "}") {
                if (own.count == own.operands.size()) throw Fault(fmt::format("'{}' has too many operands", opcode));
                own.operands[own.count++] = operand(word);
            }
        }
        if (opcode.starts_with("mov.") && (own.count > 3 || own.offset != 0))
            throw Fault(fmt::format("unknown form of the instruction '{}'", opcode));
    }

    void read_call(Instruction& own) {
        own.target = static_cast<int>(scope_.function->calls.size());
        Call& call = scope_.function->calls.emplace_back();
        while (!tokens_.accept(";")) {
            const std::string_view word = tokens_.take();
            if (word == "(" || word == ")" || word == ",") continue;
            if (const auto callee = module_.functions.find(word); callee != module_.functions.end()) {
                call.callee = &callee->second;
            } else {
                (call.callee == nullptr ? call.results : call.arguments).push_back(named(scope_.variables, word));
            }
        }
        if (call.callee == nullptr) throw Fault("a call names no function");
    }

    Operand constant(std::uint64_t value) {
        const auto [place, is_new] = constants_.try_emplace(value, module_.constants.size());
        if (is_new) module_.constants.emplace_back().fill(value);
        return {Bank::constants, place->second};
    }

    Operand operand(std::string_view word) {
        static const std::unordered_map<std::string_view, Special> kSpecialNames{
            {"%tid.x", kThread},     {"%ctaid.x", kBlock},    {"%ntid.x", kBlockSize}, {"%nctaid.x", kGridSize},
            {"%laneid", kLane},      {"%envreg1", kGridHigh}, {"%envreg2", kGridLow},  {"%lanemask_lt", kBelow},
            {"%lanemask_le", kUpTo}, {"%lanemask_ge", kFrom}, {"%lanemask_gt", kAbove}};
        // Launches have one dimension.
        static const std::unordered_map<std::string_view, int> kFixed{{"%tid.y", 0},    {"%tid.z", 0},    {"%ctaid.y", 0},
                                                                      {"%ctaid.z", 0},  {"%ntid.y", 1},   {"%ntid.z", 1},
                                                                      {"%nctaid.y", 1}, {"%nctaid.z", 1}, {"WARP_SZ", kWarpSize}};
        if (const auto own = scope_.registers.find(word); own != scope_.registers.end()) return {Bank::frame, own->second};
        if (is_number(word)) return constant(number_in(word));
        if (kSpecialNames.contains(word)) return {Bank::specials, kSpecialNames.at(word)};
        if (kFixed.contains(word)) return constant(kFixed.at(word));
        if (scope_.variables.contains(word)) return constant(scope_.variables.at(word).address);
        if (word == "_" || scope_.ranges.contains(word.substr(0, word.find_last_not_of("0123456789") + 1)))
            return {Bank::frame, scope_.registers[word] = scope_.function->register_count++};
        return constant(named(globals_, word));
    }

    Tokens tokens_;
    Memory& memory_;
    Module module_;
    Scope scope_;
    std::unordered_map<std::string_view, Address> globals_;
    std::unordered_map<std::string_view, Operation> operations_;
    std::unordered_map<std::uint64_t, std::uint32_t> constants_;
};

} // namespace

Module parse(std::string_view text, Memory& memory) { return Parser(text, memory).read(); }

} // namespace viper::ptx
