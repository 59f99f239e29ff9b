// The CUDA back end, as the rest of the program sees it.
#pragma once

#include <optional>
#include <string>

#include "propagation/propagator.hpp"

namespace rarepath::cuda {

struct Device {
  std::string name;
  std::string capability;
  std::size_t memory;  // in bytes
};

/// Throws, with the reason, if there is none.
std::vector<Device> devices();

/// Has the driver load the kernels for a device, which it may have to compile from PTX. Gives its
/// words if it cannot.
std::optional<std::string> loadKernels(int device);

std::string toolkitVersion();
bool hasCufft();

/// Why no kernel can take a system, if that is so. It needs no device.
std::optional<std::string> refusalOf(const System& system, const Dynamics& dynamics);

struct Shot {
  Cursor cursor;
  Ending ending = Ending::Full;
  std::uint32_t frames = 0;  // as in `Propagation`
};

/// Trajectories that do not depend on each other.
struct Batch {
  std::span<Shot> shots;
  std::span<double> rows;  // a frame for each shot: the first, and afterwards the last
  std::uint32_t maxFrames;
  /// Empty, or [shot][maxFrames][the slots of a frame from `firstTraced` on].
  std::span<double> trace;
  std::size_t firstTraced;
};

/// Its noise is keyed by particle and step, so it does not follow that of the CPU.
class DevicePropagator : public Propagator {
 public:
  static std::unique_ptr<DevicePropagator> create(const System& system, const Dynamics& dynamics,
                                                  const CvDescription& cvs, int device);

  /// Each shot comes out as it would from `propagate`. Only small systems do it.
  virtual void shoot(const Batch& /*batch*/, const StopTable& /*table*/,
                     const std::int32_t& /*cancel*/) {
    require(false, "only small systems run in batches");
  }
};

}  // namespace rarepath::cuda
