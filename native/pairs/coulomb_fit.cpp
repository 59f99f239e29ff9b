#include "pairs/coulomb_fit.hpp"

#include <algorithm>
#include <bit>

namespace rarepath {
namespace {

using simd::CoulombFit;

/// The polynomial through a function at the Chebyshev nodes of an interval, from the constant up.
/// Its error is within a small factor of the least possible.
template <std::size_t Terms, class Function>
std::array<float, Terms> interpolate(Function function, double low, double high) {
  std::array<double, Terms> nodes{};
  std::array<double, Terms> values{};
  for (std::size_t i = 0; i < Terms; ++i) {
    const double angle = std::numbers::pi * (static_cast<double>(i) + 0.5) / Terms;
    nodes[i] = (low + high) / 2 + (high - low) / 2 * std::cos(angle);
    values[i] = function(nodes[i]);
  }
  // Newton's divided differences, multiplied out (Bjorck and Pereyra, Math. Comp. 24, 893).
  for (std::size_t k = 1; k < Terms; ++k) {
    for (std::size_t i = Terms - 1; i >= k; --i)
      values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - k]);
  }
  for (std::size_t k = Terms - 1; k-- > 0;) {
    for (std::size_t i = k; i + 1 < Terms; ++i) values[i] -= nodes[k] * values[i + 1];
  }
  std::array<float, Terms> coefficients{};
  std::transform(values.begin(), values.end(), coefficients.begin(),
                 [](double value) { return static_cast<float>(value); });
  return coefficients;
}

}  // namespace

FittedCoulomb fitCoulomb(const NonbondedTerm& term, double lengthUnit) {
  const auto smooth = [&](double squared) {
    const auto [energy, force] = term.smoothPart(squared * lengthUnit * lengthUnit);
    return PairResult<double>{energy * lengthUnit, force * std::pow(lengthUnit, 3)};
  };
  const auto energy = [&](double t) { return smooth((t + 1) / 2).energy; };
  const auto force = [&](double t) { return smooth((t + 1) / 2).forceOverDistance; };

  FittedCoulomb result{{}, simd::Coulomb::Linear};
  CoulombFit& fit = result.fit;
  if (term.method == Electrostatics::Ewald) {
    fit.shortForce = interpolate<CoulombFit::shortTerms>(force, -1, 1);
    fit.longForce = interpolate<CoulombFit::longTerms>(force, -1, 1);
    fit.energy = interpolate<CoulombFit::longTerms>(energy, -1, 1);
    // The error of an interpolation is greatest at the ends.
    double atContact = 0;
    for (std::size_t k = CoulombFit::shortTerms; k-- > 0;)
      atContact = fit.shortForce[k] - atContact;
    const bool isEnough = std::abs(atContact - force(-1)) < term.tolerance / 20;
    result.series = isEnough ? simd::Coulomb::ShortSeries : simd::Coulomb::LongSeries;
  } else {
    fit.longForce[0] = static_cast<float>(force(0));
    std::copy_n(interpolate<2>(energy, -1, 1).begin(), 2, fit.energy.begin());
  }

  const auto whole = [&](double squared) {
    return coulomb(1 / std::sqrt(squared)).forceOverDistance - smooth(squared).forceOverDistance;
  };
  const auto startOf = [](std::uint32_t piece) {
    return std::bit_cast<float>(piece << CoulombFit::pieceShift);
  };
  for (auto piece = std::bit_cast<std::uint32_t>(CoulombFit::tableStart) >> CoulombFit::pieceShift;
       startOf(piece) < 1; ++piece) {
    const auto powers =
        interpolate<CoulombFit::tableTerms>(whole, startOf(piece), startOf(piece + 1));
    for (std::size_t k = 0; k < powers.size(); ++k)
      fit.table[k][piece % CoulombFit::pieces] = powers[k];
  }
  return result;
}

}  // namespace rarepath
