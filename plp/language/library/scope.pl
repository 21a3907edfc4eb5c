% library(scope). Unlike the other libraries, these clauses add to the program's own for Scope:Goal.

Scope:Goal :- nonvar(Goal), Goal = (First, Rest), Scope:First, Scope:Rest.
Scope:Goal :- nonvar(Goal), Goal = (First ; Rest), (Scope:First ; Scope:Rest).
Scope:Goal :- nonvar(Goal), Goal = (\+ Inner), \+ Scope:Inner.
Scopes:Goal :- nonvar(Scopes), Scopes = [Scope|Others], (Scope:Goal ; Others:Goal).

% What is defined outside all scopes holds in each.
Scope:Goal :- Scope \== [], '$is_global'(Goal), call(Goal).
