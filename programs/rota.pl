% A night rota, in clingo's language.
%
% $ plp sm programs/rota.pl --credal
% query       probability  lower  upper
% night(ann)  0.657        0.252  0.9
% alone       0.723        0.306  0.972
%
% Worlds with no stable model hold probability 0.028.
% For example, any world with: \+fit(ann), \+fit(bob), \+fit(cy)

0.9::fit(ann). 0.6::fit(bob). 0.3::fit(cy).

% One or two of those who are fit take the night.
1 { night(N) : fit(N) } 2.
alone :- #count { N : night(N) } = 1.

query(night(ann)).
query(alone).
