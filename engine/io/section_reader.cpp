#include "io/section_reader.hpp"

#include "scene/quantity.hpp"
#include "scene/suggestion.hpp"
#include "viper/error.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

namespace viper {

namespace {

double quantity_at(const toml::node& node, std::string_view key, std::string_view unit) {
    if (node.is_number())
        return node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.as_floating_point()->get();
    if (!node.is_string()) fail_at(node, fmt::format("'{}' must be a number", key));
    try {
        return parse_quantity(node.as_string()->get(), unit);
    } catch (const InputError& error) {
        fail_at(node, fmt::format("'{}' must be a number: {}", key, error.what()));
    }
}

} // namespace

double number_at(const toml::node& node, std::string_view key, const Range& range, const char* unit) {
    const double value = quantity_at(node, key, unit != nullptr ? unit : node.is_string() ? unit_of(key) : "");
    if (!std::isfinite(value)) fail_at(node, fmt::format("'{}' must be a finite number, not {}", key, value));
    if (!range.essential().holds(value)) fail_at(node, fmt::format("'{}' must be {}, not {}", key, range.text(), value));
    if (value < range.least || value > range.most)
        fail_at(node, fmt::format("'{}' must be from {:g} to {:g}, not {}", key, range.least, range.most, value));
    return value;
}

int integer_at(const toml::node& node, std::string_view key, int least, int most) {
    const double value = number_at(node, key, {-1e300, 1e300});
    if (value != std::floor(value)) fail_at(node, fmt::format("'{}' must be a whole number, not {}", key, value));
    if (value < least || value > most)
        fail_at(node, fmt::format("'{}' must be from {} to the limit of {}, not {}", key, least, most, value));
    return static_cast<int>(value);
}

const toml::array& list_at(const toml::node& node, std::string_view key, std::size_t size, std::string_view form) {
    if (!node.is_array() || (size > 0 && node.as_array()->size() != size))
        fail_at(node, fmt::format("'{}' needs {} here", key, form));
    return *node.as_array();
}

Vector vector_at(const toml::node& node, std::string_view key, const char* unit, const std::optional<Vector>& otherwise) {
    if (holds_only_axes(node) && (otherwise || node.as_table()->size() == 3)) {
        Vector vector = otherwise.value_or(Vector(0));
        for (const auto& [axis, value] : *node.as_table()) vector[axis.str()[0] - 'x'] = number_at(value, key, {}, unit);
        return vector;
    }
    const toml::array& list = list_at(node, key, 3, "three numbers, [x, y, z],");
    return {number_at(list[0], key, {}, unit), number_at(list[1], key, {}, unit), number_at(list[2], key, {}, unit)};
}

std::vector<Sphere> spheres_at(const toml::node& node, std::string_view key) {
    std::vector<Sphere> spheres;
    for (const toml::node& entry : list_at(node, key, 0, "a list of spheres")) {
        const toml::array& list = list_at(entry, key, 4, "four numbers, [x, y, z, radius],");
        spheres.push_back({{number_at(list[0], key), number_at(list[1], key), number_at(list[2], key)},
                           number_at(list[3], fmt::format("{} radius", key), {0, 1e12, true})});
    }
    return spheres;
}

int reference_at(const toml::node& node, std::string_view key, std::string_view kind, const std::vector<std::string>& names) {
    if (!node.is_string()) fail_at(node, fmt::format("'{}' must be the name of a {}, in quotes", key, kind));
    const std::string& name = node.as_string()->get();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        fail_at(node, fmt::format("'{}': there is no {} named '{}'{}", key, kind, name, suggestion(name, names)));
    return static_cast<int>(found - names.begin());
}

SectionReader::SectionReader(const toml::node& node, std::string_view section) : table_(node.as_table()), section_(section) {
    if (table_ == nullptr) fail_at(node, fmt::format("'{}' must be a table of keys", section));
    const std::vector<std::string>& known = keys_in(section);
    for (const auto& [key, value] : *table_) {
        if (std::find(known.begin(), known.end(), key.str()) != known.end()) continue;
        fail_at(value, fmt::format("unknown key '{}'{}{}", key.str(), section.empty() ? "" : fmt::format(" in {}", section),
                                   suggestion(key.str(), known)));
    }
}

SectionReader SectionReader::amended_by(const toml::node& node) const {
    SectionReader amended = *this;
    amended.amendments_ = SectionReader(node, section_).table_;
    return amended;
}

const toml::node& SectionReader::require(std::string_view key) const {
    const toml::node* node = find(key);
    if (node == nullptr) fail_at(*table_, fmt::format("this {} needs '{}'", section_, key));
    return *node;
}

void SectionReader::fail(std::string_view key, const std::string& cause) const {
    const toml::node* node = find(key);
    fail_at(node != nullptr ? *node : *table_, cause);
}

void SectionReader::read(const KeyInfo& key, const ValueRef& value) const {
    const toml::node* node = find(key.name);
    if (node == nullptr) return;
    std::visit(Overloaded{[&](double* number) { *number = number_at(*node, key.name, key.range, key.unit); },
                          [&](std::optional<double>* number) { *number = number_at(*node, key.name, key.range, key.unit); },
                          [&](int* number) {
                              read(key.name, *number, static_cast<int>(key.range.least), static_cast<int>(key.range.most));
                          },
                          [&](std::optional<bool>* flag) { read(key.name, flag->emplace()); },
                          [&](const ChoiceRef& choice) { choice.set(choice.value, choice_at(*node, key.name, key.choices)); },
                          [&](auto* other) { read(key.name, *other); }},
               value);
}

void SectionReader::read(std::string_view key, double& value, const Range& range) const {
    if (const toml::node* node = find(key)) value = number_at(*node, key, range);
}

void SectionReader::read(std::string_view key, std::optional<double>& value, const Range& range) const {
    if (const toml::node* node = find(key)) value = number_at(*node, key, range);
}

void SectionReader::read(std::string_view key, int& value, int least, int most) const {
    if (const toml::node* node = find(key)) value = integer_at(*node, key, least, most);
}

void SectionReader::read(std::string_view key, bool& value) const {
    const toml::node* node = find(key);
    if (node == nullptr) return;
    if (!node->is_boolean()) fail_at(*node, fmt::format("'{}' must be true or false", key));
    value = node->as_boolean()->get();
}

void SectionReader::read(std::string_view key, std::string& value) const {
    const toml::node* node = find(key);
    if (node == nullptr) return;
    if (!node->is_string()) fail_at(*node, fmt::format("'{}' must be text in quotes", key));
    value = node->as_string()->get();
}

void SectionReader::read(std::string_view key, Vector& value) const {
    if (const toml::node* node = find(key)) value = vector_at(*node, key, nullptr, value);
}

void SectionReader::read(std::string_view key, glm::vec3& colour) const {
    if (find(key) == nullptr) return;
    const std::string text = find(key)->value_or(std::string());
    unsigned code = 0;
    if (text.size() != 7 || text[0] != '#' || std::from_chars(&text[1], text.data() + 7, code, 16).ptr != text.data() + 7) {
        fail(key, fmt::format(R"('{}' must be a colour such as "#e8603c")", key));
    }
    colour = glm::vec3(code >> 16U, code >> 8U & 0xffU, code & 0xffU) / 255.0F;
}

void SectionReader::read(std::string_view key, Track<Vector>& track) const {
    for (const auto& [time, frame] : keyframes(key, "move key"))
        track.keys.push_back({time, vector_at(frame.require("by"), "by", unit_of(key))});
    read("smooth", track.smooth);
    read("loop", track.loop);
}

std::vector<double> SectionReader::numbers(std::string_view key, std::size_t count, std::string_view each,
                                           const Range& range) const {
    const toml::node& node = require(key);
    std::vector<double> values;
    if (!node.is_array()) {
        values.assign(count, number_at(node, key, range));
        return values;
    }
    for (const toml::node& entry :
         list_at(node, key, count, fmt::format("one number, or {} of them, one per {},", count, each))) {
        values.push_back(number_at(entry, key, range));
    }
    return values;
}

std::vector<SectionReader> SectionReader::entries(std::string_view key, std::string_view section) const {
    std::vector<SectionReader> readers;
    if (const toml::node* node = find(key)) {
        for (const toml::node& entry : list_at(*node, key, 0, fmt::format("a list of tables, such as [[{}]],", key)))
            readers.emplace_back(entry, section);
    }
    return readers;
}

std::vector<std::pair<double, SectionReader>> SectionReader::keyframes(std::string_view key, std::string_view section) const {
    std::vector<std::pair<double, SectionReader>> frames;
    for (const SectionReader& entry : entries(key, section)) {
        const double time = number_at(entry.require("time"), "time", kNotNegative);
        if (!frames.empty() && time < frames.back().first)
            entry.fail("time", fmt::format("'time' must not run backwards in '{}'", key));
        frames.emplace_back(time, entry);
    }
    return frames;
}

int SectionReader::choice_at(const toml::node& node, std::string_view key, const std::vector<std::string>& names) {
    const std::string name = node.value_or(std::string());
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        fail_at(node, fmt::format("'{}' is '{}', and must be one of: {}{}", key, name, fmt::join(names, ", "),
                                  suggestion(name, names)));
    return static_cast<int>(found - names.begin());
}

} // namespace viper
