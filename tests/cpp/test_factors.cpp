#include <cmath>

#include "engine/finite.h"
#include "factor/change_basis.h"
#include "simd/tiles.h"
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

// A plane on which each axis follows the rows (0), the columns (1) or neither (2).
Plane plane_along(const Source& source, const Coordinates& directions) {
  Plane plane;
  plane.source = &source;
  Extent stride = 1;
  for (int axis = 0; axis < count(directions); stride *= source.extents()[axis++]) {
    const Line line{random_below(3), directions[axis] == 0, directions[axis] == 1};
    plane.axes.push_back(line);
    plane.offset = {plane.offset.origin + stride * line.origin,
                    plane.offset.per_row + stride * line.per_row,
                    plane.offset.per_column + stride * line.per_column};
    plane.along_columns = plane.along_columns || line.per_column != 0;
  }
  return plane;
}

// Compares a random area of every plane of the input with its entries, under every kernel.
void check_tiles(const Input& input) {
  const auto source = input.source();
  const Extents extents = source->picked_extents();
  const int rank = count(extents);
  const int room = static_cast<int>(*std::min_element(extents.begin(), extents.end())) - 2;
  for_each_tuple(Extents(rank, 3), [&](const Coordinates& directions) {
    Plane plane = plane_along(*source, directions);
    const int first = random_below(rank), second = random_below(rank);
    const Line one = plane.axes[first], other = plane.axes[second];
    if (first != second) {
      plane.masks = {{one.origin - other.origin, one.per_row - other.per_row,
                      one.per_column - other.per_column}};
    }
    const auto length = [&] { return one_in(5) ? 1 : 1 + random_below(room); };
    Rectangle area{0, 0, length(), length()};
    area.row = random_below(room - area.rows + 1);
    area.column = random_below(room - area.columns + 1);
    Numbers expected;
    for_each_tuple({area.rows, area.columns}, [&](const Coordinates& at) {
      const Extent row = area.row + at[0], column = area.column + at[1];
      Extent offset = 0;
      for (int axis = rank; axis-- > 0;)
        offset = offset * extents[axis] + plane.axes[axis].at(row, column);
      const bool is_masked = first != second && one.at(row, column) == other.at(row, column);
      expected.push_back(is_masked ? 0 : input.entries[offset]);
    });
    for (const Kernels& kernels : supported_kernels()) {
      INFO("directions ", directions[0], rank > 1 ? directions[1] : -1, ", ", kernels.name);
      check_within(loaded(plane, area, kernels.tile), expected, 1e-13);
    }
  });
}

}  // namespace

TEST_CASE("every form gives its tiles, whether an axis follows the rows, the columns or neither") {
  for (const Form& form : all_forms()) {
    CAPTURE(form.name());
    for (const Extents& extents : {Extents{90}, {75, 75}, {70, 90}, {90, 70}, {19, 21, 20}}) {
      if (!form.fits(extents)) continue;
      const Input input = form.draw(extents);
      for (int round = 0; round < 4; ++round) check_tiles(input);
    }
  }
}

TEST_CASE("every form gives its tiles as an operand of a compiled factor, on any of its axes") {
  for (const Form& form : all_forms()) {
    CAPTURE(form.name());
    for (const Extents& extents : {Extents{40, 40}, {13, 13, 13}}) {
      for (const std::string axes : {"a", "b", "ab", "ba", "aa", "bb", "ca", "bc", "cab", "aba"}) {
        const Extents own(axes.size(), extents[0]);
        if (!form.fits(own) || contains(labels_of(axes), count(extents))) continue;
        CAPTURE(axes);
        check_tiles(complement_of(form.draw(own), labels_of(axes), extents));
      }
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

TEST_CASE("a sparse matrix is the transpose of another only if every place and value agrees") {
  Machine machine;
  const Inspector inspector(supported_kernels()[0].tile, machine.team());
  const auto matrix = stored_input("sparse", 2, {1, 0, 0, 4, 5, 6});
  const auto is_transpose = [&](const Numbers& entries) {
    return inspector.are_transposes(*matrix.source(), *stored_input("sparse", 3, entries).source());
  };
  CHECK(is_transpose({1, 0, 5, 0, 4, 6}));
  CHECK(!is_transpose({1, 0, 5, 0, 4, 7}));
  CHECK(!is_transpose({0, 1, 5, 0, 4, 6}));
  CHECK(!is_transpose({1, 0, 0, 5, 4, 6}));
}

TEST_CASE("a bad entry is found at its coordinates in each kind that stores its entries") {
  Machine machine;
  const auto place_in = [&](const Input& input) {
    const std::optional<BadInput> bad =
        find_bad_input(Case("ab", {input}, "..").job.signatures, {input.source()},
                       {supported_kernels()[0].tile, machine.team()});
    return bad ? bad->entry.coordinates : Coordinates{};
  };
  for (const Form& form : all_forms()) CHECK(place_in(form.draw({5, 5})).empty());
  CHECK(place_in(stored_input("sparse", 2, {1, 0, 0, 0, 0, HUGE_VAL, 2, 0})) == Coordinates{1, 2});
  const Numbers triangle{1, 2, 3, 4, NAN, 6};
  const std::vector<int> integers{1, 2, 3, missing_integer, 5, 6};
  const auto input_of = [](const char* kind, const Extents& extents, Field data) {
    return Input{{kind, extents, {}, [=](const char*) { return data; }}, {}};
  };
  CHECK(place_in(input_of("dist", {4, 4}, {Field::Type::reals, triangle.data(), 6})) ==
        Coordinates{3, 1});
  CHECK(place_in(input_of("array", {3, 2}, {Field::Type::integers, integers.data(), 6})) ==
        Coordinates{0, 1});
}

TEST_CASE("a change of basis multiplies one side by a triangle's inverse, and keeps the entries") {
  // T is (1, 2, 3; 0, 1, 4; 0, 0, 1), and its inverse is (1, -2, 5; 0, 1, -4; 0, 0, 1).
  const Numbers triangle{NAN, NAN, NAN, 2, NAN, NAN, 3, 4, NAN};
  const Numbers left{1, 0, 0, 1, 2, 7}, right{3, -1, 2, 5, 1, 1};
  Numbers new_left(6), new_right(6);
  Machine machine;
  const BasisChange change{triangle.data(), 3};
  change.apply_to_left(left.data(), 2, new_left.data(), machine.team());
  change.apply_to_right(right.data(), 2, new_right.data(), machine.team());
  CHECK(new_left == Numbers{1, 0, -2, 1, 7, 3});
  CHECK(lowrank_input(new_left, new_right, 3).entries == lowrank_input(left, right, 3).entries);
}

}  // namespace uvstats::test
