// The interpreter of PTX, on small kernels whose results are known.
#include "ptx/machine.hpp"
#include "support/catch.hpp"

#include <fmt/core.h>

#include <cstring>
#include <numeric>

namespace viper::ptx {
namespace {

/// Runs a body in which %rd1 is the address of 256 words, word i holding i; %r1 is the thread's index in the grid; and %rd2 is
/// the address of that word.
struct SmallKernel {
    static constexpr int kWords = 256;

    Machine machine;
    std::vector<std::uint32_t> words = std::vector<std::uint32_t>(kWords);

    SmallKernel(std::string_view body, const Shape& shape, std::string_view functions = "") {
        machine.load(fmt::format(R"(.version 8.0
            .target sm_75
            .address_size 64
            {}
            .visible .entry small(.param .u64 words) {{
                .reg .pred %p<9>; .reg .b32 %r<9>; .reg .f32 %f<9>; .reg .f64 %fd<9>; .reg .b64 %rd<9>;
                .shared .align 4 .b8 tile[256];
                ld.param.u64 %rd1, [words];
                mad.lo.s32 %r1, %ctaid.x, %ntid.x, %tid.x;
                mad.wide.s32 %rd2, %r1, 4, %rd1;
                {}
                ret;
            }})",
                                 functions, body));
        std::iota(words.begin(), words.end(), 0);
        const std::size_t bytes = std::span(words).size_bytes();
        const Address address = machine.memory.allocate(bytes);
        std::memcpy(machine.memory.bytes_at(address, bytes), words.data(), bytes);
        const void* arguments[] = {&address};
        machine.run(machine.kernel("small"), shape, Machine::pack(machine.kernel("small"), arguments));
        std::memcpy(words.data(), machine.memory.bytes_at(address, bytes), bytes);
    }

    [[nodiscard]] std::size_t races() const { return machine.profile.races.size(); }
    [[nodiscard]] std::uint64_t cycles() const { return machine.profile.total().cycles; }
};

std::uint32_t result_of(const std::string& body) { return SmallKernel(body + "st.u32 [%rd2], %r2;", {}).words[0]; }

/// As cooperative groups write it, but for the spin, which ends at once.
constexpr const char* kGridBarrier = R"(
    bar.sync 0;
    mov.b64 %rd8, {%envreg2, %envreg1};
    setp.eq.s32 %p8, %tid.x, 0;
    @%p8 atom.add.release.gpu.u32 %r8, [%rd8+4], 1;
    bar.sync 0;)";

/// Each thread doubles its word, and then copies that of the thread 32 on, out of 64, to the second half.
std::string exchange(std::string_view between) {
    return fmt::format(R"(
        ld.u32 %r2, [%rd2]; shl.b32 %r2, %r2, 1; st.u32 [%rd2], %r2;
        {}
        xor.b32 %r3, %r1, 32; mad.wide.s32 %rd3, %r3, 4, %rd1;
        ld.u32 %r4, [%rd3]; st.u32 [%rd2+512], %r4;)",
                       between);
}

} // namespace

