% Stable models: two claims that refute each other. If both are made, either may win.
%
% $ plp sm programs/debate.pl --credal
% query      probability  lower  upper
% wins(tax)  0.6          0.4    0.8
% wins(cut)  0.3          0.1    0.5

0.8::made(tax).
0.5::made(cut).

wins(tax) :- made(tax), \+ wins(cut).
wins(cut) :- made(cut), \+ wins(tax).

query(wins(_)).
