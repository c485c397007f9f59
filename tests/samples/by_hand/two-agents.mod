// docs/gallery/two-agents.py, derived by hand.
var C_s N_s C_h N_h C Y W R Pi;
varexo e;
parameters beta varphi omega epsilon psi phi;
beta=0.99; varphi=1; omega=0.25; epsilon=9; psi=90; phi=1.5;
model;
W = C_s*N_s^varphi;
N_h = 1;
C_h = W;
1 = beta*C_s/C_s(+1)*R/Pi(+1);
Pi*(Pi-1) = epsilon/psi*(W-1) + beta*C_s/C_s(+1)*Y(+1)/Y*Pi(+1)*(Pi(+1)-1);
Y = omega*N_h + (1-omega)*N_s;
C = omega*C_h + (1-omega)*C_s;
C = Y - psi/2*(Pi-1)^2*Y;
beta*R = Pi^phi*exp(e);
end;
steady_state_model; C_s=1; N_s=1; C_h=1; N_h=1; C=1; Y=1; W=1; Pi=1; R=1/beta; end;
stoch_simul(order=1, nomoments);
