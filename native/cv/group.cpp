#include "cv/group.hpp"

#include "require.hpp"

namespace rarepath {

template <std::size_t D>
Group<D>::Group(const System& system, const GroupDescription& description)
    : route_(description.route),
      anchors_(description.anchors),
      members_(description.members),
      isMember_(route_.size()),
      placed_(route_.size()),
      gathered_(members_.size()) {
  require(!members_.empty() && anchors_.size() == route_.size(), "a group is incomplete");
  for (std::size_t step = 0; step < route_.size(); ++step) {
    require(route_[step] < system.masses.size() && anchors_[step] <= step,
            "the route of a group is out of range");
  }
  double mass = 0;
  for (const std::uint32_t step : members_) {
    require(step < route_.size(), "a member of a group is out of range");
    isMember_[step] = true;
    mass += massShares_.emplace_back(system.masses[route_[step]]);
  }
  for (double& share : massShares_) share /= mass;
}

template <std::size_t D>
std::span<const Vec<D>> Group<D>::gather(const Box<D>& box, const double* positions) {
  for (std::size_t step = 0; step < route_.size(); ++step) {
    const Vec<D> position = load<D>(positions, route_[step]);
    const std::size_t anchor = anchors_[step];
    placed_[step] =
        anchor == step ? position : placed_[anchor] + box.minimumImage(position - placed_[anchor]);
  }
  joinMolecules(box);
  for (std::size_t i = 0; i < members_.size(); ++i) gathered_[i] = placed_[members_[i]];
  return gathered_;
}

template <std::size_t D>
void Group<D>::joinMolecules(const Box<D>& box) {
  Vec<D> joinedSum{};
  double joined = 0;
  for (std::size_t first = 0, end = 0; first < route_.size(); first = end) {
    Vec<D> sum{};
    double count = 0;
    do {
      if (isMember_[end]) {
        sum = sum + placed_[end];
        ++count;
      }
    } while (++end < route_.size() && anchors_[end] != end);

    if (joined > 0) {
      const Vec<D> apart = (1 / count) * sum - (1 / joined) * joinedSum;
      const Vec<D> shift = box.minimumImage(apart) - apart;
      for (std::size_t step = first; step < end; ++step) placed_[step] = placed_[step] + shift;
      sum = sum + count * shift;
    }
    joinedSum = joinedSum + sum;
    joined += count;
  }
}

template <std::size_t D>
Vec<D> Group<D>::centerOfMass(std::span<const Vec<D>> gathered) const {
  Vec<D> center{};
  for (std::size_t i = 0; i < gathered.size(); ++i) center = center + massShares_[i] * gathered[i];
  return center;
}

template class Group<1>;
template class Group<2>;
template class Group<3>;

}  // namespace rarepath
