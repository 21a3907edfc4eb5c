"""Seeded random programs with variables, and their grounding by plain substitution."""

import itertools
from fractions import Fraction

from oracle import Rule

DOMAIN = (1, 2)


def _atom(name, args, values):
    shown = [str(values.get(arg, arg)) for arg in args]
    return f"{name}({','.join(shown)})" if args else name


class _Maker:
    """Goals are tuples. A clause calls a predicate of its own level only without negation."""

    def __init__(self, random):
        self.random = random
        self.predicates = {f"p{at}": (random.choice([0, 1, 1, 2]), at // 2) for at in range(5)}
        self.lines = ["dom(1).", "dom(2).", "0.5::coin(_)."]
        self.rules = [Rule(((Fraction(1, 2), f"coin({value})"),)) for value in DOMAIN]
        self.choices = 2

    def call(self, level, terms):
        name = self.random.choice([p for p, (_, at) in self.predicates.items() if at <= level])
        return name, tuple(self.random.choices(terms, k=self.predicates[name][0]))

    def test(self, level, bound):
        """A goal that binds nothing."""
        terms = [*bound, *bound, *DOMAIN]
        kind = self.random.choice(["coin", "less", "differs", "or", *["not", "nand"] * bool(level)])
        if kind == "not":
            return "not", [("call", self.call(level - 1, [*terms, "_"]))]
        if kind == "nand":
            return "not", [("call", self.call(level - 1, terms)) for _ in range(2)]
        if kind == "or":
            return "or", [("call", self.call(level, terms)), self.test(level, bound)]
        if kind == "coin":
            return "call", ("coin", (self.random.choice(terms),))
        return kind, self.random.choices(terms, k=2)

    def clause(self, name):
        arity, level = self.predicates[name]
        head = tuple(self.random.choices(["X", "Y", "X", "Y", 1, 2], k=arity))
        body, bound = [], {}
        for _ in range(self.random.randint(0, 3)):
            if self.random.random() < 0.5:
                body.append(("call", self.call(level, ["X", "Y", "Z", "X", 1])))
                bound |= {arg: None for arg in body[-1][1][1] if isinstance(arg, str)}
            else:
                body.append(self.test(level, list(bound)))
        for variable in (arg for arg in head if isinstance(arg, str) and arg not in bound):
            body.append(("dom", variable))
            bound[variable] = None
        label = None
        if self.choices + 2 ** len(bound) <= 8 and self.random.random() < (0.4 if body else 0.9):
            self.choices += 2 ** len(bound)
            label = Fraction(self.random.randint(1, 9), 10)
        text = (f"{float(label)}::" if label else "") + _atom(name, head, {})
        self.lines.append(text + " :- " * bool(body) + ", ".join(map(self.show, body)) + ".")
        for values in itertools.product(DOMAIN, repeat=len(bound)):
            values = dict(zip(bound, values, strict=True))
            literals = tuple(self.ground(goal, values) for goal in body)
            self.rules.append(Rule(((label, _atom(name, head, values)),), literals))

    def show(self, goal):
        kind, parts = goal
        if kind in ("not", "or"):
            inner = (", " if kind == "not" else " ; ").join(map(self.show, parts))
            return "\\+ " * (kind == "not") + f"({inner})"
        if kind in ("less", "differs"):
            return (
                f"{parts[0]} + 1 =< {parts[1]}" if kind == "less" else f"{parts[0]} \\= {parts[1]}"
            )
        return f"dom({parts})" if kind == "dom" else _atom(*parts, {})

    def ground(self, goal, values):
        """One literal for a goal. Nothing derives "false"."""
        kind, parts = goal
        if kind in ("dom", "less", "differs"):
            left, right = (0, 1) if kind == "dom" else (values.get(x, x) for x in parts)
            return "-false" if left < right or (kind == "differs" and left > right) else "false"
        if kind == "call" and "_" not in parts[1]:
            return _atom(*parts, values)
        if kind == "call":
            options = [DOMAIN if arg == "_" else [arg] for arg in parts[1]]
            bodies = [(_atom(parts[0], args, values),) for args in itertools.product(*options)]
        else:
            literals = [self.ground(part, values) for part in parts]
            bodies = [tuple(literals)] if kind == "not" else [(literal,) for literal in literals]
        helper = f"some {sorted(bodies)}"
        self.rules += [Rule(((None, helper),), body) for body in bodies]
        return "-" * (kind == "not") + helper


def first_order_program(random):
    """The text, its ground rules, and the ground atoms that its queries stand for."""
    maker = _Maker(random)
    for name in [*maker.predicates, *random.choices(list(maker.predicates), k=3)]:
        maker.clause(name)
    queries = []
    for name in random.sample(list(maker.predicates), 3):
        args = random.choices(["_", "_", 1], k=maker.predicates[name][0])
        maker.lines.append(f"query({_atom(name, args, {})}).")
        options = [DOMAIN if arg == "_" else [arg] for arg in args]
        queries += [_atom(name, values, {}) for values in itertools.product(*options)]
    return "\n".join(maker.lines), maker.rules, queries
