@#include "economy.inc"
model;
[name='policy rule'] beta*R = Pi(+1)^phi_pi*(Y(+1)/steady_state(Y))^phi_y*exp(e);
end;
