#include "engine/finite.h"

namespace uvstats {
namespace {

// Which entries of an input one factor reads.
struct Reading {
  int input = none;
  // A label for each axis. Axes with one label have equal coordinates.
  Labels labels;
  // See distinct_axes().
  Labels distinct;

  bool counts(const Coordinates& coordinates) const {
    for (int axis = 0; axis < count(coordinates); ++axis) {
      if (coordinates[axis] != coordinates[labels.find(labels[axis])]) return false;
    }
    for (int pair = 0; pair < count(distinct); pair += 2) {
      if (coordinates[distinct[pair]] == coordinates[distinct[pair + 1]]) return false;
    }
    return true;
  }
};

// For each input, the first that lies in the same memory.
std::vector<int> first_aliases(const Sources& sources) {
  std::vector<Storage> storages;
  std::vector<int> aliases;
  for (const auto& source : sources) {
    storages.push_back(source->storage());
    int first = 0;
    while (storages[first].reader != storages.back().reader ||
           storages[first].arrays != storages.back().arrays ||
           sources[first]->extents() != source->extents())
      ++first;
    aliases.push_back(first);
  }
  return aliases;
}

}  // namespace

std::optional<BadInput> find_bad_input(const std::vector<Signature>& signatures,
                                       const Sources& sources, const Inspector& inspector) {
  // One matrix that was given many times is scanned once, for all its readings.
  const std::vector<int> aliases = first_aliases(sources);
  std::vector<std::vector<Reading>> readings(sources.size());
  for (const Signature& signature : signatures) {
    for (const Factor& factor : signature.factors) {
      readings[aliases[factor.input]].push_back(
          {factor.input, factor.labels, distinct_axes(signature, factor)});
    }
  }
  for (int input = 0; input < count(sources); ++input) {
    const std::vector<Reading>& own = readings[input];
    if (own.empty()) continue;
    const auto reading_of = [&](const Coordinates& coordinates) {
      return std::find_if(own.begin(), own.end(),
                          [&](const Reading& reading) { return reading.counts(coordinates); });
    };
    const std::optional<BadEntry> bad = sources[input]->find_not_finite(
        [&](const Coordinates& coordinates) { return reading_of(coordinates) != own.end(); },
        inspector);
    if (bad) return BadInput{reading_of(bad->coordinates)->input, *bad};
  }
  return std::nullopt;
}

}  // namespace uvstats
