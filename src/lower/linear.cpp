#include "lower/linear.h"

#include <numeric>

#include "factor/sampling.h"
#include "lower/columns.h"
#include "lower/evaluate.h"

namespace uvstats::lower {
namespace {

// A centre is the median of so many rows, so that a few outliers do not move it.
constexpr int centre_rows = 9;

// Rows lie far from the origin if their centre is this many times their spread. Nearer, centring
// saves less than one digit for each use.
constexpr double min_centre_in_spreads = 8;

// The gaps between neighbours among so many values must be this many times their rounding.
constexpr int crowding_values = 2048;
constexpr int least_crowding_rows = 128;
constexpr double min_gap_in_roundings = 1e7;

// A pivot keeps ten digits if it is this share of its diagonal entry.
constexpr double min_pivot_share = 1e-6;

// Three rows tell, and wide data have no time for more. Stored rows are read where they lie.
bool lies_far(Tree& tree, Ref vector) {
  const Numbers values =
      vector->kind == NodeKind::rows ? vector->numbers : sampled_values(tree, vector, 3);
  const std::vector<int> rows = values.rows > 3 ? scattered_places({values.rows}, 3)[0]
                                                : std::vector{0, static_cast<int>(values.rows / 2),
                                                              static_cast<int>(values.rows - 1)};
  double offsets = 0, spreads = 0;
  for (const double* column = values.begin(); column != values.end(); column += values.rows) {
    const double least = std::min(column[rows[0]], std::min(column[rows[1]], column[rows[2]]));
    const double most = std::max(column[rows[0]], std::max(column[rows[1]], column[rows[2]]));
    offsets += least * most;
    spreads += (most - least) * (most - least);
  }
  return offsets > min_centre_in_spreads * min_centre_in_spreads * spreads;
}

Ref median_row(Tree& tree, Ref vector) {
  const Numbers sample = sampled_values(tree, vector, centre_rows);
  const Numbers medians = tree.allocate(1, sample.columns);
  std::vector<double> finite;
  for (Extent column = 0; column < sample.columns; ++column) {
    const double* const first = sample.data + column * sample.rows;
    finite.clear();
    std::copy_if(first, first + sample.rows, std::back_inserter(finite),
                 [](double value) { return std::isfinite(value); });
    std::sort(finite.begin(), finite.end());
    medians.data[column] = finite.empty() ? 0 : finite[finite.size() / 2] + 0.0;
  }
  return tree.rows(medians, {});
}

class Regrouper {
 public:
  Regrouper(Tree& tree, Centring centring) : tree_(tree), centring_(centring) {}

  std::optional<LinearForm> of(Ref node) {
    if (const auto known = forms_.find(node); known != forms_.end()) return known->second;
    return forms_[node] = node->is_simple() ? of_vector(node) : of_operation(node);
  }

 private:
  Ref zero() { return tree_.constant(0); }
  Ref size_of(Ref node) { return tree_.apply("abs", {node}); }

  Ref sum_of(Ref a, Ref b) { return a->is(0) ? b : (b->is(0) ? a : tree_.apply("+", {a, b})); }

  LinearForm of_vector(Ref node) {
    if (node->axes.empty()) return {{}, node, zero()};
    const Ref standard = tree_.canonical(node);
    const auto [centre, is_new] =
        tree_.centres.try_emplace({standard, centring_ == Centring::always}, zero());
    if (is_new && tree_.context.has_data &&
        (centring_ == Centring::always || lies_far(tree_, standard)))
      centre->second = median_row(tree_, standard);
    const Ref value = tree_.apply("-", {node, centre->second});
    return {{{value, false, sum_of(size_of(value), tree_.constant(0x1p52 * node->noise))}},
            centre->second,
            zero(),
            1};
  }

  std::optional<LinearForm> of_operation(Ref node) {
    if (node->kind == NodeKind::barrier) return of(node->first());
    const bool is_scaled = (node->applies("*") || node->applies("/")) && node->last()->axes.empty();
    if (is_scaled) return scaled(of(node->first()), *node->operation, node->last());
    if (node->applies("*") && node->first()->axes.empty())
      return scaled(of(node->last()), *node->operation, node->first());
    if (node->applies("negative")) return negated(of(node->first()));
    if (node->is_sum_of_columns()) return summed_over(of(node->first()), node->first()->width);
    if (!node->applies("+") && !node->applies("-")) return std::nullopt;
    const std::optional<LinearForm> first = of(node->first());
    if (!first) return std::nullopt;
    const auto last = node->applies("+") ? of(node->last()) : negated(of(node->last()));
    return last ? std::optional(added(*first, *last)) : std::nullopt;
  }

  std::optional<LinearForm> negated(std::optional<LinearForm> form) {
    if (!form) return form;
    for (LinearForm::Part& part : form->parts) part.is_negated = !part.is_negated;
    form->constant = tree_.apply("negative", {form->constant});
    return form;
  }

