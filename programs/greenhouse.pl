% Rules over a network file: two of three sensors ring. Is the vent stuck?
%
% $ plp prob programs/greenhouse.pl
% variable  state   probability
% vent      open    0.638604189
% vent      stuck   0.361395811
% leaves    wilted  0.7695414576

:- consult('greenhouse.bif').

sensor(door). sensor(bench). sensor(roof).
0.9::rings(S) :- sensor(S), degrees(D), D > 30.
0.05::rings(S) :- sensor(S).
alarm :- rings(A), rings(B), A \= B.

evidence(alarm).
query(vent(_)).
query(leaves(wilted)).
