// Compiling a program so that each world's probability is shared among its stable models.
//
// Two partial worlds are of one kind if their partial models have the same states in the same
// proportions: no later rule can then treat them differently. Each join divides by the number of
// models it finds, so by the root every model has been divided by the number in its world.
#pragma once

#include <vector>

#include "compilers/elimination.h"

namespace plp {

struct WorldKind {
  struct Share {
    State state;
    Wide amount;
  };
  State world;
  std::vector<Share> shares;  // sorted by state; empty if such worlds have no model

  // Shares that differ only by rounding error are equal.
  static std::pair<int64_t, int64_t> rounded(Wide amount) {
    int exponent;
    double fraction = std::frexp(amount.mantissa() * (1 + 0x1p-20 / 3), &exponent);
    return {std::llround(std::ldexp(fraction, 46)), exponent + amount.exponent()};
  }
  bool operator==(const WorldKind& other) const {
    auto same = [](const Share& a, const Share& b) {
      return a.state == b.state && rounded(a.amount) == rounded(b.amount);
    };
    return world == other.world &&
           std::equal(shares.begin(), shares.end(), other.shares.begin(), other.shares.end(), same);
  }
  uint64_t hash() const {
    uint64_t result = world.hash();
    for (const Share& share : shares) result = mix(result + share.state.hash() + rounded(share.amount).first);
    return result;
  }
};

// Root 0 sums over the models, each divided by the number in its world. Each further root sums
// the worlds of one kind, and `outcomes` lists the values that its models give the kept variables.
class SharingCompiler : public Compiler {
 public:
  // Without `counts`, only which states occur is tracked, and root 0 is not built.
  SharingCompiler(RuleSet program, const std::vector<int>& order, size_t max_products,
                  std::vector<Zone> zones, bool counts)
      : Compiler(std::move(program), order, max_products),
        zones_(std::move(zones)),
        counts_(counts),
        tables_(plan_.steps.size()) {}

  std::vector<std::vector<int>> outcomes;  // bit i is the value of kept variable i

 private:
  struct Model {
    State state;
    uint64_t kind;
    bool operator==(const Model& other) const { return kind == other.kind && state == other.state; }
    uint64_t hash() const { return mix(state.hash() + kind); }
  };
  struct Table {
    std::vector<WorldKind> kinds;
    std::vector<Node> kind_nodes;
    std::vector<std::vector<std::pair<State, Node>>> models;  // by kind
  };
  struct Join {
    ValueIndex right;
    size_t next_left = 0, shares = 0;
    Numbering<WorldKind> kinds;
    Numbering<Model> models;
    SumCollector kind_sums, model_sums;
  };

  Mask slots_in(const Plan::Step& step, Zone zone) const {
    Mask mask = 0;
    for (int variable : step.variables)
      if (zones_[variable] == zone) mask |= Mask(1) << plan_.slots[variable];
    return mask;
  }

  // A broken constraint removes a model, never a world, so forced atoms are in the core.
  void make_leaf(const Plan::Step& step) override {
    Table& table = tables_[step_];
    Mask world = slots_in(step, Zone::kWorld), core = slots_in(step, Zone::kCore);
    auto rule_in = [&](Zone zone) {
      return step.rule >= 0 && zones_[program_.rules[step.rule].head] == zone ? step.rule : -1;
    };
    auto state_of = [&](int rule, Mask value, State& state) {
      for (int variable : step.variables)
        if (zones_[variable] == Zone::kCore && !is_allowed(variable, value)) return false;
      return leaf_state(program_, plan_, rule, value, state);
    };
    for_each_subset(world, [&](Mask choice) {
      WorldKind kind;
      State state;
      if (!leaf_state(program_, plan_, rule_in(Zone::kWorld), choice, kind.world)) return;
      for_each_subset(core, [&](Mask value) {
        if (state_of(rule_in(Zone::kCore), choice | value, state))
          kind.shares.push_back({state.within(core), 1.0});
      });
      table.kinds.push_back(std::move(kind));
      // Only a choice weighs a world; the labels of atoms pick out models.
      bool is_choice = world && step.label >= 0 && !plan_.is_derived(step.label);
      table.kind_nodes.push_back(is_choice ? label(step, choice) : Circuit::kOne);
      table.models.emplace_back();
      for_each_subset(step.scope & ~world, [&](Mask value) {
        if (counts_ && state_of(step.rule, choice | value, state))
          table.models.back().emplace_back(state, label(step, choice | value));
      });
    });
  }

