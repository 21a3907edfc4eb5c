// The search for the best decisions, where some expected sums must also reach their limits.
//
// The passes that bound the utility bound each such sum too. A sum over decisions alone is a
// counter: it fixes the decisions that it cannot afford, and the passes carry what is left of it.
// A utility over decisions alone is a counter as well, as soon as there is a score to beat.
#pragma once

#include "circuits/search.h"

namespace plp {

struct Requirements {
  std::vector<int> leaves;                 // for each root, the decision's leaf that it is, or -1
  std::vector<std::vector<double>> gains;  // for each requirement, like those of the objective
  std::vector<double> least;
};

template <class Number>
class ConstrainedSearch : public TypedSearch<Number> {
  using Base = TypedSearch<Number>;
  using Base::best, Base::diagram_, Base::flow_, Base::goal_, Base::levels_, Base::lower_, Base::open_,
      Base::passes, Base::regret_, Base::settings_, Base::threshold_, Base::trail_, Base::upper_;
  using Base::kChance, Base::kFree, Base::kTrue;
  using Setting = typename Base::Setting;
  using Settings = std::vector<Setting>;
  static constexpr int kMostUnits = 15;  // into which a carried counter is cut
  static constexpr size_t kMostCarried = size_t(1) << 24;  // numbers in one pass

  struct Sum {
    std::vector<double> gains;   // of each root that is not a decision
    std::vector<double> prices;  // of each leaf
    double least;
    bool is_counter = true;

    double cost(int variable) const { return std::fabs(prices[2 * variable] - prices[2 * variable + 1]); }
    Setting cheaper(int variable) const { return Setting(prices[2 * variable + 1] > prices[2 * variable]); }
  };
  struct Counter {
    const Sum* sum = nullptr;
    double slack = 0;
  };

 public:
  ConstrainedSearch(std::shared_ptr<Diagram> diagram, Objective objective, const Requirements& required,
                    const std::vector<int>& fixed, std::optional<Wide> floor)
      : Base(std::move(diagram), std::move(objective), fixed, floor) {
    add_sum(goal_.gains, required.leaves, floor ? above(double(*floor)) : -INFINITY);
    for (size_t at = 0; at < required.least.size(); ++at)
      add_sum(required.gains[at], required.leaves, required.least[at]);
  }

 private:
  static double above(double value) { return std::nextafter(value, INFINITY); }

  void add_sum(const std::vector<double>& gains, const std::vector<int>& leaves, double least) {
    Sum sum{gains, std::vector<double>(2 * settings_.size()), least};
    for (size_t at = 0; at < gains.size(); ++at) {
      if (leaves[at] >= 0) sum.prices[leaves[at]] += std::exchange(sum.gains[at], 0.0);
      sum.is_counter &= sum.gains[at] == 0;
      needs_lower_ |= sum.gains[at] < 0 || goal_.is_conditional;
    }
    sums_.push_back(std::move(sum));
  }

  void explore() override {
    std::optional<Counter> counter = settle_counters();
    if (!counter) return;
    // These passes also leave what the regrets are traced from.
    if (!this->relax(settings_)) return;
    if (needs_lower_ && !goal_.is_conditional && !this->has_losses_) this->sweep(settings_, lower_, lesser);
    read_roots();
    if (!can_meet_all()) return;
    this->measure_regret();
    if (counter->sum && carry(*counter) && !can_meet_all()) return;
    double bound = reach(sums_[0], settings_);

    Settings rounded = settings_;
    int pick = -1;
    Number worst = 0.0;
    for (int variable : goal_.outer) {
      if (settings_[variable] != kFree) continue;
      Number if_false = regret_[2 * variable], if_true = regret_[2 * variable + 1];
      bool is_counted = counter->sum && counter->sum->cost(variable) > 0;
      rounded[variable] = is_counted ? counter->sum->cheaper(variable) : Setting(if_true < if_false);
      Number least = std::min(if_false, if_true) + (if_false + if_true) * Number(1e-15);
      if (pick < 0 || least > worst) worst = least, pick = variable;
    }
    const Sum* missed = try_out(rounded);
    if (pick < 0 || bound < sums_[0].least) return;
    bool value = rounded[pick] == kTrue;
    if ((missed || counter->sum) && !is_zero(upper_[diagram_->roots[0]]))
      if (int flip = best_flip(missed ? *missed : sums_[0], rounded, counter->sum); flip >= 0)
        pick = flip, value = rounded[flip] != kTrue;
    for (bool next : {!value, value}) open_.push_back({pick, next, trail_.size(), Number(bound)});
  }

