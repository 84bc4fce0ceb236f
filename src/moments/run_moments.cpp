#include "moments/run_moments.h"

#include <map>

#include "moments/batch.h"
#include "moments/row_pass.h"

namespace uvstats {
namespace {

Coordinates coordinates_of(Extent cell, const std::vector<Extent>& shape) {
  Coordinates coordinates;
  for (const Extent extent : shape) {
    coordinates.push_back(cell % extent);
    cell /= extent;
  }
  return coordinates;
}

// The batches of one cell of the results, whose moments are in `store`.
struct CellBatches {
  const Moments& moments;
  const MomentStore& store;
  Extent cell;
  const std::vector<Output>& outputs;
  const TileKernels& kernels;
  const Team& team;

  // Adds the batches of one result, and returns its derivatives by the moments. For `none` it adds
  // all batches, and returns no derivatives.
  std::vector<double> add(int result) const {
    std::vector<const MomentBatch*> chosen;
    for (const MomentBatch& batch : moments.batches) {
      if (result == none || batch.result == result) chosen.push_back(&batch);
    }
    std::vector<double> adjoints(result == none ? 0 : store.values.size());
    std::vector<BatchSum> sums(chosen.size());
    const double share = count(chosen) / std::max<double>(1, count(moments.batches));
    team.reduce(
        count(sums), share * moments.batch_cost(), static_cast<Extent>(adjoints.size()),
        [&](Extent batch, Workspace&, double* slot) {
          sums[batch] =
              run_batch(*chosen[batch], store, adjoints.empty() ? nullptr : slot, kernels);
        },
        [&](Extent batch, const double* slot) {
          const int own = chosen[batch]->result;
          outputs[own].buffer[cell] += sums[batch].value;
          outputs[moments.first_magnitude + own].buffer[cell] += sums[batch].magnitude;
          for (double& adjoint : adjoints) adjoint += *slot++;
        });
    return adjoints;
  }
};

}  // namespace

void run_moments(const Moments& moments, const Sources& inputs, const std::vector<Output>& outputs,
                 const TileKernels& kernels, const Team& team) {
  for (const Output& output : outputs) std::fill_n(output.buffer, output.entries, 0.0);
  std::map<int, std::vector<RowPass::Gradient>> gradients_of_result;
  for (const auto& [result, marker, output] : moments.gradients)
    gradients_of_result[result].emplace_back(marker, outputs[output].buffer);
  MomentStore store{{}, {0}, MonomialProducts(moments.highest_degrees())};
  for (const MomentPass& pass : moments.passes)
    store.starts.push_back(store.starts.back() + static_cast<Extent>(pass.entries()));

  for (Extent cell = 0; cell < static_cast<Extent>(entry_count(moments.cell_shape)); ++cell) {
    const auto row_pass = [&](int pass) {
      return RowPass(moments.passes[pass], inputs, coordinates_of(cell, moments.cell_shape),
                     kernels);
    };
    store.values.assign(store.starts.back(), 0);
    for (int pass = 0; pass < count(moments.passes); ++pass)
      row_pass(pass).add_moments(store.values.data() + store.starts[pass], team);
    const CellBatches batches{moments, store, cell, outputs, kernels, team};
    if (gradients_of_result.empty()) batches.add(none);
    for (const auto& [result, gradients] : gradients_of_result) {
      const std::vector<double> adjoints = batches.add(result);
      for (int pass = 0; pass < count(moments.passes); ++pass) {
        const std::vector<int>& readers = moments.passes[pass].reversed_for;
        if (std::count(readers.begin(), readers.end(), result) > 0)
          row_pass(pass).add_gradients(adjoints.data() + store.starts[pass], gradients, team);
      }
    }
  }
}

}  // namespace uvstats
