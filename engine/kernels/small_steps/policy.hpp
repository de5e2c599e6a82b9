// The thresholds of the small-step solver. docs/model.md gives the method.
//
// A pill's hardness is (its highest angular frequency × the step)². An explicit step is stable while that is under 4.
#pragma once

namespace viper::kernels::small {

// How many steps a frame takes.

/// In any frame. Contact needs this many, however soft the bodies are.
inline constexpr int kLeastSteps = 8;
/// A longer frame takes more, so that a step lasts no longer than this, s; but no more than the next for that reason.
inline constexpr float kLongestStep = 1.0F / 480;
inline constexpr int kMostStepsForContact = 32;
/// `auto` gives the direct solver any body that needs more than these. For a tree, that is about where it becomes the quicker.
inline constexpr int kMostStepsForTree = 32;
/// Ties that close loops cost the direct solver a sparse factorisation, which is dearer by far.
inline constexpr int kMostStepsForNet = 512;
/// The same limit under `small_steps`.
inline constexpr int kMostSteps = 512;
/// A blow strains a body by its speed over the speed of sound, √(E/ρ). `auto` gives the direct solver any body in which that is
/// under this, m/s, since a fall of two metres would crush it flat.
inline constexpr double kLeastSoundSpeed = 6;
/// Pairs are picked, and their geometry renewed, this many times in a frame of kLeastSteps.
inline constexpr int kRenewals = 3;

// Stability.

/// The hardness at rest that decides a body's steps. The rest of the range is left for viscosity and deformation.
inline constexpr float kMostRestHardness = 1.4F;
/// Bending and twist that are harder than this get inertia against the turning of one node relative to the next.
inline constexpr float kMostBendHardness = 0.5F;
/// The same for the radius, which gets plain inertia.
inline constexpr float kMostScaleHardness = 0.7F;
/// Viscosity may bring a pill at rest up to the first. A deformed pill is softened so as to stay under the second.
inline constexpr float kMostViscousHardness = 2.6F;
inline constexpr float kMostHardness = 3.3F;
/// The least viscosity, in steps per unit of hardness. It calms the vibration of single pills, which no step resolves.
inline constexpr float kLeastViscosity = 0.15F;
/// No radius is pressed below this share of itself.
inline constexpr float kLeastScale = 0.1F;
/// No node turns by more than this in a step, rad. Faster, its rows would be aliased, and could not slow it again.
inline constexpr float kMostTurn = 1;
/// The same where there are ties. Friction spins a taut cord about its axis, and past this the spin feeds itself.
inline constexpr float kMostTiedTurn = 0.2F;

// The search.

/// A pair is a contact if its gap is under this share of the smaller radius, plus how far it closes before the next renewal,
/// plus this share of its relative motion.
inline constexpr float kReachPerRadius = 0.12F;
inline constexpr float kReachPerMotion = 0.2F;
/// The room that an envelope leaves around a pill at rest, in radii, and the renewals for which it follows a moving one.
inline constexpr float kEnvelopeSlack = 0.2F;
inline constexpr float kEnvelopeRenewals = 3;
/// A pill that moves by more than this between renewals, in radii, is searched round at each.
inline constexpr float kBriefMotion = 0.35F;
/// A renewal is skipped while no pill would have moved by this much since the last, in radii: at the end of a frame, and within
/// one.
inline constexpr float kStaleMotion = 0.1F;
inline constexpr float kStaleMotionWithin = 0.35F;
/// A contact keeps its geometry until its two pills have moved by this much together, in radii.
inline constexpr float kStaleContact = 0.25F;

// Contact.

/// An overlap up to this, in radii, is left alone, which lets a contact come to rest.
inline constexpr float kSlop = 0.015F;
/// The same against scenery, which does not give.
inline constexpr float kScenerySlop = 0.003F;
/// The share of the rest that is undone in a step, and what each radius of depth adds to that share.
inline constexpr float kRecovery = 0.01F;
inline constexpr float kRecoveryPerDepth = 0.2F;
inline constexpr float kMostRecovery = 0.2F;
/// The share of a gap that a loaded contact may close in a step, for each radius of it.
inline constexpr float kClosingPerGap = 2;
/// At one renewal, a loaded contact moves along its pills by at most this many radii, plus so many times their relative motion.
inline constexpr float kMostGlide = 0.0015F;
inline constexpr float kGlidePerMotion = 2;
/// A node is shared among its contacts as if it had at least this many, since one may close before it is counted.
inline constexpr float kLeastSharing = 0.8F;
/// A loaded contact that is about to be deeper than this, in radii, is pinched, and so are the contacts round its lighter side.
inline constexpr float kPinchedDepth = 0.15F;
/// The further sweeps that pinched contacts get in each step.
inline constexpr int kPinchRounds = 5;
/// The share of its change that such a sweep takes, which leaves a margin for what the splitting of masses misses.
inline constexpr float kPinchShare = 0.8F;
/// At the end of a frame, an overlap past the first, in radii, is moved back towards the second, in so many rounds.
inline constexpr float kSunkDepth = 0.24F;
inline constexpr float kPartedDepth = 0.18F;
inline constexpr int kPartingRounds = 4;
/// One that is still this deep gets further stages, up to so many in all.
inline constexpr float kWedgedDepth = 0.5F;
inline constexpr int kPartingStages = 5;
/// The share of an exact tie's gap that is closed in a step.
inline constexpr float kTieRecovery = 0.2F;

} // namespace viper::kernels::small
