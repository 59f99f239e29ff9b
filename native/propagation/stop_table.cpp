#include "propagation/stop_table.hpp"

#include <algorithm>
#include <limits>

#include "geometry/wrap.hpp"
#include "require.hpp"

namespace rarepath {

StopTable::StopTable(Description description) : table_(std::move(description)) {
  const auto requireLink = [&](std::int32_t link, std::size_t earlierBranches) {
    require(link >= 0 ? static_cast<std::size_t>(link) < earlierBranches
                      : static_cast<std::uint32_t>(~link) < table_.letters,
            "a link in a stop table is out of range");
  };
  for (std::size_t i = 0; i < table_.branches.size(); ++i) {
    const Branch& branch = table_.branches[i];
    requireLink(branch.below, i);
    requireLink(branch.atOrAbove, i);
    minFrameSize_ = std::max(minFrameSize_, std::size_t{branch.slot} + 1);
  }
  requireLink(table_.root, table_.branches.size());
  require(table_.next.size() == table_.open.size() * table_.letters,
          "a stop table needs one entry for each state and letter");
  for (const std::uint32_t state : table_.next) {
    require(state < table_.open.size(), "a state in a stop table is out of range");
  }
}

StopTable::Reading StopTable::read(std::uint32_t state, const double* frame) const {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::int32_t link = table_.root;
  Calm calm{link < 0 ? 0 : table_.branches[link].slot, -infinity, infinity};
  bool oneCvDecides = true;
  while (link >= 0) {
    const Branch& branch = table_.branches[link];
    const double value =
        branch.period == 0 ? frame[branch.slot] : wrap(frame[branch.slot], branch.period);
    if (std::isnan(value)) return {notANumber, {}};
    oneCvDecides = oneCvDecides && branch.slot == calm.slot && branch.period == 0;
    if (value < branch.threshold) {
      calm.high = std::min(calm.high, branch.threshold);
      link = branch.below;
    } else {
      calm.low = std::max(calm.low, branch.threshold);
      link = branch.atOrAbove;
    }
  }
  const std::uint32_t next = table_.next[std::size_t{state} * table_.letters + ~link];
  return {next, oneCvDecides && next == state ? calm : Calm{}};
}

}  // namespace rarepath
