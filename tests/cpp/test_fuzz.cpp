// Random whole jobs, on random routes. doctest's `--rand-seed` gives other ones.
#include "plan/rewrite/rank_indices.h"
#include "routes.h"

namespace uvstats::test {
namespace {

// Draws the signatures of one job, which share their samples and some of their inputs.
class JobDrawer {
 public:
  JobDrawer() {
    // Most routes need all or most factors to be of one kind.
    if (!one_in(3)) {
      favourite_ = random_choice(std::array<std::string, 4>{"sparse", "lowrank", "comparison",
                                                            random_choice(kind_names())});
    }
    for (Extent& size : sizes_) size = one_in(12) ? 1 + random_below(2) : 3 + random_below(5);
    if (one_in(2)) sizes_.fill(sizes_[0]);
  }

  std::string text;

  Case draw() {
    const int free = one_in(2) ? 0 : 1 + random_below(one_in(4) ? 3 : 2);
    const int signatures = one_in(3) ? 2 + random_below(2) : 1;
    Case own = draw_signature(free);
    for (int more = 1; more < signatures; ++more) {
      const Case other = draw_signature(free);
      const int result = random_below(count(own.job.results) + 1);
      own.add(other, result, random_below(5) - 2.5);
    }
    for (int group = 0; group < 2 && free == 0; ++group) {
      if (has_group_[group] && one_in(3)) own.add_marker(group);
    }
    own.job.wants_magnitudes = !one_in(3);
    own.job.wants_double_double = one_in(4);
    own.job.keeps_entries = one_in(8);
    own.identify();
    return own;
  }

 private:
  // The first `free` indices are the result's axes.
  Case draw_signature(int free) {
    const int order = std::max(free, std::min(6, free + 1 + random_below(5)));
    std::string groups, letters;
    for (int index = 0; index < order; ++index) {
      groups += index < free ? free_groups_[index] : random_choice(usual_groups_);
      letters += static_cast<char>('a' + index);
      if (groups.back() != '.') has_group_[groups.back() - '0'] = true;
    }
    std::vector<std::string> factors;
    std::string used;
    for (int left = random_below(2 * order); left > 0; --left) {
      std::string& factor = factors.emplace_back();
      for (int rank = random_choice(std::array{2, 2, 2, 2, 2, 2, 2, 2, 1, 3}); rank > 0; --rank)
        factor += random_choice(letters);
      used += factor;
    }
    for (const char letter : letters) {
      if (used.find(letter) != std::string::npos) continue;
      factors.push_back(one_in(2) ? std::string{letter}
                                  : std::string{random_choice(letters), letter});
    }
    std::string expression;
    std::vector<Input> inputs;
    for (const std::string& factor : factors) {
      Extents extents;
      for (const char letter : factor)
        extents.push_back(sizes_[std::string("01.").find(groups[letter - 'a'])]);
      text += " " + factor;
      inputs.push_back(draw_input(extents));
      expression += (expression.empty() ? "" : ",") + factor;
    }
    text += " -> " + letters.substr(0, free) + ", groups " + groups + ";";
    return {expression + "->" + letters.substr(0, free), inputs, groups};
  }

  Input draw_input(const Extents& extents) {
    const auto known = latest_.find(extents);
    if (known != latest_.end() && one_in(2)) return known->second;
    std::vector<Form> fitting, favoured;
    for (const Form& form : all_forms()) {
      if (form.fits(extents)) fitting.push_back(form);
      if (form.fits(extents) && form.kind == favourite_) favoured.push_back(form);
    }
    const Form form = random_choice(favoured.empty() || one_in(8) ? fitting : favoured);
    text += " (" + form.name() + ")";
    Input input = form.draw(extents);
    if (form.kind != "called" && one_in(12))
      input = complement_of(input, labels_of("abc").substr(0, extents.size()), extents);
    return latest_[extents] = input;
  }

