// The probabilities of one choice.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace plp {

using ExactRemainder = std::function<double(std::vector<double>)>;

inline double careful_sum(const double* values, int count) {
  double total = 0, lost = 0;
  for (int at = 0; at < count; ++at) {
    double next = total + values[at];
    lost += (std::max(total, values[at]) - next) + std::min(total, values[at]);
    total = next;
  }
  return total + lost;
}

// The probability of no outcome. Short decimals are subtracted as they were written.
inline double left_over(const double* chances, int count, double total, const ExactRemainder& exactly) {
  constexpr double kUnits = 1e14, kFewDigitsLeft = 1e-4;
  double left = kUnits;
  bool is_short = true;
  for (int at = 0; at < count; ++at) {
    double units = std::round(chances[at] * kUnits);
    left -= units, is_short &= units / kUnits == chances[at];
  }
  if (is_short) return std::max(left, 0.0) / kUnits;
  return 1 - total > kFewDigitsLeft ? 1 - total : exactly({chances, chances + count});
}

}  // namespace plp