  bool join(const Plan::Step& step, int64_t& fuel) override {
    Table &left = tables_[step.left], &right = tables_[step.right];
    Mask common = shared(step), world = slots_in(step, Zone::kWorld);
    if (!join_) {
      auto value_of = [&](uint32_t at) { return right.kinds[at].world.value; };
      join_.reset(new Join{ValueIndex(right.kinds.size(), common & world, value_of), 0, 0, {}, {}, {}, {}});
    }
    for (size_t& at = join_->next_left; at < left.kinds.size(); ++at) {
      if (--fuel < 0) return false;
      for (auto [value, other] : join_->right.matching(left.kinds[at].world.value)) {
        WorldKind kind;
        if (!join_states(left.kinds[at].world, right.kinds[other].world, step, kind.world)) continue;
        Wide total = join_shares(left.kinds[at], right.kinds[other], step, common, kind);
        size_t known = join_->kinds.keys.size();
        uint32_t number = join_->kinds.number(kind);
        if (number == known) join_->shares += 1 + kind.shares.size();
        join_->kind_sums.add(number, left.kind_nodes[at], right.kind_nodes[other]);
        fuel -= 5 + int64_t(left.kinds[at].shares.size() * right.kinds[other].shares.size());
        if (kind.shares.empty()) continue;
        State joined;
        for (const auto& [a, a_node] : left.models[at])
          for (const auto& [b, b_node] : right.models[other])
            if (!((a.value ^ b.value) & common) && join_states(a, b, step, joined))
              join_->model_sums.add(join_->models.number({joined, number}), a_node, b_node, Wide(1.0) / total);
        fuel -= int64_t(left.models[at].size() * right.models[other].size()) / 4;
        check_size(3 * (join_->kind_sums.size() + join_->model_sums.size()),
                   join_->shares + join_->models.keys.size());
      }
    }
    left = {}, right = {};
    finish_join();
    return true;
  }

  // Fills in the shares of `kind`, scaled to sum to one, and returns what they summed to.
  Wide join_shares(const WorldKind& left, const WorldKind& right, const Plan::Step& step,
                   Mask common, WorldKind& kind) {
    found_.clear();
    State joined;
    for (const auto& a : left.shares)
      for (const auto& b : right.shares)
        if (!((a.state.value ^ b.state.value) & common) && join_states(a.state, b.state, step, joined))
          found_.push_back({joined, a.amount * b.amount});
    std::sort(found_.begin(), found_.end(), [](const auto& a, const auto& b) { return a.state < b.state; });
    Wide total;
    for (const auto& share : found_) {
      total += share.amount;
      if (!kind.shares.empty() && kind.shares.back().state == share.state)
        kind.shares.back().amount += share.amount;
      else kind.shares.push_back(share);
    }
    for (auto& share : kind.shares) share.amount = counts_ ? share.amount / total : 1.0;
    return total;
  }

  void finish_join() {
    Table& table = tables_[step_];
    table.kinds = std::move(join_->kinds.keys);
    table.kind_nodes = join_->kind_sums.write(table.kinds.size(), *circuit_);
    table.models.resize(table.kinds.size());
    std::vector<Node> nodes = join_->model_sums.write(join_->models.keys.size(), *circuit_);
    for (size_t at = 0; at < nodes.size(); ++at)
      table.models[join_->models.keys[at].kind].emplace_back(join_->models.keys[at].state, nodes[at]);
    join_.reset();
    if (!is_root()) return;
    circuit_->roots = {nodes.empty() ? Circuit::kZero : nodes[0]};
    for (size_t at = 0; at < table.kinds.size(); ++at) {
      circuit_->roots.push_back(table.kind_nodes[at]);
      outcomes.emplace_back();
      for (const auto& share : table.kinds[at].shares) {
        Mask value = share.state.value | table.kinds[at].world.value;
        int bits = 0;
        for (size_t kept = 0; kept < program_.kept.size(); ++kept)
          bits |= int(value >> plan_.slots[program_.kept[kept]] & 1) << kept;
        outcomes.back().push_back(bits);
      }
    }
  }

  std::vector<Zone> zones_;
  bool counts_;
  std::vector<Table> tables_;
  std::unique_ptr<Join> join_;
  std::vector<WorldKind::Share> found_;
};

}  // namespace plp
