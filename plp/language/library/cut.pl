% library(cut). cut(p(Args...)) uses the clauses p(Rank, Args...) of the lowest rank that succeeds.

cut(Call) :- cut(Call, _).

cut(Call, Rank) :-
    Call =.. [Name|Args],
    Any =.. [Name, _|Args],
    '$ranks'(Any, Ranks),
    '$try_ranks'(Ranks, Name, Args, Rank).

'$try_ranks'([First|Later], Name, Args, Rank) :-
    Goal =.. [Name, First|Args],
    ( call(Goal), Rank = First ; \+ call(Goal), '$try_ranks'(Later, Name, Args, Rank) ).
