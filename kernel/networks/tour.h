// Branch and bound for marginal MAP where the inner variables cannot go first (Yuan and Hansen).
// Elimination in a free order takes some maxima before sums, and so gives upper bounds. The search
// tours that order's tree, fixing outer variables as it meets them, and each move costs one message.
#pragma once

#include "networks/buckets.h"

namespace plp::maxima {

class TourSearch : public Maximiser {
 public:
  TourSearch(Buckets buckets, size_t top, double memory)
      : Maximiser(std::move(buckets), top, memory), relaxed_(net.root + 1), down_(net.root + 1), exact_(net.root + 1),
        is_toured_(net.is_outer) {
    double widest = 0;
    for (int variable = 0; variable < net.root; variable++) {
      is_toured_[net.parent[variable]] |= is_toured_[variable];
      double size = 8 * net.entries(net.context[variable]);
      planned_ += (is_toured_[variable] ? 3 : 1) * (size + 100), widest = std::max(widest, size);
    }
    need(planned_ + 3 * widest);
    down_[net.root].values = {0.0};
    plan();
  }

  double bytes() const override { return net.bytes + held_; }

 private:
  enum Kind { ENTER, CHOOSE, LEAVE };
  struct Move {
    Kind kind;
    int variable;
  };
  struct Choice {
    size_t move;
    std::vector<std::pair<double, int>> options;  // bounds and states not yet tried, best last
  };

  std::vector<LogTable> relaxed_;  // from each subtree, before any of it is fixed
  std::vector<LogTable> down_;     // into each subtree, from all the rest
  std::vector<LogTable> exact_;    // from each subtree, once all of it is fixed
  std::vector<char> is_toured_;    // whether the subtree has an outer variable
  std::vector<Move> moves_;
  std::vector<Choice> choices_;
  size_t move_ = 0;
  int eliminated_ = 0;
  double planned_ = 0, held_ = 0;
  bool is_paid_ = false;

  void plan() {
    for (std::vector<Move> todo{{ENTER, net.root}}; !todo.empty();) {
      auto [kind, variable] = todo.back();
      todo.pop_back();
      if (kind == LEAVE || variable != net.root) moves_.push_back({kind, variable});
      if (kind == LEAVE) continue;
      if (net.is_outer[variable]) moves_.push_back({CHOOSE, variable});
      todo.push_back({LEAVE, variable});
      const auto& children = net.children[variable];
      for (size_t at = children.size(); at--;)
        if (is_toured_[children[at]]) todo.push_back({ENTER, children[at]});
    }
  }

  // A bucket's tables and the messages of its children but one. Those before that one are fixed.
  Inputs inputs(int variable, int skipped) const {
    Inputs found = net.own(variable);
    for (int child : net.children[variable])
      if (child != skipped) found.push_back(child < skipped && is_toured_[child] ? &exact_[child] : &relaxed_[child]);
    return found;
  }

  void relax(int variable) {
    // A large bucket waits for its fuel, so that it does not hold up a rival about to win.
    double price = 2 * net.cluster(variable);
    if ((is_paid_ = !is_paid_)) return void(net.work += price);
    net.work -= price;
    relaxed_[variable] = net.contract(inputs(variable, -1), net.context[variable], net.is_outer[variable] ? 0 : 1);
    held_ += (is_toured_[variable] ? 3 : 1) * relaxed_[variable].bytes(), eliminated_++;
  }

  void step() override {
    if (eliminated_ < net.root) return relax(eliminated_);
    auto [kind, variable] = moves_[move_++];
    if (kind == CHOOSE) return choose(variable);
    if (kind == ENTER) {
      Inputs around = inputs(net.parent[variable], variable);
      around.push_back(&down_[net.parent[variable]]);
      down_[variable] = net.contract(std::move(around), net.context[variable], 1, &states_);
      return;
    }
    LogTable& sum = exact_[variable] = net.contract(inputs(variable, net.root), net.context[variable], 1, &states_);
    if (variable != net.root) return;
    sum.offset.add(sum.values[0]);
    if (sum.offset.value() > to_beat() + slack()) keep(sum.offset);
    take_next();
  }

  void choose(int variable) {
    states_[variable] = OPEN;
    Inputs around = inputs(variable, -1);
    around.push_back(&down_[variable]);
    LogTable bounds = net.contract(std::move(around), {variable}, 1, &states_);
    Choice choice{move_, {}};
    for (int state = net.sizes[variable]; state--;) choice.options.emplace_back(bounds.offset.value() + bounds.values[state], state);
    std::stable_sort(choice.options.begin(), choice.options.end(), [](auto a, auto b) { return a.first < b.first; });
    choices_.push_back(std::move(choice)), nodes++;
    take_next();
  }

  void take_next() {
    for (; !choices_.empty(); choices_.pop_back()) {
      auto& options = choices_.back().options;
      if (options.empty() || options.back().first <= to_beat() + slack()) continue;
      double open = best.empty() ? NEVER : best[0].score.value();
      for (const Choice& choice : choices_)
        if (!choice.options.empty()) open = std::max(open, choice.options.back().first);
      net.work += 2.0 * double(choices_.size());
      bound = std::min(bound, open), move_ = choices_.back().move;
      states_[moves_[move_ - 1].variable] = options.back().second;
      return options.pop_back();
    }
    is_done_ = true;
  }
};

}  // namespace plp::maxima
