% A Bayesian network: how likely is a leak, now that the floor is wet?
%
% $ plp prob programs/leak.pl
% query  probability
% leak   0.2857142857
% mop    0.7744360902

0.05::leak.
0.2::mop.

% Each rule is one more possible cause.
0.9::wet :- leak.
0.6::wet :- mop.

evidence(wet).
query(leak).
query(mop).
