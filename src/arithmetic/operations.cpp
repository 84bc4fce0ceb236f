#include "arithmetic/operations.h"

#include <cfloat>
#include <cmath>

#include "core/cost_unit.h"
#include "core/double_double.h"
#include "simd/kernels.h"

namespace uvstats {
namespace {

bool have_opposite_signs(double a, double b) { return (a < 0 && b > 0) || (a > 0 && b < 0); }

// R differs from C where the base is minus infinity, or negative under an infinite exponent.
double power(double base, double exponent) {
  if (base == 1 || exponent == 0) return 1;
  if (std::isnan(base) || std::isnan(exponent)) return base + exponent;
  if (exponent == 2) return base * base;
  if (base == 0) return exponent > 0 ? 0 : HUGE_VAL;
  if (base < 0 && (std::isinf(exponent) || exponent != std::floor(exponent))) return NAN;
  return base == -HUGE_VAL && exponent < 0 ? 0 : std::pow(base, exponent);
}

// R corrects the rounded quotient once, in long double. The exact remainder would differ from R's
// by a whole divisor where that correction rounds, as in -1e-20 %% 1.
long double first_remainder(double dividend, double divisor) {
  return dividend - std::floor(dividend / divisor) * static_cast<long double>(divisor);
}

double remainder(double dividend, double divisor) {
  // Where R's way leaves no digit, the exact remainder is taken.
  if (std::isinf(divisor) || !(std::abs(dividend / divisor) <= 1 / LDBL_EPSILON)) {
    const double rest = std::fmod(dividend, divisor);
    return have_opposite_signs(rest, divisor) ? rest + divisor : rest;
  }
  const long double rest = first_remainder(dividend, divisor);
  return static_cast<double>(rest - std::floor(rest / divisor) * divisor);
}

double whole_quotient(double dividend, double divisor) {
  const double quotient = dividend / divisor;
  if (!(std::abs(quotient) <= 1 / LDBL_EPSILON)) return quotient;
  if (std::abs(quotient) < 1) return have_opposite_signs(dividend, divisor) ? -1 : 0;
  return static_cast<double>(std::floor(quotient) +
                             std::floor(first_remainder(dividend, divisor) / divisor));
}

// In the tails of the next two, the rounding of a square or a product would cost hundreds of units
// in the last place. So the first-order effect of that rounding is put back.
double normal_density(double x, double /*unused*/) {
  constexpr double at_zero = 0.398942280401432677939946059934;
  const double square = x * x;
  const double density = at_zero * std::exp(-0.5 * square);
  return square < 25 || !(density > 0) ? density : density * (1 - product_error(x, x, square) / 2);
}

double normal_probability(double x, double /*unused*/) {
  // One over the root of two, as a double and what that lacks.
  constexpr double scale = 0.70710678118654757;
  constexpr double scale_error = -4.8336466567264565e-17;
  const double t = -x * scale;
  const double probability = std::erfc(t) / 2;
  if (!(t > 1 && probability > 0)) return probability;
  return probability * (1 - 2 * t * (product_error(-x, scale, t) - x * scale_error));
}

using Parity = Operation::Parity;
using Bounds = Operation::Bounds;
using Vector = VectorOperation;

constexpr double quick = 0.08 * cost_per_nanosecond;
constexpr double slow = 0.7 * cost_per_nanosecond;
constexpr double in_library = 12 * cost_per_nanosecond;

template <double (*Function)(double)>
double of_first(double first, double /*unused*/) {
  return Function(first);
}

// A function of the C library, which is what R calls too.
template <double (*Function)(double)>
Operation from_library(std::string_view name, Parity parity = Parity::neither, double largest = 0) {
  return {name,
          1,
          in_library,
          Vector::absent,
          of_first<Function>,
          parity,
          false,
          largest > 0 ? Bounds::constant : Bounds::ends,
          largest};
}

using Response = Operation::Response;

Operation with(Response first, Response others, Operation operation) {
  operation.responses = {first, others};
  return operation;
}

Operation jumping(const Operation& operation) {
  return with(Response::jumps, Response::jumps, operation);
}

Operation steep(const Operation& operation) {
  return with(Response::steep, Response::steep, operation);
}

}  // namespace

const std::vector<Operation>& all_operations() {
  static const std::vector<Operation> operations{
      {"+", 2, quick, Vector::add, nullptr, Parity::neither, true},
      {"-", 2, quick, Vector::subtract},
      {"*", 2, quick, Vector::multiply, nullptr, Parity::odd, true},
      with(Response::smooth, Response::steep,
           {"/", 2, slow / 2, Vector::divide, nullptr, Parity::odd}),
      {"negative", 1, quick, Vector::negate},
      {"square", 1, quick, Vector::square, nullptr, Parity::even},
      {"abs", 1, quick, Vector::absolute, nullptr, Parity::even},
      jumping({"sign", 1, quick, Vector::sign, nullptr, Parity::odd}),
      steep({"sqrt", 1, slow, Vector::root}),
      {"pmin", 2, quick, Vector::minimum, nullptr, Parity::neither, true},
      {"pmax", 2, quick, Vector::maximum, nullptr, Parity::neither, true},
      jumping({"==", 2, quick, Vector::equal, nullptr, Parity::neither, true, Bounds::logical}),
      jumping({"!=", 2, quick, Vector::unequal, nullptr, Parity::neither, true, Bounds::logical}),
      jumping({"<", 2, quick, Vector::less}),
      jumping({"<=", 2, quick, Vector::less_or_equal}),
      jumping({"&", 2, quick, Vector::logical_and, nullptr, Parity::neither, true}),
      jumping({"|", 2, quick, Vector::logical_or, nullptr, Parity::neither, true}),
      jumping({"!", 1, quick, Vector::logical_not, nullptr, Parity::even}),
      with(Response::jumps, Response::smooth,
           {"ifelse", 3, quick, Vector::choose, nullptr, Parity::even}),
      {"is.na", 1, quick, Vector::is_missing, nullptr, Parity::even},
      {"is.finite", 1, quick, Vector::is_finite, nullptr, Parity::even},
      // These three may differ from the C library in their last two bits.
      {"quick exp", 1, slow, Vector::exp},
      {"quick log", 1, slow, Vector::log},
      {"quick log1p", 1, slow, Vector::log1p},
      steep({"^", 2, in_library, Vector::absent, power, Parity::neither, false, Bounds::power}),
      jumping({"%%", 2, in_library, Vector::absent, remainder, Parity::neither, false,
               Bounds::remainder}),
      jumping({"%/%", 2, in_library, Vector::absent, whole_quotient}),
      jumping({"atan2", 2, in_library, Vector::absent, std::atan2, Parity::neither, false,
               Bounds::constant, 4}),
      {"dnorm", 1, in_library, Vector::absent, normal_density, Parity::even},
      {"pnorm", 1, in_library, Vector::absent, normal_probability},
      from_library<std::exp>("exp"),
      from_library<std::expm1>("expm1"),
      steep(from_library<std::log>("log")),
      steep(from_library<std::log1p>("log1p")),
      steep(from_library<std::log2>("log2")),
      steep(from_library<std::log10>("log10")),
      jumping(from_library<std::floor>("floor")),
      jumping(from_library<std::ceil>("ceiling")),
      jumping(from_library<std::trunc>("trunc", Parity::odd)),
      jumping(from_library<std::nearbyint>("round", Parity::odd)),
      from_library<std::sin>("sin", Parity::odd, 1),
      from_library<std::cos>("cos", Parity::even, 1),
      // No double is near enough to a pole to give more.
      from_library<std::tan>("tan", Parity::odd, 1e20),
      steep(from_library<std::asin>("asin", Parity::odd)),
      steep(from_library<std::acos>("acos")),
      from_library<std::atan>("atan", Parity::odd),
      from_library<std::sinh>("sinh", Parity::odd),
      from_library<std::cosh>("cosh", Parity::even),
      from_library<std::tanh>("tanh", Parity::odd),
  };
  return operations;
}

const Operation& operation_named(std::string_view name) {
  for (const Operation& operation : all_operations()) {
    if (operation.name == name) return operation;
  }
  throw InternalError("there is no operation \"" + std::string(name) + "\"");
}

void apply(const Operation& operation, const Strips& strips, const TileKernels& kernels) {
  if (operation.scalar == nullptr) return kernels.apply(operation.vector, strips);
  const double* const second = operation.arguments > 1 ? strips.second : strips.first;
  for (int at = 0; at < strips.size; ++at)
    strips.out[at] = operation.scalar(strips.first[at], second[at]);
}

}  // namespace uvstats
