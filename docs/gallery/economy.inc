// Households, and firms that pay Rotemberg's cost of changing a price. The including file adds a policy rule.
var Y Pi R MC;
varexo e;
parameters beta sigma varphi epsilon psi phi_pi phi_y;
beta = 0.99; sigma = 1; varphi = 1; epsilon = 6; psi = 60; phi_pi = 1.5; phi_y = 0.125;
model;
[name='Euler'] 1 = beta*R*(Y(+1)/Y)^(-sigma)/Pi(+1);
[name='marginal cost'] MC = Y^(sigma+varphi);
[name='pricing'] psi*Pi*(Pi-1) = 1 - epsilon + epsilon*MC + beta*psi*(Y(+1)/Y)^(1-sigma)*Pi(+1)*(Pi(+1)-1);
end;
steady_state_model; Pi = 1; R = 1/beta; MC = (epsilon-1)/epsilon; Y = MC^(1/(sigma+varphi)); end;
