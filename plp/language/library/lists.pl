% library(lists). Names that start with $ are private to the libraries.

member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).

memberchk(X, Xs) :- once(member(X, Xs)).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

append([], []).
append([Xs|Lists], Zs) :- append(Xs, Ys, Zs), append(Lists, Ys).

prefix([], _).
prefix([X|Xs], [X|Ys]) :- prefix(Xs, Ys).

head([X|_], X).

last([X], X).
last([_,Y|Ys], X) :- last([Y|Ys], X).

nextto(X, Y, [X,Y|_]).
nextto(X, Y, [_|Zs]) :- nextto(X, Y, Zs).

select(X, [X|Xs], Xs).
select(X, [Y|Ys], [Y|Zs]) :- select(X, Ys, Zs).

select(X, [X|Xs], Y, [Y|Xs]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, Xs, Rest) :- once(select(X, Xs, Rest)).
selectchk(X, Xs, Y, Ys) :- once(select(X, Xs, Y, Ys)).

delete([], _, []).
delete([X|Xs], Y, Zs) :- \+ X \= Y, delete(Xs, Y, Zs).
delete([X|Xs], Y, [X|Zs]) :- X \= Y, delete(Xs, Y, Zs).

nth0(I, Xs, X) :- Row =.. [row|Xs], ( var(I) -> arg(J, Row, X), I is J-1 ; J is I+1, arg(J, Row, X) ).
nth1(I, Xs, X) :- Row =.. [row|Xs], arg(I, Row, X).

nth0(I, Xs, X, Rest) :- '$nth'(0, I, Xs, X, Rest).
nth1(I, Xs, X, Rest) :- '$nth'(1, I, Xs, X, Rest).

'$nth'(I, I, [X|Xs], X, Xs).
'$nth'(At, I, [Y|Ys], X, [Y|Rest]) :-
    ( var(I) ; nonvar(I), At < I ), Next is At+1, '$nth'(Next, I, Ys, X, Rest).

proper_length(Xs, N) :- is_list(Xs), length(Xs, N).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

reverse(Xs, Ys) :- '$reverse'(Xs, [], Ys).
'$reverse'([], Ys, Ys).
'$reverse'([X|Xs], Seen, Ys) :- '$reverse'(Xs, [X|Seen], Ys).

permutation([], []).
permutation([X|Xs], [Y|Ys]) :- select(Y, [X|Xs], Rest), permutation(Rest, Ys).

flatten(Nested, Flat) :- '$flatten'(Nested, [], Found), Flat = Found.
'$flatten'(X, Tail, Tail) :- X == [].
'$flatten'(X, Tail, [X|Tail]) :- X \== [], ( var(X) ; X \= [_|_] ).
'$flatten'(X, Tail, Flat) :-
    nonvar(X), X = [First|Others], '$flatten'(Others, Tail, Rest), '$flatten'(First, Rest, Flat).

sum_list(Xs, Sum) :- '$sum'(Xs, 0, Sum).
sumlist(Xs, Sum) :- '$sum'(Xs, 0, Sum).
'$sum'([], Sum, Sum).
'$sum'([X|Xs], SoFar, Sum) :- Next is SoFar+X, '$sum'(Xs, Next, Sum).

max_list([X], X).
max_list([X,Y|Zs], Max) :- Z is max(X, Y), max_list([Z|Zs], Max).

min_list([X], X).
min_list([X,Y|Zs], Min) :- Z is min(X, Y), min_list([Z|Zs], Min).

% The list comes first, as in ProbLog.
max_member(Xs, Max) :- sort(Xs, Sorted), last(Sorted, Max).
min_member(Xs, Min) :- sort(Xs, [Min|_]).

numlist(Low, High, Xs) :- Low =< High, findall(X, between(Low, High, X), Xs).

make_list(0, _, []).
make_list(N, X, [X|Xs]) :- N > 0, M is N-1, make_list(M, X, Xs).

unzip([], [], []).
unzip([(X,Y)|Pairs], [X|Xs], [Y|Ys]) :- unzip(Pairs, Xs, Ys).

zip(Xs, Ys, Pairs) :- unzip(Pairs, Xs, Ys).

is_set(Xs) :- is_list(Xs), sort(Xs, Sorted), length(Xs, N), length(Sorted, N).

list_to_set(Xs, Set) :- all_or_none(X, member(X, Xs), Set).

subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

intersection([], _, []).
intersection([X|Xs], Ys, [X|Zs]) :- memberchk(X, Ys), intersection(Xs, Ys, Zs).
intersection([X|Xs], Ys, Zs) :- \+ member(X, Ys), intersection(Xs, Ys, Zs).

subtract([], _, []).
subtract([X|Xs], Ys, Zs) :- memberchk(X, Ys), subtract(Xs, Ys, Zs).
subtract([X|Xs], Ys, [X|Zs]) :- \+ member(X, Ys), subtract(Xs, Ys, Zs).

union(Xs, Ys, Zs) :- subtract(Xs, Ys, New), append(New, Ys, Zs).

% Runs of rows [Key|Values] with one key; each run is listed last row first, as in ProbLog.
groupby([], []).
groupby([[Key|Values]|Rows], Groups) :- '$run'(Rows, Key, [Values], Groups).
'$run'([[Key|Values]|Rows], Key, Run, Groups) :- '$run'(Rows, Key, [Values|Run], Groups).
'$run'(Rows, Key, Run, [[Key,Run]|Groups]) :- Rows \= [[Key|_]|_], groupby(Rows, Groups).

% Xs is Before, then Part of the given Length, then After.
sub_list(Xs, Before, Length, After, Part) :-
    append(Before, Rest, Xs), append(Part, After, Rest), length(Part, Length).

% A random element. Calls with the same Id and the same list make the same draw.
select_uniform(Id, Xs, X, Rest) :-
    length(Xs, N), make_list(N, 1, Weights), select_weighted(Id, Weights, Xs, X, Rest).

select_weighted(Id, Pairs, X, Rest) :-
    unzip(Pairs, Weights, Xs), select_weighted(Id, Weights, Xs, X, Rest).

select_weighted(Id, Weights, Xs, X, Rest) :-
    '$shares'(Weights, Shares, Total), Total > 0, '$draw'(Id, Shares, Xs, X, Rest).

% The chance of each element, given that those before it were passed over.
'$shares'([], [], 0).
'$shares'([Weight|Weights], [Share|Shares], Total) :-
    '$shares'(Weights, Shares, Later), Total is Weight+Later,
    ( Total =:= 0, Share = 0 ; Total =\= 0, Share = Weight/Total ).

'$draw'(Id, Shares, [X|Xs], X, Xs) :- '$drawn'(Id, Shares, [X|Xs]).
'$draw'(Id, [Share|Shares], [Y|Ys], X, [Y|Rest]) :-
    \+ '$drawn'(Id, [Share|Shares], [Y|Ys]), '$draw'(Id, Shares, Ys, X, Rest).

Share::'$drawn'(_Id, [Share|_], _Xs).
