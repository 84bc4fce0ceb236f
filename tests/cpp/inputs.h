// Random inputs of every kind. Their entries come from the kind's definition, not from its Source.
#pragma once

#include "factor/kinds.h"
#include "numbers.h"

namespace uvstats::test {

using Extents = std::vector<Extent>;

// An input, with its entries as a plain array beside it.
struct Input {
  InputDescription description;
  Numbers entries;

  std::shared_ptr<const Source> source() const { return make_source(description); }
};

Input array_input(const Extents& extents, const Numbers& entries);
Input random_array(const Extents& extents);

// Its sides are column-major, with `rank` columns.
Input lowrank_input(const Numbers& left, const Numbers& right, Extent rank);

// Keys with up to this many different values.
Numbers random_keys(Extent size, int different);

// Its entries are left out if they are very many.
Input comparison_input(const Numbers& left, const Numbers& right, const Numbers& outcomes,
                       bool times_gap = false);

// An instruction as factor/compiled.cpp reads it, but named by its operation, "operand" or
// "constant".
struct Words {
  std::string name;
  int first = 0, second = 0, third = 0;
};

// Each operand comes with its axes. The entries are left out.
Input compiled_input(const Extents& extents,
                     const std::vector<std::pair<Input, std::vector<int>>>& operands,
                     const Numbers& constants, const std::vector<Words>& code);

// The array's entries from a function, which adds their number to `evaluated`.
Input called_input(const Input& array, Extent block_entries, Extent* evaluated = nullptr);

// A matrix as "sparse" or as "bits". `is_symmetric` is the promise that R gives for a graph.
Input stored_input(const std::string& kind, Extent rows, const Numbers& entries,
                   bool is_symmetric = false);

// A symmetric matrix of zeros and ones with a zero diagonal, as "sparse" or as "bits".
Input random_graph(const std::string& kind, Extent size, int percent);
// The same without the symmetry.
Input random_digraph(const std::string& kind, Extent size, int percent);

// A kind with one choice of the fields that decide how it is read or planned.
struct Form {
  enum class Shapes { any, matrices, squares };

  std::string kind;
  std::string detail;
  Shapes shapes;
  std::function<Input(const std::string& kind, const Extents&)> make;

  std::string name() const { return kind + ", " + detail; }
  Input draw(const Extents& extents) const { return make(kind, extents); }
  bool fits(const Extents& extents) const {
    return shapes == Shapes::any ||
           (extents.size() == 2 && (shapes == Shapes::matrices || extents[0] == extents[1]));
  }
};

// It fails the test if a kind in kind_names() has none.
const std::vector<Form>& all_forms();

// Of the kind's first form. A "dist" must be square. A "sparse" one has weights.
Input random_matrix(const std::string& kind, Extent rows, Extent columns);

// A compiled factor that is 1 - `operand`, whose axes follow those in `axes`.
Input complement_of(const Input& operand, const Labels& axes, const Extents& extents);

// The place in a column-major array of the entry that has the tuple's value for each label.
Extent offset_of(const Labels& labels, const Extents& extents, const Coordinates& tuple);

}  // namespace uvstats::test