  std::optional<LinearForm> scaled(std::optional<LinearForm> form, const Operation& by,
                                   Ref factor) {
    const ValueSet bounds = bounds_of(tree_, factor);
    if (!form || !bounds.is_all_finite()) return std::nullopt;
    if (by.name == "/" &&
        !bounds_of(tree_, tree_.apply(by, {tree_.constant(1), factor})).is_all_finite())
      return std::nullopt;
    for (LinearForm::Part& part : form->parts) {
      part.value = tree_.apply(by, {part.value, factor});
      part.size = tree_.apply(by, {part.size, size_of(factor)});
    }
    if (!form->constant->is(0)) form->constant = tree_.apply(by, {form->constant, factor});
    if (!form->constant_size->is(0))
      form->constant_size = tree_.apply(by, {form->constant_size, size_of(factor)});
    return rounded_once_more(*form, 1);
  }

  std::optional<LinearForm> summed_over(std::optional<LinearForm> form, Extent width) {
    if (!form) return form;
    for (LinearForm::Part& part : form->parts) {
      part.value = column_sum(tree_, part.value, width);
      part.size = column_sum(tree_, part.size, width);
    }
    form->constant_size = column_sum(tree_, form->constant_size, width);
    form->constant = column_sum(tree_, form->constant, width);
    return rounded_once_more(*form, static_cast<double>(width));
  }

  LinearForm added(LinearForm form, const LinearForm& other) {
    for (const LinearForm::Part& part : other.parts) {
      const auto same = std::find_if(form.parts.begin(), form.parts.end(), [&](const auto& own) {
        return own.value->axes == part.value->axes;
      });
      if (same == form.parts.end()) {
        form.parts.push_back(part);
        continue;
      }
      same->value =
          tree_.apply(same->is_negated == part.is_negated ? "+" : "-", {same->value, part.value});
      same->size = sum_of(same->size, part.size);
    }
    const bool cancels = other.constant == tree_.apply("negative", {form.constant});
    form.constant = cancels ? zero() : sum_of(form.constant, other.constant);
    form.constant_size = sum_of(form.constant_size, other.constant_size);
    form.roundings = std::max(form.roundings, other.roundings);
    return rounded_once_more(form, 1);
  }

  LinearForm rounded_once_more(LinearForm form, double roundings) {
    form.constant_size = sum_of(form.constant_size, size_of(form.constant));
    form.roundings += roundings;
    return form;
  }

