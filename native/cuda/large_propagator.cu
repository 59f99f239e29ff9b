#include <algorithm>
#include <numeric>

#include "cuda/frame_reader.hpp"
#include "cuda/large_forces.hpp"
#include "cuda/large_propagator.hpp"
#include "cuda/motion.hpp"
#include "propagation/pause.hpp"

namespace rarepath::cuda {
namespace {

struct MakeBodiesWhole {
  Motion<3> motion;
  Box<3> box;
  double* frame;

  __device__ void operator()(std::size_t body) const { motion.makeWhole(body, box, frame); }
};

struct MoveBodies {
  Motion<3> motion;
  Clock clock;
  FixedForces forces;
  double* frame;

  __device__ void operator()(std::size_t body) const { motion.move(body, clock, forces, frame); }
};

struct FinishBodies : MoveBodies {
  __device__ void operator()(std::size_t body) const {
    if (!motion.finish(body, clock, forces, frame)) haltWith(forces.halt, Halt::BlewUp);
  }
};

/// A frame on its way to the host.
struct Parcel {
  explicit Parcel(std::size_t frameSize) : frame(frameSize) {}

  Pinned<double> frame;
  Pinned<std::uint32_t> halt{1};
  Event arrival;
};

/// The host launches the steps of the next frame before it looks at the last, so the device never
/// waits for it. If the last one has stopped the trajectory, those launches do nothing.
class LargePropagator final : public DevicePropagator {
 public:
  LargePropagator(const System& system, const Dynamics& dynamics, const CvDescription& cvs,
                  int device)
      : stream_(device),
        tables_(stream_.tables()),
        onHost_(system, cvs),
        box_(system.lattice),
        stepsPerFrame_(dynamics.stepsPerFrame),
        bath_(scheduleOf(dynamics.integrator).pairBath),
        motion_(system, dynamics, tables_),
        forces_(system, dynamics, stream_),
        reader_(system, cvs, stream_),
        frame_(onHost_.frameSize()),
        parcels_{Parcel(frame_.size()), Parcel(frame_.size())},
        pause_(2 * motion_.coordinates()) {}

  [[nodiscard]] std::size_t frameSize() const override { return frame_.size(); }

  Propagation propagate(std::span<double> frames, const StopTable& table, Cursor& cursor,
                        const std::int32_t& cancel) override {
    requireToFit(frames, table, cursor);
    double* row = frames.data();
    if (!pause_.resumes(row, cursor)) hasForces_ = false;
    if (!std::isfinite(std::reduce(row, row + 2 * motion_.coordinates())))
      return {Ending::BlewUp, 1};
    stream_.select();
    stream_.resume();
    stream_.upload(row, frame_.span());
    reader_.start(table, cursor.state);
    clock_ = {cursor.noise, 0};
    send(parcels_[1]);
    for (std::size_t count = 1;; ++count, row += frameSize()) {
      const bool isLast = count == frames.size() / frameSize();
      const bool isCancelled = !isLast && !advance(parcels_[(count + 1) % 2], cancel);
      const Halt halt = receive(parcels_[count % 2], row);
      if (halt != Halt::None) return {endingOf(halt), count};
      if (isCancelled) return {Ending::Cancelled, count};
      if (!isLast) continue;
      cursor = {clock_.noise, stream_.fetch(reader_.states())[0].before};
      pause_.at(row, cursor);
      return {Ending::Full, count};
    }
  }

  void evaluateCvs(std::span<double> frames) override { onHost_.evaluateAll(frames); }

  Energies computeEnergies(std::span<const double> positions, std::span<double> forces) override {
    require(positions.size() == motion_.coordinates() && forces.size() == positions.size(),
            "positions and forces need one number for each particle and dimension");
    pause_.forget();
    stream_.select();
    stream_.upload(positions.data(), frame_.span().first(positions.size()));
    return forces_.computeAll(frame_.data(), forces);
  }

 private:
  /// Launches all for the next frame. Returns false after a cancellation.
  bool advance(Parcel& parcel, const std::int32_t& cancel) {
    const bool isFirst = !std::exchange(hasForces_, true);
    if (isFirst)
      launchEach(stream_, motion_.bodies(), MakeBodiesWhole{motion_, box_, frame_.data()});
    if (isFirst || bath_) updateForces(0, isFirst);
    const auto step = [&] { return MoveBodies{motion_, clock_, forces_.forces(), frame_.data()}; };
    for (; clock_.step < stepsPerFrame_; ++clock_.step) {
      if (isSet(cancel)) return false;
      launchEach(stream_, motion_.bodies(), step());
      updateForces(clock_.step + 1, false);
    }
    launchEach(stream_, motion_.bodies(), FinishBodies{step()});
    clock_.nextFrame();
    send(parcel);
    return true;
  }

  void updateForces(std::uint64_t evaluation, bool isFirst) {
    if (!bath_) return forces_.update(frame_.data(), isFirst, nullptr);
    const PairBath bath = bath_->at(clock_.noise, evaluation);
    forces_.update(frame_.data(), isFirst, &bath);
  }

  void send(Parcel& parcel) {
    reader_.read(frame_.data());
    stream_.startDownload(frame_.span(), parcel.frame);
    stream_.startDownload(std::span(stream_.halt(), 1), parcel.halt);
    parcel.arrival.record(stream_);
  }

  static Halt receive(Parcel& parcel, double* row) {
    parcel.arrival.wait();
    std::copy_n(parcel.frame.data(), parcel.frame.size(), row);
    return static_cast<Halt>(*parcel.halt.data());
  }

  Stream stream_;
  Tables tables_;
  CvProgram<3> onHost_;
  Box<3> box_;
  std::size_t stepsPerFrame_;
  std::optional<PairBath> bath_;
  Motion<3> motion_;
  LargeForces forces_;
  FrameReader reader_;
  Buffer<double> frame_;  // the state, laid out as a row
  std::array<Parcel, 2> parcels_;
  Pause pause_;
  Clock clock_{};
  bool hasForces_ = false;
};

}  // namespace

std::unique_ptr<DevicePropagator> createLargePropagator(const System& system,
                                                        const Dynamics& dynamics,
                                                        const CvDescription& cvs, int device) {
  return std::make_unique<LargePropagator>(system, dynamics, cvs, device);
}

}  // namespace rarepath::cuda
