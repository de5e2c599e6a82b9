// Writes the key table out as a page of the manual.
#include "scene/keys.hpp"
#include "viper/scene_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace viper {
namespace {

std::string default_text(const KeyInfo& key) {
    if (key.otherwise != nullptr) return key.otherwise;
    if (key.field.owner == nullptr) return "";
    return std::visit(
        Overloaded{[](double* value) { return fmt::format("{:g}", *value); }, [](int* value) { return std::to_string(*value); },
                   [](bool* value) { return fmt::format("{}", *value); },
                   [](Vector* value) { return fmt::format("[{:g}, {:g}, {:g}]", value->x, value->y, value->z); },
                   [&](const ChoiceRef& choice) { return fmt::format(R"("{}")", key.choices[choice.get(choice.value)]); },
                   [](auto* /*unset*/) { return std::string("none"); }},
        key.field.initial());
}

std::string values_text(const KeyInfo& key) {
    if (!key.choices.empty()) return fmt::format(R"("{}")", fmt::join(key.choices, R"(", ")"));
    const std::string range = key.range.text();
    return range == "finite" ? key.unit : *key.unit == 0 ? range : fmt::format("{}; {}", key.unit, range);
}

} // namespace

std::string key_reference() {
    std::string text = "# Scene keys\n\nEvery key that a [scene file](scenes.md) may hold. `viper keys` prints this page. A key "
                       "marked *live* can be\n[animated or set as the scene runs](scenes.md#live-parameters).\n";
    for (const KeyGroup& group : key_table()) {
        text += fmt::format("\n## {}\n\n{}{}| key | unit and values | default | meaning |\n|---|---|---|---|\n", group.heading,
                            group.introduction, *group.introduction == 0 ? "" : "\n\n");
        for (const KeyInfo& key : group.keys) {
            text += fmt::format("| `{}` | {} | {} | {}{} |\n", key.name, values_text(key), default_text(key), key.help,
                                key.live == Live::no ? "" : " *Live.*");
        }
    }
    return text;
}

} // namespace viper
