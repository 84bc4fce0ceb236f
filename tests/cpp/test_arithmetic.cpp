// Compiled factors and called ones.
#include <cmath>

#include "engine/finite.h"
#include "support.h"

namespace uvstats::test {
namespace {

// The code on left[a] and right[b], which are its first two instructions.
Input on_vectors(const Numbers& left, const Numbers& right, std::vector<Words> code,
                 const Numbers& constants = {}) {
  code.insert(code.begin(), {{"operand", 1}, {"operand", 2}});
  return compiled_input(
      {count(left), count(right)},
      {{array_input({count(left)}, left), {1}}, {array_input({count(right)}, right), {2}}},
      constants, code);
}

Numbers entries_of(const Input& input, const Kernels& kernels) {
  Case copy("ab->ab", {input});
  return copy.run(copy.program(), 1, kernels)[0];
}

std::optional<Coordinates> first_bad(const Input& input, const char* groups) {
  Machine machine(2);
  const auto bad = find_bad_input(Case("ab", {input}, groups).job.signatures, {input.source()},
                                  {supported_kernels()[0].tile, machine.team()});
  return bad ? std::optional(bad->entry.coordinates) : std::nullopt;
}

}  // namespace

TEST_CASE("the quick exponential and logarithms are within three units of the library's") {
  Numbers values{0,      1,      -1,    709.7,    710,       -708.5, -745,
                 -746.5, 1e-310, 1e308, HUGE_VAL, -HUGE_VAL, NAN};
  for (const double value : random_numbers(500))
    values.insert(values.end(), {value, 400 * value, std::exp(-300 * value)});
  for (const Kernels& kernels : supported_kernels()) {
    for (const std::string name : {"exp", "log", "log1p"}) {
      const Numbers found = entries_of(on_vectors(values, {0}, {{"quick " + name, 1}}), kernels);
      int wrong = 0;
      for (int at = 0; at < count(values); ++at) {
        const double x = values[at];
        const double expected =
            name == "exp" ? std::exp(x) : (name == "log" ? std::log(x) : std::log1p(x));
        const bool is_near = std::isfinite(expected) &&
                             std::abs(found[at] - expected) <= 0x3p-52 * std::abs(expected);
        wrong +=
            !(found[at] == expected || (std::isnan(found[at]) && std::isnan(expected)) || is_near);
      }
      CAPTURE(name);
      CHECK(wrong == 0);
    }
  }
}

TEST_CASE("the search finds the first entry that is not finite, whatever the operations") {
  const Numbers odd{NAN, HUGE_VAL, -HUGE_VAL, 0, 1e308, -1};
  int found = 0;
  for (int round = 0; round < 1500; ++round) {
    std::array<Numbers, 2> sides{random_keys(7, 20), random_keys(7, 20)};
    for (Numbers& side : sides) {
      const double shift = random_below(3);
      for (double& value : side) value += shift;
      if (random_below(3) == 0) side[random_below(7)] = odd[random_below(count(odd))];
    }
    std::vector<Words> code;
    for (int length = 2, last = 3 + random_below(3); length < last; ++length) {
      code.push_back({std::string(all_operations()[random_below(count(all_operations()))].name),
                      length, 1 + random_below(length), 1 + random_below(length)});
    }
    const Input input = on_vectors(sides[0], sides[1], code);
    const Numbers entries = entries_of(input, supported_kernels()[0]);
    std::optional<Coordinates> expected;
    for_each_tuple({7, 7}, [&](const Coordinates& at) {
      if (!expected && at[0] != at[1] && !std::isfinite(entries[at[0] + 7 * at[1]])) expected = at;
    });
    CAPTURE(round);
    CHECK(first_bad(input, "00") == expected);
    found += expected.has_value();
  }
  CHECK(found > 300);
  CHECK(found < 1200);
}

// A search of all 4e10 entries would not end within the time of the tests.
TEST_CASE("the search computes only the entries that the bounds leave in doubt") {
  Numbers keys = random_keys(200000, 1000);
  const std::vector<Words> sign{{"-", 1, 2}, {"sign", 3}};
  keys[150000] = HUGE_VAL;
  CHECK(!first_bad(on_vectors(keys, keys, sign), "00"));
  CHECK(first_bad(on_vectors(keys, keys, sign), "01") == Coordinates{150000, 150000});
  keys[199999] = HUGE_VAL;
  CHECK(first_bad(on_vectors(keys, keys, sign), "00") == Coordinates{199999, 150000});
}

TEST_CASE("a compiled factor is symmetric where its signs cancel") {
  Machine machine;
  const Inspector inspector(supported_kernels()[0].tile, machine.team());
  const Numbers keys = random_keys(5, 4);
  const auto is_symmetric = [&](const std::vector<Words>& code) {
    const Input input = on_vectors(keys, keys, code, {1});
    const auto source = input.source();
    return inspector.are_transposes(*source, *source);
  };
  CHECK(is_symmetric({{"-", 1, 2}, {"square", 3}, {"log1p", 4}}));
  CHECK(is_symmetric({{"-", 1, 2}, {"sin", 3}, {"*", 3, 4}}));
  CHECK(is_symmetric({{"pmax", 2, 1}}));
  CHECK(!is_symmetric({{"-", 1, 2}, {"sin", 3}}));
  CHECK(!is_symmetric({{"<", 1, 2}}));
  // One over a difference is plus infinity in both orders of a tie.
  CHECK(!is_symmetric(
      {{"-", 1, 2}, {"constant", 1}, {"/", 4, 3}, {"atan", 5}, {"*", 6, 3}, {"/", 4, 7}}));
}

TEST_CASE("code that refers to something absent is an internal error") {
  CHECK_THROWS_AS(on_vectors({1}, {1}, {{"+", 1, 3}}).source(), InternalError);
  CHECK_THROWS_AS(on_vectors({1}, {1}, {{"constant", 1}}).source(), InternalError);
  CHECK_THROWS_AS(on_vectors({1}, {1}, {{"operand", 3}}).source(), InternalError);
}

TEST_CASE("a called factor is evaluated once, and stored only if it is read again") {
  constexpr Extent n = 300;
  const Input array = random_array({n, n});
  Extent evaluated = 0;
  const Input input = called_input(array, 1 << 13, &evaluated);
  Case once("ab", {input});
  CHECK(once.program().buffer_bytes(1) < 8 * n * n);
  check_near(once.run(once.program(), 2), once.enumerated());
  CHECK(evaluated == n * n);

  Case twice("ab", {input});
  twice.add_marker(0);
  evaluated = 0;
  check_near(twice.run(twice.program(), 2), twice.enumerated());
  CHECK(evaluated == n * n);
}

TEST_CASE("a called factor is read on the main thread, also in slices and at rank three") {
  const Input matrix = called_input(random_array({150, 150}), 1 << 10);
  Case triangle("ab,bc,ca", {matrix, matrix, matrix});
  const double limit = triangle.program().peak_bytes(1) - 8 * 3 * 150 * 150;
  check_near(triangle.run(triangle.program({Optimizer::automatic, limit, limit, {}}), 3),
             triangle.enumerated());
  Case cube("abc,cd", {called_input(random_array({14, 14, 14}), 1 << 6), random_array({14, 14})});
  check_near(cube.run(cube.program(), 3), cube.enumerated());
}

}  // namespace uvstats::test
