// Ground rules made fit for joining, and the orders in which they might be joined.
#pragma once

#include "compilers/plan.h"
#include "theory/graph.h"
#include "theory/ordering.h"

namespace plp {

// The variables are the inputs, and then the rows. All loops must be linear.
class Joinable {
 public:
  struct Sweep {
    std::vector<int> heads;
    int width;
    double log_cost;
  };

  Joinable(const Rules& given, const Inputs& inputs) : atoms(inputs.atoms) {
    Lists loops = positive_loops(given);
    has_loops = loops.size() > 0, loop_of_ = membership(given, loops);
    shorten_bodies(given, std::max(given.last_atom, inputs.last_atom));
    atoms.insert(atoms.end(), rules.heads.begin(), rules.heads.end());
    variables_ = AtomMap(std::max(rules.last_atom, inputs.last_atom), atoms.size(), -1);
    for (size_t at = 0; at < atoms.size(); ++at) variables_[atoms[at]] = int(at);
  }

  Rules rules;
  std::vector<int> atoms;
  bool has_loops;

  EliminationOrder order(Span kept, Span late, double derived_bits, double loop_bits, int max_width, int64_t effort) const {
    Hypergraph graph{scopes(rules.heads), {}, variables(kept), variables(late)};
    for (int atom : atoms) graph.bits.push_back(loop_of_.get(atom) >= 0 ? loop_bits : rules.defines(atom) ? derived_bits : 1);
    return find_order(graph, max_width, effort);
  }

  // The rules one by one, causes before effects, as these atoms need them.
  Sweep sweep(std::vector<int> roots) const {
    Sweep found{{}, 0, 0};
    roots.insert(roots.end(), rules.heads.begin(), rules.heads.end());
    for (int atom : cone(rules, roots))
      if (rules.defines(atom)) found.heads.push_back(atom);
    Lists steps = scopes(found.heads);
    std::vector<int> uses(atoms.size());
    std::vector<char> is_met(atoms.size());
    for (int variable : steps.items) ++uses[variable];
    Wide cost = 2.0;
    for (int at = 0, live = 0; at < steps.size(); ++at) {
      for (int variable : steps[at]) live += !std::exchange(is_met[variable], char(1));
      found.width = std::max(found.width, live - 1), cost += Wide::scaled(1, live);
      for (int variable : steps[at]) live -= !--uses[variable];
    }
    found.log_cost = cost.log2();
    return found;
  }

  // The rules come in the order of `heads`, or if that is empty in their own.
  RuleSet rule_set(Span heads, Span labelled, Span forced, Span kept, Span late) const {
    RuleSet program{int(atoms.size()), {}, variables(rules.heads), variables(labelled), leaves(forced), variables(kept), variables(late)};
    program.rules.reserve(rules.bodies.size());
    for (int head : heads.size() ? heads : Span(rules.heads))
      for (int row = rules.row(head), at = 0; at < rules.body_count(row); ++at) {
        Span body = rules.body(row, at);
        int needed = premise(head, body);
        program.rules.push_back({variable(head), leaves(body), needed ? variable(needed) : -1});
      }
    return program;
  }

 private:
  static constexpr int kLongestBody = 5;

  int variable(int atom) const {
    if (int found = variables_.get(atom); found >= 0) return found;
    throw std::out_of_range("an atom has neither rules nor weights");
  }
  std::vector<int> variables(Span some) const {
    std::vector<int> found;
    for (int atom : some) found.push_back(variable(atom));
    return found;
  }
  std::vector<int> leaves(Span literals) const {
    std::vector<int> found(literals.begin(), literals.end());
    for (int& literal : found) literal = 2 * variable(std::abs(literal)) + (literal > 0);
    return found;
  }

  Lists scopes(Span heads) const {
    Lists found;
    for (int head : heads)
      for (int row = rules.row(head), at = 0; at < rules.body_count(row); ++at, found.close()) {
        found.items.push_back(variable(head));
        for (int literal : rules.body(row, at)) found.items.push_back(variable(std::abs(literal)));
      }
    return found;
  }

  // The atom of the head's own loop that a body needs, or 0.
  int premise(int head, Span body) const {
    if (int loop = loop_of_.get(head); loop >= 0)
      for (int literal : body)
        if (literal > 0 && loop_of_.get(literal) == loop) return literal;
    return 0;
  }

  // A long body becomes "no literal fails", so that its literals can join one by one.
  void shorten_bodies(const Rules& given, int last_atom) {
    Rules failures;
    for (int row = 0; row < given.rows(); ++row) {
      for (int at = 0; at < given.body_count(row); ++at)
        if (given.body(row, at).size() <= kLongestBody) rules.bodies.add(given.body(row, at));
      for (int at = 0; at < given.body_count(row); ++at) {
        Span body = given.body(row, at);
        if (body.size() <= kLongestBody) continue;
        int needed = premise(given.heads[row], body);
        for (int literal : body)
          if (literal != needed) failures.bodies.items.push_back(-literal), failures.bodies.close();
        failures.close_row(++last_atom);
        rules.bodies.items.push_back(-last_atom);
        if (needed) rules.bodies.items.push_back(needed);
        rules.bodies.close();
      }
      rules.close_row(given.heads[row]);
    }
    for (int row = 0; row < failures.rows(); ++row) rules.add_row(failures.heads[row], failures, row);
    rules.seal();
  }

  AtomMap loop_of_, variables_;
};

}  // namespace plp
