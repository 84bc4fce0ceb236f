#include <cmath>

#include "core/double_double.h"
#include "cpu/pack.h"
#include "cpu/product.h"
#include "support.h"

namespace uvstats::test {
namespace {

Plane buffer_plane(const Numbers& entries, Line offset) {
  Plane plane;
  plane.buffer = entries.data();
  plane.offset = offset;
  plane.along_columns = offset.per_column != 0;
  return plane;
}

template <typename Real>
void check_panels(const PanelKernel<Real>& kernel, double tolerance) {
  for (int round = 0; round < 12; ++round) {
    const int depth = 1 + random_below(70);
    const int rows = round == 0 ? kernel.rows : 1 + random_below(std::min(kernel.rows, 50));
    const int columns = round == 0 ? kernel.columns : 1 + random_below(std::min(kernel.columns, 9));
    const Numbers left = random_numbers(kernel.rows * depth);
    const Numbers right = random_numbers(kernel.columns * depth);
    const bool overwrites = round % 2 == 1;
    Numbers target = random_numbers((rows + 3) * columns), expected = target;
    for_each_tuple({rows, columns}, [&](const Coordinates& at) {
      double& entry = expected[at[0] + at[1] * (rows + 3)];
      if (overwrites) entry = 0;
      for (int step = 0; step < depth; ++step)
        entry += -2 * left[step * kernel.rows + at[0]] * right[step * kernel.columns + at[1]];
    });
    kernel.multiply(depth, std::vector<Real>(left.begin(), left.end()).data(),
                    std::vector<Real>(right.begin(), right.end()).data(),
                    {target.data(), rows + 3, rows, columns, -2, overwrites});
    check_near(target, expected, tolerance);
  }
}

}  // namespace

TEST_CASE("each panel kernel agrees with three loops, and leaves the rest of the target alone") {
  for (const Kernels& kernels : supported_kernels()) {
    CAPTURE(kernels.name);
    check_panels(kernels.in_double, 1e-14);
    check_panels(kernels.in_single, 1e-5);
    for (const int panel :
         {kernels.in_double.rows, kernels.in_double.columns, kernels.in_single.rows})
      CHECK((pack_rows % panel == 0 || panel % pack_rows == 0));
  }
}

TEST_CASE("each tile kernel agrees with plain loops, for any number of tiles") {
  for (const Kernels& kernels : supported_kernels()) {
    for (int round = 0; round < 28; ++round) {
      CAPTURE(kernels.name);
      const int rows = 1 + random_below(100), columns = 1 + random_below(20);
      Values numbers;
      std::vector<Tile> tiles;
      for (int at = 0; at < round % 7; ++at) {
        numbers.push_back(random_numbers((rows + 1) * columns));
        tiles.push_back({numbers.back().data(), at == 1 ? 0 : rows + 1});
      }
      const TileProduct product{tiles.data(), count(tiles), rows, columns};
      const Numbers weights = random_numbers(std::max(rows, columns));
      const bool adds = round % 2 == 0;
      Values found{random_numbers(rows * columns), random_numbers(rows), random_numbers(columns)};
      Values expected = found;
      for_each_tuple({rows, columns}, [&](const Coordinates& at) {
        double entry = 1;
        for (const Tile& tile : tiles) entry *= tile.data[at[0] + at[1] * tile.stride];
        double& stored = expected[0][at[0] + at[1] * rows];
        stored = (adds ? stored : 0) + entry * weights[at[1]];
        expected[1][at[0]] += entry * weights[at[1]];
        expected[2][at[1]] += entry * weights[at[0]];
      });
      kernels.tile.store(product, weights.data(), found[0].data(), rows, adds);
      kernels.tile.fold_columns(product, weights.data(), found[1].data());
      kernels.tile.fold_rows(product, weights.data(), found[2].data());
      check_near(found, expected, 1e-13);
    }
  }
}

TEST_CASE("each kernel transposes, finds a bad number in any place, and narrows at any scale") {
  for (const Kernels& kernels : supported_kernels()) {
    CAPTURE(kernels.name);
    const Numbers in = random_numbers(21 * 19);
    Numbers out(in.size()), turned;
    for_each_tuple({19, 21},
                   [&](const Coordinates& at) { turned.push_back(in[at[1] + 21 * at[0]]); });
    kernels.tile.transpose({in.data(), 21}, 19, 21, out.data(), 19);
    CHECK(out == turned);

    CHECK(kernels.tile.all_finite(in.data(), 37));
    for (int at = 0; at < 37; ++at) {
      Numbers spoilt = in;
      spoilt[at] = at % 2 == 0 ? NAN : -HUGE_VAL;
      CHECK(!kernels.tile.all_finite(spoilt.data(), 37));
    }

    for (const double size : {1e-200, 1.0, 1e200}) {
      Numbers values = random_numbers(32), restored;
      for (double& value : values) value *= size;
      float singles[32];
      const double scale = kernels.tile.narrow(values.data(), 32, singles);
      for (const float single : singles) restored.push_back(scale * single);
      check_near(restored, values, 1e-7);
    }
  }
}

TEST_CASE("each kernel's exponential and power are right to a few units in the last place") {
  for (const Kernels& kernels : supported_kernels()) {
    CAPTURE(kernels.name);
    for (const double gap : {0.0, 1e-150, 1e-9, 0.3, 1.0, 5.0, 26.0, 1e100}) {
      const double origin = 0;
      const auto entry = [&](PairForm form, double parameter) {
        Numbers out(1);
        kernels.tile.make_pairs({form, parameter, {&gap, 1}, {&origin, 1}, 1, 1, 1}, out.data());
        return out;
      };
      check_near(entry(PairForm::gaussian, 1), {std::exp(-(gap * gap))}, 1e-15);
      // The logarithm's own rounding grows with its size.
      const double size = gap == 0 ? 1 : 1 + std::abs(std::log(gap));
      check_near(entry(PairForm::power, 0.7), {std::pow(gap, 0.7)}, 5e-16 * size);
    }
  }
}

TEST_CASE("packing multiplies the planes, applies masks and weights, and pads with zeros") {
  constexpr Extent size = 230;
  const Numbers one = random_numbers(size * size), other = random_numbers(size * size);
  const Numbers weights = random_numbers(size);
  Side side{size,
            {{buffer_plane(one, {0, 1, size}), buffer_plane(other, {0, size, 1})},
             {buffer_plane(weights, {0, 1, 0})}}};
  side.planes.tiles[0].masks = {{0, 1, -1}};
  const Rectangle area{5, 9, 203, 45};
  Workspace workspace;
  for (const Kernels& kernels : supported_kernels()) {
    for (const int panel : {kernels.in_single.rows, kernels.in_single.columns}) {
      const Extent panels = divide_up(area.rows, panel);
      Numbers expected;
      for_each_tuple({panel, area.columns, panels}, [&](const Coordinates& at) {
        const Extent row = area.row + at[0] + at[2] * panel, column = area.column + at[1];
        const bool is_zero = row == column || row >= area.row + area.rows;
        expected.push_back(
            is_zero ? 0 : one[row + column * size] * other[column + row * size] * weights[column]);
      });
      Numbers doubles(expected.size(), NAN), scales(panels);
      pack(side, area, kernels.tile, workspace,
           Panels<double>{doubles.data(), scales.data(), panel});
      check_near(doubles, expected, 1e-15);

      std::vector<float> singles(expected.size(), NAN);
      pack(side, area, kernels.tile, workspace,
           Panels<float>{singles.data(), scales.data(), panel});
      for (int at = 0; at < count(singles); ++at)
        doubles[at] = singles[at] * scales[at / (panel * area.columns)];
      check_near(doubles, expected, 1e-7);
    }
  }
}

TEST_CASE("the blocked product agrees with three loops, across the edges of all its blocks") {
  const std::vector<Coordinates> shapes{
      {1, 1, 1}, {205, 13, 400}, {7, 2150, 9}, {9, 5, 3300}, {101, 101, 30}};
  Machine machine(2);
  for (const Coordinates& shape : shapes) {
    const Extent rows = shape[0], columns = shape[1], depth = shape[2];
    const bool is_symmetric = rows == columns;
    const Numbers left = random_numbers(rows * depth);
    const Numbers right = is_symmetric ? left : random_numbers(columns * depth);
    Numbers expected(rows * columns);
    for_each_tuple(shape, [&](const Coordinates& at) {
      expected[at[0] + at[1] * rows] +=
          3 * left[at[0] + at[2] * rows] * right[at[1] + at[2] * columns];
    });
    for (const Kernels& kernels : supported_kernels()) {
      for (const bool single_precision : {false, true}) {
        CAPTURE(kernels.name);
        Numbers found(expected.size(), NAN);
        run_product({{rows, {{buffer_plane(left, {0, 1, rows})}, {}}},
                     {columns, {{buffer_plane(right, {0, 1, columns})}, {}}},
                     depth,
                     {found.data(), {0, 1, rows}, 3, true},
                     is_symmetric,
                     1e8},
                    kernels, single_precision, machine.team());
        check_near(found, expected, single_precision ? 1e-5 : 1e-13);
      }
    }
  }
}

TEST_CASE("sweeps agree with plain loops, also on the half of a symmetric matrix") {
  const Input symmetric = random_matrix("dist", 600, 600);
  for (const char* expression : {"ab,ab,b->a", "ab,ab,a->", "ab,ab,a->ba"}) {
    Case own(expression, {symmetric, symmetric, random_array({600})}, "..");
    own.identify();
    const Values expected = own.enumerated();
    for (const Kernels& kernels : supported_kernels())
      check_near(own.run(own.program(), 2, kernels), expected);
  }
}

TEST_CASE("double-double numbers and compensated sums keep what doubles lose") {
  const DoubleDouble near_one = 1 + 0x1p-40;
  CHECK(static_cast<double>(near_one * near_one + -(1 + 0x1p-39)) == 0x1p-80);
  CompensatedSum sum;
  for (const double value : {1e100, 1.0, -1e100}) sum += value;
  CHECK(sum.value() == 1);
}

}  // namespace uvstats::test
