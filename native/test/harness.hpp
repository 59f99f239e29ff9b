// A minimal test harness, so that the tests need no library that the build does not.
#pragma once

#include <cmath>
#include <cstdint>
#include <exception>
#include <random>
#include <string>

namespace rarepath::test {

/// A flag of cancellation that stays unset.
constexpr std::int32_t never = 0;

bool addTest(const char* name, void (*body)()) noexcept;
void expect(bool condition, const char* text, const char* file, int line);
void expectNear(double got, double wanted, double tolerance, const char* text, const char* file,
                int line);

template <class Action>
bool throws(Action action) {
  try {
    action();
  } catch (const std::exception&) {
    return true;
  }
  return false;
}

/// Seeded, and independent of the generator under test.
class Uniform {
 public:
  explicit Uniform(unsigned seed) : engine_(seed) {}
  double operator()(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace rarepath::test

#define TEST(name)                                                                       \
  static void name();                                                                    \
  [[maybe_unused]] static const bool name##Added = rarepath::test::addTest(#name, name); \
  static void name()
#define EXPECT(condition) rarepath::test::expect(condition, #condition, __FILE__, __LINE__)
#define EXPECT_NEAR(got, wanted, tolerance) \
  rarepath::test::expectNear(got, wanted, tolerance, #got, __FILE__, __LINE__)
