% library(apply): calling a goal on each element of a list.

maplist(_, []).
maplist(Goal, [X|Xs]) :-
    call(Goal, X), maplist(Goal, Xs).

maplist(_, [], []).
maplist(Goal, [X|Xs], [Y|Ys]) :-
    call(Goal, X, Y), maplist(Goal, Xs, Ys).

maplist(_, [], [], []).
maplist(Goal, [X|Xs], [Y|Ys], [Z|Zs]) :-
    call(Goal, X, Y, Z), maplist(Goal, Xs, Ys, Zs).

maplist(_, [], [], [], []).
maplist(Goal, [X|Xs], [Y|Ys], [Z|Zs], [W|Ws]) :-
    call(Goal, X, Y, Z, W), maplist(Goal, Xs, Ys, Zs, Ws).

foldl(_, [], Result, Result).
foldl(Goal, [X|Xs], SoFar, Result) :-
    call(Goal, X, SoFar, Next), foldl(Goal, Xs, Next, Result).

foldl(_, [], [], Result, Result).
foldl(Goal, [X|Xs], [Y|Ys], SoFar, Result) :-
    call(Goal, X, Y, SoFar, Next), foldl(Goal, Xs, Ys, Next, Result).

foldl(_, [], [], [], Result, Result).
foldl(Goal, [X|Xs], [Y|Ys], [Z|Zs], SoFar, Result) :-
    call(Goal, X, Y, Z, SoFar, Next), foldl(Goal, Xs, Ys, Zs, Next, Result).

foldl(_, [], [], [], [], Result, Result).
foldl(Goal, [X|Xs], [Y|Ys], [Z|Zs], [W|Ws], SoFar, Result) :-
    call(Goal, X, Y, Z, W, SoFar, Next), foldl(Goal, Xs, Ys, Zs, Ws, Next, Result).

% As in ProbLog, the results do not begin with the starting value.
scanl(_, [], _, []).
scanl(Goal, [X|Xs], SoFar, [Next|Later]) :-
    call(Goal, X, SoFar, Next), scanl(Goal, Xs, Next, Later).

scanl(_, [], [], _, []).
scanl(Goal, [X|Xs], [Y|Ys], SoFar, [Next|Later]) :-
    call(Goal, X, Y, SoFar, Next), scanl(Goal, Xs, Ys, Next, Later).

scanl(_, [], [], [], _, []).
scanl(Goal, [X|Xs], [Y|Ys], [Z|Zs], SoFar, [Next|Later]) :-
    call(Goal, X, Y, Z, SoFar, Next), scanl(Goal, Xs, Ys, Zs, Next, Later).

scanl(_, [], [], [], [], _, []).
scanl(Goal, [X|Xs], [Y|Ys], [Z|Zs], [W|Ws], SoFar, [Next|Later]) :-
    call(Goal, X, Y, Z, W, SoFar, Next), scanl(Goal, Xs, Ys, Zs, Ws, Next, Later).

foldl_noinit(Goal, [X|Xs], Result) :- foldl(Goal, Xs, X, Result).

partition(_, [], [], []).
partition(Goal, [X|Xs], [X|In], Out) :- call(Goal, X), partition(Goal, Xs, In, Out).
partition(Goal, [X|Xs], In, [X|Out]) :- \+ call(Goal, X), partition(Goal, Xs, In, Out).

partition(_, [], [], [], []).
partition(Goal, [X|Xs], [X|Ls], Es, Gs) :- call(Goal, X, <), partition(Goal, Xs, Ls, Es, Gs).
partition(Goal, [X|Xs], Ls, [X|Es], Gs) :- call(Goal, X, =), partition(Goal, Xs, Ls, Es, Gs).
partition(Goal, [X|Xs], Ls, Es, [X|Gs]) :- call(Goal, X, >), partition(Goal, Xs, Ls, Es, Gs).

include(Goal, Xs, In) :- partition(Goal, Xs, In, _).
exclude(Goal, Xs, Out) :- partition(Goal, Xs, _, Out).

convlist(_, [], []).
convlist(Goal, [X|Xs], [Y|Ys]) :- call(Goal, X, Y), convlist(Goal, Xs, Ys).
convlist(Goal, [X|Xs], Ys) :- \+ call(Goal, X, _), convlist(Goal, Xs, Ys).
