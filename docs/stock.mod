// Capital has the date on which it is used, as in many papers.
var c k y; varexo e;
parameters alpha beta delta;
alpha = 0.3; beta = 0.98; delta = 0.1;
model;
[name='Euler'] c(+1) = beta*c*(alpha*y(+1)/k(+1) + 1 - delta);
[name='output'] y = exp(e)*k^alpha;
[name='capital'] k(+1) = (1 - delta)*k + y - c;
end;
initval; k = 3.7; y = 1.5; c = 1.1; end;
