// Numbers and sums the groups of long vectors, several times faster than match() and rowsum().
#include <cstring>
#include <optional>

#include "core/double_double.h"
#include "r/entry_points.h"

namespace uvstats {
namespace {

// Numbers keys from one as they first come. The table grows with the different keys alone, and so
// mostly stays in the cache.
class KeyNumbers {
 public:
  int operator()(std::uint64_t key) {
    int& number = slot_of(key);
    if (number > 0) return number;
    keys_.push_back(key);
    number = count(keys_);
    if (2 * keys_.size() > slots_.size()) {
      slots_.assign(2 * slots_.size(), 0);
      for (int at = 0; at < count(keys_); ++at) slot_of(keys_[at]) = at + 1;
    }
    return count(keys_);
  }

 private:
  int& slot_of(std::uint64_t key) {
    for (std::uint64_t place = mix(key, 0);; ++place) {
      int& slot = slots_[place & (slots_.size() - 1)];
      if (slot == 0 || keys_[slot - 1] == key) return slot;
    }
  }

  std::vector<std::uint64_t> keys_;
  std::vector<int> slots_ = std::vector<int>(1024);
};

}  // namespace

// For integers, doubles or strings: the `numbers` of the elements, equal for those with equal bits,
// and the place of each number's `first` element.
SEXP numbered_by_bits(SEXP vector) {
  return guarded([&]() -> SEXP {
    const void* const data = read_only_data(vector);
    Rcpp::IntegerVector numbers(allocate_vector(INTSXP, Rf_xlength(vector)));
    const int size = count(numbers);
    std::vector<int> first;
    const auto number_all = [&, out = numbers.begin()](auto key, auto number_of) {
      for (int at = 0; at < size; ++at) {
        std::memcpy(&key, static_cast<const char*>(data) + at * sizeof key, sizeof key);
        out[at] = number_of(key);
        if (out[at] > count(first)) first.push_back(at + 1);
      }
    };
    const auto* const integers = static_cast<const int*>(data);
    const auto is_row = [&](int key) { return key >= 1 && key <= size; };
    if (TYPEOF(vector) == REALSXP) {
      number_all(std::uint64_t{}, KeyNumbers());
    } else if (TYPEOF(vector) == STRSXP) {
      number_all(std::uintptr_t{}, KeyNumbers());
    } else if (std::all_of(integers, integers + size, is_row)) {
      number_all(0, [&, known = std::vector<int>(size)](int key) mutable {
        if (known[key - 1] == 0) known[key - 1] = count(first) + 1;
        return known[key - 1];
      });
    } else {
      number_all(std::uint32_t{}, KeyNumbers());
    }
    return Rcpp::List::create(Rcpp::Named("numbers") = numbers, Rcpp::Named("first") = first);
  });
}

// As rowsum(doubles, groups), for groups with positive numbers, some of which may be unused.
SEXP group_sums(SEXP doubles, SEXP groups) {
  return guarded([&]() -> SEXP {
    const auto* const values = static_cast<const double*>(read_only_data(doubles));
    const auto* const numbers = static_cast<const int*>(read_only_data(groups));
    std::vector<std::optional<CompensatedSum>> sums;
    for (Extent at = 0, size = Rf_xlength(groups); at < size; ++at) {
      if (numbers[at] > count(sums)) sums.resize(numbers[at]);
      std::optional<CompensatedSum>& sum = sums.at(numbers[at] - 1);
      (sum ? *sum : sum.emplace()) += values[at];
    }
    std::vector<double> totals;
    for (const std::optional<CompensatedSum>& sum : sums) {
      if (sum) totals.push_back(sum->value());
    }
    return Rcpp::wrap(totals);
  });
}

}  // namespace uvstats
