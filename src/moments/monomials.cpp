#include "moments/monomials.h"

#include <numeric>

namespace uvstats {
namespace {

// The table of one degree, from that of the degree below.
std::vector<int> product_table(Extent variables, int degree, const std::vector<int>& lower) {
  const Extent size = size_of({variables, degree});
  const Extent lower_size = size_of({variables, degree - 1});
  std::vector<int> table(variables * size);
  for (Extent variable = 0; variable < variables; ++variable) {
    int* const column = table.data() + variable * size;
    // Where the new variable is the highest, the products keep the order of the monomials.
    Extent done = size_of({variable + 1, degree});
    std::iota(column, column + done, static_cast<int>(size_of({variable, degree + 1})));
    // Each other monomial keeps its highest variable, and the rest of it is multiplied.
    for (Extent highest = variable + 1; done < size; ++highest) {
      const auto first = static_cast<int>(size_of({highest, degree + 1}));
      const Extent rests = size_of({highest + 1, degree - 1});
      for (Extent rest = 0; rest < rests; ++rest)
        column[done++] = first + lower[variable * lower_size + rest];
    }
  }
  return table;
}

}  // namespace

std::vector<int> list_monomials(const MonomialAxes& axes) {
  // For each position in a monomial, its lowest variable and the one after its highest.
  std::vector<int> lowest, ends;
  int first = 0;
  for (const Monomials& axis : axes) {
    lowest.insert(lowest.end(), axis.degree, first);
    first += static_cast<int>(axis.variables);
    ends.insert(ends.end(), axis.degree, first);
  }
  const int degree = count(lowest);
  std::vector<int> list;
  list.reserve(static_cast<std::size_t>(monomial_count(axes)) * degree);
  for (std::vector<int> own = lowest;;) {
    list.insert(list.end(), own.begin(), own.end());
    int at = 0;
    for (; at < degree && (own[at] + 1 == ends[at] || (at + 1 < degree && own[at] == own[at + 1]));
         ++at)
      own[at] = lowest[at];
    if (at == degree) return list;
    ++own[at];
  }
}

MonomialProducts::MonomialProducts(const std::vector<Monomials>& highest) {
  for (const Monomials& top : highest) {
    std::vector<std::vector<int>>& tables = tables_[top.variables];
    for (int degree = 0; degree < top.degree; ++degree)
      tables.push_back(
          product_table(top.variables, degree, degree > 0 ? tables.back() : std::vector<int>()));
  }
}

void MonomialProducts::multiply(std::vector<int>& places, int degree, const Monomials& factors,
                                std::vector<int>& spare) const {
  const Extent given = count(places);
  // The factors grow by one variable at a time, which becomes their highest.
  for (int done = 0; done < factors.degree; ++done) {
    const std::vector<int>& table = tables_.at(factors.variables)[degree + done];
    spare.resize(given * size_of({factors.variables, done + 1}));
    int* out = spare.data();
    for (Extent variable = 0; variable < factors.variables; ++variable) {
      const int* const column = table.data() + variable * (count(table) / factors.variables);
      const Extent size = given * size_of({variable + 1, done});
      for (Extent at = 0; at < size; ++at) *out++ = column[places[at]];
    }
    places.swap(spare);
  }
}

std::vector<double> MonomialProducts::orders(const Monomials& monomials) const {
  std::vector<double> orders{1};
  for (int degree = 0; degree < monomials.degree; ++degree) {
    std::vector<double> longer(size_of({monomials.variables, degree + 1}));
    const int* product = tables_.at(monomials.variables)[degree].data();
    for (Extent variable = 0; variable < monomials.variables; ++variable) {
      for (const double shorter : orders) longer[*product++] += shorter;
    }
    orders = std::move(longer);
  }
  return orders;
}

}  // namespace uvstats
