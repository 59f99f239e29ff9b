#include "formulas/tape.hpp"

#include <algorithm>
#include <map>

#include "require.hpp"

namespace rarepath {

Op opNamed(std::string_view name) {
  // clang-format off
  static const std::map<std::string_view, Op> ops{
      {"constant", Op::Constant}, {"input", Op::Input},       {"distance", Op::Distance},
      {"distance-rate", Op::DistanceRate}, {"angle", Op::Angle}, {"dihedral", Op::Dihedral},
      {"add", Op::Add},           {"subtract", Op::Subtract}, {"multiply", Op::Multiply},
      {"divide", Op::Divide},     {"pow", Op::Power},         {"negate", Op::Negate},
      {"sqrt", Op::Sqrt},         {"exp", Op::Exp},           {"log", Op::Log},
      {"sin", Op::Sin},           {"cos", Op::Cos},           {"tan", Op::Tan},
      {"asin", Op::Asin},         {"acos", Op::Acos},         {"atan", Op::Atan},
      {"atan2", Op::Atan2},       {"sinh", Op::Sinh},         {"cosh", Op::Cosh},
      {"tanh", Op::Tanh},         {"erf", Op::Erf},           {"erfc", Op::Erfc},
      {"abs", Op::Abs},           {"floor", Op::Floor},       {"step", Op::Step},
      {"min", Op::Min},           {"max", Op::Max},           {"wrap", Op::Wrap},
      {"group-cv", Op::GroupCv}};
  // clang-format on
  const auto found = ops.find(name);
  require(found != ops.end(), "unknown operation in a formula");
  return found->second;
}

void validateTape(const Tape& tape, std::size_t inputs, std::size_t particles,
                  std::size_t groupCvs) {
  for (std::size_t i = 0; i < tape.size(); ++i) {
    const auto& [op, arguments, constant] = tape[i];
    if (op == Op::Constant) continue;
    std::size_t bound = i;
    if (op < Op::Add) bound = op == Op::Input ? inputs : particles;
    if (op == Op::GroupCv) bound = groupCvs;
    require(*std::max_element(arguments.begin(), arguments.end()) < bound,
            "an argument in a formula is out of range");
  }
}

}  // namespace rarepath
