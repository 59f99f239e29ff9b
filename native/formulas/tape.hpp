#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace rarepath {

enum class Op : std::uint8_t {
  // The arguments of these index the inputs, the CVs of groups or the particles.
  Constant,
  Input,
  GroupCv,
  Distance,
  DistanceRate,
  Angle,
  Dihedral,
  // The arguments of these index earlier instructions.
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Negate,
  Sqrt,
  Exp,
  Log,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Atan2,
  Sinh,
  Cosh,
  Tanh,
  Erf,
  Erfc,
  Abs,
  Floor,
  Step,
  Min,
  Max,
  Wrap,
};

struct Instruction {
  Op op = Op::Constant;
  std::array<std::uint32_t, 4> arguments{};
  double constant = 0;
};

/// A formula as straight-line code: each instruction gives one value.
using Tape = std::vector<Instruction>;

/// The operation that lib/formulas calls by this name.
Op opNamed(std::string_view name);

/// Throws unless every argument is in range.
void validateTape(const Tape& tape, std::size_t inputs, std::size_t particles,
                  std::size_t groupCvs = 0);

}  // namespace rarepath
