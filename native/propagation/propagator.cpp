#include "propagation/propagator.hpp"

#include <algorithm>
#include <optional>
#include <tuple>

#include "forces/tuned_term.hpp"
#include "propagation/trajectory_loop.hpp"
#include "propagation/vector_propagator.hpp"
#include "require.hpp"

namespace rarepath {
namespace {

/// The fields on a single particle, sorted by kind so that no step has to ask what each one is.
template <class Variant>
class SortedFields;

template <class... Kinds>
class SortedFields<std::variant<Kinds...>> {
 public:
  explicit SortedFields(const System& system) {
    for (const Term& term : system.terms) {
      const auto* external = std::get_if<FieldTerm>(&term);
      for (std::size_t i = 0; external != nullptr && i < external->particles.size(); ++i) {
        std::visit([&]<class Kind>(const Kind& field) { of<Kind>().push_back(field); },
                   external->field);
      }
    }
  }

  template <std::size_t D>
  void addForces(const Vec<D>& position, Vec<D>& force) {
    const auto addAll = [&](auto& fields) {
      for (auto& field : fields) field(position, force);
    };
    (addAll(of<Kinds>()), ...);
  }

  /// The only field, if there is just one and it is of this kind.
  template <class Kind>
  const Kind* only() {
    return (of<Kinds>().size() + ...) == 1 && !of<Kind>().empty() ? of<Kind>().data() : nullptr;
  }

 private:
  template <class Kind>
  std::vector<Kind>& of() {
    return std::get<std::vector<Kind>>(fields_);
  }

  std::tuple<std::vector<Kinds>...> fields_;
};

template <std::size_t D>
class CpuPropagator final : public Propagator {
 public:
  CpuPropagator(const System& system, const Dynamics& dynamics, const CvDescription& cvs)
      : dynamics_(dynamics), forceField_(system, dynamics.threads), cvs_(system, cvs) {
    for (const double mass : system.masses) {
      arrays_.inverseMasses.insert(arrays_.inverseMasses.end(), D, 1 / mass);
      arrays_.inverseRootMasses.insert(arrays_.inverseRootMasses.end(), D, 1 / std::sqrt(mass));
    }
    arrays_.positions = arrays_.velocities = arrays_.forces = arrays_.inverseMasses;
    if (system.masses.size() == 1 && system.lattice.empty()) singleParticle_.emplace(system);
  }

  [[nodiscard]] std::size_t frameSize() const override { return cvs_.frameSize(); }

  Propagation propagate(std::span<double> frames, const StopTable& table, Cursor& cursor,
                        const std::int32_t& cancel) override {
    requireToFit(frames, table, cursor);
    const TrajectoryRequest request{frames, dynamics_.stepsPerFrame, table, cursor, cancel};
    return std::visit(
        [&]<class Stepper>(const Stepper& integrator) -> Propagation {
          if constexpr (std::is_same_v<Stepper, Dpd>) {
            throw std::logic_error("the plain trajectory loop has no pair bath");
          } else {
            return singleParticle_ ? propagateOne(integrator, request)
                                   : propagateMany(integrator, request);
          }
        },
        dynamics_.integrator);
  }

  void evaluateCvs(std::span<double> frames) override { cvs_.evaluateAll(frames); }

  Energies computeEnergies(std::span<const double> positions, std::span<double> forces) override {
    require(positions.size() == arrays_.positions.size() && forces.size() == positions.size(),
            "positions and forces need one number for each particle and dimension");
    return forceField_.computeAll(positions.data(), forces.data());
  }

 private:
  template <class Stepper>
  Propagation propagateOne(const Stepper& integrator, const TrajectoryRequest& request) {
    const Phase<Vec<D>> phase{{},
                              {},
                              {},
                              load<D>(arrays_.inverseMasses.data(), 0),
                              load<D>(arrays_.inverseRootMasses.data(), 0)};
    const auto forcesFrom = [](auto addForces) {
      return [addForces](Phase<Vec<D>>& now) {
        now.forces.fill(-0.0);  // unlike 0, this is an identity that the compiler may leave out
        addForces(now.positions, now.forces);
      };
    };
    // The one field that is a model of a rare event by itself gets a loop without any call. Its
    // step is so short that saving the registers for one would add a third to it.
    const auto* well = singleParticle_->template only<DoubleWell>();
    if (well != nullptr && cvs_.isPlain()) {
      return runTrajectory<true>(phase, integrator, forcesFrom(*well), cvs_, request);
    }
    const auto addAll = [&fields = *singleParticle_](const Vec<D>& position, Vec<D>& force) {
      fields.addForces(position, force);
    };
    return runTrajectory<false>(phase, integrator, forcesFrom(addAll), cvs_, request);
  }

  template <class Stepper>
  Propagation propagateMany(const Stepper& integrator, const TrajectoryRequest& request) {
    const Phase<std::span<double>> phase{arrays_.positions, arrays_.velocities, arrays_.forces,
                                         arrays_.inverseMasses, arrays_.inverseRootMasses};
    const auto updateForces = [this](Phase<std::span<double>>& now) {
      forceField_.computeForces(now.positions.data(), now.forces.data());
    };
    return runTrajectory<false>(phase, integrator, updateForces, cvs_, request);
  }

  Dynamics dynamics_;
  ForceField<D> forceField_;
  CvProgram<D> cvs_;
  Phase<std::vector<double>> arrays_;
  std::optional<SortedFields<Field>> singleParticle_;
};

}  // namespace

void validateDynamics(const System& system, const Dynamics& dynamics) {
  const Schedule schedule = scheduleOf(dynamics.integrator);
  require(dynamics.stepsPerFrame > 0, "a frame needs at least one step");
  require(schedule.inertial || system.constraints.empty(), "Brownian dynamics has no constraints");
  require(!schedule.pairBath || repulsionOf(system), "the integrator dpd needs the potential dpd");
}

std::unique_ptr<Propagator> Propagator::create(const System& system, const Dynamics& dynamics,
                                               const CvDescription& cvs) {
  validateSystem(system);
  validateDynamics(system, dynamics);
  const bool isLarge = system.dimensions == 3 && system.masses.size() > maxSmallSystem;
  const auto tuned = isLarge && !dynamics.doublePrecision ? tunableTerm(system) : std::nullopt;
  if (tuned || !system.constraints.empty() || scheduleOf(dynamics.integrator).pairBath)
    return createVectorPropagator(system, dynamics, cvs, tuned);
  switch (system.dimensions) {
    case 1: return std::make_unique<CpuPropagator<1>>(system, dynamics, cvs);
    case 2: return std::make_unique<CpuPropagator<2>>(system, dynamics, cvs);
    default: return std::make_unique<CpuPropagator<3>>(system, dynamics, cvs);
  }
}

}  // namespace rarepath