  std::string favourite_;
  // Of the two samples, and of an index that is in neither.
  std::array<Extent, 3> sizes_{};
  std::string usual_groups_ = random_choice(std::array{"0", "0", "01", "0001.", "."});
  // No term may merge two free indices, so each is in another group.
  std::string free_groups_ = random_choice(std::array{"...", "...", "0..", "01."});
  std::array<bool, 2> has_group_{};
  std::map<Extents, Input> latest_;
};

// The planner's choice under a limit below its peak, or under the limit that its refusal names.
Program with_less_memory(Case& own, double peak) {
  double limit = peak * (0.3 + random_below(70) / 100.0);
  try {
    return own.program({Optimizer::automatic, limit, limit, {}});
  } catch (const Refusal& refusal) {
    limit = refusal.needed_bytes;
  }
  return own.program({Optimizer::automatic, limit, limit, {}});
}

void check_routes(Case& own) {
  const Values expected = own.enumerated();
  const auto check = [&](const std::string& route, const std::function<Program(Share)>& program) {
    CAPTURE(route);
    std::vector<Program> shares;
    for (int part = 0, parts = one_in(3) ? 3 : 1; part < parts; ++part) {
      shares.push_back(program({part, parts}));
      // A misdescribed graph may seem to take so long that it would be refused.
      shares.back().cost = 0;
    }
    const Kernels kernels = random_choice(supported_kernels());
    check_runs(own, shares, expected,
               {1 + random_below(3), kernels, !own.job.is_count && one_in(6)});
  };
  const auto optimizer = static_cast<Optimizer>(random_below(3));
  double peak = 0;
  check("the planner's", [&](Share share) {
    Program program = own.program({optimizer, unlimited, unlimited, share});
    peak = program.peak_bytes(1);
    return program;
  });
  if (one_in(4)) {
    INFO("with less memory");
    check_runs(own, {with_less_memory(own, peak)}, expected);
  }
  const StageChoices choices{one_in(2), one_in(2), one_in(2), one_in(2), one_in(4)};
  check("stages", [&](Share share) { return in_stages(own, choices, share); });
  if (own.job.has_sparse() || own.job.has_low_rank()) {
    if (one_in(2)) misdescribe(own.job);
    check("joins or moments", [&](Share share) { return own.program(avoiding_stages(share)); });
  }
  if (own.job.has_low_rank() && own.job.longest_index() > 1) {
    own.job = with_rank_indices(own.job);
    check("rank indices", [&](Share share) {
      return own.program({optimizer, unlimited, unlimited, share});
    });
  }
}

// A connected pattern whose other pairs are each linked with this probability.
std::string random_pattern(int vertices, int percent) {
  std::string expression;
  for (int high = 1; high < vertices; ++high) {
    const int parent = random_below(high);
    for (int low = 0; low < high; ++low) {
      if (low != parent && random_below(100) >= percent) continue;
      std::string factor{static_cast<char>('a' + low), static_cast<char>('a' + high)};
      if (one_in(2)) std::swap(factor[0], factor[1]);
      expression += (expression.empty() ? "" : ",") + factor;
    }
  }
  return expression;
}

}  // namespace

TEST_CASE("random jobs of mixed kinds equal enumeration on every route") {
  for (int round = 0; round < 600; ++round) {
    JobDrawer drawer;
    Case own = drawer.draw();
    INFO("round ", round, ":", drawer.text);
    check_routes(own);
  }
}

TEST_CASE("counts on small dense graphs that are stored sparsely are exact on every route") {
  for (int round = 0; round < 60; ++round) {
    const int vertices = 3 + random_below(4);
    std::string expression = random_pattern(vertices, 30 * (1 + random_below(3)));
    if (one_in(2))
      expression += std::string("->") + static_cast<char>('a' + random_below(vertices));
    const std::string kind = one_in(3) ? "bits" : "sparse";
    const Extent n = vertices + random_below(3);
    const Input graph =
        one_in(3) ? random_digraph(kind, n, 85) : random_graph(kind, n, one_in(3) ? 100 : 75);
    INFO("round ", round, ": ", expression, " on ", kind);
    Case own(expression, std::vector<Input>(factors_of(expression).size(), graph), "000000");
    own.job.is_count = true;
    own.identify();
    check_routes(own);
  }
}

}  // namespace uvstats::test
