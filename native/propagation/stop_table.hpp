#pragma once

#include <cstdint>
#include <vector>

namespace rarepath {

/// An ensemble as lib/ensembles compiles it. A decision diagram turns a frame into a letter, which
/// says what volumes hold it, and a finite automaton reads the letters.
class StopTable {
 public:
  /// A link of 0 or more is a branch, and always an earlier one. A negative link is the letter
  /// ~link.
  struct Branch {
    std::uint32_t slot;  // in the frame
    double period;       // 0 for none
    double threshold;
    std::int32_t below;
    std::int32_t atOrAbove;
  };

  struct Description {
    std::vector<Branch> branches;
    std::int32_t root = -1;
    std::uint32_t letters = 1;
    std::vector<std::uint32_t> next{0};  // [state * letters + letter]
    std::vector<std::uint32_t> open{1};  // by state: whether propagation goes on
  };

  static constexpr std::uint32_t notANumber = UINT32_MAX;

  /// Never stops.
  StopTable() = default;
  explicit StopTable(Description description);

  [[nodiscard]] bool accepts(std::size_t frameSize, std::uint32_t state) const {
    return frameSize >= minFrameSize_ && state < table_.open.size();
  }

  /// The frames that would change nothing: those with low <= frame[slot] < high. Most frames are
  /// such, and this test is far cheaper than a reading. It is empty where several CVs decide.
  struct Calm {
    std::size_t slot = 0;
    double low = 0;
    double high = 0;
  };

  struct Reading {
    std::uint32_t state = 0;  // or `notANumber`, if a CV that matters is NaN
    Calm calm;
  };

  [[nodiscard]] Reading read(std::uint32_t state, const double* frame) const;

  [[nodiscard]] bool isOpen(std::uint32_t state) const { return table_.open[state] != 0; }

 private:
  Description table_;
  std::size_t minFrameSize_ = 0;
};

}  // namespace rarepath
