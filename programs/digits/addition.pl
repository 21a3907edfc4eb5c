% Two numbers are written as images of digits, and added column by column. digits/1 gives their
% length, and column 0 holds the units. train.py learns the network from the totals alone.

nn(reader, [Image], D, [0,1,2,3,4,5,6,7,8,9]) :: digit(Image, D).

carry(0, 0).
carry(K, C) :- K > 0, J is K - 1, column(J, S), C is S // 10.

upper(K, S) :- carry(K, C), digit(image(a, K), D), S is C + D.
column(K, S) :- upper(K, U), digit(image(b, K), D), S is U + D.

total(K, D) :- digits(N), Last is N - 1, between(0, Last, K), column(K, S), D is S mod 10.
total(N, D) :- digits(N), carry(N, D).
