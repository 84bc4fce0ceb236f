#include "moments/run_moments.h"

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

// Adds the batches to one cell of the results. It returns the derivatives by the moments, if there
// are gradients.
std::vector<double> add_batches(const Moments& moments, const MomentStore& store, Extent cell,
                                const std::vector<Output>& outputs, const TileKernels& kernels,
                                const Team& team) {
  std::vector<double> adjoints(moments.gradients.empty() ? 0 : store.values.size());
  std::vector<BatchSum> sums(moments.batches.size());
  team.reduce(
      count(sums), moments.batch_cost(), static_cast<Extent>(adjoints.size()),
      [&](Extent batch, Workspace&, double* slot) {
        sums[batch] =
            run_batch(moments.batches[batch], store, adjoints.empty() ? nullptr : slot, kernels);
      },
      [&](Extent batch, const double* slot) {
        const int result = moments.batches[batch].result;
        outputs[result].buffer[cell] += sums[batch].value;
        outputs[moments.first_magnitude + result].buffer[cell] += sums[batch].magnitude;
        for (double& adjoint : adjoints) adjoint += *slot++;
      });
  return adjoints;
}

}  // namespace

void run_moments(const Moments& moments, const Sources& inputs, const std::vector<Output>& outputs,
                 const TileKernels& kernels, const Team& team) {
  for (const Output& output : outputs) std::fill_n(output.buffer, output.entries, 0.0);
  std::vector<RowPass::Gradient> gradients;
  gradients.reserve(moments.gradients.size());
  for (const auto& [marker, output] : moments.gradients)
    gradients.emplace_back(marker, outputs[output].buffer);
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
    const std::vector<double> adjoints = add_batches(moments, store, cell, outputs, kernels, team);
    for (int pass = 0; pass < count(moments.passes) && !gradients.empty(); ++pass)
      row_pass(pass).add_gradients(adjoints.data() + store.starts[pass], gradients, team);
  }
}

}  // namespace uvstats
