#include "platform/system.hpp"

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <sstream>
#include <utility>

#if defined(_WIN32)
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include <io.h>
#include <psapi.h>
#else
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace viper::platform {
namespace {

namespace fs = std::filesystem;

volatile std::sig_atomic_t was_interrupted = 0;

void on_interrupt(int signal) {
    // `timeout` sends its signal twice, so twice is not yet a demand to stop at once.
    if (signal == SIGINT && was_interrupted >= 2) std::_Exit(128 + SIGINT);
    was_interrupted = was_interrupted + 1;
}

std::string variable(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

std::optional<fs::path> search_path(const std::string& name, char separator) {
    std::istringstream folders(variable("PATH"));
    for (std::string folder; std::getline(folders, folder, separator);) {
        std::error_code ignored;
        if (!folder.empty() && fs::is_regular_file(fs::path(folder) / name, ignored)) return fs::path(folder) / name;
    }
    return std::nullopt;
}

} // namespace

bool interrupted() { return was_interrupted != 0; }

void catch_interrupts() {
    std::signal(SIGINT, on_interrupt);
    std::signal(SIGTERM, on_interrupt);
#ifdef SIGHUP
    // Under nohup it stays ignored.
    if (std::signal(SIGHUP, on_interrupt) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);
#endif
}

void survive_file_size_limit() {
#ifdef SIGXFSZ
    std::signal(SIGXFSZ, SIG_IGN);
#endif
}

ChildProcess::~ChildProcess() { finish(); }

void keep_freed_memory() {
#ifdef __GLIBC__
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
#endif
}

#if defined(_WIN32)

fs::path executable_path() {
    std::wstring path(32768, L'\0');
    path.resize(GetModuleFileNameW(nullptr, path.data(), static_cast<DWORD>(path.size())));
    return path;
}

fs::path config_folder() { return fs::path(variable("APPDATA")) / "viper"; }
fs::path font_folder() { return fs::path(variable("WINDIR")) / "Fonts"; }
std::optional<fs::path> find_program(const std::string& name) { return search_path(name + ".exe", ';'); }
bool has_display() { return true; }
int process_number() { return static_cast<int>(GetCurrentProcessId()); }

bool is_running(int process) {
    const HANDLE handle = OpenProcess(SYNCHRONIZE, FALSE, static_cast<DWORD>(process));
    const bool runs = handle != nullptr && WaitForSingleObject(handle, 0) == WAIT_TIMEOUT;
    if (handle != nullptr) CloseHandle(handle);
    return runs;
}

bool error_stream_is_terminal() { return _isatty(2) != 0; }

static PROCESS_MEMORY_COUNTERS memory_counters() {
    PROCESS_MEMORY_COUNTERS counters{};
    GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters);
    return counters;
}

std::size_t peak_memory_bytes() { return memory_counters().PeakWorkingSetSize; }
std::size_t resident_memory_bytes() { return memory_counters().WorkingSetSize; }

struct ChildProcess::Handles {
    HANDLE process = nullptr;
    HANDLE input = nullptr;
};

ChildProcess::ChildProcess(const fs::path& program, const std::vector<std::string>& arguments, const fs::path& log)
    : handles_(std::make_unique<Handles>()) {
    // No argument here ends in a backslash or holds a quote, which Windows forbids in a file's name.
    std::wstring command = L'"' + program.wstring() + L'"';
    for (const std::string& argument : arguments) command += L" \"" + fs::path(argument).wstring() + L'"';
    SECURITY_ATTRIBUTES inherited{sizeof inherited, nullptr, TRUE};
    STARTUPINFOW start{};
    start.cb = sizeof start;
    start.dwFlags = STARTF_USESTDHANDLES;
    CreatePipe(&start.hStdInput, &handles_->input, &inherited, 0);
    SetHandleInformation(handles_->input, HANDLE_FLAG_INHERIT, 0);
    start.hStdOutput = start.hStdError =
        CreateFileW(log.c_str(), GENERIC_WRITE, FILE_SHARE_READ, &inherited, CREATE_ALWAYS, 0, nullptr);
    PROCESS_INFORMATION started{};
    const BOOL ok = CreateProcessW(program.c_str(), command.data(), nullptr, nullptr, TRUE, CREATE_NEW_PROCESS_GROUP, nullptr,
                                   nullptr, &start, &started);
    CloseHandle(start.hStdInput);
    CloseHandle(start.hStdError);
    if (!ok) {
        CloseHandle(handles_->input);
        throw std::runtime_error(program.string() + " could not be started");
    }
    CloseHandle(started.hThread);
    handles_->process = started.hProcess;
}

bool ChildProcess::write(std::span<const std::uint8_t> bytes) {
    DWORD written = 0;
    return WriteFile(handles_->input, bytes.data(), static_cast<DWORD>(bytes.size()), &written, nullptr) &&
           written == bytes.size();
}

bool ChildProcess::finish() {
    if (!succeeded_) {
        CloseHandle(handles_->input);
        WaitForSingleObject(handles_->process, INFINITE);
        DWORD status = 1;
        GetExitCodeProcess(handles_->process, &status);
        CloseHandle(handles_->process);
        succeeded_ = status == 0;
    }
    return *succeeded_;
}

#else

fs::path executable_path() { return fs::read_symlink("/proc/self/exe"); }

fs::path config_folder() {
    const std::string chosen = variable("XDG_CONFIG_HOME");
    return (chosen.empty() ? fs::path(variable("HOME")) / ".config" : fs::path(chosen)) / "viper";
}

fs::path font_folder() { return "/usr/share/fonts"; }
std::optional<fs::path> find_program(const std::string& name) { return search_path(name, ':'); }
bool has_display() { return !variable("DISPLAY").empty() || !variable("WAYLAND_DISPLAY").empty(); }
int process_number() { return getpid(); }
bool is_running(int process) { return process > 0 && kill(process, 0) == 0; }
bool error_stream_is_terminal() { return isatty(STDERR_FILENO) != 0; }

std::size_t peak_memory_bytes() {
    // getrusage would count the peak of whatever program started this one.
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != "VmHWM:") {}
    std::size_t kilobytes = 0;
    status >> kilobytes;
    return kilobytes * 1024;
}

