% library(string). The results are atoms.

concat(Parts, Text) :- join('', Parts, Text).
lst2str(Parts, Text) :- join('', Parts, Text).
str2lst(Text, Letters) :- atom_chars(Text, Letters).
str2int(Text, Number) :- atom_number(Text, Number), integer(Number).

join(_, [], '').
join(_, [Part], Text) :- atom_concat(Part, '', Text).
join(Mark, [Part, Next|Parts], Text) :-
    join(Mark, [Next|Parts], Rest), atom_concat(Part, Mark, Start), atom_concat(Start, Rest, Text).

sub_string(Text, Before, Length, After, Part) :-
    atom_concat(Before, Rest, Text), atom_concat(Part, After, Rest), atom_length(Part, Length).
