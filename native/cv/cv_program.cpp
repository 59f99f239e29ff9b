#include "cv/cv_program.hpp"

#include <cmath>

#include "formulas/arithmetic.hpp"
#include "require.hpp"

namespace rarepath {
namespace {

double norm(const Vec<3>& a) { return std::sqrt(dot(a, a)); }

/// In [0, pi]. Unlike an arc cosine, this keeps its precision near both ends.
double angleBetween(const Vec<3>& a, const Vec<3>& b) {
  return std::atan2(norm(cross(a, b)), dot(a, b));
}

/// In [-pi, pi] by the IUPAC convention (0 is cis), from three consecutive bond vectors.
double dihedralOf(const Vec<3>& first, const Vec<3>& axis, const Vec<3>& last) {
  const Vec<3> normal = cross(axis, last);
  return std::atan2(norm(axis) * dot(first, normal), dot(cross(first, axis), normal));
}

}  // namespace

template <std::size_t D>
CvProgram<D>::CvProgram(const System& system, const CvDescription& description)
    : box_(system.lattice),
      coordinates_(system.masses.size() * D),
      frameSize_(2 * coordinates_ + description.columns),
      tape_(description.tape),
      values_(tape_.size()) {
  validateTape(tape_, frameSize_, system.masses.size(), description.groupCvs.size());
  for (const GroupCvDescription& cv : description.groupCvs) groupCvs_.emplace_back(system, cv);
  for (const auto& [column, instruction] : description.outputs) {
    require(column < description.columns && instruction < tape_.size(),
            "the output of a CV is out of range");
    const std::size_t slot = 2 * coordinates_ + column;
    if (tape_[instruction].op == Op::Input) {
      copies_.push_back({slot, tape_[instruction].arguments[0]});
    } else {
      results_.push_back({slot, instruction});
    }
  }
}

template <std::size_t D>
void CvProgram<D>::runTape(double* frame) {
  for (std::size_t i = 0; i < tape_.size(); ++i) {
    const auto& [op, arguments, constant] = tape_[i];
    if (op >= Op::Add) {
      values_[i] = applyOp(op, values_[arguments[0]], values_[arguments[1]]).value;
    } else if (op == Op::Constant) {
      values_[i] = constant;
    } else if (op == Op::Input) {
      values_[i] = frame[arguments[0]];
    } else if (op == Op::GroupCv) {
      values_[i] = groupCvs_[arguments[0]](box_, frame);
    } else {
      values_[i] = measure(tape_[i], frame);
    }
  }
  for (const Assignment& result : results_) frame[result.to] = values_[result.from];
}

template <std::size_t D>
double CvProgram<D>::measure(const Instruction& instruction, const double* frame) const {
  const auto& atoms = instruction.arguments;
  const auto bond = [&](std::size_t from, std::size_t to) {
    return embed(box_.minimumImage(load<D>(frame, atoms[to]) - load<D>(frame, atoms[from])));
  };
  switch (instruction.op) {
    case Op::Distance: return norm(bond(0, 1));
    case Op::DistanceRate: {
      const double* velocities = frame + coordinates_;
      const Vec<3> relative = embed(load<D>(velocities, atoms[1]) - load<D>(velocities, atoms[0]));
      const Vec<3> separation = bond(0, 1);
      return dot(separation, relative) / norm(separation);
    }
    case Op::Angle: return angleBetween(bond(1, 0), bond(1, 2));
    default: return dihedralOf(bond(0, 1), bond(1, 2), bond(2, 3));
  }
}

template class CvProgram<1>;
template class CvProgram<2>;
template class CvProgram<3>;

}  // namespace rarepath
