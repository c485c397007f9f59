// The three-equation New Keynesian model, with interest smoothing.
var pi ${\pi}$ (long_name='inflation')
    y (long_name='output gap')
    i (long_name='nominal interest rate')
    u (long_name='cost-push shock');
varexo e;
parameters beta sigma kappa phi_pi phi_y rho h; h = 0.7;

beta = 0.99;  sigma = 1;  kappa = 0.1;
phi_pi = 1.5;  phi_y = 0.125;  rho = 0.5;

model(linear);
  [name='Phillips curve'] pi = beta*pi(+1) + kappa*y + u;
  [name='demand']         y = y(+1) - (i - pi(+1))/sigma;
  [name='policy rule']    i = h*i(-1) + (1-h)*(phi_pi*pi + phi_y*y);
  [name='cost push']      u = rho*u(-1) + e;
end;

shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=20);
