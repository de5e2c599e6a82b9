// What a scene key is. key_table.cpp declares each one once, and reading, writing, checking, `--set`, animation, the
// sliders and docs/keys.md all follow from that.
#pragma once

#include "viper/scene.hpp"

#include <string_view>
#include <typeinfo>
#include <variant>

namespace viper {

/// Without bounds of its own, a number in a file is held within these.
inline constexpr double kLargestNumber = 1e12;

struct Range {
    double least = -kLargestNumber, most = kLargestNumber;
    bool above_least = false;

    [[nodiscard]] bool holds(double value) const { return (above_least ? value > least : value >= least) && value <= most; }
    /// The same with only the bounds that have a meaning.
    [[nodiscard]] Range essential() const;
    /// What a value must be, such as "positive" or "from 0 to 0.5".
    [[nodiscard]] std::string text() const;
};

inline constexpr Range kPositive{0, 1e15, true};
inline constexpr Range kNotNegative{0, 1e15};
inline constexpr Range kFraction{0, 1};

/// An enum, or a bool, that is written as one of several words.
struct ChoiceRef {
    void* value;
    int (*get)(const void* value);
    void (*set)(void* value, int index);
};

using ValueRef =
    std::variant<double*, std::optional<double>*, int*, bool*, std::optional<bool>*, Vector*, std::string*, ChoiceRef>;

/// Where a key's value lives: in a member of some struct, its owner.
struct Field {
    const std::type_info* owner = nullptr;
    ValueRef (*in)(void* owner) = nullptr;
    ValueRef (*initial)() = nullptr; ///< In an owner that has its defaults.
};

/// What must be worked out again when a value changes as the scene runs.
enum class Live {
    no,         ///< It changes only with the whole scene.
    frame,      ///< Nothing: each frame reads it.
    material,   ///< The masses and stiffnesses of the bodies that are made of it.
    activation, ///< One muscle's tone.
    load,       ///< The loads.
    curl,       ///< One body's sections.
    fluid,      ///< What the nodes show to it, if there was none before.
};

/// A key's control in the viewer.
struct Control {
    const char* label = nullptr; ///< Without one, it has none.
    double least = 0, most = 0;
    bool logarithmic = false;
};

struct KeyInfo {
    const char* name;
    Field field = {}; ///< Empty for a key with a structure of its own, which has its own reader.
    const char* unit = "";
    Range range = {};
    std::vector<std::string> choices = {};
    const char* otherwise = nullptr; ///< The default in words, where the field's own value does not say it.
    Live live = Live::no;
    Control control = {};
    const char* help = "";
};

/// Keys that stand together in the reference.
struct KeyGroup {
    const char* heading;
    std::vector<std::string> sections; ///< The tables that may hold them. The top level is "".
    const char* introduction;
    std::vector<KeyInfo> keys;
};

const std::vector<KeyGroup>& key_table();

/// The names that a section may hold.
const std::vector<std::string>& keys_in(std::string_view section);
/// That of the first key of a name that has one. Only the name's first word counts.
const char* unit_of(std::string_view name);
/// Whether a section is written [[like this]].
bool is_list_section(std::string_view section);

const std::vector<const KeyInfo*>& keys_of(const std::type_info& owner);

/// Calls visit(key, its value) for every key that lives in a struct.
template <class Owner, class Visitor> void for_each_key(Owner& owner, Visitor visit) {
    for (const KeyInfo* key : keys_of(typeid(Owner))) visit(*key, key->field.in(const_cast<std::remove_const_t<Owner>*>(&owner)));
}

/// For two values of one key.
bool same_value(const ValueRef& a, const ValueRef& b);
/// Whether a value is the one that a key has when it is left out.
bool is_default(const KeyInfo& key, const ValueRef& value);

/// One visitor from several lambdas.
template <class... Lambdas> struct Overloaded : Lambdas... { using Lambdas::operator()...; };
template <class... Lambdas> Overloaded(Lambdas...) -> Overloaded<Lambdas...>;

} // namespace viper
