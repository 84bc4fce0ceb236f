// Double-double arithmetic: about 32 digits, as an unevaluated sum of two doubles.
#pragma once

#include <cmath>

namespace uvstats {

class Wide {
 public:
  Wide(double value = 0) : high_(value) {}

  explicit operator double() const { return high_; }

  friend Wide operator+(const Wide& a, const Wide& b) {
    const Wide high = exact_sum(a.high_, b.high_);
    return exact_sum(high.high_, high.low_ + a.low_ + b.low_);
  }

  friend Wide operator*(const Wide& a, const Wide& b) {
    const double high = a.high_ * b.high_;
    return exact_sum(high, std::fma(a.high_, b.high_, -high) + a.high_ * b.low_ + a.low_ * b.high_);
  }

  Wide& operator+=(const Wide& other) { return *this = *this + other; }

 private:
  // Knuth's two-sum.
  static Wide exact_sum(double a, double b) {
    Wide sum(a + b);
    const double from_b = sum.high_ - a;
    sum.low_ = (a - (sum.high_ - from_b)) + (b - from_b);
    return sum;
  }

  double high_;
  double low_ = 0;
};

}  // namespace uvstats
