#pragma once

#include <memory>
#include <span>

#include "cv/cv_program.hpp"
#include "forces/force_field.hpp"
#include "integrators/integrators.hpp"
#include "propagation/stop_table.hpp"
#include "system.hpp"

namespace rarepath {

struct Dynamics {
  Integrator integrator = VelocityVerlet(0);
  std::size_t stepsPerFrame = 1;
  std::size_t threads = 1;
};

/// All that a trajectory needs besides its last frame to go on, bit for bit, in a later call.
struct Cursor {
  NoiseState noise{};
  std::uint32_t state = 0;  // of the stop table, before it reads that frame
};

/// lib/engines/addon.ts has the same numbers.
enum class Ending : std::uint8_t { Stopped = 0, Full = 1, BlewUp = 2, Cancelled = 3 };

struct Propagation {
  Ending ending;
  std::size_t frames;  // with the first; after a blow-up the last one is not usable
};

/// The dynamics of one system. It carries nothing from call to call that could change a result.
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

  /// Fills in the CVs of each row.
  virtual void evaluateCvs(std::span<double> frames) = 0;

  virtual Energies computeEnergies(std::span<const double> positions, std::span<double> forces) = 0;
};

}  // namespace rarepath