  Tree& tree_;
  Centring centring_;
  NodeMap<std::optional<LinearForm>> forms_;
};

// Gaps within the rounding are ties.
bool has_wide_gaps(std::vector<double> values, std::vector<double> sizes) {
  const auto is_gap = [](double value) { return !std::isfinite(value); };
  values.erase(std::remove_if(values.begin(), values.end(), is_gap), values.end());
  sizes.erase(std::remove_if(sizes.begin(), sizes.end(), is_gap), sizes.end());
  if (values.empty() || sizes.empty()) return true;
  const auto quantile = [](std::vector<double>& own, double share) {
    const auto at = own.begin() + static_cast<int>(share * count(own));
    std::nth_element(own.begin(), at, own.end());
    return *at;
  };
  const double rounding = 0x1p-52 * quantile(sizes, 0.99);
  std::sort(values.begin(), values.end());
  std::vector<double> gaps;
  for (int at = 1; at < count(values); ++at) {
    if (values[at] - values[at - 1] > 8 * rounding) gaps.push_back(values[at] - values[at - 1]);
  }
  return gaps.empty() ? rounding == 0 : quantile(gaps, 0.25) >= min_gap_in_roundings * rounding;
}

// The rows of a simple node times a constant matrix, which is given as its transpose.
Ref rows_times(Tree& tree, Ref rows, const Numbers& transposed) {
  const Numbers left = values_of(tree, rows);
  const Numbers product = tree.allocate(left.rows, transposed.rows);
  if (product.data == nullptr) return tree.rows(product, rows->axes);
  const MadeSource made(tree, shared(row_pairs_input("lowrank", left, transposed)));
  write_entries(tree, *made.source, product.data);
  const double terms = static_cast<double>(left.columns);
  const double largest =
      values_among({transposed.data}, transposed.size(), tree.context.kernels).largest_size();
  const double size = bounds_of(tree, rows).largest_size() * 0x1p-51 * (terms + 4) + rows->noise;
  return tree.rows(product, rows->axes, terms * largest * size);
}

// A constant matrix applied to a vector that is linear in the rows, or null.
Ref linear_image(Tree& tree, Ref vector, const Numbers& transposed) {
  if (vector->is_simple()) return rows_times(tree, vector, transposed);
  const std::optional<LinearForm> form = linear_form(tree, vector);
  if (!form || !keeps_digits(tree, *form)) return nullptr;
  LinearForm image{{}, tree.constant(0), nullptr};
  for (const LinearForm::Part& part : form->parts) {
    Ref value = part.value;
    if (image.parts.empty() && !form->constant->is(0))
      value = tree.apply(part.is_negated ? "-" : "+", {value, form->constant});
    if (value->width != vector->width) return nullptr;
    const auto [known, is_new] = tree.images.try_emplace({tree.canonical(value), transposed.data});
    if (is_new) known->second = rows_times(tree, value, transposed);
    image.parts.push_back({tree.rows(known->second->numbers, value->axes, known->second->noise),
                           part.is_negated, nullptr});
  }
  return image.sum(tree);
}

std::vector<int> stepped(int first, int step, int size) {
  std::vector<int> places(size);
  for (int at = 0; at < size; ++at) places[at] = first + at * step;
  return places;
}

}  // namespace

Refs LinearForm::terms(Tree& tree) const {
  Refs terms;
  for (const Part& part : parts)
    terms.push_back(part.is_negated ? tree.apply("negative", {part.value}) : part.value);
  if (!constant->is(0)) terms[0] = tree.apply("+", {terms[0], constant});
  return terms;
}

Ref LinearForm::sum(Tree& tree) const {
  const Refs own = terms(tree);
  Ref total = own[0];
  for (int at = 1; at < count(parts); ++at)
    total = tree.apply(parts[at].is_negated ? "-" : "+", {total, parts[at].value});
  return total;
}

std::optional<LinearForm> linear_form(Tree& tree, Ref node, Centring centring) {
  return Regrouper(tree, centring).of(node);
}

bool keeps_digits(Tree& tree, const LinearForm& form) {
  Refs seen;
  for (const LinearForm::Part& part : form.parts) {
    const Ref standard = tree.canonical(part.value);
    if (!tree.context.has_data || std::count(seen.begin(), seen.end(), standard) > 0) continue;
    seen.push_back(standard);
    const auto rows =
        static_cast<int>(std::max<Extent>(least_crowding_rows, crowding_values / standard->width));
    const Numbers values = sampled_values(tree, standard, rows);
    const Numbers sizes = sampled_values(tree, part.size, rows);
    for (Extent first = 0; first < values.size(); first += values.rows) {
      if (!has_wide_gaps({values.data + first, values.data + first + values.rows},
                         {sizes.data + first, sizes.data + first + values.rows}))
        return false;
    }
  }
  return true;
}

Ref matrix_product(Tree& tree, Ref left, Ref right, const MatrixShapes& shapes) {
  const auto [m, k, n] = shapes;
  const bool is_applied_left = n == 1 && m > 1 && left->axes.empty();
  const bool is_applied_right = m == 1 && n > 1 && right->axes.empty();
  const Ref vector = is_applied_left ? right : left;
  if (k > 1 && (is_applied_left || is_applied_right) && vector->kind != NodeKind::join) {
    std::vector<int> transposed;
    for (int at = 0; is_applied_right && at < k * n; ++at)
      transposed.push_back(at % n * k + at / n);
    Numbers matrix = values_of(tree, is_applied_left ? left : picked(tree, right, transposed));
    matrix.rows = m * n;
    matrix.columns = k;
    if (const Ref image = linear_image(tree, vector, matrix)) {
      tree.image_sources.emplace(image, std::pair(vector, matrix));
      return image;
    }
  }
  Refs entries;
  for (int column = 0; column < n; ++column) {
    const Ref down = n == 1 ? right : picked(tree, right, stepped(column * k, 1, k));
    for (int row = 0; row < m; ++row) {
      const Ref across = m == 1 ? left : picked(tree, left, stepped(row, m, k));
      entries.push_back(column_sum(tree, tree.apply("*", {across, down}), k));
    }
  }
  return joined(tree, entries);
}

// By Cholesky's factor of the matrix's symmetric part, which has the same quadratic form.
Ref whitened(Tree& tree, Ref vector, const Numbers& matrix) {
  const Extent size = matrix.rows;
  if (size != matrix.columns || size > tree.extent(vector->axes[0])) return nullptr;
  const Numbers factor = tree.allocate(size, size);
  std::fill_n(factor.data, factor.size(), 0.0);
  for (Extent column = 0; column < size; ++column) {
    double* const entries = factor.data + column * size;
    for (Extent row = 0; row <= column; ++row) {
      const double* const earlier = factor.data + row * size;
      const double entry =
          matrix.data[row + column * size] / 2 + matrix.data[column + row * size] / 2;
      const double rest = entry - std::inner_product(earlier, earlier + row, entries, 0.0);
      if (row == column && !(rest > min_pivot_share * std::abs(entry))) return nullptr;
      entries[row] = row == column ? std::sqrt(rest) : rest / earlier[row];
    }
  }
  return linear_image(tree, vector, factor);
}

}  // namespace uvstats::lower
