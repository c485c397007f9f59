// A planner who trades inflation against the output gap.
var pi x i u;
varexo e;
parameters beta sigma kappa w rho;
beta = 0.99; sigma = 1; kappa = 0.1; w = 0.25; rho = 0.5;
model(linear);
pi = beta*pi(+1) + kappa*x + u;
x = x(+1) - (i - pi(+1))/sigma;
u = rho*u(-1) + e;
end;
planner_objective pi^2 + w*x^2;
ramsey_model(instruments=(i), planner_discount=beta);
