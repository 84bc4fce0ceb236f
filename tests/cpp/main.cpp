// Runs the tests, and ends with the same tally as the tests in R.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdio>

#include "numbers.h"

namespace {

unsigned passed = 0;
unsigned failed = 0;

struct Tally : doctest::ConsoleReporter {
  using ConsoleReporter::ConsoleReporter;

  void test_case_start(const doctest::TestCaseData& test) override {
    ConsoleReporter::test_case_start(test);
    uvstats::test::seed_random(opt.rand_seed);
  }

  void test_run_end(const doctest::TestRunStats& stats) override {
    ConsoleReporter::test_run_end(stats);
    failed = stats.numTestCasesFailed;
    passed = stats.numTestCasesPassingFilters - failed;
  }
};

}  // namespace

REGISTER_REPORTER("tally", 1, Tally);

int main(int count, char** arguments) {
  doctest::Context context(count, arguments);
  context.addFilter("reporters", "tally");
  const int status = context.run();
  std::printf("%u passed, %u failed\n", passed, failed);
  return status;
}
