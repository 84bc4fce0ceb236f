#include <cmath>

#include "cpu/tiles.h"
#include "engine/finite.h"
#include "support.h"

namespace uvstats::test {
namespace {

Numbers loaded(const Plane& plane, const Rectangle& area, const TileKernels& kernels) {
  Numbers buffer(area.rows * area.columns, NAN), entries;
  const Tile tile = load_tile(plane, area, kernels, buffer.data());
  for_each_tuple({area.rows, area.columns}, [&](const Coordinates& at) {
    entries.push_back(tile.data[at[0] + at[1] * tile.stride]);
  });
  return entries;
}

}  // namespace

TEST_CASE(
    "every kind gives its entries as tiles: straight, transposed, masked, and on the diagonal") {
  constexpr Extent rows = 75;
  for (const std::string& kind : kind_names()) {
    for (int round = 0; round < 12; ++round) {
      CAPTURE(kind);
      const Input input = random_matrix(kind, rows, round % 2 == 0 || kind == "dist" ? rows : 90);
      const auto source = input.source();
      const Rectangle area{random_below(35), random_below(35), 1 + random_below(40),
                           1 + random_below(40)};
      for (const Kernels& kernels : supported_kernels()) {
        for (const bool transposed : {false, true}) {
          Plane plane = matrix_plane(*source, transposed);
          if (round % 3 == 0) plane.masks = {{0, 1, -1}};
          Numbers expected;
          for_each_tuple({area.rows, area.columns}, [&](const Coordinates& at) {
            const Extent row = area.row + at[0], column = area.column + at[1];
            const double entry =
                input.entries[transposed ? column + row * rows : row + column * rows];
            expected.push_back(round % 3 == 0 && row == column ? 0 : entry);
          });
          check_near(loaded(plane, area, kernels.tile), expected, 1e-14);
        }
        Numbers diagonal;
        for (Extent at = 3; at < 43; ++at) diagonal.push_back(input.entries[at * (rows + 1)]);
        check_near(loaded(diagonal_plane(*source), {3, 0, 40, 1}, kernels.tile), diagonal, 1e-14);
      }
    }
  }
}

TEST_CASE("every kind gives the statistic of one sample and of two") {
  for (const std::string& kind : kind_names()) {
    CAPTURE(kind);
    const Input square = random_matrix(kind, 12, 12);
    const Input wide = kind == "dist" ? square : random_matrix(kind, 9, 14);
    Case one("ab,bc,cd,ad", {square, square, square, random_array({12, 12})});
    Case two("ab,cb,cd", {wide, wide, wide}, "0101");
    for (Case* own : {&one, &two}) {
      own->identify();
      check_near(own->run(own->program()), own->enumerated());
    }
  }
}

TEST_CASE("every kind equals itself alone, and is symmetric only if its entries are") {
  Machine machine;
  const Inspector inspector(supported_kernels()[0].tile, machine.team());
  for (const std::string& kind : kind_names()) {
    CAPTURE(kind);
    const Input input = random_matrix(kind, 70, 70);
    // Two calls of a function may differ, so only the very same input is known to be equal.
    CHECK(inspector.are_equal(*input.source(), *input.source()) == (kind != "called"));
    CHECK(inspector.are_transposes(*input.source(), *input.source()) == (kind == "dist"));
    for (const std::string& other_kind : kind_names()) {
      const Input other = random_matrix(other_kind, 70, 70);
      CHECK(!inspector.are_equal(*input.source(), *other.source()));
      CHECK(!inspector.are_transposes(*input.source(), *other.source()));
    }
  }
  const Input matrix = array_input({2, 3}, {1, 2, 3, 4, 5, 6});
  CHECK(inspector.are_transposes(*matrix.source(),
                                 *array_input({3, 2}, {1, 3, 5, 2, 4, 6}).source()));
}

TEST_CASE("picks select and reorder the stored coordinates, in the kinds that take them") {
  for (const std::string& kind : kind_names()) {
    Input input = random_matrix(kind, 4, 4);
    input.description.picks = {{3, 0}, {1, 3}};
    if (kind != "array" && kind != "dist") {
      CHECK_THROWS_AS(input.source(), InternalError);
      continue;
    }
    const auto source = input.source();
    CHECK(source->shape().extents == Coordinates{2, 2});
    CHECK(loaded(matrix_plane(*source, false), {0, 0, 2, 2}, supported_kernels()[0].tile) ==
          Numbers{input.entries[7], input.entries[4], input.entries[15], input.entries[12]});
  }
}

TEST_CASE("an unknown kind, or a field that is absent or short, is an internal error") {
  Input input = random_array({3, 3});
  input.description.kind = "manhattan";
  CHECK_THROWS_AS(input.source(), InternalError);
  input.description.kind = "lowrank";
  CHECK_THROWS_AS(input.source(), InternalError);
  CHECK_THROWS_AS(array_input({3, 3}, Numbers(8)).source(), InternalError);
}

TEST_CASE("a missing entry on the diagonal counts between two samples, and not within one") {
  Numbers entries = random_numbers(400 * 400);
  entries[333 * 401] = NAN;
  const Input input = array_input({400, 400}, entries);
  Machine machine(2);
  const auto find = [&](const char* groups) {
    return find_bad_input(Case("ab", {input}, groups).job.signatures, {input.source()},
                          {supported_kernels()[0].tile, machine.team()});
  };
  CHECK(!find("00"));
  CHECK(find("01").value().entry.coordinates == Coordinates{333, 333});
}

}  // namespace uvstats::test
