% Decisions: pick exactly one pitch for a stall, and maybe hire a tent.
%
% $ plp meu programs/stall.pl
% decision       value
% pitch(square)  true
% pitch(arcade)  false
% tent           true
%
% utility           share
% sells             90
% tent              -20
%
% expected utility  70

?::pitch(square); ?::pitch(arcade).
?::tent.

0.4::rain.
dry :- \+ rain ; tent ; pitch(arcade).

0.9::sells :- pitch(square), dry.
0.5::sells :- pitch(arcade), dry.

utility(sells, 100).
utility(tent, -20).
