// The program behind scripts/card: runs a scene on the interpreted CUDA kernels, and prints what a frame costs.
#include "io/resources.hpp"
#include "stand_in.hpp"
#include "step/side_by_side.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <charconv>
#include <iostream>

namespace viper::test {
namespace {

constexpr const char* kUsage = R"(usage: scripts/card SCENE [--skip N] [--frames M] [--set KEY=VALUE]...

Steps N frames on the CPU (0 unless given), then one and M more (1 unless given) on the compiled CUDA kernels, which are
interpreted. Prints the means over the last M as JSON. docs/cuda.md says what they are.
)";

struct Request {
    std::string scene;
    int skip = 0, frames = 1;
    std::vector<std::string> settings;
};

int count_in(const std::string& flag, const std::string& text, int least) {
    int count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    if (error != std::errc() || end != text.data() + text.size() || count < least)
        throw InputError(fmt::format("{} must be a whole number of at least {}, not '{}'", flag, least, text));
    return count;
}

Request read_request(const std::vector<std::string>& words) {
    Request request;
    for (std::size_t i = 0; i < words.size(); ++i) {
        const std::string flag = words[i].substr(0, words[i].find('='));
        const auto value = [&] {
            if (flag != words[i]) return words[i].substr(flag.size() + 1);
            if (++i == words.size()) throw InputError(fmt::format("{} needs a value", flag));
            return words[i];
        };
        if (flag == "--skip") {
            request.skip = count_in(flag, value(), 0);
        } else if (flag == "--frames") {
            request.frames = count_in(flag, value(), 1);
        } else if (flag == "--set") {
            request.settings.push_back(value());
        } else if (flag.starts_with('-') || !request.scene.empty()) {
            throw InputError(fmt::format("'{}' is not expected; --help says what is", words[i]));
        } else {
            request.scene = words[i];
        }
    }
    if (request.scene.empty()) throw InputError("name a scene; --help says how");
    return request;
}

/// The kernel that a function runs, such as FactorLimbs<false>, or else the function's bare name.
std::string short_name(const std::string& function) {
    if (function.find("cub::") != std::string::npos) return "scan";
    constexpr std::string_view kSpace = "<viper::kernels::";
    std::size_t start = function.rfind(kSpace, function.find(">("));
    if (start == std::string::npos) {
        start = function.find("run_");
        return start == std::string::npos ? function : function.substr(start, function.find_first_of("<(", start) - start);
    }
    start += kSpace.size();
    const std::size_t end = function.find_first_of("<>", start);
    return function.substr(start, (function[end] == '<' ? function.find('>', end) + 1 : end) - start);
}

nlohmann::ordered_json list_kernels(const ptx::Profile& profile, double frames) {
    std::map<std::string, ptx::Cost> by_name;
    for (const auto& [function, cost] : profile.costs) by_name[short_name(function)] += cost;
    std::vector<std::pair<std::string, ptx::Cost>> costs(by_name.begin(), by_name.end());
    std::ranges::stable_sort(costs, [](const auto& a, const auto& b) { return a.second.cycles > b.second.cycles; });
    auto list = nlohmann::ordered_json::array();
    for (const auto& [name, cost] : costs) {
        list.push_back({{"name", name},
                        {"share", std::round(1e4 * cost.cycles / profile.total().cycles) / 1e4},
                        {"cycles", cost.cycles / frames},
                        {"runs", cost.stretches / frames}});
    }
    return list;
}

nlohmann::ordered_json measure(const Request& request) {
    Engine source(load_scene(find_scene(request.scene), request.settings), make_cpu_backend(1));
    for (int frame = 0; frame < request.skip; ++frame) source.step();
    SideBySide pair(source, make_cuda_backend());
    pair.step();
    card_profile() = {.races = card_profile().races};
    stand_in().waits = 0;
    int contacts = 0;
    int passes = 0;
    for (int frame = 0; frame < request.frames; ++frame) {
        pair.step();
        contacts += pair.tried.report().contacts;
        passes += pair.tried.report().passes;
    }
    const double frames = request.frames;
    const ptx::Profile& profile = card_profile();
    const int waits = stand_in().waits;
    for (const std::string& race : profile.races) fmt::print(stderr, "card: a race at {}\n", race);
    return {{"cycles", profile.total().cycles / frames},
            {"barriers", profile.barriers / frames},
            {"launches", profile.launches / frames},
            {"waits", waits / frames},
            {"races", profile.races.size()},
            {"differs_radii", pair.difference()},
            {"contacts", contacts / frames},
            {"passes", passes / frames},
            {"warp_instructions", profile.total().warp_instructions / frames},
            {"bytes_read", profile.total().bytes_read / frames},
            {"kernels", list_kernels(profile, frames)}};
}

/// With a line for each field and each kernel.
void print_report(const nlohmann::ordered_json& report) {
    std::string text = "{\n";
    for (const auto& [key, value] : report.items()) {
        if (!value.is_array()) text += fmt::format("  \"{}\": {},\n", key, value.dump());
    }
    text += "  \"kernels\": [";
    for (const char* separator = "\n"; const auto& kernel : report["kernels"])
        text += fmt::format("{}    {}", std::exchange(separator, ",\n"), kernel.dump());
    fmt::print("{}\n  ]\n}}\n", text);
}

} // namespace
} // namespace viper::test

int main(int count, char** arguments) {
    using namespace viper::test;
    const std::vector<std::string> words(arguments + 1, arguments + count);
    try {
        if (std::ranges::count(words, "--help") + std::ranges::count(words, "-h") > 0) {
            std::cout << kUsage;
        } else {
            print_report(measure(read_request(words)));
        }
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "card: " << error.what() << '\n';
        return dynamic_cast<const viper::InputError*>(&error) != nullptr ? 2 : 1;
    }
}
