#include "propagation/vector_propagator.hpp"

#include <algorithm>

#include "forces/team_forces.hpp"
#include "propagation/pause.hpp"
#include "require.hpp"

namespace rarepath {
namespace {

/// Below this many atoms a thread, passing them between cores costs more than it saves.
constexpr std::size_t minAtomsPerThread = 256;

/// In kT, for each atom and step. At 300 K and 2 fs it is a quarter of the default of GROMACS.
constexpr double defaultDriftTolerance = 1e-6;
/// For a system at rest, kT is taken as this share of its strongest interaction.
constexpr double coldest = 1e-3;

/// Its noise is counter-based: the first two words of a cursor are the key, and the third counts.
class VectorPropagator final : public Propagator {
 public:
  VectorPropagator(const System& system, const Dynamics& dynamics, const CvDescription& cvs,
                   std::optional<std::size_t> tuned)
      : team_(tuned ? std::min(dynamics.threads, system.masses.size() / minAtomsPerThread) : 1),
        dynamics_(dynamics),
        schedule_(scheduleOf(dynamics.integrator)),
        kernels_(simd::kernelsNamed(dynamics.instructionSet)),
        masses_(system.masses),
        store_(system, team_.size()),
        forces_(system, tuned, store_, kernels_, team_),
        cvs_(system, cvs) {
    for (std::size_t rank = 0; rank < team_.size(); ++rank) {
      const simd::Share& share = store_.share(rank);
      normals_.emplace_back(simd::roundUp(3 * (share.end - share.begin), 4 * simd::maxWidth));
    }
  }

  [[nodiscard]] std::size_t frameSize() const override { return cvs_.frameSize(); }

  Propagation propagate(std::span<double> frames, const StopTable& table, Cursor& cursor,
                        const std::int32_t& cancel) override {
    requireToFit(frames, table, cursor);
    team_.startClock();
    double* frame = frames.data();
    if (!pause_.resumes(frame, cursor) && !start(frame, cursor)) return {Ending::BlewUp, 1};
    for (std::size_t count = 1;; ++count, frame += frameSize()) {
      cvs_.evaluate(frame);
      const std::uint32_t next = table.read(cursor.state, frame).state;
      team_.lap(Stage::Frames);
      if (next == StopTable::notANumber) return {Ending::BlewUp, count};
      if (!table.isOpen(next)) return {Ending::Stopped, count};
      if (count == frames.size() / frameSize()) {
        cursor.noise = noise_;
        pause_.at(frame, cursor);
        return {Ending::Full, count};
      }
      cursor.state = next;
      const bool finished = advance(cancel);
      if (!finished && isSet(cancel)) return {Ending::Cancelled, count};
      if (!finished || !storeFrame(frame + frameSize())) return {Ending::BlewUp, count + 1};
    }
  }

  void drawVelocities(std::span<const double> positions, std::span<double> velocities,
                      const VelocityUpdate& update, const NoiseState& noise) override {
    require(positions.size() == 3 * masses_.size() && velocities.size() == positions.size(),
            "positions and velocities need one number for each particle and dimension");
    pause_.forget();
    noise_ = noise;
    store_.setPositions(positions.data());
    store_.setVelocities(velocities.data());
    store_.clearForces();  // those of a blow-up would spoil even an update of no time
    for (std::size_t rank = 0; rank < team_.size(); ++rank) {
      updateVelocities(update, noise_[2], rank);
      kernels_.constrainVelocities(store_.state(), store_.share(rank));
    }
    store_.getVelocities(velocities.data());
  }

  void evaluateCvs(std::span<double> frames) override { cvs_.evaluateAll(frames); }

  Energies computeEnergies(std::span<const double> positions, std::span<double> forces) override {
    require(positions.size() == 3 * masses_.size() && forces.size() == positions.size(),
            "positions and forces need one number for each particle and dimension");
    pause_.forget();
    const StageSeconds ofDynamics = team_.seconds();
    Energies energies = forces_.computeAll(positions.data(), forces.data());
    team_.seconds() = ofDynamics;
    return energies;
  }

  [[nodiscard]] Profile profile() override {
    return {kernels_.name, team_.size(), team_.seconds()};
  }

