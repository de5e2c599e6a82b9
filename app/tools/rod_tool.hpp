// Draws a rod through the points that are clicked.
#pragma once

#include "tools/common.hpp"

namespace viper {

class RodTool : public Tool {
public:
    RodTool() : Tool({"Rod", "Click its points, then press Enter or click the last again. Ctrl snaps to the grid."}) {}

    bool update(Studio& /*studio*/, const Pointer& pointer) override {
        draw_unfinished(points_, pointer);
        return false;
    }

    void click(Studio& studio, const Pointer& pointer) override {
        if (extend_line(points_, pointer) && points_.size() > 1) finish(studio);
    }

    void finish(Studio& studio) override {
        if (const std::vector<Vector> line = std::exchange(points_, {}); line.size() > 1)
            add_and_move(studio, with_rod(studio.session.scene(), line), Selection::Kind::body);
    }

    void cancel() override { points_.clear(); }

private:
    std::vector<Vector> points_;
};

} // namespace viper
