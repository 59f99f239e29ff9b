#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cv/group_cvs.hpp"
#include "formulas/tape.hpp"
#include "geometry/box.hpp"
#include "system.hpp"

namespace rarepath {

/// A frame is one row of numbers: the positions, the velocities, and then `columns` values of CVs.
/// The inputs of the tape index that row.
struct CvDescription {
  struct Output {
    std::uint32_t column;       // counted from the first CV
    std::uint32_t instruction;  // whose value goes there
  };

  Tape tape;
  std::vector<Output> outputs;  // a column with no output is filled by the caller
  std::size_t columns = 0;
  std::vector<GroupCvDescription> groupCvs{};  // NOLINT(readability-redundant-member-init)
};

template <std::size_t D>
class CvProgram {
 public:
  CvProgram(const System& system, const CvDescription& description);

  [[nodiscard]] std::size_t frameSize() const { return frameSize_; }

  /// Whether every CV is a plain coordinate.
  [[nodiscard]] bool isPlain() const { return results_.empty(); }

  /// Fills in the CVs of a frame. `Plain` promises `isPlain()`, and so leaves out the call of the
  /// tape.
  template <bool Plain = false>
  void evaluate(double* frame) {
    for (const Assignment& copy : copies_) frame[copy.to] = frame[copy.from];
    if (!Plain && !isPlain()) runTape(frame);
  }

  /// Of every whole row.
  void evaluateAll(std::span<double> frames) {
    for (; frames.size() >= frameSize_; frames = frames.subspan(frameSize_))
      evaluate(frames.data());
  }

 private:
  struct Assignment {
    std::size_t to;
    std::size_t from;
  };

  void runTape(double* frame);
  [[nodiscard]] double measure(const Instruction& instruction, const double* frame) const;

  Box<D> box_;
  std::size_t coordinates_;
  std::size_t frameSize_;
  Tape tape_;
  std::vector<double> values_;
  std::vector<Assignment> copies_;   // CVs that are a plain coordinate, and so need no tape
  std::vector<Assignment> results_;  // from `values_`
  std::vector<GroupCv<D>> groupCvs_;
};

}  // namespace rarepath
