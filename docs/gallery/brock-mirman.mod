// Log utility, and capital that lasts one period.
var c k a;
varexo e;
parameters alpha beta rho;
alpha = 0.33; beta = 0.99; rho = 0.9;
model;
[name='Euler'] 1/c = alpha*beta*a(+1)*k^(alpha-1)/c(+1);
[name='resources'] c + k = a*k(-1)^alpha;
[name='technology'] log(a) = rho*log(a(-1)) + e;
end;
initval; c = 0.4; k = 0.2; a = 1; end;
