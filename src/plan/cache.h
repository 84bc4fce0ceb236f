// Remembers recent Programs, so that a repeated job is not planned again.
#pragma once

#include <list>
#include <memory>

#include "plan/planner.h"

namespace uvstats {

class PlanCache {
 public:
  std::shared_ptr<const Program> find_or_plan(const Job& job, const PlanOptions& options,
                                              Monitor& monitor);

  // How many jobs had to be planned.
  int misses() const { return misses_; }

 private:
  struct Entry {
    std::string key;
    std::shared_ptr<const Program> program;
    double memory_limit = 0;
    double slicing_limit = 0;

    // Whether planning under these limits would give the same Program.
    bool suits(const PlanOptions& options) const;
  };

  // The one that was last used comes first.
  std::list<Entry> entries_;
  int misses_ = 0;
};

}  // namespace uvstats
