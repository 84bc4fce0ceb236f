// As many items as one launch holds, with the planes that they read.
#pragma once

#include "cuda/planes.h"
#include "cuda/times.h"

namespace uvstats {

Reduction reduction_of(const Target& target, const Area& area);

class Batch {
 public:
  // The items will be run on `area`, or on parts of it.
  Batch(const std::vector<CardPlane>& planes, const Area& area) : planes_(planes), area_(area) {}

  // Returns false, and changes nothing, if the item does not fit beside the others.
  bool add(const CardItem& item);

  const std::vector<CardItem>& items() const { return items_; }
  bool has(Reduction reduction) const;
  // Whether a plane or a target is stored row after row.
  bool has_transposed() const;
  double entry_seconds(const Card& card) const;

  // The tables of a launch on this part. The caller chooses its blocks.
  Pass pass_on(const Area& part) const;

 private:
  const std::vector<CardPlane>& planes_;
  Area area_;
  std::vector<CardItem> items_;
  // The planes that the items read, the plain ones first.
  std::vector<int> read_;
  int factors_ = 0;
};

}  // namespace uvstats
