// That the host executor exposes the faults it is meant to, and that the kernels have none of them.
#include <algorithm>

#include "cuda/launch.hpp"
#include "cuda/platform.hpp"
#include "molecules.hpp"

using namespace rarepath;
using namespace rarepath::test;

namespace {

/// Each thread passes its number to its neighbour, through shared memory.
struct PassOn {
  std::uint32_t* received;
  unsigned waiting;  // the threads that come to the barrier

  static std::array<std::uint32_t, cuda::blockThreads>& shared() {
    __shared__ std::array<std::uint32_t, cuda::blockThreads> numbers;
    return numbers;
  }

  void operator()() const {
    shared()[threadIdx.x] = threadIdx.x;
    if (threadIdx.x < waiting) __syncthreads();
    received[threadIdx.x] = shared()[threadIdx.x ^ 1U];
  }
};

bool passesOn(unsigned waiting) {
  cuda::Stream stream(0);
  const cuda::Buffer<std::uint32_t> buffer(cuda::blockThreads);
  cuda::launchBlocks(stream, 1, PassOn{buffer.data(), waiting});
  unsigned thread = 0;
  return std::ranges::all_of(stream.fetch(buffer.span()),
                             [&](std::uint32_t number) { return number == (thread++ ^ 1U); });
}

}  // namespace

TEST(theExecutorExposesAMissingOrDivergentBarrier) {
  EXPECT(!passesOn(0));
  EXPECT(throws([] { passesOn(cuda::blockThreads - 1); }));
  EXPECT(passesOn(cuda::blockThreads));
}

TEST(theExecutorCopiesNothingUntilTheHostWaits) {
  cuda::Stream stream(0);
  const cuda::Buffer<int> buffer(1);
  const cuda::Pinned<int> value(1);
  *value.data() = 1;
  stream.clear(buffer.span());
  stream.startDownload(buffer.span(), value);
  EXPECT(*value.data() == 1);
  stream.wait();
  EXPECT(*value.data() == 0);
}

TEST(theExecutorExposesACopyOfPageableMemoryThatIsNotWaitedFor) {
  cuda::Stream stream(0);
  const cuda::Buffer<int> buffer(1);
  int value = 1;
  EXPECT(cudaMemcpyAsync(buffer.data(), &value, sizeof value, cudaMemcpyHostToDevice,
                         stream.handle()) == cudaSuccess);
  value = 2;
  EXPECT(throws([&] { stream.clear(buffer.span()); }));
  stream.wait();
  EXPECT(stream.fetch(buffer.span())[0] == 2);
}

TEST(whatIsUploadedToTheDeviceMayChangeAtOnce) {
  cuda::Stream stream(0);
  const cuda::Buffer<int> buffer(1);
  std::vector<int> values{1};
  stream.upload(values.data(), buffer.span());
  values[0] = 2;
  Tables tables = stream.tables();
  const std::span<const int> kept = tables.keep(values);
  values[0] = 3;
  EXPECT(stream.fetch(buffer.span())[0] == 1);
  EXPECT(stream.fetch(std::span(const_cast<int*>(kept.data()), 1))[0] == 2);
}

TEST(cudaGivesTheSameBitsInAnyOrderOfThreads) {
  const Solution solution = makeSolution(triclinic(1.6), 5, Electrostatics::Ewald);
  const Dynamics dynamics = onCuda({Baoab(0.002, 2.5, 5), 6});
  std::vector<std::vector<double>> results;
  for (const std::uint64_t seed : {11, 12}) {
    executor::settings().seed = seed;
    std::vector<double>& frames = results.emplace_back(startingFrames(solution, 2.5, 3));
    Cursor cursor{{1, 2, 3, 4}};
    EXPECT(propagatorOf(solution.system, dynamics)->propagate(frames, {}, cursor, never).ending ==
           Ending::Full);
    frames.push_back(evaluate(solution.system, solution.positions, dynamics).total());
  }
  EXPECT(results[0] == results[1]);
}

/// Their sizes have every radix between them.
TEST(cudaHasTheSameMeshForcesByItsOwnFftAndByTheCallsOfCufft) {
  Solution solution = makeSolution(triclinic(1.6), 5, Electrostatics::Ewald);
  solution.nonbonded().tolerance = 0.01;
  for (const std::array<std::uint32_t, 3>& grid :
       {std::array{14U, 15U, 16U}, std::array{12U, 48U, 21U}}) {
    solution.nonbonded().minGrid = grid;
    executor::settings().plansCufft = true;
    const Evaluation wanted = evaluate(solution.system, solution.positions, onCuda());
    executor::settings().plansCufft = false;
    const Evaluation got = evaluate(solution.system, solution.positions, onCuda());
    EXPECT(got.forces != wanted.forces);
    EXPECT_NEAR(relativeError(got.forces, wanted.forces), 0, 1e-6);
    EXPECT_NEAR(got.total(), wanted.total(), 1e-3);
  }
}

TEST(aFailedCudaCallIsAnError) {
  const Solution mixture = makeMixture(cubic(9.5), 1, 1, 1);
  EXPECT(throws([&] { cuda::DevicePropagator::create(mixture.system, {}, {}, 1); }));
  executor::settings().fault = executor::Fault::Launch;
  const bool hasThrown = throws([&] { evaluate(mixture.system, mixture.positions, onCuda()); });
  executor::settings().fault = executor::Fault::None;
  EXPECT(hasThrown);
}

TEST(aGpuThatIsTooOldForTheKernelsIsNotOffered) {
  executor::settings().majorCapability = 6;
  const bool hasThrown = throws(cuda::devices);
  executor::settings().majorCapability = 7;
  EXPECT(hasThrown && cuda::devices().size() == 1);
}
