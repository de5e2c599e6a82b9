// What the host works out for the small-step solver, whatever the step.
#pragma once

namespace viper::kernels::small {

/// Bounds for a node and the pill that ends there.
template <class T> struct Rigidity {
    T squared_frequency; ///< The highest of stretch and shear, 1/s².
    T turning_inertia;   ///< The reduced moment of inertia of the pill's two ends.
    T scale_stiffness;   ///< Of all that acts on the node's scale, but for the volume.
};

} // namespace viper::kernels::small
