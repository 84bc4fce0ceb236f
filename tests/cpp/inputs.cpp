#include "inputs.h"

#include <cmath>
#include <map>

#include "arithmetic/operations.h"
#include "core/bit_rows.h"

namespace uvstats::test {
namespace {

// Owns the fields of an input, for as long as its description lives.
class Fields {
 public:
  template <typename Entry>
  Entry* add(const char* name, Field::Type type, std::vector<Entry> entries) {
    entries.reserve(1);
    auto owned = std::make_shared<std::vector<Entry>>(std::move(entries));
    const Extent size = type == Field::Type::bytes ? sizeof(Entry) * owned->size() : owned->size();
    fields_[name] = {{type, owned->data(), size}, owned};
    return owned->data();
  }
  void add(const char* name, const Numbers& numbers) { add(name, Field::Type::reals, numbers); }

  Field operator()(const char* name) const {
    return fields_.count(name) > 0 ? fields_.at(name).first : Field{};
  }

 private:
  std::map<std::string, std::pair<Field, std::shared_ptr<void>>> fields_;
};

void add_sparse_fields(const Numbers& entries, Extent rows, Fields& fields) {
  std::vector<int> starts{0}, places;
  Numbers values;
  for (Extent at = 0; at < count(entries); ++at) {
    if (entries[at] != 0) places.push_back(static_cast<int>(at % rows));
    if (entries[at] != 0) values.push_back(entries[at]);
    if (at % rows == rows - 1) starts.push_back(count(places));
  }
  fields.add("starts", Field::Type::integers, starts);
  fields.add("data", Field::Type::integers, places);
  if (std::count(values.begin(), values.end(), 1) < count(values)) fields.add("values", values);
}

void add_bit_fields(const Numbers& entries, Extent rows, Fields& fields) {
  const Extent size = bit_row_words(rows) * (count(entries) / rows) + line_words;
  const int first_word = count(entries) % line_words;
  fields.add("first_word", Numbers{static_cast<double>(first_word)});
  std::uint64_t* const words =
      fields.add("data", Field::Type::bytes, std::vector<std::uint64_t>(size)) + first_word;
  for (Extent at = 0; at < count(entries); ++at) {
    words[at / rows * bit_row_words(rows) + at % rows / 64] |= std::uint64_t{entries[at] != 0}
                                                               << (at % rows % 64);
  }
}

Numbers tabulate(const Extents& extents, const std::function<double(const Coordinates&)>& entry) {
  Numbers entries;
  for_each_tuple(extents, [&](const Coordinates& at) { entries.push_back(entry(at)); });
  return entries;
}

// Copies the upper triangle to the lower.
Numbers symmetrised(const Numbers& entries, Extent size) {
  return tabulate({size, size}, [&](const Coordinates& at) {
    return entries[std::min(at[0], at[1]) + size * std::max(at[0], at[1])];
  });
}

Numbers random_pattern(const Extents& extents, int percent, bool has_weights) {
  return tabulate(extents, [&](const Coordinates&) {
    if (random_below(100) >= percent) return 0.0;
    return has_weights ? random_numbers(1)[0] : 1.0;
  });
}

Input random_integers(const Extents& extents) {
  const Numbers entries =
      tabulate(extents, [](const Coordinates&) { return random_below(4) - 1.0; });
  Fields fields;
  fields.add("data", Field::Type::integers, std::vector<int>(entries.begin(), entries.end()));
  return {{"array", extents, {}, fields}, entries};
}

Input random_symmetric(Extent size) {
  return array_input({size, size}, symmetrised(random_numbers(size * size), size));
}

Input random_dist(Extent size) {
  Numbers entries(size * size), triangle;
  for (Extent column = 0; column < size; ++column) {
    for (Extent row = column + 1; row < size; ++row) {
      triangle.push_back(random_numbers(1)[0]);
      entries[row + column * size] = entries[column + row * size] = triangle.back();
    }
  }
  Fields fields;
  fields.add("data", triangle);
  return {{"dist", {size, size}, {}, fields}, entries};
}

// Random coordinates of `stored`, with repeats. With `alike`, all axes have the same ones.
Input picked(Input stored, const Extents& extents, bool alike = false) {
  Picks& picks = stored.description.picks;
  for (int axis = 0; axis < count(extents); ++axis) {
    std::vector<int> own(extents[axis]);
    for (int& pick : own) pick = random_below(static_cast<int>(stored.description.extents[axis]));
    picks.push_back(alike && axis > 0 ? picks[0] : own);
  }
  stored.entries = tabulate(extents, [&](const Coordinates& at) {
    Extent offset = 0;
    for (int axis = count(at); axis-- > 0;)
      offset = offset * stored.description.extents[axis] + picks[axis][at[axis]];
    return stored.entries[offset];
  });
  return stored;
}

Extents enlarged(Extents extents) {
  for (Extent& extent : extents) extent += 1 + random_below(3);
  return extents;
}

struct PairFormula {
  std::string kind;
  double parameter = 0;
  // How many of the last columns hold codes.
  Extent categories = 0;
};

Input row_pairs(const PairFormula& formula, const Numbers& left, const Numbers& right,
                Extent depth) {
  constexpr double mismatch = 0.75;
  const Extents extents{count(left) / depth, count(right) / depth};
  const bool is_inner = formula.kind == "lowrank", is_gaussian = formula.kind == "gaussian";
  const Numbers entries = tabulate(extents, [&](const Coordinates& at) {
    double inner = 0, square = 0;
    for (Extent k = 0; k < depth; ++k) {
      const double one = left[at[0] + k * extents[0]], other = right[at[1] + k * extents[1]];
      inner += one * other;
      square += k < depth - formula.categories ? (one - other) * (one - other)
                                               : (one != other) * mismatch;
    }
    if (is_inner) return inner;
    return is_gaussian ? std::exp(-formula.parameter * square)
                       : std::pow(square, formula.parameter / 2) / 2;
  });
  Fields fields;
  fields.add("data", left);
  fields.add("right", right);
  fields.add("depth", {static_cast<double>(depth)});
  fields.add("parameter", {formula.parameter});
  fields.add("unit_power", {-1});
  fields.add("categories", {static_cast<double>(formula.categories)});
  fields.add("mismatch", {mismatch});
  return {{formula.kind, extents, {}, fields}, entries};
}

// Makes row pairs of two samples, or of one sample with itself.
auto pairs_maker(double parameter, bool is_one_sample = false, Extent categories = 0) {
  return [=](const std::string& kind, const Extents& extents) {
    const auto side = [&](Extent rows) {
      Numbers columns = random_numbers(3 * rows);
      for (const double code : random_keys(categories * rows, 3)) columns.push_back(code);
      return columns;
    };
    const Numbers left = side(extents[0]);
    return row_pairs({kind, parameter, categories}, left, is_one_sample ? left : side(extents[1]),
                     3 + categories);
  };
}

auto pattern_maker(int percent, bool has_weights, bool is_symmetric = false) {
  return [=](const std::string& kind, const Extents& extents) {
    const Numbers entries = random_pattern(extents, percent, has_weights);
    return stored_input(kind, extents[0], is_symmetric ? symmetrised(entries, extents[0]) : entries,
                        is_symmetric);
  };
}

// Without `outcomes`, they are random.
auto comparison_maker(bool shares_keys, bool times_gap, const Numbers& outcomes = {}) {
  return [=](const std::string&, const Extents& extents) {
    const Numbers left = random_keys(extents[0], 9);
    const Numbers right = shares_keys ? left : random_keys(extents[1], 9);
    return comparison_input(left, right, outcomes.empty() ? random_numbers(3) : outcomes,
                            times_gap);
  };
}

// (first[a] - last[z])^2 * exp(-whole[a, ..., z]) + 1 / 2
Input random_compiled(const Extents& extents) {
  const Input first = random_array({extents[0]}), last = random_array({extents.back()});
  const Input whole = random_array(extents);
  std::vector<int> axes;
  while (axes.size() < extents.size()) axes.push_back(count(axes) + 1);
  Input input =
      compiled_input(extents, {{first, {1}}, {last, {count(extents)}}, {whole, axes}}, {0.5, -1},
                     {{"operand", 1},
                      {"operand", 2},
                      {"-", 1, 2},
                      {"square", 3},
                      {"operand", 3},
                      {"constant", 2},
                      {"*", 5, 6},
                      {"quick exp", 7},
                      {"*", 4, 8},
                      {"constant", 1},
                      {"+", 9, 10}});
  Extent place = 0;
  input.entries = tabulate(extents, [&](const Coordinates& at) {
    const double gap = first.entries[at[0]] - last.entries[at.back()];
    return gap * gap * std::exp(-whole.entries[place++]) + 0.5;
  });
  return input;
}

// x[a] + x[b], which is symmetric, or x[a] - x[b], which must not be taken for that.
auto outer_maker(const std::string& operation) {
  return [=](const std::string&, const Extents& extents) {
    const Input x = random_array({extents[0]});
    Input input = compiled_input(extents, {{x, {1}}, {x, {2}}}, {},
                                 {{"operand", 1}, {"operand", 2}, {operation, 1, 2}});
    input.entries = tabulate(extents, [&](const Coordinates& at) {
      return x.entries[at[0]] + (operation == "+" ? 1 : -1) * x.entries[at[1]];
    });
    return input;
  };
}

// The sum over three columns of |left[a, column] - right[b, column]|.
Input random_fold(const Extents& extents) {
  const Input left = random_array({extents[0], 3}), right = random_array({extents[1], 3});
  Input input = compiled_input(extents, {{left, {1, 3}}, {right, {2, 3}}}, {},
                               {{"operand", 1}, {"operand", 2}, {"-", 1, 2}, {"abs", 3}});
  Fields added;
  const auto sum = static_cast<int>(&operation_named("+") - all_operations().data()) + 1;
  added.add("fold", Field::Type::integers, std::vector<int>{sum});
  added.add("columns", Field::Type::integers, std::vector<int>{3});
  input.description.field = [added, given = input.description.field](const char* name) {
    return added(name).size > 0 ? added(name) : given(name);
  };
  input.entries = tabulate(extents, [&](const Coordinates& at) {
    double distance = 0;
    for (int k = 0; k < 3; ++k) {
      distance +=
          std::abs(left.entries[at[0] + k * extents[0]] - right.entries[at[1] + k * extents[1]]);
    }
    return distance;
  });
  return input;
}

// With `is_symmetric`, so is the table, and all axes have the same codes.
Input random_lookup(const Extents& extents, bool is_symmetric) {
  constexpr int side = 3;
  Numbers table = random_numbers(static_cast<Extent>(std::pow(side, count(extents))));
  if (is_symmetric) table = symmetrised(table, side);
  Fields fields;
  fields.add("data", table);
  fields.add("table_dim", Field::Type::integers, std::vector<int>(extents.size(), side));
  Input input{{"lookup", extents, {}, fields}, {}};
  std::vector<std::vector<int>> codes;
  for (const Extent extent : extents) {
    for (int& code : codes.emplace_back(extent)) code = 1 + random_below(side);
    if (is_symmetric) codes.back() = codes[0];
    Fields keys;
    keys.add("data", Field::Type::integers, codes.back());
    input.description.operands.push_back({"array", {extent}, {}, keys});
  }
  input.entries = tabulate(extents, [&](const Coordinates& at) {
    Extent cell = 0;
    for (int axis = count(at); axis-- > 0;) cell = cell * side + codes[axis][at[axis]] - 1;
    return table[cell];
  });
  return input;
}

std::vector<Form> list_forms() {
  constexpr auto any = Form::Shapes::any, matrices = Form::Shapes::matrices,
                 squares = Form::Shapes::squares;
  using Kind = const std::string&;
  using Size = const Extents&;
  const auto graph = [](Kind kind, Size size) { return random_graph(kind, size[0], 70); };
  return {
      {"array", "doubles", any, [](Kind, Size size) { return random_array(size); }},
      {"array", "integers", any, [](Kind, Size size) { return random_integers(size); }},
      {"array", "symmetric", squares, [](Kind, Size size) { return random_symmetric(size[0]); }},
      {"array", "picked doubles", any,
       [](Kind, Size size) { return picked(random_array(enlarged(size)), size); }},
      {"array", "picked integers", any,
       [](Kind, Size size) { return picked(random_integers(enlarged(size)), size); }},
      {"array", "symmetric, picked alike", squares,
       [](Kind, Size size) { return picked(random_symmetric(size[0] + 2), size, true); }},
      {"bits", "plain", matrices, pattern_maker(50, false)},
      {"bits", "graph", squares, graph},
      {"called", "plain", any,
       [](Kind, Size size) { return called_input(random_array(size), 8 << random_below(8)); }},
      {"comparison", "plain", matrices, comparison_maker(false, false)},
      {"comparison", "gap", matrices, comparison_maker(false, true)},
      {"comparison", "sign", squares, comparison_maker(true, false, {-1, 0, 1})},
      {"comparison", "at most", squares, comparison_maker(true, false, {1, 1, 0})},
      {"comparison", "distance", squares, comparison_maker(true, true, {1, 0, 1})},
      {"compiled", "plain", any, [](Kind, Size size) { return random_compiled(size); }},
      {"compiled", "symmetric", squares, outer_maker("+")},
      {"compiled", "skew", squares, outer_maker("-")},
      {"compiled", "fold", matrices, [](Kind, Size size) { return random_fold(size); }},
      {"dist", "plain", squares, [](Kind, Size size) { return random_dist(size[0]); }},
      {"dist", "picked", matrices,
       [](Kind, Size size) { return picked(random_dist(size[0] + 2), size); }},
      {"dist", "picked alike", squares,
       [](Kind, Size size) { return picked(random_dist(size[0] + 2), size, true); }},
      {"euclidean", "root", matrices, pairs_maker(1)},
      {"euclidean", "square of one sample", squares, pairs_maker(2, true)},
      {"euclidean", "power with categories", matrices, pairs_maker(1.5, false, 2)},
      {"gaussian", "plain", matrices, pairs_maker(0.25)},
      {"gaussian", "one sample with categories", squares, pairs_maker(0.25, true, 1)},
      {"lookup", "plain", any, [](Kind, Size size) { return random_lookup(size, false); }},
      {"lookup", "symmetric", squares, [](Kind, Size size) { return random_lookup(size, true); }},
      {"lowrank", "plain", matrices, pairs_maker(0)},
      {"lowrank", "Gram", squares, pairs_maker(0, true)},
      {"sparse", "weights", matrices, pattern_maker(40, true)},
      {"sparse", "zeros and ones", matrices, pattern_maker(60, false)},
      {"sparse", "all ones", matrices, pattern_maker(100, false)},
      {"sparse", "symmetric weights", squares, pattern_maker(60, true, true)},
      {"sparse", "graph", squares, graph},
  };
}

}  // namespace

Input array_input(const Extents& extents, const Numbers& entries) {
  Fields fields;
  fields.add("data", entries);
  return {{"array", extents, {}, fields}, entries};
}

Input random_array(const Extents& extents) {
  return array_input(extents, random_numbers(static_cast<Extent>(entry_count(extents))));
}

Input lowrank_input(const Numbers& left, const Numbers& right, Extent rank) {
  return row_pairs({"lowrank"}, left, right, rank);
}

Numbers random_keys(Extent size, int different) {
  Numbers keys(size);
  for (double& key : keys) key = (random_below(different) - different / 2) / 8.0;
  return keys;
}

Input comparison_input(const Numbers& left, const Numbers& right, const Numbers& outcomes,
                       bool times_gap) {
  Fields fields;
  fields.add("data", left);
  fields.add("right", right);
  fields.add("outcomes", outcomes);
  fields.add("times_gap", Field::Type::integers, std::vector<int>{times_gap});
  Input input{{"comparison", {count(left), count(right)}, {}, fields}, {}};
  if (entry_count(input.description.extents) > 1e6) return input;
  for (const double other : right) {
    for (const double key : left) {
      const double outcome = key < other ? outcomes[0] : (key > other ? outcomes[2] : outcomes[1]);
      input.entries.push_back(times_gap ? outcome * std::abs(key - other) : outcome);
    }
  }
  return input;
}

Input compiled_input(const Extents& extents,
                     const std::vector<std::pair<Input, std::vector<int>>>& operands,
                     const Numbers& constants, const std::vector<Words>& code) {
  std::vector<int> words;
  for (const Words& own : code) {
    int place = own.name == "constant" ? -1 : 0;
    for (int at = 0; at < count(all_operations()); ++at) {
      if (all_operations()[at].name == own.name) place = at + 1;
    }
    words.insert(words.end(), {place, own.first, own.second, own.third});
  }
  Fields fields;
  fields.add("code", Field::Type::integers, words);
  fields.add("constants", constants);
  Input input{{"compiled", extents, {}, fields}, {}};
  for (const auto& [operand, axes] : operands) {
    Fields added;
    added.add("axes", Field::Type::integers, axes);
    InputDescription& description = input.description.operands.emplace_back(operand.description);
    description.field = [added, own = description.field](const char* name) {
      return std::string(name) == "axes" ? added(name) : own(name);
    };
  }
  return input;
}

Input called_input(const Input& array, Extent block_entries, Extent* evaluated) {
  Fields fields;
  fields.add("block_entries", {static_cast<double>(block_entries)});
  fields.add("bytes_per_entry", {8});
  fields.add("nanoseconds", {30});
  const Extents& extents = array.description.extents;
  fields.add("groups", Field::Type::integers, std::vector<int>(extents.size()));
  Input input{{"called", extents, {}, fields}, array.entries};
  input.description.call = [=](const TupleList& tuples, double* out) {
    if (evaluated != nullptr) *evaluated += count(tuples[0]);
    for (int at = 0; at < count(tuples[0]); ++at) {
      Extent offset = 0;
      for (int axis = count(tuples); axis-- > 0;)
        offset = offset * extents[axis] + tuples[axis][at];
      out[at] = array.entries[offset];
    }
  };
  return input;
}

Input stored_input(const std::string& kind, Extent rows, const Numbers& entries,
                   bool is_symmetric) {
  Fields fields;
  fields.add("symmetric", Field::Type::integers, std::vector<int>{is_symmetric});
  (kind == "bits" ? add_bit_fields : add_sparse_fields)(entries, rows, fields);
  return {{kind, {rows, count(entries) / rows}, {}, fields}, entries};
}

Input random_graph(const std::string& kind, Extent size, int percent) {
  return stored_input(kind, size, symmetrised(random_digraph(kind, size, percent).entries, size),
                      true);
}

Input random_digraph(const std::string& kind, Extent size, int percent) {
  Numbers entries = random_pattern({size, size}, percent, false);
  for (Extent at = 0; at < size; ++at) entries[at * (size + 1)] = 0;
  return stored_input(kind, size, entries);
}

const std::vector<Form>& all_forms() {
  static const std::vector<Form> forms = list_forms();
  for (const std::string& kind : kind_names()) {
    if (std::none_of(forms.begin(), forms.end(), [&](const Form& own) { return own.kind == kind; }))
      FAIL("list_forms() lacks the kind ", kind);
  }
  return forms;
}

Input random_matrix(const std::string& kind, Extent rows, Extent columns) {
  const std::vector<Form>& forms = all_forms();
  return std::find_if(forms.begin(), forms.end(), [&](const Form& own) { return own.kind == kind; })
      ->draw({rows, columns});
}

Input complement_of(const Input& operand, const Labels& axes, const Extents& extents) {
  std::vector<int> places;
  Extents own;
  for (const Label axis : axes) {
    places.push_back(axis + 1);
    own.push_back(extents[axis]);
  }
  Input input = compiled_input(extents, {{operand, places}}, {1},
                               {{"constant", 1}, {"operand", 1}, {"-", 1, 2}});
  input.entries = tabulate(extents, [&](const Coordinates& at) {
    return 1 - operand.entries[offset_of(axes, own, at)];
  });
  return input;
}

Extent offset_of(const Labels& labels, const Extents& extents, const Coordinates& tuple) {
  Extent offset = 0;
  for (int axis = count(labels); axis-- > 0;) offset = offset * extents[axis] + tuple[labels[axis]];
  return offset;
}

}  // namespace uvstats::test
