// A card as a Device, and one run on it.
#include "cuda/backend.h"
#include "cuda/multiplier.h"

namespace uvstats {
namespace {

class CudaDevice : public Device {
 public:
  CudaDevice(const Multiplier& tools, bool single_precision)
      : tools_(tools), single_precision_(single_precision) {}

  double* allocate(Extent entries) override { return tools_.arena.allocate_buffer(entries); }

  void release(double* buffer) override {
    tools_.queue.flush();
    tools_.arena.release(buffer);
  }

  void clear(double* buffer, Extent entries) override { tools_.queue.clear({buffer, entries}); }

  void multiply(const Product& product) override { tools_.run(product, single_precision_); }

  void sweep(const Sweep& sweep) override {
    std::vector<CardItem> items;
    items.reserve(sweep.items.size());
    for (const SweepItem& item : sweep.items) {
      items.push_back({item.monomial.tiles, item.target, item.absolute});
      for (const int weight : item.monomial.weights)
        items.back().factors.push_back(count(sweep.planes.tiles) + weight);
    }
    tools_.sweeper.run(tools_.inputs.resolve(sweep.planes), std::move(items),
                       {{0, 0, sweep.rows, sweep.columns}, any_lead, sweep.cost});
  }

  void dominate(const Dominance& /*dominance*/) override {
    throw InternalError("a dominance sum was placed on the GPU");
  }

 private:
  const Multiplier& tools_;
  bool single_precision_;
};

}  // namespace

double card_input_bytes(const Sources& inputs) {
  return static_cast<double>(CardInputs(inputs).bytes());
}

double least_working_bytes(const Program& program) {
  const Layout layout = layout_of(program, 0);
  return program.result_bytes + static_cast<double>(layout.buffer_bytes() + layout.scratch_bytes);
}

void run_on_cuda(const Program& program, const Sources& inputs, const std::vector<Output>& outputs,
                 const Grant& grant, bool single_precision, const Team& team, Monitor& monitor) {
  Context& context = Context::of_card(grant.card.number);
  // A missing library should show before the uploads.
  if (program.has_statement(&Roles::is_product)) context.cublas();
  const auto bytes_of = [](const Output& output) {
    return static_cast<Extent>(output.entries * sizeof(double));
  };
  CardInputs copies(inputs, program);
  Extent lasting_bytes = copies.bytes();
  for (const Output& output : outputs) lasting_bytes += aligned_bytes(bytes_of(output));
  Arena arena(layout_of(program, grant.working_bytes - program.result_bytes), lasting_bytes,
              context.stream());
  Queue queue(context, monitor);
  copies.upload(arena, context, queue, team);
  std::vector<Output> on_card = outputs;
  for (Output& output : on_card)
    output.buffer = static_cast<double*>(arena.allocate_lasting(bytes_of(output)));

  Sweeper sweeper(grant.card, arena, queue);
  const Multiplier tools{grant.card, copies, context, arena, queue, sweeper};
  CudaDevice device(tools, single_precision);
  run_program(program, inputs, on_card, device, monitor);
  check(cudaStreamSynchronize(queue.stream()), "run a kernel");
  for (int at = 0; at < count(outputs); ++at)
    context.download(outputs[at].buffer, on_card[at].buffer, bytes_of(outputs[at]), monitor);
}

}  // namespace uvstats
