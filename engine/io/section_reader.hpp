// Typed, checked access to one table of a scene file. Every failure names the file, the line and the key.
#pragma once

#include "io/document.hpp"
#include "scene/keys.hpp"

namespace viper {

/// A number, or a quantity in quotes. Without a unit, it has that of the keys of its name.
double number_at(const toml::node& node, std::string_view key, const Range& range = {}, const char* unit = nullptr);
int integer_at(const toml::node& node, std::string_view key, int least, int most);
/// A list of exactly this many entries, or of any number when it is 0.
const toml::array& list_at(const toml::node& node, std::string_view key, std::size_t size, std::string_view form);
/// [x, y, z], or a table of components. Those that the table leaves out come from `otherwise`, and without that are an error.
Vector vector_at(const toml::node& node, std::string_view key, const char* unit = nullptr,
                 const std::optional<Vector>& otherwise = std::nullopt);
std::vector<Sphere> spheres_at(const toml::node& node, std::string_view key);
/// The index of the name that a node holds.
int reference_at(const toml::node& node, std::string_view key, std::string_view kind, const std::vector<std::string>& names);

class SectionReader {
public:
    /// Refuses any key that the key table does not list for the section.
    SectionReader(const toml::node& node, std::string_view section);
    /// The same section with another table's keys in place of its own.
    [[nodiscard]] SectionReader amended_by(const toml::node& node) const;

    [[nodiscard]] const toml::table& table() const { return *table_; }
    [[nodiscard]] const toml::node* find(std::string_view key) const {
        return amendments_ != nullptr && amendments_->contains(key) ? amendments_->get(key) : table_->get(key);
    }
    [[nodiscard]] const toml::node& require(std::string_view key) const;
    /// Fails at the key's line, or at the table's if it is absent.
    [[noreturn]] void fail(std::string_view key, const std::string& cause) const;

    /// Reads every key that lives in a struct.
    template <class Owner> void read_keys(Owner& owner) const {
        for_each_key(owner, [&](const KeyInfo& key, const ValueRef& value) { read(key, value); });
    }

    /// These leave the value alone when the key is absent.
    void read(std::string_view key, double& value, const Range& range = {}) const;
    void read(std::string_view key, std::optional<double>& value, const Range& range = {}) const;
    void read(std::string_view key, int& value, int least, int most) const;
    void read(std::string_view key, bool& value) const;
    void read(std::string_view key, std::string& value) const;
    void read(std::string_view key, Vector& value) const;
    void read(std::string_view key, glm::vec3& colour) const;
    void read(std::string_view key, Track<Vector>& track) const;

    template <class Choice> void read(std::string_view key, Choice& value, const std::vector<std::string>& names) const {
        if (const toml::node* node = find(key)) value = static_cast<Choice>(choice_at(*node, key, names));
    }

    /// One number for all, or a list of one each.
    [[nodiscard]] std::vector<double> numbers(std::string_view key, std::size_t count, std::string_view each,
                                              const Range& range) const;
    /// The tables of a list, each read as the given section.
    [[nodiscard]] std::vector<SectionReader> entries(std::string_view key, std::string_view section) const;
    /// The same for keyframes, whose times must not run backwards.
    [[nodiscard]] std::vector<std::pair<double, SectionReader>> keyframes(std::string_view key, std::string_view section) const;

private:
    void read(const KeyInfo& key, const ValueRef& value) const;
    static int choice_at(const toml::node& node, std::string_view key, const std::vector<std::string>& names);

    const toml::table* table_;
    const toml::table* amendments_ = nullptr;
    std::string_view section_;
};

} // namespace viper