 private:
  /// Returns whether the frame is finite.
  bool start(const double* frame, const Cursor& cursor) {
    const double* velocities = frame + 3 * masses_.size();
    double twiceKinetic = 0;
    double sum = 0;
    for (std::size_t atom = 0; atom < masses_.size(); ++atom) {
      twiceKinetic += masses_[atom] * dot(load<3>(velocities, atom), load<3>(velocities, atom));
      sum += dot(load<3>(frame, atom), {1, 1, 1});
    }
    const double kinetic = std::max(twiceKinetic / static_cast<double>(3 * masses_.size()),
                                    coldest * forces_.energyUnit());
    const double given = dynamics_.driftTolerance * schedule_.timestep;
    forces_.restart(
        given > 0 ? given : defaultDriftTolerance * (dynamics_.kT > 0 ? dynamics_.kT : kinetic));
    store_.setPositions(frame);
    store_.setVelocities(velocities);
    noise_ = cursor.noise;
    hasForces_ = false;
    return std::isfinite(sum + twiceKinetic);
  }

  /// Makes the steps of one frame. Returns false after a cancellation or a blow-up.
  bool advance(const std::int32_t& cancel) {
    bool finished = false;
    team_.run([&](const Team::Member& me) {
      const bool mine = makeSteps(me, cancel);
      if (me.rank() == 0) finished = mine;
    });
    noise_[2] += 2 * dynamics_.stepsPerFrame + 1;
    hasForces_ = true;
    return finished;
  }

  bool makeSteps(const Team::Member& me, const std::int32_t& cancel) {
    const simd::State state = store_.state();
    simd::Share& share = store_.share(me.rank());
    std::uint64_t draw = noise_[2];
    const auto update = [&](const VelocityUpdate& change) {
      updateVelocities(change, change.spread != 0 ? draw++ : draw, me.rank());
    };

    const auto updateForces = [&](std::size_t evaluation, bool stop) {
      if (!schedule_.pairBath) return forces_.update(me, stop, nullptr);
      const PairBath bath = schedule_.pairBath->at(noise_, evaluation);
      return forces_.update(me, stop, &bath);
    };

    if ((!hasForces_ || schedule_.pairBath) && !updateForces(0, false)) return false;
    const VelocityUpdate between = schedule_.between();
    for (std::size_t step = 0; step < dynamics_.stepsPerFrame; ++step) {
      schedule_.move(step == 0 ? schedule_.first : between, update,
                     [&](double time) { kernels_.drift(state, share, time); });
      me.lap(Stage::Update);
      if (!updateForces(step + 1, isSet(cancel))) return false;
    }
    update(schedule_.last);
    kernels_.constrainVelocities(state, share);
    me.lap(Stage::Update);
    return true;
  }

  void updateVelocities(const VelocityUpdate& update, std::uint64_t draw, std::size_t rank) {
    simd::Aligned<float>& normals = normals_[rank];
    if (update.spread != 0)
      kernels_.drawNormals(NoiseKey::of(noise_, draw, rank), normals.size(), normals.data());
    kernels_.updateVelocities(store_.state(), store_.share(rank), update, normals.data());
  }

  /// Returns whether all of it is finite.
  bool storeFrame(double* frame) const {
    const std::size_t coordinates = 3 * masses_.size();
    const double sum = store_.getPositions(frame) + store_.getVelocities(frame + coordinates);
    if (!schedule_.inertial)
      std::copy_n(frame + coordinates - frameSize(), coordinates, frame + coordinates);
    return std::isfinite(sum);
  }

  Team team_;
  Dynamics dynamics_;
  Schedule schedule_;
  const simd::Kernels& kernels_;
  std::vector<double> masses_;
  AtomStore store_;
  TeamForces forces_;
  CvProgram<3> cvs_;
  std::vector<simd::Aligned<float>> normals_;  // by thread
  NoiseState noise_{};
  bool hasForces_ = false;
  Pause pause_{6 * masses_.size()};
};

}  // namespace

std::unique_ptr<Propagator> createVectorPropagator(const System& system, const Dynamics& dynamics,
                                                   const CvDescription& cvs,
                                                   std::optional<std::size_t> tuned) {
  return std::make_unique<VectorPropagator>(system, dynamics, cvs, tuned);
}

}  // namespace rarepath
