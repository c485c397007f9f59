@#include "economy.inc"
parameters rho;
rho = 0.7;
model;
[name='policy rule'] beta*R = (beta*R(-1))^rho*Pi^phi_pi*(Y/steady_state(Y))^phi_y*exp(e);
end;
