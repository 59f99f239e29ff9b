#include "executor.hpp"

#include <cstdlib>
#include <deque>
#include <numeric>
#include <string_view>
#include <utility>

#include "fiber.hpp"

namespace rarepath::executor {
namespace {

/// Runs one block at a time. A thread runs until it waits or ends, and then one is drawn from those
/// that can go on. A thread that ends leaves its fiber to the next that starts.
class Scheduler {
 public:
  static Scheduler& own() {
    static thread_local Scheduler scheduler;
    return scheduler;
  }

  bool run(const Grid& grid) {
    grid_ = &grid;
    random_ += settings().seed;
    std::vector<unsigned> blocks(grid.blocks);
    std::iota(blocks.begin(), blocks.end(), 0);
    while (!blocks.empty()) {
      place_.block.x = takeAny(blocks);
      if (!runBlock()) return false;
    }
    return true;
  }

  [[nodiscard]] const Place& place() const { return place_; }

  bool meetBlock(bool vote) {
    const auto& votes = meet(block_, grid_->threads, vote ? 1 : 0);
    return votes.any;
  }

  const std::array<std::uint64_t, warpSize>& meetWarp(std::uint64_t value) {
    return meet(warps_[place_.thread.x / warpSize], warpSize, value).values;
  }

 private:
  struct Round {
    std::array<std::uint64_t, warpSize> values{};
    bool any = false;
  };

  /// The first to leave may come again before the last has read, so rounds alternate.
  struct Barrier {
    std::vector<unsigned> waiting;
    std::array<Round, 2> rounds{};
    unsigned parity = 0;
  };

  bool runBlock() {
    grid_->beforeBlock();
    fiberOf_.assign(grid_->threads, nullptr);
    ready_.resize(grid_->threads);
    std::iota(ready_.begin(), ready_.end(), 0);
    warps_.resize(grid_->threads / warpSize + 1);
    ended_ = 0;
    switchFrom(host_);
    if (ended_ == grid_->threads) return true;
    for (Fiber* stuck : fiberOf_) {
      if (stuck != nullptr) stuck->reset(work, 0);
      if (stuck != nullptr) idle_.push_back(stuck);
    }
    block_ = {};
    warps_.clear();
    return false;
  }

  static void work() {
    Scheduler& self = own();
    Fiber* fiber = self.fiberOf_[self.place_.thread.x];
    fiber->arrive();
    for (;;) {
      self.grid_->thread();
      ++self.ended_;
      self.fiberOf_[self.place_.thread.x] = nullptr;
      self.idle_.push_back(fiber);
      self.switchFrom(*fiber);
    }
  }

  const Round& meet(Barrier& barrier, std::size_t members, std::uint64_t value) {
    const unsigned thread = place_.thread.x;
    Round& round = barrier.rounds[barrier.parity];
    round.values[thread % warpSize] = value;
    round.any = (round.any && !barrier.waiting.empty()) || value != 0;
    barrier.waiting.push_back(thread);
    if (barrier.waiting.size() == members) {
      ready_.insert(ready_.end(), barrier.waiting.begin(), barrier.waiting.end());
      barrier.waiting.clear();
      barrier.parity ^= 1U;
    }
    switchFrom(*fiberOf_[thread]);
    return round;
  }

  void switchFrom(Fiber& running) {
    if (ready_.empty()) return running.switchTo(host_);
    place_.thread.x = takeAny(ready_);
    Fiber*& next = fiberOf_[place_.thread.x];
    if (next == nullptr && idle_.empty()) {
      next = &fibers_.emplace_back();
      next->reset(work, fibers_.size());
    } else if (next == nullptr) {
      next = idle_.back();
      idle_.pop_back();
    }
    running.switchTo(*next);
  }

  unsigned takeAny(std::vector<unsigned>& choices) {
    random_ = random_ * 6364136223846793005U + 1442695040888963407U;  // Knuth's generator of MMIX
    const unsigned chosen =
        std::exchange(choices[(random_ >> 32U) * choices.size() >> 32U], choices.back());
    choices.pop_back();
    return chosen;
  }

  const Grid* grid_ = nullptr;
  Place place_{};
  std::uint64_t random_ = 0;
  Fiber host_;
  std::deque<Fiber> fibers_;
  std::vector<Fiber*> idle_;
  std::vector<Fiber*> fiberOf_;  // by thread; null before it starts and after it ends
  std::vector<unsigned> ready_;
  unsigned ended_ = 0;
  Barrier block_;
  std::vector<Barrier> warps_;
};

Settings fromEnvironment() {
  Settings given;
  if (const char* devices = std::getenv("EXECUTOR_DEVICES")) given.devices = std::atoi(devices);
  if (const char* text = std::getenv("EXECUTOR_FAULT")) {
    const std::string_view fault(text);
    if (fault == "launch") given.fault = Fault::Launch;
    if (fault == "ptx") given.fault = Fault::Ptx;
    if (fault == "image") given.fault = Fault::Image;
  }
  return given;
}

}  // namespace

Settings& settings() {
  static Settings current = fromEnvironment();
  return current;
}

bool run(const Grid& grid) { return Scheduler::own().run(grid); }
const Place& place() { return Scheduler::own().place(); }
bool meetBlock(bool vote) { return Scheduler::own().meetBlock(vote); }

const std::array<std::uint64_t, warpSize>& meetWarp(std::uint64_t value) {
  return Scheduler::own().meetWarp(value);
}

}  // namespace rarepath::executor
