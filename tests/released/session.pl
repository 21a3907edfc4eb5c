part(a).
0.5::part(b).
0.3::fails(X) :- part(X).
0.2::mode(hot); 0.5::mode(cold).
down :- fails(_).
down :- mode(hot).
evidence(down).
query(fails(a)).