std::size_t resident_memory_bytes() {
    std::size_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}

struct ChildProcess::Handles {
    pid_t process = 0;
    int input = -1;
};

ChildProcess::ChildProcess(const fs::path& program, const std::vector<std::string>& arguments, const fs::path& log)
    : handles_(std::make_unique<Handles>()) {
    // A child that dies, or a file that may grow no more, must be an error to report and not the end of this program.
    std::signal(SIGPIPE, SIG_IGN);
    survive_file_size_limit();
    int ends[2] = {-1, -1};
    if (pipe2(ends, O_CLOEXEC) != 0) throw std::runtime_error(std::string("no pipe could be made: ") + std::strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

    std::vector<char*> words{const_cast<char*>(program.c_str())};
    for (const std::string& argument : arguments) words.push_back(const_cast<char*>(argument.c_str()));
    words.push_back(nullptr);
    const int error = posix_spawn(&handles_->process, program.c_str(), &actions, &attributes, words.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    close(ends[0]);
    if (error != 0) {
        close(ends[1]);
        throw std::runtime_error(program.string() + " could not be started: " + std::strerror(error));
    }
    handles_->input = ends[1];
}

bool ChildProcess::write(std::span<const std::uint8_t> bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(handles_->input, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) return false;
        bytes = bytes.subspan(written < 0 ? 0 : written);
    }
    return true;
}

bool ChildProcess::finish() {
    if (!succeeded_) {
        close(std::exchange(handles_->input, -1));
        int status = 1;
        while (waitpid(handles_->process, &status, 0) < 0 && errno == EINTR) {}
        succeeded_ = status == 0;
    }
    return *succeeded_;
}

#endif

} // namespace viper::platform
