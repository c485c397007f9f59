// Growth with labour-augmenting technology, in levels. The weight on leisure has no value.
var c k y n A;
varexo e;
parameters alpha beta delta g chi;
alpha = 0.33; beta = 0.99; delta = 0.025; g = 1.004;
model;
[name='Euler'] 1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
[name='hours'] chi*c/(1 - n) = (1 - alpha)*y/n;
[name='output'] y = k(-1)^alpha*(A*n)^(1 - alpha);
[name='goods'] c + k = y + (1 - delta)*k(-1);
[name='technology'] A = g*A(-1)*exp(e);
end;
initval; c = 0.7; k = 8; y = 0.9; n = 0.3; A = 1; end;
