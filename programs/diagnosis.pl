% The likeliest combination of faults, with everything else summed out.
%
% $ plp map programs/diagnosis.pl --top 2
% atom          #1            #2
% flat_battery  false         true
% bad_starter   true          false
%
% probability   0.6801578638  0.303132085
% joint         0.03645       0.016245
% log_joint     -3.311813821  -4.11997011

0.1::flat_battery.
0.05::bad_starter.

0.95::no_start :- flat_battery.
0.9::no_start :- bad_starter.
0.8::dim_lights :- flat_battery.
0.1::dim_lights.

evidence(no_start).
evidence(dim_lights, false).
query(flat_battery).
query(bad_starter).
