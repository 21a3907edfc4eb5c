"""Seeded random programs in clingo's language, and an oracle that runs clingo on every world."""

import itertools
import math
import random
from typing import NamedTuple

import clingo

ATOMS = ["a", "b", "c", "d", "-a", "p(1)", "p(2)", "p(3)", "q(1)", "q(2)", "-q(1)"]
INPUTS = ["x", "y", "f(1)", "f(2)"]


class Program(NamedTuple):
    text: str  # for plp
    rules: str  # for clingo, in every world
    choices: list  # for each, the probability of each outcome and the rules that it adds
    evidence: tuple


def random_program(seed, is_loopy=False):
    source = random.Random(seed)
    pick, number = source.choice, source.randint
    atoms = ATOMS[:4] + ATOMS[5:7] if is_loopy else ATOMS

    def literal():
        signs = [""] * (10 if is_loopy else 4) + ["not ", "not ", "not not "]
        return pick(signs) + pick(atoms + INPUTS[: 4 - 2 * is_loopy])

    def aggregate():
        function = pick(["#count", "#sum", "#sum", "#sum+", "#min", "#max"])
        elements = [f"{number(-2, 3)},{number(0, 2)} : {literal()}" for _ in range(number(1, 4))]
        elements += pick([[], ["I : p(I)"], ["I*2-3,t : q(I), not f(I)"]])
        return f"{function} {{ {'; '.join(elements)} }}"

    def comparison():
        return f"{pick(['<', '<=', '>', '>=', '=', '!='])} {number(-1, 3)}"

    def body(fewest=0):
        forms = [literal] * 8 + [
            lambda: f"{pick(['', '', 'not '])}{aggregate()} {comparison()}",
            lambda: f"{number(0, 2)} {{ {literal()}; {literal()}; p(1..n) }} {number(1, 3)}",
            lambda: f"{literal()} : {literal()}",
            lambda: pick(["p(J) : f(J)", "q(J) : p(J), J < n", "p(1;2)", "not p(_)"]),
        ]
        return "; ".join(pick(forms)() for _ in range(number(fewest, 2)))

    def several(separator, most=3):
        return separator.join(source.sample(atoms, number(2, most)))

    def rule():
        forms = [lambda: f"{pick(atoms)} :- {body(1)}."] * (5 if is_loopy else 3)
        forms += [lambda: f"{several(pick([' ; ', ' | ']))} :- {body()}."] * (1 + 2 * is_loopy)
        forms += [
            lambda: f"{pick(['', '1', '2'])} {{ {several('; ')} }} {pick(['', '2'])} :- {body()}.",
            lambda: f"{pick(atoms)} :- {aggregate()} {comparison()}.",
        ]
        if is_loopy:
            forms += [lambda: "{0} :- {1}. {1} :- {0}, {2}.".format(*source.sample(atoms, 3))] * 2
        else:
            forms += [
                lambda: f":- {body(2)}.",
                lambda: f"total(N) :- N = {aggregate()}.",
                lambda: f"{{ p(K) : K = 1..n }} {comparison()} :- {body()}.",
                lambda: f"q(K) : f(K) ; {pick(atoms)} :- {body()}.",
                lambda: f"1 #sum {{ K : p(K) : K = 1..n }} 3 :- {body()}.",
                lambda: f"p(K+1) :- p(K), K < n, {literal()}.",
                lambda: f"{several(' ; ', 11)}.",
            ]
        return pick(forms)()

    p, q, r, s = (number(1, 9) / 20 for _ in range(4))
    head, condition = pick(atoms), literal()
    chances = f"{p}::f(1..2). {q}::x; {r}::y."
    choices = [[(p, f"f({i})."), (1 - p, "")] for i in (1, 2)]
    choices.append([(q, "x."), (r, "y."), (1 - q - r, "")])
    if number(0, 1):
        chances += f" {s}::{head} :- p(_), {condition}."
        choices += [[(s, f"{head} :- p({i}), {condition}."), (1 - s, "")] for i in (1, 2, 3)]
    rules = "\n".join(
        ["#const n = 3. %* a comment\nof two lines *%", *(rule() for _ in range(number(2, 6)))]
        + [f"{atom} :- #false." for atom in (*ATOMS, "total(0)")]
    )
    queries = " ".join(f"query({atom})." for atom in (*ATOMS, "x", "total(_)"))
    evidence = [(pick(atoms + INPUTS), number(0, 2) > 0) for _ in range(pick([0, 0, 1, 2]))]
    written = rules.replace("not ", "\\+ ", number(0, 2))
    return Program(f"{chances}\n{written}\n#show a/0.\n{queries}", rules, choices, tuple(evidence))


def worlds(program):
    """The probability and the stable models of each."""
    for world in itertools.product(*program.choices):
        control = clingo.Control(["0", "--warn=none"])
        control.add("base", [], program.rules + "".join(text for _, text in world))
        control.ground([("base", [])])
        with control.solve(yield_=True) as handle:
            models = {frozenset(map(str, model.symbols(atoms=True))) for model in handle}
        yield math.prod(chance for chance, _ in world), models


def share(found, holds):
    return sum(p * sum(map(holds, models)) / len(models) for p, models in found if models)


def bounds(found, holds, observed):
    """The least and greatest conditional probability, over all ways to share out each world."""

    def mass(quantifier, sign):
        return sum(
            p
            for p, models in found
            if models and quantifier(observed(m) and holds(m) == sign for m in models)
        )

    low, high, low_not, high_not = (
        mass(all, True),
        mass(any, True),
        mass(all, False),
        mass(any, False),
    )
    return (low / (low + high_not) if high_not else 1.0, high / (high + low_not) if high else 0.0)
