#pragma once

#include <memory>
#include <span>
#include <string>

#include "cv/cv_program.hpp"
#include "forces/force_field.hpp"
#include "integrators/integrators.hpp"
#include "propagation/stop_table.hpp"
#include "require.hpp"
#include "system.hpp"
#include "threads/team.hpp"

namespace rarepath {

struct Dynamics {
  Integrator integrator = VelocityVerlet(0);
  std::size_t stepsPerFrame = 1;
  std::size_t threads = 1;
  bool doublePrecision = false;  // even for a large system
  double kT = 0;                 // or 0, if there is no temperature
  double driftTolerance = 0;     // of pair lists: energy for each atom and time; 0 for the default
  std::string instructionSet{};  // empty for the fastest
};

/// Throws unless it suits the system.
void validateDynamics(const System& system, const Dynamics& dynamics);

/// How the dynamics so far was computed. Without an instruction set it was by plain loops, which
/// are not timed.
struct Profile {
  std::string_view instructionSet;
  std::size_t threads = 0;
  StageSeconds seconds{};
};

/// All that a trajectory needs besides its last frame to go on, bit for bit, in a later call.
struct Cursor {
  NoiseState noise{};
  std::uint32_t state = 0;  // of the stop table, before it reads that frame
};

/// Of a flag that another thread sets.
inline bool isSet(const std::int32_t& flag) {
  return __atomic_load_n(&flag, __ATOMIC_RELAXED) != 0;
}

/// lib/engines/addon.ts has the same numbers.
enum class Ending : std::uint8_t { Stopped = 0, Full = 1, BlewUp = 2, Cancelled = 3 };

struct Propagation {
  Ending ending;
  std::size_t frames;  // with the first; after a blow-up the last one is not usable
};

/// The dynamics of one system. A trajectory depends only on its first frame and its cursor, whether
/// it is made in one call or in several that follow each other.
class Propagator {
 public:
  static std::unique_ptr<Propagator> create(const System& system, const Dynamics& dynamics,
                                            const CvDescription& cvs);

  Propagator() = default;
  Propagator(const Propagator&) = delete;
  Propagator(Propagator&&) = delete;
  Propagator& operator=(const Propagator&) = delete;
  Propagator& operator=(Propagator&&) = delete;
  virtual ~Propagator() = default;

  [[nodiscard]] virtual std::size_t frameSize() const = 0;

  /// Integrates from the positions and velocities in the first row of `frames` and fills the rows,
  /// until the table stops or the rows run out. Another thread cancels by making `cancel` nonzero.
  virtual Propagation propagate(std::span<double> frames, const StopTable& table, Cursor& cursor,
                                const std::int32_t& cancel) = 0;

  /// Applies an update without forces to `velocities`, and projects them onto the constraints.
  /// Only the vector kernels do it.
  virtual void drawVelocities(std::span<const double> /*positions*/,
                              std::span<double> /*velocities*/, const VelocityUpdate& /*update*/,
                              const NoiseState& /*noise*/) {
    require(false, "the plain loops draw no velocities");
  }

  /// Fills in the CVs of each row.
  virtual void evaluateCvs(std::span<double> frames) = 0;

  virtual Energies computeEnergies(std::span<const double> positions, std::span<double> forces) = 0;

  [[nodiscard]] virtual Profile profile() { return {}; }

 protected:
  void requireToFit(std::span<const double> frames, const StopTable& table,
                    const Cursor& cursor) const {
    require(frames.size() >= frameSize(), "there is no room for the first frame");
    require(table.accepts(frameSize(), cursor.state), "the stop table does not fit these frames");
  }
};

}  // namespace rarepath
