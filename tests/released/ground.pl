0.3::fails(a).
0.5::part(b).
0.3::fails(b) :- part(b).
0.2::mode(hot); 0.5::mode(cold).
down :- mode(hot).
down :- fails(b).
down :- fails(a).
evidence(down).
query(fails(a)).
