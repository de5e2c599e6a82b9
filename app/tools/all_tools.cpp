#include "tools/all_tools.hpp"

#include "tools/bone_tool.hpp"
#include "tools/box_tool.hpp"
#include "tools/clamp_tool.hpp"
#include "tools/drop_tool.hpp"
#include "tools/grab_tool.hpp"
#include "tools/joint_tool.hpp"
#include "tools/load_tool.hpp"
#include "tools/move_tool.hpp"
#include "tools/paint_tool.hpp"
#include "tools/pin_tool.hpp"
#include "tools/rig_tool.hpp"
#include "tools/rod_tool.hpp"
#include "tools/shoot_tool.hpp"
#include "tools/tie_tool.hpp"
#include "tools/weight_tool.hpp"

namespace viper {
namespace {

template <class... Kinds> Tools one_of_each() {
    Tools tools;
    (tools.push_back(std::make_unique<Kinds>()), ...);
    return tools;
}

} // namespace

Tools all_tools() {
    return one_of_each<GrabTool, PinTool, ShootTool, DropTool, RigTool, PaintTool, MoveTool, RodTool, WeightTool, BoxTool,
                       BoneTool, JointTool, ClampTool, TieTool, LoadTool>();
}

} // namespace viper
