% library(assoc). The pairs are kept in the order of their keys, so equal maps are equal terms.

empty_assoc(assoc([])).

get_assoc(Key, assoc(Pairs), Value) :- '$find'(Pairs, Key, Value).
put_assoc(Key, assoc(Old), Value, assoc(New)) :- '$put'(Old, Key, Value, New).
del_assoc(Key, assoc(Old), Value, assoc(New)) :- '$delete'(Old, Key, Value, New).
gen_assoc(Key, assoc(Pairs), Value) :- '$pair'(Key-Value, Pairs).

list_to_assoc(Pairs, assoc(Sorted)) :- msort(Pairs, Sorted), '$distinct_keys'(Sorted).
ord_list_to_assoc(Pairs, Assoc) :- list_to_assoc(Pairs, Assoc).
assoc_to_list(assoc(Pairs), Pairs).
assoc_to_keys(assoc(Pairs), Keys) :- '$halves'(Pairs, Keys, _).
assoc_to_values(assoc(Pairs), Values) :- '$halves'(Pairs, _, Values).

min_assoc(assoc([Key-Value|_]), Key, Value).
max_assoc(assoc([Key-Value]), Key, Value).
max_assoc(assoc([_, Next|Pairs]), Key, Value) :- max_assoc(assoc([Next|Pairs]), Key, Value).

map_assoc(_, assoc([])).
map_assoc(Goal, assoc([_-Value|Pairs])) :- call(Goal, Value), map_assoc(Goal, assoc(Pairs)).
map_assoc(_, assoc([]), assoc([])).
map_assoc(Goal, assoc([Key-Old|Pairs]), assoc([Key-New|Mapped])) :-
    call(Goal, Old, New), map_assoc(Goal, assoc(Pairs), assoc(Mapped)).

'$find'([K-V|Pairs], Key, Value) :- K == Key, Value = V ; K @< Key, '$find'(Pairs, Key, Value).

'$put'([], Key, Value, [Key-Value]).
'$put'([K-V|Pairs], Key, Value, New) :-
    ( K == Key, New = [Key-Value|Pairs]
    ; K @> Key, New = [Key-Value, K-V|Pairs]
    ; K @< Key, '$put'(Pairs, Key, Value, Rest), New = [K-V|Rest]
    ).

'$delete'([K-V|Pairs], Key, Value, New) :-
    ( K == Key, Value = V, New = Pairs
    ; K @< Key, '$delete'(Pairs, Key, Value, Rest), New = [K-V|Rest]
    ).

'$pair'(Pair, [Pair|_]).
'$pair'(Pair, [_|Pairs]) :- '$pair'(Pair, Pairs).

'$halves'([], [], []).
'$halves'([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- '$halves'(Pairs, Keys, Values).

'$distinct_keys'([]).
'$distinct_keys'([_-_]).
'$distinct_keys'([A-_, B-V|Pairs]) :-
    ( A == B, error('list_to_assoc/2 has this key twice: ', A) ; '$distinct_keys'([B-V|Pairs]) ).
