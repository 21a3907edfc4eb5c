% A Markov chain. Nothing bounds T but the query.
%
% $ plp prob programs/weather.pl
% query         probability
% sky(7,clear)  0.56
% sky(7,grey)   0.44

0.7::sky(0, clear); 0.3::sky(0, grey).
0.8::sky(T, clear); 0.2::sky(T, grey) :- T > 0, S is T - 1, sky(S, clear).
0.4::sky(T, clear); 0.6::sky(T, grey) :- T > 0, S is T - 1, sky(S, grey).

evidence(sky(5, grey)).
query(sky(7, _)).
