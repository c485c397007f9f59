/* Most of the language in one model: macros, leads and lags, tags,
   names that other programs reserve, and lines that are MATLAB's. */
@#define regions = ["north", "south"]
@#define lags = 3
@#ifndef habit
  @#define habit = true
@#endif
var pi ${\pi}$ (long_name='inflation; % a year'), I, N, E, lambda, K
@#for r in regions
  y_@{r}
@#endfor
;
varexo u v;
parameters beta gamma h phi rho annual;
predetermined_variables K;

annual = 0.04;  % a yearly rate
beta = (1 + annual)^(-1/4);
gamma = 2; phi = 1.5; rho = .8;
h = @{(real) habit * 0.5};
disp('MATLAB; not the model')
for n = 1:2
  fprintf('%d\n', n);
end

model;
  # saved = K(+1) - 0.9*K;
  [name='marginal utility', mcp='lambda>0']
  lambda = (N - h*N(-1))^(-gamma);
  lambda = beta*I*lambda(+1)/pi(+1);
  log(pi) = beta*log(pi(+1)) + 0.1*log(N/steady_state(N)) + 0.05*log(EXPECTATION(-1)(pi(+1))) + u(-1);
  I/steady_state(I) = (pi(+2)^0.1*pi)^phi*exp(E);
  E = 0
@#for k in 1:lags
    + rho/@{2^k}*E(-@{k})
@#endfor
    + v;
  saved = 0.1*N;
@#for r in regions
  @#if r == "north"
  y_@{r} = sqrt(K)*N^0.5;  // the rest is the south's
  @#else
  y_@{r} + y_north - 3*max(N, 0.1);
  @#endif
@#endfor
end;

steady_state_model;
  pi = 1; I = 1/beta; N = 1.2; E = 0; K = N;
  lambda = ((1 - h)*N)^(-gamma);
  y_north = N; y_south = 2*N;
end;
shocks; var u = 1e-4; var v; stderr 0.02; corr u, v = 0.5; end;
steady; check;
stoch_simul(order=1, irf=0, nograph) pi N;
phi = 0.5;  // too late to count
