// Adds a bone between two clicks.
#pragma once

#include "tools/common.hpp"

namespace viper {

class BoneTool : public Tool {
public:
    BoneTool() : Tool({"Bone", "Click its two ends."}) {}

    bool update(Studio& /*studio*/, const Pointer& pointer) override {
        draw_unfinished(ends_, pointer);
        return false;
    }

    void click(Studio& studio, const Pointer& pointer) override {
        extend_line(ends_, pointer);
        if (ends_.size() > 1) finish(studio);
    }

    void finish(Studio& studio) override {
        if (const std::vector<Vector> ends = std::exchange(ends_, {}); ends.size() > 1)
            add_and_move(studio, with_bone(studio.session.scene(), ends[0], ends[1]), Selection::Kind::body);
    }

    void cancel() override { ends_.clear(); }

private:
    std::vector<Vector> ends_;
};

} // namespace viper
