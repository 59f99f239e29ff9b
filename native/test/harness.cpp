#include "harness.hpp"

#include <algorithm>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

namespace rarepath::test {
namespace {

std::vector<std::pair<const char*, void (*)()>>& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

}  // namespace

bool addTest(const char* name, void (*body)()) noexcept {
  tests().emplace_back(name, body);
  return true;
}

void expect(bool condition, const char* text, const char* file, int line) {
  if (!condition)
    throw std::runtime_error(std::string(file) + ":" + std::to_string(line) + ": " + text);
}

void expectNear(double got, double wanted, double tolerance, const char* text, const char* file,
                int line) {
  if (std::abs(got - wanted) <= tolerance) return;
  std::ostringstream message;
  message.precision(17);
  message << text << " is " << got << ", not " << wanted << " within " << tolerance;
  expect(false, message.str().c_str(), file, line);
}

}  // namespace rarepath::test

/// With arguments, it runs only the tests that have one of them in their name.
int main(int count, char** words) {
  std::size_t passed = 0;
  std::size_t failed = 0;
  for (const auto& [name, body] : rarepath::test::tests()) {
    const auto isNamed = [own = std::string_view(name)](const char* part) {
      return own.find(part) != std::string_view::npos;
    };
    if (count > 1 && std::none_of(words + 1, words + count, isNamed)) continue;
    try {
      body();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << "FAILED " << name << ": " << error.what() << "\n";
      ++failed;
    }
  }
  std::cout << "native: " << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}
