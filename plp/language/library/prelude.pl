% Built-ins that are written in plp. They are read when one is first called.

% Each value of the free variables is collected alone, so uncertain solutions multiply only there.
bagof(Template, Goal, Bag) :-
    '$group'(Template, Goal, Inner), findall(Template, Inner, Found), Found = [_|_], Bag = Found.

setof(Template, Goal, Set) :-
    '$group'(Template, Goal, Inner), all(Template, Inner, Found), sort(Found, Set).

'$group'(Template, Goal, Inner) :-
    '$free'(Template, Goal, Inner, Free),
    ( Free == []
    ; Free \== [], findall(Free, '$possible'(Free, Inner), All), sort(All, Each), '$in'(Free, Each)
    ).

'$in'(X, [X|_]).
'$in'(X, [_|Xs]) :- '$in'(X, Xs).

possible(Goal) :- '$possible'(Goal, Goal).
call_nc(Goal) :- call(Goal).
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).
