#include "expand/partitions.h"

namespace uvstats {
namespace {

// Puts each index in turn into a new block, and into each earlier block that it may join. A new
// block is always allowed, so every branch of the search ends in a partition.
class PartitionSearch {
 public:
  PartitionSearch(const Signature& signature, bool sparsify)
      : indices_(signature.indices), neighbours_(indices_.size()), members_(indices_.size()) {
    partition_.block_of_index.resize(indices_.size());
    if (!sparsify) return;
    for (const Factor& factor : signature.factors) {
      for (const Label index : factor.labels) {
        for (const Label other : factor.labels) {
          if (other < index) add_once(neighbours_[index], other);
        }
      }
    }
  }

  // Visits the partitions of the first `end` indices.
  template <typename Visit>
  void place(int index, int end, const Visit& visit) {
    if (index == end) return visit(partition_);
    const double weight = partition_.moebius_weight;
    const int blocks = partition_.blocks;
    for (int block = blocks; block >= 0; --block) {
      if (block < blocks && !may_join(index, block)) continue;
      // A block of size s weighs (-1)^(s - 1) (s - 1)!.
      partition_.moebius_weight = block < blocks ? -weight * count(members_[block]) : weight;
      partition_.blocks = std::max(blocks, block + 1);
      partition_.block_of_index[index] = to_label(block);
      members_[block].push_back(to_label(index));
      place(index + 1, end, visit);
      members_[block].pop_back();
    }
    partition_.moebius_weight = weight;
    partition_.blocks = blocks;
  }

 private:
  // Only indices that must be distinct are ever merged, so two samples never share a block.
  bool may_join(int index, int block) const {
    const int group = indices_[index].distinct_group;
    if (group == none || indices_[members_[block][0]].distinct_group != group) return false;
    return std::none_of(neighbours_[index].begin(), neighbours_[index].end(),
                        [&](Label other) { return partition_.block_of_index[other] == block; });
  }

  const std::vector<Index>& indices_;
  // For each index, the earlier ones with which it shares a factor.
  std::vector<Labels> neighbours_;
  std::vector<Labels> members_;
  Partition partition_;
};

}  // namespace

void for_each_partition(const Signature& signature, bool sparsify,
                        const std::function<void(const Partition&)>& visit) {
  PartitionSearch(signature, sparsify).place(0, count(signature.indices), visit);
}

int count_partitions(const Signature& signature, bool sparsify, int allowed) {
  const int order = count(signature.indices);
  // The first indices alone have no more partitions than all, and are far quicker to count. So a
  // huge signature is refused after its first 16, 32, ... indices.
  for (int end = std::min(order, 16);; end = std::min(order, 2 * end)) {
    int found = 0;
    PartitionSearch(signature, sparsify).place(0, end, [&](const Partition&) {
      if (++found <= allowed) return;
      throw Refusal("limit", "`expression` must expand into at most " + std::to_string(max_terms) +
                                 " terms, but this one of order " + std::to_string(order) +
                                 " has more. A chain of order 12 is within the limit.");
    });
    if (end == order) return found;
  }
}

}  // namespace uvstats
