% Recursion over a graph with cycles: which sites can the depot still reach?
%
% $ plp prob programs/network.pl
% query           probability
% reached(depot)  1
% reached(mill)   0.956
% reached(farm)   0.926
% reached(port)   0.5556

0.9::road(depot, mill).
0.8::road(depot, farm).
0.7::road(mill, farm).
0.6::road(farm, port).

open(X, Y) :- road(X, Y) ; road(Y, X).

reached(depot).
reached(Y) :- reached(X), open(X, Y).

query(reached(_)).
