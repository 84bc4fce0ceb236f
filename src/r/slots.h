// The slots that R has bound to a statistic, and the way back for the inputs that are made of them.
#pragma once

#include "lower/input.h"
#include "r/call.h"

namespace uvstats {

// The variable that holds a slot, which counts from zero.
SEXP slot_symbol(int slot);

class BoundSlots : public lower::Slots {
 public:
  explicit BoundSlots(SEXP frame) : frame_(frame) {}

  lower::Numbers numbers(int slot) override;
  InputDescription input(int slot) override;
  lower::Numbers allocate(Extent rows, Extent columns) override;
  double missing() const override { return NA_REAL; }

  // These copy no numbers.
  static SEXP value_of(const lower::Numbers& numbers);
  Rcpp::List value_of(const lower::Input& input) const;

 private:
  SEXP value_in(int slot) const;

  SEXP frame_;
  std::map<SEXP, lower::Numbers> known_;
};

}  // namespace uvstats
