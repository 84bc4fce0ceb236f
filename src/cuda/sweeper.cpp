#include "cuda/sweeper.h"

namespace uvstats {
namespace {

constexpr int warp_threads = 32;

// Several rounds of blocks, so that the last, which leaves some multiprocessors idle, counts
// little.
constexpr Extent blocks_per_multiprocessor = 16;

// With fewer entries, a thread spends more on the sums across its block than on its own.
constexpr Extent least_steps = 8;

// A grid has at most 2^31 - 1 blocks.
constexpr double max_launch_rows = 0x1p30;

int lanes_along(Extent extent, int most) {
  int lanes = 1;
  while (lanes < most && lanes < extent) lanes *= 2;
  return lanes;
}

Lanes lanes_for(const Area& area, bool has_transposed, const Card& card) {
  // Short bands make more blocks, and leave fewer partial sums for a second launch.
  const bool has_few_rows = area.rows < Extent{warp_threads} * card.multiprocessors;
  Lanes lanes;
  lanes.rows = lanes_along(area.rows, has_few_rows ? 8 : warp_threads);
  lanes.columns = lanes_along(area.columns, max_block_threads / lanes.rows);
  lanes.rows = lanes_along(area.rows, max_block_threads / lanes.columns);
  lanes.run = lanes.rows;
  if (has_transposed) lanes.run = std::min(lanes.rows, std::max(8, warp_threads / lanes.columns));
  return lanes;
}

Coverage part_of(const Coverage& whole, const Area& part) {
  return {part, whole.least_lead, whole.cost * part.entries() / whole.area.entries()};
}

}  // namespace

void Sweeper::run(const std::vector<CardPlane>& planes, std::vector<CardItem> items,
                  const Coverage& coverage) {
  if (coverage.area.entries() == 0) return;
  // An item that overwrites is entrywise, and so stays ahead of those that add to its target.
  std::stable_partition(items.begin(), items.end(), [&](const CardItem& item) {
    return reduction_of(item.target, coverage.area) == Reduction::entrywise;
  });
  for (int next = 0; next < count(items);) {
    Batch batch(planes, coverage.area);
    while (next < count(items) && batch.add(items[next])) ++next;
    Coverage own = coverage;
    own.cost *= std::max(1.0, static_cast<double>(batch.items().size())) / count(items);
    batch.items().empty() ? run_in_turns(planes, items[next++], own) : run_batch(batch, own);
  }
}

// An item with more factors than a launch holds gathers their product in scratch, some at a time.
void Sweeper::run_in_turns(std::vector<CardPlane> planes, const CardItem& item,
                           const Coverage& coverage) {
  const Extent room = arena_.scratch_left() / 2 / static_cast<Extent>(sizeof(double));
  const Extent rows = std::min(coverage.area.rows, room);
  const int gathered = count(planes);
  planes.emplace_back();
  for_each_part(coverage.area, rows, room / rows, [&](const Area& part) {
    const Arena::Scratch<double> product(arena_, part.rows * part.columns);
    planes[gathered] = array_plane(product.data(), compact_offset(part));
    CardItem turn{{}, {product.data(), compact_offset(part), 1, true}};
    for (const int factor : item.factors) {
      turn.factors.push_back(factor);
      if (Batch(planes, part).add(turn)) continue;
      turn.factors.pop_back();
      run(planes, {turn}, {part, coverage.least_lead});
      turn.factors = {gathered, factor};
      if (!Batch(planes, part).add(turn))
        throw Refusal("limit", "A factor has too many axes for the GPU.");
    }
    run(planes, {{turn.factors, item.target, item.absolute}}, part_of(coverage, part));
  });
}

// Half of the scratch stays for the launches that add the partial sums up.
Extent Sweeper::partial_room(int items) const {
  return std::max<Extent>(1, arena_.scratch_left() / 2 / items / sizeof(double));
}

void Sweeper::run_batch(const Batch& batch, const Coverage& coverage) {
  const Lanes lanes = lanes_for(coverage.area, batch.has_transposed(), card_);
  const double entry_seconds = batch.entry_seconds(card_);
  const double entries =
      std::clamp(max_launch_seconds / entry_seconds, 1.0, coverage.area.entries());
  const Extent room = partial_room(count(batch.items()));
  Extent rows =
      std::min(coverage.area.rows, static_cast<Extent>(std::min(entries, max_launch_rows)));
  if (batch.has(Reduction::total)) rows = std::min(rows, room * lanes.rows);

  for_each_part(coverage.area, rows, static_cast<Extent>(entries) / rows, [&](const Area& part) {
    Pass pass = batch.pass_on(part);
    if (coverage.least_lead != any_lead)
      pass.least_lead = coverage.least_lead - part.row + part.column;
    pass.lanes = lanes;
    const Extent bands = divide_up(part.rows, lanes.rows);
    pass.bands = static_cast<unsigned>(bands);
    Extent chunks = std::min(divide_up(blocks_per_multiprocessor * card_.multiprocessors, bands),
                             divide_up(part.columns, least_steps * lanes.columns));
    if (pass.has_sums)
      chunks = std::min(chunks, room / (batch.has(Reduction::row_sums) ? part.rows : bands));
    pass.chunk_columns =
        round_up(divide_up(part.columns, std::max<Extent>(chunks, 1)), lanes.columns);
    launch_with_partial_sums(pass, entry_seconds * part.entries(), part_of(coverage, part).cost);
  });
}

// Where several blocks share a sum, each writes its own to scratch, and a smaller sweep adds those.
void Sweeper::launch_with_partial_sums(Pass pass, double seconds, double cost) {
  const Extent chunks = divide_up(pass.columns, pass.chunk_columns);
  // The partial sums of an item: none, a matrix of rows by chunks, or one row for a total.
  const auto partials_of = [&](Reduction reduction) {
    const Area area = reduction == Reduction::total ? Area{0, 0, 1, pass.bands * chunks}
                                                    : Area{0, 0, pass.rows, chunks};
    return reduction == Reduction::entrywise || area.columns == 1 ? Area{} : area;
  };
  Extent entries = 0;
  for (int number = 0; number < pass.item_count; ++number)
    entries += static_cast<Extent>(partials_of(pass.items[number].reduction).entries());
  const Arena::Scratch<double> partials(arena_, entries);

  std::vector<CardPlane> planes;
  std::map<Reduction, std::vector<CardItem>> additions;
  double* next = partials.data();
  for (int number = 0; number < pass.item_count; ++number) {
    PassItem& item = pass.items[number];
    const Area area = partials_of(item.reduction);
    if (area.entries() == 0) continue;
    additions[item.reduction].push_back(
        {{count(planes)}, {item.target, {0, item.per_row, 0}, item.coefficient}});
    planes.push_back(array_plane(next, compact_offset(area)));
    item.target = next;
    item.per_row = 1;
    item.per_column = item.reduction == Reduction::total ? pass.bands : pass.rows;
    item.coefficient = 1;
    item.overwrites = true;
    next += area.rows * area.columns;
  }
  launch_pass(pass, queue_.stream());
  queue_.note_launch(seconds, cost);
  for (const auto& [reduction, items] : additions) run(planes, items, {partials_of(reduction)});
}

}  // namespace uvstats
