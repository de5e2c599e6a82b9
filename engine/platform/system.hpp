// Every call into the operating system, for POSIX and for Windows.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace viper::platform {

std::filesystem::path executable_path();
/// Where this user's settings for the program belong. It may not exist yet.
std::filesystem::path config_folder();
std::filesystem::path font_folder();
std::optional<std::filesystem::path> find_program(const std::string& name);
bool has_display();
bool error_stream_is_terminal();

int process_number();
bool is_running(int process);

std::size_t peak_memory_bytes();
/// Has the heap keep what is freed. A software renderer frees and takes tens of megabytes in every frame.
void keep_freed_memory();
std::size_t resident_memory_bytes();

/// From now on Ctrl-C only sets a flag, so that the work in hand can be saved. A third ends the program.
void catch_interrupts();
bool interrupted();
/// Makes a write past the limit on a file's size fail as on a full disk, where it would otherwise end the program.
void survive_file_size_limit();

/// A program started without a shell, fed through its standard input. Ctrl-C does not reach it.
class ChildProcess {
public:
    /// Its messages go to a file. Throws if it cannot be started.
    ChildProcess(const std::filesystem::path& program, const std::vector<std::string>& arguments,
                 const std::filesystem::path& log);
    ChildProcess(const ChildProcess&) = delete;
    ChildProcess& operator=(const ChildProcess&) = delete;
    ~ChildProcess();

    /// False once it has stopped reading.
    bool write(std::span<const std::uint8_t> bytes);
    /// Closes its input and waits. True if it succeeded.
    bool finish();

private:
    struct Handles;
    std::unique_ptr<Handles> handles_;
    std::optional<bool> succeeded_;
};

} // namespace viper::platform
