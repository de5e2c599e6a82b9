#include "io/scene_file.hpp"
#include "step/measure.hpp"
#include <fmt/core.h>
#include <chrono>
#include <algorithm>
using namespace viper;
int main(int c, char** v) {
  std::vector<std::string> sets(v + 4, v + c);
  try {
  Engine e(load_scene(v[1], sets), make_cpu_backend(getenv("T") ? atoi(getenv("T")) : 2));
  int frames = atoi(v[2]), every = atoi(v[3]); double ms = 0; StageTimes st{};
  for (int f = 1; f <= frames; ++f) {
    auto t = std::chrono::steady_clock::now(); e.step(); ms += std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - t).count();
    for (int i = 0; i < 4; ++i) st[i] += e.report().stage_ms[i];
    if (f % every) continue;
    auto o = find_overlaps(e); std::vector<double> d{0}; double fl = 0;
    for (auto& x : o) if (x.body_b < 0) fl = std::max(fl, x.depth); else d.push_back(x.depth);
    std::sort(d.begin(), d.end()); double sp = 0, n = 0, top = 0, mx=0, smin=9;
    for (size_t b = 0; b < e.scene().bodies.size(); ++b) { auto s = e.body((int)b); for (size_t i=0;i<s.spheres.size();++i) { sp += glm::length(s.velocities[i]); mx=std::max(mx,glm::length(s.velocities[i])); ++n; top = std::max(top, s.spheres[i].centre.y); smin=std::min(smin,s.spheres[i].radius/e.scene().bodies[b].shape->spheres[i].radius);} }
    auto s = e.body(0).spheres.back();
    fmt::print("t {:.2f} ms {:.2f} ({:.2f} {:.2f} {:.2f} {:.2f}) con {} cand {} reb {} ov99 {:.3f} max {:.3f} fl {:.3f} v {:.4f} vmax {:.2f} vol {:.4f} smin {:.2f} top {:.2f} E {:.5g} tip {:.5f} {:.5f} {:.5f} {:.6f}\n", e.time(), ms / every, st[0]/every, st[1]/every, st[2]/every, st[3]/every, e.report().contacts, e.report().candidates, e.report().rebuilds, d[d.size() * 99 / 100], d.back(), fl, sp / n, mx, volume_error(e), smin, top, measure_energies(e).total(), s.centre.x, s.centre.y, s.centre.z, s.radius);
    ms = 0; st = {};
  }
  } catch (std::exception& x) { fmt::print("{}\n", x.what()); }
}