  static constexpr auto greater = [](Number a, Number b) { return a < b ? b : a; };
  static constexpr auto lesser = [](Number a, Number b) { return a < b ? a : b; };

  // Fixes what no counter can afford. Returns the tightest that still binds, or nothing if one fails.
  std::optional<Counter> settle_counters() {
    Counter tightest;
    for (size_t known = size_t(-1); known != trail_.size();) {
      known = trail_.size(), tightest = {};
      double smallest_share = 1;
      for (const Sum& sum : sums_) {
        if (!sum.is_counter || sum.least == -INFINITY) continue;
        double most = reach(sum, settings_), wanted = 0;
        if (most < sum.least) return std::nullopt;
        double slack = most - sum.least + 1e-14 * (std::fabs(most) + std::fabs(sum.least));
        for (int variable : goal_.outer) {
          if (settings_[variable] != kFree) continue;
          if (sum.cost(variable) <= slack) wanted += sum.cost(variable);
          else settings_[variable] = sum.cheaper(variable), trail_.push_back(variable);
        }
        if (slack < smallest_share * wanted) smallest_share = slack / wanted, tightest = {&sum, slack};
      }
    }
    return tightest;
  }

  void read_roots() {
    most_.clear(), fewest_.clear();
    for (Node root : diagram_->roots) most_.push_back(upper_[root]), fewest_.push_back(lower_[root]);
  }

  // A bound on the sum, from the latest bounds on the roots. It is exact if no decision is free.
  double reach(const Sum& sum, const Settings& settings) {
    double total = 0;
    size_ = 0;
    auto add = [&](double term) { total += term, size_ += std::fabs(term); };
    for (int variable : goal_.outer)
      add(sum.prices[2 * variable + (settings[variable] == kFree ? sum.cheaper(variable) : settings[variable])]);
    for (size_t at = 1; !sum.is_counter && at < sum.gains.size(); ++at) {
      if (sum.gains[at] == 0) continue;
      bool is_gain = sum.gains[at] > 0;
      Number chance = (is_gain ? most_ : fewest_)[at];
      if (goal_.is_conditional && !is_zero(chance)) {
        Number given = (is_gain ? fewest_ : most_)[0];
        chance = chance < given ? chance / given : 1.0;
      }
      add(double(Number(sum.gains[at]) * chance));
    }
    return total;
  }

  bool can_meet_all() {
    auto is_missed = [&](const Sum& sum) { return reach(sum, settings_) < sum.least; };
    return !is_zero(most_[0]) && std::none_of(sums_.begin(), sums_.end(), is_missed);
  }

  // Scores one assignment, and keeps it if it is the best. Returns a requirement that it misses.
  const Sum* try_out(const Settings& settings) {
    this->sweep(settings, upper_, greater);
    read_roots();
    fewest_ = most_;
    if (is_zero(most_[0])) return nullptr;
    for (size_t at = 1; at < sums_.size(); ++at)
      if (reach(sums_[at], settings) < sums_[at].least) return &sums_[at];
    if (double score = reach(sums_[0], settings); score >= sums_[0].least) {
      threshold_ = Number(score + size_ * Base::kTolerance);
      sums_[0].least = above(double(*threshold_));
      best = {std::vector<bool>(), score};
      for (int variable : goal_.outer) best.values->push_back(settings[variable] == kTrue);
    }
    return nullptr;
  }

  // Tightens the bounds on the roots, by letting no path spend more than the counter has left.
  // Costs are rounded down to whole units, which keeps them bounds.
  bool carry(const Counter& counter) {
    double unit = INFINITY;
    for (int variable : goal_.outer)
      if (settings_[variable] == kFree && counter.sum->cost(variable) > 0)
        unit = std::min(unit, counter.sum->cost(variable));
    unit = std::max(unit, counter.slack / kMostUnits);
    size_t width = size_t(counter.slack / unit) + 1;
    if (width * upper_.size() > kMostCarried) return false;
    carry(*counter.sum, unit, width, most_, greater);
    if (needs_lower_) carry(*counter.sum, unit, width, fewest_, lesser);
    return true;
  }

