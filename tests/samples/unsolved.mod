// Its steady state has no closed form, so it starts from initval.
var c k n a;
varexo e;
parameters alpha beta delta rho chi sigma;
alpha = 0.36; beta = 0.99; delta = 0.025; rho = 0.9; chi = 1.7; sigma = 1.5;
model;
  c^(-sigma) = beta*c(+1)^(-sigma)*(alpha*exp(a(+1))*(k/n(+1))^(alpha-1) + 1 - delta);
  chi*c^sigma/(1-n) = (1-alpha)*exp(a)*(k(-1)/n)^alpha;
  c + k = exp(a)*k(-1)^alpha*n^(1-alpha) + (1-delta)*k(-1);
  a = rho*a(-1) + e;
end;
initval; c = 0.9; k = 12; n = 0.3; end;
shocks; var e; stderr 0.01; end;
steady;
stoch_simul(order=1);
