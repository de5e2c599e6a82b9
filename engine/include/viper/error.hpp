// The two ways that the engine fails.
#pragma once

#include <stdexcept>

namespace viper {

/// A scene, mesh or argument is wrong. The message names the file, the line and the cause where it can.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The simulation's numbers are no longer finite. Reset it, or restore a snapshot, before stepping again.
class BlowUpError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

} // namespace viper