  template <class Choose>
  void carry(const Sum& counter, double unit, size_t width, std::vector<Number>& roots, Choose choose) {
    passes += 1 + int64_t(width) / 2;
    carried_.resize(width * upper_.size());
    std::fill_n(carried_.begin(), width, Number(0.0));
    std::fill_n(carried_.begin() + width, width, Number(1.0));
    for (auto [variable, begin, end] : levels_) {
      Number low = this->weight(variable, false), high = this->weight(variable, true);
      Setting setting = settings_[variable];
      bool takes_true = (setting == kFree ? counter.cheaper(variable) : setting) == kTrue;
      size_t cost = setting == kFree ? std::min(width, size_t(counter.cost(variable) / unit)) : width;
      for (Node at = begin; at < end; ++at) {
        Number* values = &carried_[at * width];
        const Number* taken = &carried_[diagram_->nodes[at].low * width];
        const Number* other = &carried_[diagram_->nodes[at].high * width];
        if (takes_true) std::swap(taken, other);
        if (setting == kChance)
          for (size_t left = 0; left < width; ++left) values[left] = low * taken[left] + high * other[left];
        else
          for (size_t left = 0; left < width; ++left)
            values[left] = left < cost ? taken[left] : choose(taken[left], other[left - cost]);
      }
    }
    for (size_t at = 0; at < roots.size(); ++at) roots[at] = carried_[(diagram_->roots[at] + 1) * width - 1];
  }

  // After `try_out`: the free decision whose change adds most to the sum for its cost, or -1.
  int best_flip(const Sum& sum, const Settings& settings, const Sum* counter) {
    ++passes;
    std::vector<Number> slopes(settings.size(), 0.0);
    for (size_t at = 1; at < sum.gains.size(); ++at) {
      Number share = Number(sum.gains[at]) / most_[0];
      flow_[diagram_->roots[at]] += share;
      flow_[diagram_->roots[0]] += Number(0.0) - share * most_[at] / most_[0];
    }
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
      int variable = level->variable;
      Setting setting = settings[variable];
      Number low = setting == kChance ? this->weight(variable, false) : Number(double(setting != kTrue));
      Number high = setting == kChance ? this->weight(variable, true) : Number(double(setting == kTrue));
      for (Node at = level->begin; at < level->end; ++at) {
        if (is_zero(flow_[at])) continue;
        Number flow = std::exchange(flow_[at], 0.0);
        const Diagram::Branch& node = diagram_->nodes[at];
        flow_[node.low] += flow * low;
        flow_[node.high] += flow * high;
        if (setting != kChance) slopes[variable] += flow * (upper_[node.high] - upper_[node.low]);
      }
    }
    flow_[0] = flow_[1] = 0.0;
    int flip = -1;
    double most = 0;
    for (int variable : goal_.outer) {
      if (settings_[variable] != kFree) continue;
      double gain = double(slopes[variable]) + sum.prices[2 * variable + 1] - sum.prices[2 * variable];
      if (settings[variable] == kTrue) gain = -gain;
      if (counter && counter->cost(variable) > 0) gain /= counter->cost(variable);
      if (gain > most) most = gain, flip = variable;
    }
    return flip;
  }

  std::vector<Sum> sums_;              // the utility first, which must beat the best so far
  std::vector<Number> most_, fewest_;  // bounds on each root
  std::vector<Number> carried_;        // for each node, a bound for each number of units left
  double size_ = 0;                    // of the terms in the latest sum
  bool needs_lower_ = false;
};

// Only the probability of evidence needs a wide exponent, since it is divided by.
inline std::unique_ptr<Search> make_search(std::shared_ptr<Diagram> diagram, Objective objective,
                                           const Requirements& required, const std::vector<int>& fixed,
                                           std::optional<Wide> floor) {
  if (required.least.empty()) return make_search(diagram, objective, fixed, floor);
  if (objective.is_conditional)
    return std::make_unique<ConstrainedSearch<Wide>>(diagram, objective, required, fixed, floor);
  return std::make_unique<ConstrainedSearch<double>>(diagram, objective, required, fixed, floor);
}

}  // namespace plp
