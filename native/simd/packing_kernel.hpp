// Between the state, in double precision by axis, and the records of the force kernels.
#pragma once

#include <algorithm>

#include "simd/motion_data.hpp"
#include "simd/vectors.hpp"

namespace rarepath::simd::RAREPATH_SET {

RAREPATH_FLATTEN inline Displacements packPositions(const State& state, std::size_t begin,
                                                    std::size_t end, const Packing& given) {
  const Packing packing = given;
  Floats squares{};
  Floats fourthPowers{};
  Floats largest{};
  for (std::size_t place = begin; place < end; place += width) {
    std::array<Floats, 4> fields{};
    Floats squared{};
    unrolled<3>([&](auto axis) {
      const std::size_t at = axis * state.size + place;
      const auto half = [&](std::size_t from) {
        return (loadVector(state.positions + from) - loadVector(packing.offsets + from)) *
               packing.scale;
      };
      fields[axis] = narrow(half(at), half(at + doubleWidth));
      if (packing.isListed) store(packing.listedAt + at, fields[axis]);
      const Floats moved = fields[axis] - loadVector(packing.listedAt + at);
      squared += moved * moved;
    });
    squares += squared;
    fourthPowers += squared * squared;
    largest = largest < squared ? squared : largest;
    fields[3] = loadVector(packing.charges + place);
    const std::array<Floats, 4> records = transposeQuads(fields);
    unrolled<width>([&](auto lane) {
      store(packing.records[place + lane].data(), quadOf<lane / 4>(records[lane % 4]));
    });
  }
  const auto lanes = std::bit_cast<std::array<float, width>>(largest);
  return {sumOf(squares), sumOf(fourthPowers), *std::max_element(lanes.begin(), lanes.end())};
}

RAREPATH_FLATTEN inline void collectForces(const State& state, const Share& share,
                                           const Collection& given) {
  const Collection collection = given;
  for (std::size_t place = share.begin; place < share.end; place += width) {
    const std::uint32_t* slots = collection.slots + place;
    std::array<Floats, 4> records{};
    for (const Record* source : collection.sources) {
      unrolled<4>([&](auto k) {
        records[k] += loadQuads([&](std::size_t g) { return source[slots[4 * g + k]].data(); });
      });
    }
    const std::array<Floats, 4> fields = transposeQuads(records);
    unrolled<3>([&](auto axis) {
      const auto lanes = std::bit_cast<std::array<float, width>>(fields[axis]);
      double* to = state.forces + axis * state.size + place;
      store(to, collection.scale * loadWidened(lanes.data()));
      store(to + doubleWidth, collection.scale * loadWidened(&lanes[doubleWidth]));
    });
  }
}

}  // namespace rarepath::simd::RAREPATH_SET
