// Stochastic growth, in levels.
var c k z; varexo e;
parameters alpha beta delta rho;
alpha = 0.36; beta = 0.96; delta = 0.1; rho = 0.9;
model;
c + k = z*k(-1)^alpha + (1-delta)*k(-1);
1/c = beta*(alpha*z(+1)*k^(alpha-1) + 1 - delta)/c(+1);
log(z) = rho*log(z(-1)) + e;
end;
initval; k = 4; c = 1.2; z = 1; end;
