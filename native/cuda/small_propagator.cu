#include <algorithm>

#include "cuda/shot_kernel.hpp"
#include "cuda/small_propagator.hpp"

namespace rarepath::cuda {
namespace {

/// The particles, items and pairs that a thread goes through in one launch. That is meant to take
/// well under a second, so that a cancellation is seen and the watchdog of a display does not
/// strike.
constexpr std::size_t workPerLaunch = 50'000;
/// More shots than this take their turns, so each gets less.
constexpr std::size_t shotsAtOnce = 8192;

template <std::size_t D>
class SmallPropagator final : public DevicePropagator {
 public:
  SmallPropagator(const System& system, const Dynamics& dynamics, const CvDescription& cvs,
                  int device)
      : stream_(device),
        tables_(stream_.tables()),
        system_{{system, dynamics, tables_}, {system, cvs, tables_}, {}, dynamics.stepsPerFrame, 0},
        onHost_(system, cvs),
        uniform_(uniformPartsOf(system)) {
    const std::vector<PlainTerm> terms = plainTermsOf(system, tables_);
    system_.terms = tables_.keep(terms);
    std::size_t workSize = system_.cvs.workSize();
    std::size_t cost =
        system.masses.size() + 10 * system.constraints.size() + workSize / dynamics.stepsPerFrame;
    for (const PlainTerm& term : terms) {
      workSize = std::max(workSize, term.workSize);
      cost +=
          term.count * (1 + term.workSize +
                        (std::holds_alternative<AllPairItems>(term.items) ? term.count / 2 : 0));
    }
    system_.workSize = frameSize() + system_.motion.coordinates() + workSize;
    stepsPerLaunch_ = partsOf(workPerLaunch, cost);
  }

  [[nodiscard]] std::size_t frameSize() const override { return onHost_.frameSize(); }

  Propagation propagate(std::span<double> frames, const StopTable& table, Cursor& cursor,
                        const std::int32_t& cancel) override {
    require(frames.size() >= frameSize(), "there is no room for the first frame");
    const auto maxFrames =
        static_cast<std::uint32_t>(std::min<std::size_t>(frames.size() / frameSize(), UINT32_MAX));
    Shot shot{cursor};
    std::vector<double> row(frames.data(), frames.data() + frameSize());
    run({{&shot, 1}, row, maxFrames, frames.first(maxFrames * frameSize()), 0}, table, cancel);
    stream_.download(trace_.span().first(shot.frames * frameSize()), frames.data());
    cursor = shot.cursor;
    return {shot.ending, shot.frames};
  }

  void shoot(const Batch& batch, const StopTable& table, const std::int32_t& cancel) override {
    require(batch.rows.size() == batch.shots.size() * frameSize() && batch.maxFrames > 0 &&
                batch.firstTraced <= frameSize(),
            "a batch needs a frame for each shot");
    const auto count = [](auto number) {
      return static_cast<double>(number);
    };  // which cannot overflow
    require(batch.trace.empty() ||
                count(batch.trace.size()) == count(batch.shots.size()) * batch.maxFrames *
                                                 count(frameSize() - batch.firstTraced),
            "the trace does not fit the batch");
    stream_.select();
    stream_.clear(trace_.atLeast(batch.trace.size()));
    run(batch, table, cancel);
    stream_.download(trace_.span().first(batch.trace.size()), batch.trace.data());
  }

  void evaluateCvs(std::span<double> frames) override { onHost_.evaluateAll(frames); }

  Energies computeEnergies(std::span<const double> positions, std::span<double> forces) override {
    const std::size_t size = system_.motion.coordinates();
    require(positions.size() == size && forces.size() == size,
            "positions and forces need one number for each particle and dimension");
    stream_.select();
    const std::span<double> work = work_.atLeast(system_.workSize);
    const std::span<EnergySums> sums = sums_.atLeast(uniform_.size());
    stream_.upload(positions.data(), work.first(size));
    stream_.upload(uniform_.data(), sums);
    launchEach(stream_, 1, EvaluateSmallSystem<D>{system_, work.data(), sums.data()});
    stream_.download(work.subspan(size, size), forces.data());
    return Energies::of(stream_.fetch(sums));
  }

 private:
  /// It leaves the trace on the device.
  void run(const Batch& batch, const StopTable& table, const std::int32_t& cancel) {
    std::vector<ShotState> states;
    for (const Shot& shot : batch.shots) {
      require(table.accepts(frameSize(), shot.cursor.state),
              "the stop table does not fit these frames");
      states.push_back(
          {{shot.cursor.noise, 0}, {shot.cursor.state, shot.cursor.state}, 0, Ending::Full, false});
    }
    stream_.select();
    const std::span<ShotState> shots = shots_.atLeast(states.size());
    const std::span<double> rows = rows_.atLeast(batch.rows.size());
    stream_.upload(states.data(), shots);
    stream_.upload(batch.rows.data(), rows);
    const bool isLarge = system_.workSize > AdvanceShots<D>::ownWorkSize;
    const AdvanceShots<D> kernel{
        system_,
        rules_.of(table, stream_),
        shots.data(),
        rows.data(),
        work_.atLeast(isLarge ? states.size() * system_.workSize : 0).data(),
        batch.trace.empty() ? nullptr : trace_.atLeast(batch.trace.size()).data(),
        batch.firstTraced,
        batch.maxFrames,
        partsOf(stepsPerLaunch_, 1 + states.size() / shotsAtOnce),
        unfinished_.data()};
    for (bool goesOn = true; goesOn && !isSet(cancel);) {
      stream_.clear(unfinished_.span());
      launchEach(stream_, states.size(), kernel);
      goesOn = stream_.fetch(unfinished_.span())[0] > 0;
    }
    stream_.download(rows, batch.rows.data());
    states = stream_.fetch(shots);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const ShotState& state = states[i];
      batch.shots[i] = {{state.clock.noise, state.table.before},
                        state.hasEnded ? state.ending : Ending::Cancelled,
                        state.frames};
    }
  }

  Stream stream_;
  Tables tables_;
  SmallSystem<D> system_;
  CvProgram<D> onHost_;
  std::vector<EnergySums> uniform_;
  std::size_t stepsPerLaunch_ = 1;
  StopRuleCache rules_;
  Buffer<ShotState> shots_;
  Buffer<double> rows_;
  Buffer<double> work_;
  Buffer<double> trace_;
  Buffer<EnergySums> sums_;
  Buffer<std::uint32_t> unfinished_{1};
};

}  // namespace

std::unique_ptr<DevicePropagator> createSmallPropagator(const System& system,
                                                        const Dynamics& dynamics,
                                                        const CvDescription& cvs, int device) {
  switch (system.dimensions) {
    case 1: return std::make_unique<SmallPropagator<1>>(system, dynamics, cvs, device);
    case 2: return std::make_unique<SmallPropagator<2>>(system, dynamics, cvs, device);
    default: return std::make_unique<SmallPropagator<3>>(system, dynamics, cvs, device);
  }
}

}  // namespace rarepath::cuda
