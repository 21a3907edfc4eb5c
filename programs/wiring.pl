% The likeliest whole world in which the lamp stays dark.
%
% $ plp mpe programs/wiring.pl
% atom               value
% works(fuse)        true
% works(left_wire)   false
% works(right_wire)  false
%
% probability        0.5327102804
% joint              0.057
% log_joint          -2.864704011

0.95::works(fuse).
0.8::works(left_wire).
0.7::works(right_wire).

lit :- works(fuse), (works(left_wire) ; works(right_wire)).

evidence(lit, false).
