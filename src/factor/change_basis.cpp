#include "factor/change_basis.h"

#include "core/cost_unit.h"
#include "core/double_double.h"

namespace uvstats {
namespace {

// The products of one task, which take a few milliseconds.
constexpr Extent products_per_task = 1 << 20;

template <typename Change>
void change_rows(const double* side, Extent rows, Extent rank, double* out, const Team& team,
                 const Change& change) {
  const Extent length = 1 + products_per_task / (rank * rank);
  const double cost = 2 * cost_per_nanosecond * static_cast<double>(rows * rank * rank);
  team.run(divide_up(rows, length), cost, [&](Extent task, Workspace&) {
    std::vector<DoubleDouble> own(rank);
    for (Extent row = task * length; row < std::min(rows, (task + 1) * length); ++row) {
      for (Extent at = 0; at < rank; ++at) own[at] = side[row + at * rows];
      change(own);
      for (Extent at = 0; at < rank; ++at) out[row + at * rows] = static_cast<double>(own[at]);
    }
  });
}

}  // namespace

void BasisChange::apply_to_left(const double* side, Extent rows, double* out,
                                const Team& team) const {
  change_rows(side, rows, rank, out, team, [&](std::vector<DoubleDouble>& row) {
    for (Extent done = 0; done < rank; ++done) {
      for (Extent at = done + 1; at < rank; ++at)
        row[at] += row[done] * -triangle[done + at * rank];
    }
  });
}

void BasisChange::apply_to_right(const double* side, Extent rows, double* out,
                                 const Team& team) const {
  change_rows(side, rows, rank, out, team, [&](std::vector<DoubleDouble>& row) {
    for (Extent later = 1; later < rank; ++later) {
      for (Extent at = 0; at < later; ++at) row[at] += row[later] * triangle[at + later * rank];
    }
  });
}

}  // namespace uvstats
