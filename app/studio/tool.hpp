// What the left button does in the picture. Each tool is one class in app/tools.
#pragma once

#include "studio/pointer.hpp"

namespace viper {

struct Studio;

struct ToolInfo {
    const char* name;
    const char* tip;
    char key = 0;         ///< Chooses it. A tool with a key is in the toolbar, and the others are among those for building.
    char pointer_key = 0; ///< Uses it at the pointer, without choosing it.
    const char* pointer_help = ""; ///< What the list of keys says of that.
    bool at_rest = true;           ///< It works on the scene as it is built, so choosing it rewinds.
    bool hides_inspector = false;  ///< Outside the tools for building, a selection does not bring up the inspector.
};

/// A tool overrides only what it takes part in.
class Tool {
public:
    explicit Tool(const ToolInfo& info) : info_(info) {}
    virtual ~Tool() = default;

    [[nodiscard]] const ToolInfo& info() const { return info_; }

    /// The user has asked for it, perhaps again. It may refuse.
    virtual bool choose(Studio& /*studio*/) { return true; }
    /// Another tool takes its place.
    virtual void leave(Studio& /*studio*/) { cancel(); }
    /// Its controls, at the top of the panel of sliders.
    virtual void draw_panel(Studio& /*studio*/) {}
    /// Runs in every frame, and may draw over the picture. Says whether it keeps the mouse to itself for this frame.
    virtual bool update(Studio& /*studio*/, const Pointer& /*pointer*/) { return false; }
    /// Adds its spheres to the look's markers.
    virtual void mark(Studio& /*studio*/, const Pointer& /*pointer*/) const {}

    /// Says whether it takes the drag that starts here. If so, drag() and release() follow. If not, the camera has the drag, and
    /// click() follows if the mouse has not moved.
    virtual bool press(Studio& /*studio*/, const Pointer& /*pointer*/) { return false; }
    virtual void drag(Studio& /*studio*/, const Pointer& /*pointer*/) {}
    virtual void release(Studio& /*studio*/, const Pointer& /*pointer*/, bool /*has_moved*/) {}
    virtual void click(Studio& /*studio*/, const Pointer& /*pointer*/) {}
    /// The sphere that its drag carries, if any.
    [[nodiscard]] virtual std::optional<Hit> carried() const { return std::nullopt; }

    /// These say whether it has taken the wheel from the camera, and Delete from the selection.
    virtual bool scroll(Studio& /*studio*/, double /*clicks*/) { return false; }
    virtual bool remove(Studio& /*studio*/) { return false; }
    /// Enter and Esc, for what is half made.
    virtual void finish(Studio& /*studio*/) {}
    virtual void cancel() {}

private:
    ToolInfo info_;
};

using Tools = std::vector<std::unique_ptr<Tool>>;

/// The tools that the studio itself hands over to.
inline constexpr const char* kGrabTool = "Grab";
inline constexpr const char* kMoveTool = "Move";
inline constexpr const char* kPaintTool = "Paint";

/// All the tools, and the one that is chosen.
class Toolbox {
public:
    Toolbox(Studio& studio, Tools tools) : studio_(studio), tools_(std::move(tools)), current_(tools_.front().get()) {}

    [[nodiscard]] const Tools& all() const { return tools_; }
    [[nodiscard]] Tool& current() const { return *current_; }
    [[nodiscard]] bool is_chosen(const Tool& tool) const { return &tool == current_; }
    /// As when the user asks for it.
    void choose(std::string_view name);
    /// With no questions, and no rewinding.
    void switch_to(std::string_view name);

private:
    [[nodiscard]] Tool& named(std::string_view name) const;

    Studio& studio_;
    Tools tools_;
    Tool* current_;
};

} // namespace viper
