#include "propagation/stop_table.hpp"

#include <algorithm>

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

}  // namespace rarepath