TEST_CASE("the interpreter's arithmetic is that of PTX", "[ptx]") {
    CHECK(result_of("div.s32 %r2, -7, 2;") == -3U);
    CHECK(result_of("rem.s32 %r2, -7, 2;") == -1U);
    CHECK(result_of("shr.s32 %r2, -8, 40;") == -1U);
    CHECK(result_of("shr.u32 %r2, -8, 40;") == 0);
    CHECK(result_of("mul.hi.s32 %r2, -2, 0x7fffffff;") == -1U);
    CHECK(result_of("mul.wide.u32 %rd3, -1, 16; mov.b64 {%r3, %r2}, %rd3;") == 15);
    CHECK(result_of("cvt.s32.s8 %r2, 0x1f0;") == -16U);
    CHECK(result_of("bfe.s32 %r2, 0xe0, 4, 4;") == -2U);
    CHECK(result_of("bfi.b32 %r2, 5, 0xffff, 4, 4;") == 0xff5f);
    CHECK(result_of("prmt.b32 %r2, 0x03020100, 0x07060584, 0xc741;") == 0xff078401);
    CHECK(result_of("brev.b32 %r3, 8; bfind.shiftamt.u32 %r2, %r3;") == 3);
    // 1.5 · 2 + 0.25, rounded down; and 10¹⁰, which saturates.
    CHECK(result_of("fma.rn.ftz.f32 %f1, 0f3FC00000, 0f40000000, 0f3E800000; cvt.rmi.s32.f32 %r2, %f1;") == 3);
    CHECK(result_of("cvt.rzi.s32.f64 %r2, 0d4202A05F20000000;") == 0x7fffffff);
    CHECK(result_of("min.f32 %r2, 0f7FC00000, 0f3F800000;") == 0x3f800000);
    CHECK(result_of("setp.ltu.f32 %p1, 0f7FC00000, 0f00000000; selp.b32 %r2, 5, 6, %p1;") == 5);
    CHECK(result_of("setp.ne.f32 %p1, 0f7FC00000, 0f00000000; selp.b32 %r2, 5, 6, %p1;") == 6);
}

TEST_CASE("threads that part in loops and calls each get their own answer", "[ptx]") {
    const SmallKernel run(R"(
        mov.u32 %r2, 0; mov.u32 %r3, %r1;
        again: setp.eq.s32 %p1, %r3, 0;
        @%p1 bra done;
        { .param .b32 given; .param .b32 got;
          st.param.b32 [given], %r3; call.uni (got), square, (given); ld.param.b32 %r4, [got]; }
        add.s32 %r2, %r2, %r4; add.s32 %r3, %r3, -1;
        bra.uni again;
        done: st.global.u32 [%rd2], %r2;)",
                          {.blocks = 2, .threads = 45}, R"(
        .func (.param .b32 result) square(.param .b32 value) {
            .reg .b32 %r<3>;
            ld.param.b32 %r1, [value]; mul.lo.s32 %r2, %r1, %r1; st.param.b32 [result], %r2; ret;
        })");
    for (std::uint32_t n = 0; n < 90; ++n) CHECK(run.words[n] == n * (n + 1) * (2 * n + 1) / 6);
    CHECK(run.words[90] == 90);
    CHECK(run.races() == 0);
}

TEST_CASE("a warp sums by shuffles, and atomics add the warps up", "[ptx]") {
    std::string body = "mov.u32 %r2, %r1;";
    for (int step = 16; step > 0; step /= 2)
        body += fmt::format("shfl.sync.down.b32 %r3|%p1, %r2, {}, 31, -1; add.s32 %r2, %r2, %r3;", step);
    const SmallKernel run(body + "setp.eq.s32 %p2, %laneid, 0; @%p2 red.global.add.u32 [%rd1], %r2;",
                          {.blocks = 2, .threads = 64});
    CHECK(run.words[0] == 127 * 128 / 2);
    CHECK(run.races() == 0);
}

TEST_CASE("a race is found unless the right barrier lies between the two threads", "[ptx]") {
    const Shape one_block{.threads = 64};
    const Shape two_blocks{.blocks = 2, .threads = 32, .is_cooperative = true};
    CHECK(SmallKernel(exchange(""), one_block).races() > 0);
    CHECK(SmallKernel(exchange("bar.sync 0;"), two_blocks).races() > 0);
    for (const auto& [barrier, shape] : {std::pair("bar.sync 0;", one_block), std::pair(kGridBarrier, two_blocks)}) {
        const SmallKernel run(exchange(barrier), shape);
        CHECK(run.races() == 0);
        CHECK(run.machine.profile.barriers == shape.blocks - 1);
        for (std::uint32_t i = 0; i < 64; ++i) CHECK(run.words[128 + i] == 2 * (i ^ 32U));
    }
    CHECK(SmallKernel("st.u32 [%rd1], %r1;", one_block).races() == 1);
    CHECK(SmallKernel("st.shared.u32 [tile], %r1;", one_block).races() == 1);
    CHECK(SmallKernel("ld.u32 %r2, [%rd1]; setp.eq.s32 %p1, %r1, 0; @%p1 st.u32 [%rd1], 7;", {.threads = 2}).races() == 1);
    CHECK(SmallKernel("st.u32 [%rd1], 7;", one_block).races() == 0);
}

