// Turns a sweep into launches of the pass kernel. Packing for a product, and adding up the blocks'
// partial sums, are sweeps too.
#pragma once

#include "cuda/arena.h"
#include "cuda/batch.h"
#include "cuda/queue.h"

namespace uvstats {

// An area, or just its entries on and below a diagonal, with its share of the Program's cost.
struct Coverage {
  Area area;
  // As in Pass, but for the area's own rows and columns.
  Extent least_lead = any_lead;
  double cost = 0;
};

class Sweeper {
 public:
  Sweeper(const Card& card, Arena& arena, Queue& queue)
      : card_(card), arena_(arena), queue_(queue) {}

  void run(const std::vector<CardPlane>& planes, std::vector<CardItem> items,
           const Coverage& coverage);

 private:
  void run_batch(const Batch& batch, const Coverage& coverage);
  void run_in_turns(std::vector<CardPlane> planes, const CardItem& item, const Coverage& coverage);
  void launch_with_partial_sums(Pass pass, double seconds, double cost);
  // How many partial sums each item of a launch has room for.
  Extent partial_room(int items) const;

  const Card& card_;
  Arena& arena_;
  Queue& queue_;
};

}  // namespace uvstats
