// Growth with fixed labour, whose share is alpha, and an elasticity of substitution sigma. There is no trend.
var c k a;
varexo e;
parameters alpha beta delta sigma phi;
alpha = 0.667; beta = 0.985; delta = 0.025; sigma = 1; phi = 0.95;
model;
[name='Euler'] c^(-1/sigma) = beta*c(+1)^(-1/sigma)*((1-alpha)*(a(+1)/k)^alpha + 1 - delta);
[name='capital'] k = (1-delta)*k(-1) + a^alpha*k(-1)^(1-alpha) - c;
[name='technology'] log(a) = phi*log(a(-1)) + e;
end;
initval; c = 2; k = 24; a = 1; end;
