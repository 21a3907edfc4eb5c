% A policy with a budget: on which nights to light the orchard's heaters, given the forecast.
%
% $ plp meu programs/orchard.pl

night(fri). night(sat).

0.5::forecast(N, mild); 0.3::forecast(N, chilly); 0.2::forecast(N, freezing) :- night(N).

0.05::frost(N) :- forecast(N, mild).
0.4::frost(N) :- forecast(N, chilly).
0.9::frost(N) :- forecast(N, freezing).

% One decision for each night and each forecast.
?::heat(N, F); ?::sleep(N, F) :- forecast(N, F).

damage(N) :- frost(N), sleep(N, _).
harvest :- \+ damage(_).

utility(harvest, 1000).
utility(heat(_, _), -60).

% A night's heating burns 40 litres, and the tank is not to be emptied on average.
:- require(expected(40, heat(_, _)) =< 30).
