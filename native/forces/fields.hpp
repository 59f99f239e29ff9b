// External fields. Each functor returns the energy of one particle and adds the force on it.
#pragma once

#include <cmath>
#include <vector>

#include "formulas/arithmetic.hpp"
#include "geometry/vec.hpp"

namespace rarepath {

/// V = a x^4 - b (x - c)^2, along one axis.
struct DoubleWell {
  double a = 0;
  double b = 0;
  double c = 0;
  std::size_t axis = 0;

  template <std::size_t D, class Real>
  Real operator()(const Vec<D, Real>& position, Vec<D, Real>& force) const {
    Real energy{};
    // A loop in place of an index lets the vectors stay in registers.
    for (std::size_t k = 0; k < D; ++k) {
      if (D > 1 && k != axis) continue;
      const Real x = position[k];
      force[k] += 2 * b * (x - c) - (4 * a * x) * (x * x);
      energy = a * (x * x) * (x * x) - b * (x - c) * (x - c);
    }
    return energy;
  }
};

/// V = sum over axes of k (x - center)^2 / 2.
struct Harmonic {
  Vec<3> stiffness{};
  Vec<3> center{};

  template <std::size_t D, class Real>
  Real operator()(const Vec<D, Real>& position, Vec<D, Real>& force) const {
    Real energy{};
    for (std::size_t k = 0; k < D; ++k) {
      const Real offset = position[k] - center[k];
      force[k] -= stiffness[k] * offset;
      energy += 0.5 * stiffness[k] * offset * offset;
    }
    return energy;
  }
};

/// V = sum over axes of sigma (x - center)^6.
struct OuterWalls {
  Vec<3> sigma{};
  Vec<3> center{};

  template <std::size_t D, class Real>
  Real operator()(const Vec<D, Real>& position, Vec<D, Real>& force) const {
    Real energy{};
    for (std::size_t k = 0; k < D; ++k) {
      const Real offset = position[k] - center[k];
      const Real square = offset * offset;
      const Real fifth = (sigma[k] * offset) * (square * square);
      force[k] -= 6 * fifth;
      energy += fifth * offset;
    }
    return energy;
  }
};

/// V = height exp(-sum over axes of alpha (x - center)^2).
struct Gaussian {
  double height = 0;
  Vec<3> alpha{};
  Vec<3> center{};

  template <std::size_t D, class Real>
  Real operator()(const Vec<D, Real>& position, Vec<D, Real>& force) const {
    using std::exp;
    Real exponent{};
    for (std::size_t k = 0; k < D; ++k) {
      exponent -= alpha[k] * (position[k] - center[k]) * (position[k] - center[k]);
    }
    const Real energy = height * exp(exponent);
    for (std::size_t k = 0; k < D; ++k)
      force[k] += 2 * alpha[k] * (position[k] - center[k]) * energy;
    return energy;
  }
};

/// V = the last value of a tape whose inputs are x, y and z, differentiated in forward mode.
class ExpressionField {
 public:
  explicit ExpressionField(Tape tape) : tape_(std::move(tape)), values_(tape_.size()) {}

  [[nodiscard]] const Tape& tape() const { return tape_; }

  template <std::size_t D>
  double operator()(const Vec<D>& position, Vec<D>& force) {
    const Dual& result = evaluate(position);
    for (std::size_t k = 0; k < D; ++k) force[k] -= result.gradient[k];
    return result.value;
  }

 private:
  struct Dual {
    double value = 0;
    Vec<3> gradient{};
  };

  /// An argument that does not vary adds nothing, even where the slope is not finite (hypot at 0).
  static double chain(double slope, double change) { return change == 0 ? 0 : slope * change; }

  template <std::size_t D>
  [[gnu::noinline]] const Dual& evaluate(const Vec<D> position) {
    for (std::size_t i = 0; i < tape_.size(); ++i) {
      const auto& [op, arguments, constant] = tape_[i];
      Dual& result = values_[i];
      if (op == Op::Constant) {
        result.value = constant;
      } else if (op == Op::Input) {
        result.value = position[arguments[0]];
        result.gradient[arguments[0]] = 1;
      } else {
        const Dual& a = values_[arguments[0]];
        const Dual& b = values_[arguments[1]];
        const Differential local = applyOp(op, a.value, b.value);
        result.value = local.value;
        for (std::size_t k = 0; k < D; ++k) {
          result.gradient[k] =
              chain(local.byFirst, a.gradient[k]) + chain(local.bySecond, b.gradient[k]);
        }
      }
    }
    return values_.back();
  }

  Tape tape_;
  std::vector<Dual> values_;
};

}  // namespace rarepath