TEST_CASE("a deadlock is an error", "[ptx]") {
    const std::string some_skip = "setp.lt.s32 %p1, %r1, 16; @%p1 bra past;";
    CHECK_THROWS_WITH(SmallKernel(some_skip + kGridBarrier + "past:", {.blocks = 2, .threads = 16, .is_cooperative = true}),
                      contains("deadlock"));
    CHECK_THROWS_WITH(SmallKernel(some_skip + "bar.warp.sync -1; past: bar.sync 0;", {.threads = 32}), contains("deadlock"));
    // The first thread waits for the last, which only a cooperative launch runs at the same time.
    const std::string waits = R"(
        setp.eq.s32 %p1, %r1, 1; @%p1 st.volatile.u32 [%rd1], 9;
        spin: ld.volatile.u32 %r2, [%rd1]; setp.eq.s32 %p2, %r2, 0; @%p2 bra spin;)";
    CHECK_THROWS_WITH(SmallKernel(waits, {.blocks = 2}), contains("deadlock"));
    CHECK(SmallKernel(waits, {.blocks = 2, .is_cooperative = true}).words[0] == 9);
}

TEST_CASE("a bad address and an unknown instruction are errors that say where", "[ptx]") {
    CHECK_THROWS_WITH(SmallKernel("ld.u32 %r2, [%rd2+1024];", {}),
                      contains("4 bytes at 1024 of an allocation of 1024, at PTX line 11 in small"));
    CHECK_THROWS_WITH(SmallKernel("ld.u32 %r2, [%rd2+-4];", {}), contains("bad address"));
    CHECK_THROWS_WITH(SmallKernel("st.v2.u32 [%rd2+4], {%r1, %r1};", {}), contains("misaligned"));
    CHECK_THROWS_WITH(SmallKernel("mov.u64 %rd3, 0; ld.u32 %r2, [%rd3];", {}), contains("not on the card"));
    CHECK_THROWS_WITH(SmallKernel("tanh.approx.f32 %f1, %f2;", {}), contains("line 11: unknown instruction 'tanh.approx.f32'"));
    CHECK_THROWS_WITH(SmallKernel("add.rz.f32 %f1, %f2, %f2;", {}), contains("unknown instruction 'add.rz.f32'"));
    CHECK_THROWS_WITH(SmallKernel("mov.u32 %r2, %clock;", {}), contains("'%clock' is not declared"));
}

TEST_CASE("the critical path is the longest thread's chain of latencies", "[ptx]") {
    const auto cycles = [](const std::string& body, int threads = 1) {
        return SmallKernel(body + "st.u32 [%rd2], %r2;", {.threads = threads}).cycles();
    };
    const std::string load = "ld.u32 %r2, [%rd2];";
    CHECK(cycles(load + "mul.f32 %r2, %r2, %r2;") == cycles(load) + 4);
    CHECK(cycles(load + "div.rn.f32 %r2, %r2, %r2;") == cycles(load) + 45);
    // Loads that do not depend on each other overlap. One that depends on another waits for it, and then hits the cache or
    // misses.
    CHECK(cycles("ld.u32 %r3, [%rd2+512];" + load) == cycles(load));
    CHECK(cycles(load + "cvt.u64.u32 %rd3, %r2; add.s64 %rd3, %rd3, %rd1; ld.u32 %r2, [%rd3+4];") == cycles(load) + 4 + 33);
    CHECK(cycles(load + "cvt.u64.u32 %rd3, %r2; add.s64 %rd3, %rd3, %rd1; ld.u32 %r2, [%rd3+32];") == cycles(load) + 4 + 220);
    CHECK(cycles(load, 200) == cycles(load));
}

} // namespace viper::ptx
