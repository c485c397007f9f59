@#include "economy.inc"
model;
[name='policy rule'] beta*R = Pi^phi_pi*(Y/steady_state(Y))^phi_y*exp(e);
end;
